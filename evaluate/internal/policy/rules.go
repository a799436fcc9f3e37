package policy

import (
	"slices"

	"example.com/spillway/models"
)

// Rules answers who is admitted where and for how long. It is the part of a
// [Policy] that the analytic methods need, and costs next to nothing to make.
type Rules struct {
	system    *models.System
	reserveAt map[[2]int]int
	// Selective says that some group admits some requests and not others.
	Selective bool
	// Penalized says that some overflow penalty is not 1.
	Penalized bool
	// Exchanges says that some group has a threshold Ω*.
	Exchanges bool
}

// NewRules returns the rules of a valid system.
func NewRules(s *models.System) Rules {
	r := Rules{system: s}
	// Admission control acts only on requests that overflow.
	overflows := slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return len(t.Route) > 1 || t.Route[0].Any > 1 })
	for g := 0; g < len(s.Groups) && overflows; g++ {
		a := s.AdmissionAt(g)
		r.Selective = r.Selective || a.Reserve > 0
		r.Exchanges = r.Exchanges || a.Omega > 0
	}
	for _, p := range s.OverflowPenalty {
		r.Penalized = r.Penalized || p != 1
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		r.Selective = r.Selective || t.Reserve > 0 || t.Exceed
		for _, at := range t.ReserveAt {
			if at.Reserve == 0 {
				continue
			}
			if r.reserveAt == nil {
				r.reserveAt = map[[2]int]int{}
			}
			r.reserveAt[[2]int{m, at.Group}], r.Selective = at.Reserve, true
		}
	}
	return r
}

// Limit returns the number busy at which group g refuses a request of type m
// that has overflowed so many times.
func (r *Rules) Limit(m, g, overflows int) int {
	reserve := r.system.Traffic[m].Reserve
	if r.reserveAt != nil {
		reserve = max(reserve, r.reserveAt[[2]int{m, g}])
	}
	if overflows > 0 {
		reserve = max(reserve, r.system.AdmissionAt(g).Reserve)
	}
	return max(r.system.Groups[g].Servers-reserve, 0)
}

// Penalty returns the factor on the holding time after so many overflows.
func (r *Rules) Penalty(overflows int) float64 {
	p := r.system.OverflowPenalty
	if len(p) == 0 {
		return 1
	}
	return p[min(overflows, len(p)-1)]
}

// Penalties returns the least and the greatest factor on a holding time, 1 included.
func (r *Rules) Penalties() (lowest, highest float64) {
	lowest, highest = 1, 1
	for _, f := range r.system.OverflowPenalty {
		lowest, highest = min(lowest, f), max(highest, f)
	}
	return lowest, highest
}
