package exact

import (
	"slices"

	"example.com/spillway/models"
)

// merged gives one holding time, at the same loads, to the types of each group
// that is a plain Erlang loss system. Its blocking depends on the load alone, and
// its chain then has one count however many holding times there are.
func merged(s *models.System) *models.System {
	if !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Service != s.Traffic[0].Service }) {
		return s
	}
	sensitive := make([]bool, len(s.Groups))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		plain := len(t.Route) == 1 && len(t.Route[0].Groups) == 0 && t.Reserve == 0 && len(t.ReserveAt) == 0 && !t.Exceed
		for i := 0; i < len(t.Route) && !plain; i++ {
			for _, g := range t.Route[i].Members() {
				sensitive[g] = true
			}
		}
	}
	copied := *s
	copied.Traffic = slices.Clone(s.Traffic)
	for m := range copied.Traffic {
		if t := &copied.Traffic[m]; !sensitive[t.Route[0].Members()[0]] {
			t.Rate, t.Service = t.Load(), 1
		}
	}
	return &copied
}
