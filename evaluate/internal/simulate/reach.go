package simulate

import (
	"math"
	"slices"
	"sort"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Negligible is a chance that is taken for none.
const Negligible = 1e-30

// reach bounds the number in service at each group. It is never more than if
// every request that may try the group were served there, at the highest penalty,
// and bursts never paused; and that number is Poisson, whatever the holding times.
type reach struct {
	system *models.System
	rules  flow.Rules
	load   []float64
}

func newReach(s *models.System) reach {
	r := reach{s, flow.NewRules(s), make([]float64, len(s.Groups))}
	_, highest := penalties(s)
	for m := range s.Traffic {
		t := &s.Traffic[m]
		load := flow.BurstsOf(t).Peak * highest
		for i := range t.Route {
			if step := &t.Route[i]; len(step.Groups) == 0 {
				r.load[step.Group] += load
			} else {
				for _, g := range step.Groups {
					r.load[g] += load
				}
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
	n := r.system.Groups[g].Servers
	if r.atLeast(g, n) > Negligible {
		return n
	}
	return sort.Search(n, func(n int) bool { return r.atLeast(g, n) <= Negligible })
}

// full bounds the chance that group g has no room for type m.
func (r reach) full(m, g int) float64 { return r.atLeast(g, r.rules.Limit(m, g, 1)) }

// refuses bounds the chance that a step refuses type m at all.
func (r reach) refuses(m int, step *models.Step) float64 {
	if len(step.Groups) == 0 {
		return r.full(m, step.Group)
	}
	chance := 0.0
	for _, g := range step.Groups {
		chance += r.full(m, g)
	}
	return chance
}

// sure reports whether type m is all but sure to be served, or to be served at
// its first choice.
func (r reach) sure(m int, firstOnly bool) bool {
	route := r.system.Traffic[m].Route
	if firstOnly || r.rules.Exchanges { // under Ω* a request may give up on the way
		return r.refuses(m, &route[0]) <= Negligible
	}
	for i := range route {
		step := &route[i]
		if r.refuses(m, step) <= Negligible ||
			step.IsHunt() && step.Any >= len(step.Groups) && slices.ContainsFunc(step.Groups, func(g int) bool { return r.full(m, g) <= Negligible }) {
			return true
		}
	}
	return false
}
