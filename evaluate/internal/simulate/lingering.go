package simulate

import (
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// lingering is the mean time that a type's requests in service have still to go,
// or its mean holding time if that is more.
func lingering(t *models.Traffic) float64 { return t.Service * max(1, (1+t.Holding.CV*t.Holding.CV)/2) }

// memories returns, by type, the time in which some designs forget its requests: their
// [lingering], slowed by any group that is shared, through all their later stages.
func memories(designs ...*policy.Policy) []float64 {
	s := designs[0].System
	own := make([]float64, len(s.Traffic))
	for m := range own {
		own[m] = lingering(&s.Traffic[m])
	}
	for i := 0; i < len(designs) && designs[0].Features&policy.Shared != 0; i++ {
		for m, factor := range slowdowns(designs[i]) {
			own[m] = max(own[m], factor*lingering(&s.Traffic[m]))
		}
	}
	if designs[0].Features&policy.Onward == 0 {
		return own
	}
	const settled = 1e-4
	whole := slices.Clone(own)
	for more := true; more; {
		more = false
		for m := range slices.Backward(whole) {
			time := own[m]
			for _, next := range s.Traffic[m].Then {
				time += next.Share * whole[next.Traffic]
			}
			more, whole[m] = more || time > whole[m]+settled*own[m], time
		}
	}
	return whole
}

// slowdowns returns, by type, the most holding times in which a group on its route forgets its state.
func slowdowns(d *policy.Policy) []float64 {
	s := d.System
	// A group's load is at least what tries it first, and at most all that can reach it.
	least, most, loads := make([]float64, len(s.Groups)), make([]float64, len(s.Groups)), s.Loads()
	lowest, highest := d.Penalties()
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if first := t.Route[0]; len(first.Groups) == 0 && t.Sources == 0 {
			least[first.Group] += t.Load() * lowest
		}
		for _, step := range t.Route {
			for _, g := range step.Members() {
				most[g] += max(loads[m], float64(t.Sources)*t.Load()) * highest * dispersion(t)
			}
		}
	}
	steady := d.Features&(policy.Profiles|policy.Uncertain|policy.Reserves) == 0
	factors := slices.Repeat([]float64{1}, len(s.Traffic))
	for m := range s.Traffic {
		for _, step := range s.Traffic[m].Route {
			for _, g := range step.Members() {
				if !s.Groups[g].Shared {
					continue
				}
				// The number in it is a random walk from 0 to n, which is slowest at a load of 1.
				n := float64(mostServers(s, g))
				factor := max(n, (n+1)*(n+1)/(math.Pi*math.Pi))
				if steady && most[g] < 1 {
					factor = min(factor, math.Pow(1-math.Sqrt(most[g]), -2))
				} else if steady && least[g] > 1 {
					factor = min(factor, n+n/(least[g]-1)+math.Pow(1-math.Sqrt(least[g]), -2))
				}
				factors[m] = max(factors[m], factor)
			}
		}
	}
	return factors
}

// mostServers returns the size of a group in its largest shift.
func mostServers(s *models.System, g int) int {
	most := s.ServersIn(g, len(s.Shifts)-1)
	for shift := range s.Shifts {
		most = max(most, s.ServersIn(g, shift))
	}
	return most
}
