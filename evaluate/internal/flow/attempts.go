package flow

import (
	"example.com/spillway/models"
)

// Attempts holds, by type, how often requests try their routes in a system that was solved.
type Attempts struct {
	// All includes what other types hand on, and Fresh does not.
	All, Fresh []float64
}

// Depends reports whether a system's attempts depend on how it serves them. Otherwise
// they are its mean rates.
func Depends(s *models.System) bool {
	for m := range s.Traffic {
		if t := &s.Traffic[m]; t.Sources > 0 || len(t.Then) > 0 {
			return true
		}
	}
	return false
}

// AttemptsOf returns those that follow from each type's blocking, and the servers that it holds.
func AttemptsOf(s *models.System, of func(m int) (blocking, carried float64)) Attempts {
	fresh, blocking := make([]float64, len(s.Traffic)), make([]float64, len(s.Traffic))
	for m := range fresh {
		t := &s.Traffic[m]
		lost, carried := of(m)
		if fresh[m], blocking[m] = t.MeanRate(), lost; t.Sources > 0 {
			fresh[m] *= max(float64(t.Sources)-carried/float64(t.Holds()), 0)
		}
	}
	return Attempts{s.Attempts(fresh, blocking), fresh}
}

// Attempts returns those of the system whose outcome this is.
func (o *Outcome) Attempts(s *models.System) Attempts {
	return AttemptsOf(s, func(m int) (float64, float64) { return o.Types[m].Blocking, o.Types[m].Carried })
}

// Inflow returns, by type, the share of its served requests that enter a set of types from
// outside it. It is 0 for those of the set.
func Inflow(s *models.System, types []int) []float64 {
	inside, shares := make([]bool, len(s.Traffic)), make([]float64, len(s.Traffic))
	for _, m := range types {
		inside[m] = true
	}
	for m := range s.Traffic {
		for _, next := range s.Traffic[m].Then {
			if inside[next.Traffic] && !inside[m] {
				shares[m] += next.Share
			}
		}
	}
	return shares
}
