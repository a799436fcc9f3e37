package policy

import (
	"slices"

	"example.com/spillway/models"
)

// Roughly returns a system in which plain traffic of about the same load stands for those
// of the features that are [Individual]. It is for ranking designs that no approximation takes.
func Roughly(s *models.System, f Features) *models.System {
	if f&Individual == 0 {
		return s
	}
	rates := s.Rates()
	s = s.Clone()
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if f&(Finite|Onward) != 0 { // the rates rest on both
			t.Rate, t.Sources, t.Then = rates[m]/t.Profile.Mean(), 0, nil
		}
		if f&Wide != 0 && wide(t) {
			narrow(t, len(s.Groups))
		}
		if f&Shared != 0 {
			slowAtShared(s, t)
		}
	}
	if f&Shared != 0 {
		eachGroup(s, func(g *models.Group) { g.Shared = false })
	}
	return s
}

// narrow splits each request into single ones, which still need its whole width to be free.
func narrow(t *models.Traffic, groups int) {
	if t.Sources > 0 {
		t.Sources *= t.Width
	} else {
		t.Rate *= float64(t.Width)
	}
	if len(t.ReserveAt) == 0 {
		t.Reserve, t.Width = t.Reserve+t.Width-1, 0
		return
	}
	reserves := make([]models.GroupReserve, groups)
	for g := range reserves {
		reserves[g] = models.GroupReserve{Group: g, Reserve: t.Width - 1}
	}
	for _, at := range t.ReserveAt {
		reserves[at.Group].Reserve += at.Reserve
	}
	t.ReserveAt, t.Width = reserves, 0
}

// slowAtShared gives each place in a shared group a fixed part of its speed.
func slowAtShared(s *models.System, t *models.Traffic) {
	var groups []int
	for _, step := range t.Route {
		groups = append(groups, step.Members()...)
	}
	if !slices.ContainsFunc(groups, func(g int) bool { return s.Groups[g].Shared }) {
		return
	}
	slices.Sort(groups)
	var times []models.GroupTime
	for _, g := range slices.Compact(groups) {
		time := t.ServiceIn(g)
		if s.Groups[g].Shared {
			time *= max(s.MeanServers(g), 1)
		}
		times = append(times, models.GroupTime{Group: g, Time: time})
	}
	t.ServiceAt = times
}
