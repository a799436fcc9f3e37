// Package conditioned approximates blocking by conditioning on the total number
// busy, as Larson (1975) did for full availability.
//
// Groups are full together mostly because the whole system is busy. With C
// servers and load A, the number busy n is taken to be a birth–death chain,
//
//	π(n+1) = π(n) · A(1 − β(n)) / (n+1),    B = Σ π(n) β(n),
//
// where β(n) is the blocking given n. At a few knots β comes from the Erlang
// fixed point with the loads scaled to carry n, corrected for the total being
// known and for groups that overflow into one another. docs/methods.md has the
// details.
package conditioned

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"example.com/spillway/evaluate/internal/flow"
)

// Solve evaluates a plain network without paths, whose groups are all shared or none. If quick is set it uses fewer
// knots, and takes the carried loads from one of them.
func Solve(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	for i, stream := range net.Streams {
		lost[i] = stream.Load // unless it has a server to go to
	}
	converged := true
	var stretch []float64
	if net.Shares {
		stretch = slices.Repeat([]float64{1}, len(net.System.Groups))
	}
	for _, p := range split(net) {
		knots, err := p.march(ctx, quick)
		if err != nil {
			return nil, err
		}
		p.integrate(knots)
		converged = converged && !slices.ContainsFunc(knots, func(k *knot) bool { return !k.converged && k.mass > 1e-4 })
		if p.report(knots, quick, served, lost); p.shared {
			p.stretch(knots, stretch)
		}
	}
	outcome := net.Outcome(served, lost, nil)
	net.Linger(outcome, served, stretch)
	for g := range outcome.Carried { // only their total is conserved exactly
		outcome.Carried[g] = min(outcome.Carried[g], float64(net.System.Groups[g].Servers))
	}
	if !converged {
		outcome.Warnings = append(outcome.Warnings, "a fixed point did not converge, so these figures may be far off; use simulate")
	}
	return outcome, nil
}

// knot is the solution given that n servers are busy.
type knot struct {
	n int
	// logLoad is the logarithm of the load offered to each group.
	logLoad, blocking []float64
	// lost is the blocking of each stream; mean weighs it by load.
	lost []float64
	mean float64
	// working is the mean number of shared groups that are not empty.
	working float64
	// mass and lossMass are its shares of Σ π(n) and of Σ π(n) β(n).
	mass, lossMass float64
	converged      bool
}

// negligible is the fall in the logarithm of a probability at which the march
// stops.
const negligible = 8

// march solves knots outward from a little above the load, until both the
// probability and the losses beyond them are negligible. It returns them in
// order.
func (p *part) march(ctx context.Context, quick bool) ([]*knot, error) {
	usual := p.load
	if p.shared {
		usual = p.backlog()
	}
	sd := math.Sqrt(min(usual, float64(p.servers)))
	width, fineness := 1.0, 2.5
	if quick {
		width, fineness = 1.6, 1.3
	}
	// Knots crowd towards a full system, where β changes fastest.
	stride := func(n int) int { return max(int(min(width*sd, float64(p.servers-n)/fineness)+0.5), 1) }
	first := p.solve(int(min(usual+sd, float64(p.servers)-max(sd/2, 1))), nil, nil)
	birth := func(k *knot) float64 {
		leaving := float64(k.n) + 1
		if p.shared {
			leaving = k.working
		}
		return math.Log(p.load * max(1-k.mean, 1e-300) / leaving)
	}
	// Where a part is overloaded, far fewer are busy than the load suggests.
	for !p.shared && birth(first)*sd < -4 && first.n > 0 && float64(first.n) > p.load*(1-first.mean)+sd {
		first = p.solve(max(first.n-max(first.n/8, 1), int(p.load*(1-first.mean))), first, nil)
	}
	if !p.shared && p.findLifts(first) {
		first = p.solve(first.n, first, nil)
	}
	knots, peak, lossPeak := []*knot{first}, 0.0, math.Log(first.mean)
	for _, direction := range []int{-1, 1} {
		var before *knot
		for last, logPi := first, 0.0; ; {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			n := min(max(last.n+direction*stride(last.n), 0), p.servers-1)
			if n == last.n {
				break
			}
			next := p.solve(n, last, before)
			// In overload the number busy varies much less than √load.
			for math.Abs((birth(next)-birth(last))*float64(next.n-last.n)) > 6*width && (next.n-last.n)*direction > 1 {
				next = p.solve((next.n+last.n)/2, last, before)
			}
			logPi += (birth(next) + birth(last)) / 2 * float64(next.n-last.n)
			logLoss := logPi + math.Log(next.mean)
			knots, before, last = append(knots, next), last, next
			peak, lossPeak = max(peak, logPi), max(lossPeak, logLoss)
			if logPi < peak-negligible/width && (logLoss < lossPeak-negligible/width || direction < 0) && (next.mean > 0 || direction < 0 || logPi < -700) {
				break
			}
		}
	}
	slices.SortFunc(knots, func(a, b *knot) int { return a.n - b.n })
	return knots, nil
}

