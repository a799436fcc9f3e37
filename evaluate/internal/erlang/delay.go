package erlang

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Queue is one group with Poisson arrivals and one exponential holding time, whose mean is
// the unit of time. It is Erlang C without Impatience, and Erlang A with it.
type Queue struct {
	Servers int
	// Lost and Waiting are the erlangs that leave, and that wait, when all servers are busy.
	Lost, Waiting float64
	// Impatience is the rate at which one that waits gives up.
	Impatience float64
}

// Delay is what becomes of a request at a [Queue]. One whose queue grows without end has
// Full 1 and an infinite Wait, and is late for any time.
type Delay struct {
	// Full is the chance of finding all servers busy, and so of waiting or of being lost.
	// Free is 1 − Full, to full relative precision.
	Full, Free float64
	// GivesUp and Served are the shares of the waiting traffic, and Wait is the mean over
	// those served, at once or not.
	GivesUp, Served, Wait float64

	// The waits of those served have the density scale × waits.
	waits density
	scale float64
}

// Solve takes a time that does not grow with the queue, and about √Servers steps.
//
// With w erlangs waiting at s servers and impatience θ, the waits that end in service have
// a density proportional to exp(w(1 − e^(−θt))/θ − (s + θ)t) (Baccelli and Hébuterne, 1981).
func (q Queue) Solve() Delay {
	s, w, θ := float64(q.Servers), q.Waiting, q.Impatience
	switch {
	case θ == 0 && w >= s:
		return Delay{Full: 1, Served: 1, Wait: math.Inf(1)}
	case s == 0:
		return Delay{Full: 1, GivesUp: 1}
	}
	full, free := Split(q.Lost+w, q.Servers)
	waits, height := newDensity(w, s+θ, θ)
	free *= math.Exp(-height)
	area, time, worn := waits.beyond(0)
	served, givesUp := full*s*area, full*(θ*area+w*worn)
	total := free + served + givesUp
	return Delay{Full: (served + givesUp) / total, Free: free / total, GivesUp: givesUp / total, Served: (free + served) / total,
		Wait: full * s * time / (free + served), waits: waits, scale: full * s / total}
}

// Late returns the share of the waiting traffic that gives up, or waits longer than t ≥ 0.
// The rest is served within that time.
func (d *Delay) Late(t float64) float64 {
	if t <= 0 || d.scale == 0 {
		return d.Full
	}
	return min(d.GivesUp+d.ServedAfter(t), d.Full)
}

// ServedAfter returns the share of the waiting traffic that is served after a wait longer than t ≥ 0.
func (d *Delay) ServedAfter(t float64) float64 {
	if d.scale == 0 {
		return 0
	}
	area, _, _ := d.waits.beyond(t)
	return d.scale * area
}

// density is that of the waits, scaled to 1 at its mode. At u past the mode its logarithm is
// −slope·u − bend·(e^(−θu) − 1 + θu)/θ.
type density struct{ mode, slope, bend, θ float64 }

// newDensity also returns the logarithm of the mode's height over that at 0.
func newDensity(w, decay, θ float64) (d density, height float64) {
	if w <= decay {
		return density{0, decay - w, w, θ}, 0
	}
	rise := math.Log1p((w - decay) / decay)
	return density{rise / θ, 0, decay, θ}, decay / θ * curve(-rise)
}

// curve returns e^(−x) − 1 + x.
func curve(x float64) float64 {
	if math.Abs(x) < 0.01 {
		return x * x / 2 * (1 - x/3*(1-x/4*(1-x/5*(1-x/6*(1-x/7)))))
	}
	return math.Expm1(-x) + x
}

func (d density) log(u float64) float64 { return -d.slope*u - d.bend/d.θ*curve(d.θ*u) }

// A panel of Gauss's rule spans about panelFall of the logarithm, and the last ends wholeFall
// below the greatest. That gives twelve digits.
const panelFall, wholeFall, panelPoints = 5, 34, 10

var nodes, weights = func() (x, w [panelPoints]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// beyond integrates the density over the times above t: alone, times the time, and times
// the chance that patience has run out by then.
func (d density) beyond(t float64) (area, time, worn float64) {
	if d.θ == 0 {
		area = math.Exp(-d.slope*t) / d.slope
		return area, area * (t + 1/d.slope), 0
	}
	width := func(u float64) float64 {
		return panelFall / (math.Abs(d.slope-d.bend*math.Expm1(-d.θ*u)) + 2*math.Sqrt(d.bend*d.θ*math.Exp(-d.θ*u)) + 2*d.θ)
	}
	add := func(from, width float64) {
		for i, x := range nodes {
			u := from + x*width
			mass := weights[i] * width * math.Exp(d.log(u))
			area, time, worn = area+mass, time+mass*(d.mode+u), worn-mass*math.Expm1(-d.θ*(d.mode+u))
		}
	}
	const underflow = -750
	first := t - d.mode
	top := d.log(max(first, 0))
	for u := max(first, 0); top > underflow && d.log(u) > top-wholeFall; {
		step := width(u)
		add(u, step)
		u += step
	}
	for u := 0.0; u > first && d.log(u) > -wholeFall; {
		next := max(u-width(u), first)
		add(next, u-next)
		u = next
	}
	return area, time, worn
}
