package subsystem

import "slices"

// Group is the most servers that a group can have, and the load that is sure to try it first.
type Group struct {
	Servers int
	Load    float64
}

// full is Erlang's formula.
func (g Group) full() float64 {
	const negligible = 1e-200
	b := 1.0
	for n := 1; n <= g.Servers; n++ {
		if b = g.Load * b / (float64(n) + g.Load*b); b < negligible {
			return 0
		}
	}
	return b * (1 - rounding)
}

// pace is at least the rate at which the number busy changes.
func (g Group) pace() float64 { return g.Load + float64(g.Servers) }

// alone returns the distribution of the number busy under the group's own load.
func (g Group) alone() []float64 {
	p, mode := make([]float64, g.Servers+1), int(min(g.Load, float64(g.Servers)))
	p[mode] = 1
	sum := 1.0
	for x := mode; x > 0; x-- {
		p[x-1] = p[x] * float64(x) / g.Load
		sum += p[x-1]
	}
	for x := mode + 1; x <= g.Servers; x++ {
		p[x] = p[x-1] * g.Load / float64(x)
		sum += p[x]
	}
	for x := range p {
		p[x] /= sum
	}
	return p
}

// mostFree returns a number of free servers that is seldom passed. It is at least 1 if
// there are any.
func (g Group) mostFree() int {
	below := 0.0
	for x, p := range g.alone() {
		if below += p; below > seldom {
			return min(max(g.Servers-x, 1), g.Servers)
		}
	}
	return g.Servers
}

// after returns the chances of going from one number busy to another in a random number
// of ticks at the group's pace. With the chance that ticks leaves out, the group forgets
// where it was, and is as if it had always been alone.
func (g Group) after(ticks []float64) [][]float64 {
	n, rest, tick := g.Servers+1, 1.0, 1/g.pace()
	for _, p := range ticks {
		rest -= p
	}
	stays, falls, rises := make([]float64, n), make([]float64, n), g.Load*tick
	for y := range n {
		stays[y], falls[y] = float64(g.Servers-y)*tick, float64(y+1)*tick
	}
	stays[g.Servers] = rises
	alone, chances := g.alone(), make([][]float64, n)
	now, next := make([]float64, n+2), make([]float64, n+2) // with a zero at each end
	for x := range chances {
		clear(now)
		for _, p := range slices.Backward(ticks) {
			below, here, above, to := now[:n], now[1:][:n], now[2:][:n], next[1:][:n]
			for y := range to {
				to[y] = below[y]*rises + here[y]*stays[y] + above[y]*falls[y]
			}
			to[x] += p
			now, next = next, now
		}
		chances[x] = make([]float64, n)
		for y := range n {
			chances[x][y] = now[y+1] + max(rest, 0)*alone[y]
		}
	}
	return chances
}
