package policy

import (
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
	// Placed says that some holding time depends on the group.
	Placed bool
}

// NewRules returns the rules of a valid system.
func NewRules(s *models.System) Rules {
	r := Rules{system: s}
	// Admission control acts only on requests that overflow.
	overflows := anyType(s, func(t *models.Traffic) bool { return len(t.Route) > 1 || t.Route[0].Any > 1 && !t.Route[0].MostFree })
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
		r.Selective, r.Placed = r.Selective || t.Reserve > 0 || t.Exceed, r.Placed || t.ServiceAt != nil && Placed(t)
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
// that has overflowed so many times. A wide request is refused that much sooner.
func (r *Rules) Limit(m, g, overflows int) int {
	return max(r.system.Groups[g].Servers-r.Reserve(m, g, overflows)-(r.system.Traffic[m].Holds()-1), 0)
}

// Reserve returns the servers that such a request must leave free.
func (r *Rules) Reserve(m, g, overflows int) int {
	reserve := r.system.Traffic[m].Reserve
	if r.reserveAt != nil {
		reserve = max(reserve, r.reserveAt[[2]int{m, g}])
	}
	if overflows > 0 {
		reserve = max(reserve, r.system.AdmissionAt(g).Reserve)
	}
	return reserve
}

// Penalty returns the factor on the holding time after so many overflows.
func (r *Rules) Penalty(overflows int) float64 {
	p := r.system.OverflowPenalty
	if len(p) == 0 {
		return 1
	}
	return p[min(overflows, len(p)-1)]
}

// Stretch returns the whole factor on the holding time of type m at a place.
func (r *Rules) Stretch(m, place, overflows int) float64 {
	if !r.Placed {
		return r.Penalty(overflows)
	}
	t := &r.system.Traffic[m]
	return r.Penalty(overflows) * t.ServiceIn(place) / t.Service
}

// Penalties returns bounds on [Rules.Stretch], 1 included.
func (r *Rules) Penalties() (lowest, highest float64) {
	lowest, highest = 1, 1
	for _, f := range r.system.OverflowPenalty {
		lowest, highest = min(lowest, f), max(highest, f)
	}
	least, most := 1.0, 1.0
	for m := 0; m < len(r.system.Traffic) && r.Placed; m++ {
		t := &r.system.Traffic[m]
		for _, at := range t.ServiceAt {
			least, most = min(least, at.Time/t.Service), max(most, at.Time/t.Service)
		}
	}
	return lowest * least, highest * most
}

// TooLate reports whether a time passes a deadline by more than a change of units explains.
func TooLate(time, deadline float64) bool { return time > deadline*(1+1e-12) }
