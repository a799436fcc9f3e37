package lossdelay

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// group is the birth–death chain of one group's number busy.
type group struct {
	// top is the highest number that is kept, and at the place of its distribution in x.
	servers, top, at int
	// By number busy: its chance, and that of at least and of fewer than so many.
	chance, atLeast, below []float64
	// upTo holds the erlangs offered while fewer than so many are busy, births those offered at
	// just that number, and refills the erlangs of waiting requests that take a server freed there.
	upTo, births, refills []float64
}

// newGroup leaves out the servers that all the load which can reach the group would never use.
func newGroup(servers int, reachable float64, at int) group {
	const deviations, spare = 40, 200
	top := int(min(float64(servers), reachable+deviations*math.Sqrt(reachable)+spare))
	n := top + 1
	all := make([]float64, 6*n)
	return group{servers, top, at, all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n : 4*n], all[4*n : 5*n], all[5*n:]}
}

// read takes the distribution from x, and forgets the traffic.
func (g *group) read(x []float64) {
	own := x[g.at:][:len(g.chance)]
	floats.ScaleTo(g.chance, 1/floats.Sum(own), own)
	above, below := 0.0, 0.0
	for n, p := range g.chance {
		above += g.chance[g.top-n]
		g.atLeast[g.top-n], g.below[n] = min(above, 1), below
		below += p
	}
	g.atLeast[0] = 1
	clear(g.upTo)
	clear(g.births)
	clear(g.refills)
}

// solve writes the distribution in which n·p(n) = births(n−1)·p(n−1) + refills(n).
func (g *group) solve(image []float64) {
	const huge, leastRoom = 1e100, 1e-9
	offered := 0.0
	for n := g.top - 1; n >= 0; n-- {
		offered += g.upTo[n+1]
		g.births[n] += offered
	}
	// p is the solution without refills, and extra what they add.
	p, extra := image[g.at:][:len(g.chance)], g.refills
	p[0], extra[0] = 1, 0
	for n := 1; n <= g.top; n++ {
		per := 1 / float64(n)
		p[n], extra[n] = p[n-1]*g.births[n-1]*per, min((extra[n-1]*g.births[n-1]+extra[n])*per, huge)
		if p[n] > huge {
			floats.Scale(1/p[n], p[:n+1])
		}
	}
	refilled := floats.Sum(extra)
	kept := min(refilled, 1-leastRoom)
	floats.Scale((1-kept)/floats.Sum(p), p)
	if refilled > 0 {
		floats.AddScaled(p, kept/refilled, extra)
	}
}

// mean returns the mean number busy.
func (g *group) mean() float64 { return floats.Sum(g.atLeast[1:]) }
