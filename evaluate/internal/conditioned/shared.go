package conditioned

import (
	"math"

	"gonum.org/v1/gonum/interp"
)

// In a part of shared groups the total is of the requests present. They leave at the rate
// of the groups that are not empty, in place of their own number.

// sharedOccupancy solves a shared group under a load a. It returns the probabilities that
// it is full and empty, and the mean and the variance of its free places.
func sharedOccupancy(a float64, servers int) (full, empty, mean, variance float64) {
	// The terms fall geometrically from the likelier end.
	ratio, term, m0, m1, m2 := min(a, 1/a), 1.0, 1.0, 0.0, 0.0
	for i := 1.0; i <= float64(servers); i++ {
		term *= ratio
		m0, m1, m2 = m0+term, m1+i*term, m2+i*i*term
	}
	mean = m1 / m0
	if variance = m2/m0 - mean*mean; a < 1 {
		return term / m0, 1 / m0, float64(servers) - mean, variance
	}
	return 1 / m0, term / m0, mean, variance
}

// backlog guesses the total from groups that are evenly loaded and have no limit.
func (p *part) backlog() float64 {
	const fullest = 0.8
	use := min(p.load/float64(len(p.sizes)), fullest)
	return min(p.load/(1-use), fullest*float64(p.servers))
}

// working returns the mean number of groups that are not empty at a knot that has just been
// measured. As in [part.condition], the chance that one is allows for the total being known.
func (p *part) working(k *knot) float64 {
	idle, variance := 0.0, 0.0
	for g := range p.idle {
		idle, variance = idle+p.idle[g], variance+p.variance[g]
	}
	total, working := float64(p.servers-k.n), float64(len(p.sizes))
	whole := logStretchedPoisson(total, idle, variance)
	for g, size := range p.sizes {
		rest, restIdle, restVariance := total-float64(size), idle-p.idle[g], variance-p.variance[g]
		if rest >= 0 && restIdle > 1e-12*idle && restVariance > 1e-12*variance {
			_, empty, _, _ := sharedOccupancy(p.measured[g], size)
			working -= min(empty*math.Exp(logStretchedPoisson(rest, restIdle, restVariance)-whole), 1)
		}
	}
	return max(min(working, float64(k.n)), 1)
}

// departures returns the rate at which requests leave when there are n, for a mean holding time of 1.
func (p *part) departures(knots []*knot) func(n int) float64 {
	if !p.shared || p.servers == 1 {
		return func(n int) float64 { return float64(n) }
	}
	totals, working := []float64{1}, []float64{1}
	for _, k := range knots {
		if k.n > 1 {
			totals, working = append(totals, float64(k.n)), append(working, k.working)
		}
	}
	var curve interp.FritschButland
	_ = curve.Fit(append(totals, float64(p.servers)), append(working, float64(len(p.sizes)))) // it never returns an error
	return func(n int) float64 { return curve.Predict(float64(n)) }
}

// stretch sets, for the part's groups in the network, the factor by which sharing lengthens a stay.
func (p *part) stretch(knots []*knot, factors []float64) {
	for g, size := range p.sizes {
		present, working := 0.0, 0.0
		for _, k := range knots {
			_, empty, free, _ := sharedOccupancy(math.Exp(k.logLoad[g]), size)
			present, working = present+k.mass*(float64(size)-free), working+k.mass*(1-empty)
		}
		if working > 0 {
			factors[p.members[g]] = max(present/working, 1)
		}
	}
}
