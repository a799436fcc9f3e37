package subsystem

import (
	"math"
	"slices"
)

const (
	// deepest is the most groups in one chain.
	deepest = 3
	// An absence is followed until a group is emptier than it is for seldom of the time,
	// and until what is left of it could add about forgotten to the answer.
	seldom, forgotten = 1e-4, 3e-3
	// largest is the most servers of a group that joins a chain after the first.
	largest = 400
	// rounding is taken off each answer. The sums have only positive terms, and err by far less.
	rounding = 1e-9
)

// chain is some groups that one type tries in order, while each has Poisson traffic of
// its own. The unit of time is the holding time.
type chain struct {
	// load is the type's. That of the first group includes it.
	load   float64
	groups []Group
	// full is at most the chance that all are full.
	full float64
	// away is computed when it is first needed.
	away *absence
}

// absence is the time from when a chain ceases to be full until it is full again. With
// chance ends[k] it is k+1 exponential steps of the given rate. The rest is not followed.
type absence struct {
	rate float64
	ends []float64
}

// then returns the chain with one more group, or nil if that is more than the meter allows.
func (c *chain) then(g Group, m *meter) *chain {
	switch {
	case g.Servers == 0:
		return c
	case len(c.groups) == 0:
		g.Load += c.load
		return &chain{load: c.load, groups: []Group{g}, full: g.full()}
	case g.Servers > largest:
		return nil
	case c.away == nil:
		if c.away = c.absence(m); c.away == nil {
			return nil
		}
	}
	ticks := c.away.ticks(g.pace(), m)
	if n := float64(g.Servers + 1); ticks == nil || !m.spend(n*n*(float64(len(ticks))+n/3)) {
		return nil
	}
	// Seen only while the others are full, the group gets the type's load too, and now
	// and then jumps to where an absence leaves it.
	rates := g.after(ticks)
	for x, row := range rates {
		for y := range row {
			row[y] *= c.servers()
		}
		if x > 0 {
			row[x-1] += float64(x)
		}
		if x < g.Servers {
			row[x+1] += g.Load + c.load
		}
	}
	return &chain{load: c.load, groups: append(slices.Clip(c.groups), g), full: c.full * shareOfLast(rates) * (1 - rounding)}
}

// servers is also the rate at which the chain ceases to be full.
func (c *chain) servers() (sum float64) {
	for _, g := range c.groups {
		sum += float64(g.Servers)
	}
	return sum
}

// absence follows a chain of one or two groups by uniformization, or returns nil if the
// meter runs out. Its state is the numbers free, with a border of zeros.
func (c *chain) absence(m *meter) *absence {
	first, second := c.groups[0], Group{}
	if len(c.groups) > 1 {
		second = c.groups[1]
	}
	if !m.spend(first.pace()) {
		return nil
	}
	rows, columns := first.mostFree()+1, second.mostFree()+1
	width := columns + 2
	a := &absence{rate: first.pace() + second.pace()}
	if !m.affords(float64(rows*width) * a.rate) {
		return nil
	}
	now, next := make([]float64, (rows+2)*width), make([]float64, (rows+2)*width)
	now[2*width+1], now[width+2] = float64(first.Servers)/c.servers(), float64(second.Servers)/c.servers()
	step, n1, n2 := 1/a.rate, float64(first.Servers), float64(second.Servers)
	for left := 1.0; c.servers()*left*math.Exp(-float64(len(a.ends))*step) > forgotten; {
		if !m.spend(2 * float64(rows*width)) {
			return nil
		}
		left = 0
		for i := range rows {
			at := (i+1)*width + 1
			fills1, fills2 := first.Load*step, second.Load*step
			freed1, stays := (n1-float64(i-1))*step, 1-(n1-float64(i)+n2)*step
			if i == 0 {
				fills2 += c.load * step
			} else {
				stays -= fills1
			}
			here, fuller, emptier, to := now[at-1:at+columns+1], now[at-width:][:columns], now[at+width:][:columns], next[at:][:columns]
			freed2, filling := (n2+1)*step, 0.0
			for j := range to {
				to[j] = here[j+1]*(stays-filling) + emptier[j]*fills1 + fuller[j]*freed1 + here[j+2]*fills2 + here[j]*freed2
				left += to[j]
				stays, freed2, filling = stays+step, freed2-step, fills2
			}
		}
		a.ends, next[width+1] = append(a.ends, next[width+1]), 0
		now, next = next, now
	}
	return a
}

// ticks returns the chances that an absence is followed to its end and holds 0, 1, …
// events of a Poisson process, or nil if the meter runs out.
func (a *absence) ticks(rate float64, m *meter) []float64 {
	const spare = 3 // standard deviations
	mean := rate * float64(len(a.ends)) / a.rate
	count := math.Ceil(mean + spare*(math.Sqrt(mean)+1))
	if !m.spend(2 * count * float64(len(a.ends))) {
		return nil
	}
	chances, stepFirst, tickFirst := make([]float64, int(count)), a.rate/(a.rate+rate), rate/(a.rate+rate)
	for _, ends := range slices.Backward(a.ends) {
		chances[0] += ends
		fewer := 0.0
		for j, p := range chances {
			fewer = stepFirst*p + tickFirst*fewer
			chances[j] = fewer
		}
	}
	return chances
}

// shareOfLast returns the stationary chance of the last state of a chain in which every
// other state has a way up, by the elimination of Grassmann, Taksar and Heyman, which
// never subtracts. It spoils the rates.
func shareOfLast(rates [][]float64) float64 {
	last := len(rates) - 1
	time := slices.Repeat([]float64{1}, len(rates)) // in a state and those folded into it, over that in the state
	for k, from := range rates[:last] {
		out := 0.0
		for _, r := range from[k+1:] {
			out += r
		}
		for i := k + 1; i <= last; i++ {
			share, row := rates[i][k]/out, rates[i][k+1:]
			time[i] += share * time[k]
			for j, r := range from[k+1:] {
				row[j] += share * r
			}
		}
	}
	if math.IsNaN(time[last]) { // it overflowed
		return 0
	}
	return 1 / time[last]
}