// integrate runs the birth–death chain with β interpolated between the knots,
// and shares its probability and its losses among them.
func (p *part) integrate(knots []*knot) {
	lo, hi := knots[0].n, knots[len(knots)-1].n
	beta, leaving := interpolate(knots), p.departures(knots)
	// The tails beyond the knots go to the end knots, with β continued to 0 below
	// and to 1 at a full system above.
	reach := int(3*math.Sqrt(float64(hi))) + 3
	from, to := max(lo-reach, 0), min(hi+reach, p.servers)
	logPi, betas, peak := make([]float64, to-from+1), make([]float64, to-from+1), 0.0
	for n := from; n <= to; n++ {
		i := n - from
		if betas[i] = 1; n < p.servers {
			betas[i] = beta(n)
		}
		if n < to {
			logPi[i+1] = logPi[i] + math.Log(p.load*max(1-betas[i], 1e-300)/leaving(n+1))
			peak = max(peak, logPi[i+1])
		}
	}
	total, k := 0.0, 0
	p.fullMass = 0
	for n := from; n <= to; n++ {
		pi := math.Exp(logPi[n-from] - peak)
		if total += pi; n == p.servers {
			p.fullMass = pi
			continue
		}
		for k+1 < len(knots) && knots[k+1].n <= n {
			k++
		}
		left, right, share := knots[k], knots[k], 0.0
		if k+1 < len(knots) && n > left.n {
			right = knots[k+1]
			share = float64(n-left.n) / float64(right.n-left.n)
		}
		left.mass, left.lossMass = left.mass+pi*(1-share), left.lossMass+pi*betas[n-from]*(1-share)
		right.mass, right.lossMass = right.mass+pi*share, right.lossMass+pi*betas[n-from]*share
	}
	p.fullMass /= total
	for _, k := range knots {
		k.mass, k.lossMass = k.mass/total, k.lossMass/total
	}
}

// interpolate returns β(n): a monotone cubic through the knots' log odds,
// continued in straight lines.
func interpolate(knots []*knot) func(n int) float64 {
	if len(knots) == 1 {
		return func(int) float64 { return knots[0].mean }
	}
	xs, ys := make([]float64, len(knots)), make([]float64, len(knots))
	for i, k := range knots {
		xs[i], ys[i] = float64(k.n), math.Log(max(k.mean, 1e-300)/max(1-k.mean, 1e-300))
	}
	var curve interp.FritschButland
	_ = curve.Fit(xs, ys) // it panics on bad input, and never returns an error
	return func(n int) float64 {
		x, last := float64(n), len(xs)-1
		y := curve.Predict(x)
		if x < xs[0] {
			y += (x - xs[0]) * max((ys[1]-ys[0])/(xs[1]-xs[0]), 0)
		} else if x > xs[last] {
			y += (x - xs[last]) * max((ys[last]-ys[last-1])/(xs[last]-xs[last-1]), 0)
		}
		if y < -680 {
			return 0
		}
		return 1 / (1 + math.Exp(-y))
	}
}

// report writes each stream's losses, and spreads the rest over its attempts as
// the knots do.
func (p *part) report(knots []*knot, quick bool, served, lost []float64) {
	if likeliest := slices.MaxFunc(knots, func(a, b *knot) int { return cmp.Compare(a.mass, b.mass) }); quick || likeliest.mass < 0.01 {
		for _, k := range knots {
			k.mass = 0
		}
		likeliest.mass = 1
	}
	var taken []float64
	for i, s := range p.streams {
		blocking := p.fullMass
		for _, k := range knots {
			if k.mean > 0 {
				blocking += k.lossMass * k.lost[i] / k.mean
			}
		}
		blocking = min(blocking, 1)
		if s.ring {
			p.reportRing(s, knots, blocking, served, lost)
			continue
		}
		taken = slices.Grow(taken[:0], s.end-s.start)[:s.end-s.start]
		clear(taken)
		for _, k := range knots {
			if k.mass > leastMass {
				p.follow(s, k.blocking, k.work(), taken)
			}
		}
		if sum := floats.Sum(taken); sum > 0 {
			floats.Scale(s.load*(1-blocking)/sum, taken)
		}
		for n, origin := range p.origin[s.start:s.end] {
			served[origin] = taken[n]
		}
		lost[s.origin] = s.load * blocking
	}
}

// leastMass is that of a knot which has a say in who serves whom.
const leastMass = 1e-3

// work is in proportion to what is served at the knot.
func (k *knot) work() float64 { return k.mass * cmp.Or(k.working, float64(k.n)+0.5) }

// reportRing is [part.report] for all the rotations of a ring, whose cells follow one another.
func (p *part) reportRing(s stream, knots []*knot, blocking float64, served, lost []float64) {
	ring := p.group[s.start:s.end]
	size, load := len(ring), s.load/float64(len(ring))
	served, twice := served[p.origin[s.start]:], make([]float64, 2*size)
	for _, k := range knots {
		if k.mass <= leastMass {
			continue
		}
		for n, g := range ring {
			twice[n], twice[size+n] = k.blocking[g], k.blocking[g]
		}
		for turn := range size {
			reaching, taken := k.work(), served[turn*size:][:size]
			for n, b := range twice[turn:][:size] {
				taken[n] += reaching * (1 - b)
				reaching *= b
			}
		}
	}
	for turn := range size {
		taken := served[turn*size:][:size]
		if sum := floats.Sum(taken); sum > 0 {
			floats.Scale(load*(1-blocking)/sum, taken)
		}
		lost[s.origin+turn] = load * blocking
	}
}

// follow sends a load along a stream's route, and adds what each attempt takes.
func (p *part) follow(s stream, blocking []float64, load float64, taken []float64) {
	if p.lift != nil {
		for n := range taken {
			b := p.cellBlocking(s.start+n, blocking)
			taken[n] += load * (1 - b)
			load *= b
		}
		return
	}
	for n, g := range p.group[s.start:][:len(taken)] {
		taken[n] += load * (1 - blocking[g])
		load *= blocking[g]
	}
}
