package flow

import (
	"math"
	"slices"

	"example.com/spillway/models"
)

// Rules answers who is admitted where and for how long. Every method takes the
// answers from here, so that all of them model the same system.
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

// ExcessRoom returns a number above capacity that a load which is never refused
// passes with a probability under 1e-13, at a group with so many servers.
func ExcessRoom(load float64, servers int) float64 {
	if load <= 0 {
		return 0
	}
	n := max(float64(servers), math.Ceil(load))
	for p := 1.0; p > 1e-13; p *= load / n {
		n++
	}
	return n - float64(servers)
}
