package simulate

import (
	"math"
	"slices"
	"sort"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
)

// Negligible is a chance that is taken for none.
const Negligible = 1e-30

// reach bounds the number in service at each group. It is never more than if
// every request that may try the group were served there, at the highest penalty,
// and bursts never paused; and that number is Poisson, whatever the holding times.
type reach struct {
	*policy.Policy
	load []float64
}

var neverFull = policy.Named("never full")

// newReach takes every load for endless in a system for which the bound is not declared.
func newReach(d *policy.Policy) reach {
	if !neverFull.Accepts(d.Features) {
		return reach{d, slices.Repeat([]float64{math.Inf(1)}, len(d.Servers))}
	}
	r := reach{d, make([]float64, len(d.Servers))}
	_, highest := d.Penalties()
	for m := range d.Routes {
		load := flow.BurstsOf(&d.System.Traffic[m]).Peak * highest
		for i := range d.Steps(m) {
			for _, g := range d.Step(m, i).Groups {
				r.load[g] += load
			}
		}
	}
	return r
}

// atLeast is Chernoff's bound on the chance that group g holds n or more.
func (r reach) atLeast(g, n int) float64 {
	a, x := r.load[g], float64(n)
	if x <= a {
		return 1
	}
	return math.Exp(x - a - x*math.Log(x/a))
}

// used returns how many of a group's servers can ever be busy.
func (r reach) used(g int) int {
	n := int(r.Servers[g])
	if r.atLeast(g, n) > Negligible {
		return n
	}
	return sort.Search(n, func(n int) bool { return r.atLeast(g, n) <= Negligible })
}

// full bounds the chance that group g has no room for type m.
func (r reach) full(m, g int) float64 { return r.atLeast(g, r.Limit(m, g, 1)) }

// refuses bounds the chance that step i of its route refuses type m at all.
func (r reach) refuses(m, i int) float64 {
	chance := 0.0
	for _, g := range r.Step(m, i).Groups {
		chance += r.full(m, g)
	}
	return chance
}

// sure reports whether type m is all but sure to be served, or to be served at
// its first choice.
func (r reach) sure(m int, firstOnly bool) bool {
	if firstOnly || r.Exchanges { // under Ω* a request may give up on the way
		return r.refuses(m, 0) <= Negligible
	}
	for i := range r.Steps(m) {
		step := r.Step(m, i)
		if r.refuses(m, i) <= Negligible ||
			step.Kind == policy.Hunt && int(step.Attempts) >= len(step.Groups) && slices.ContainsFunc(step.Groups, func(g int) bool { return r.full(m, g) <= Negligible }) {
			return true
		}
	}
	return false
}
