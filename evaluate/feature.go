package evaluate

import (
	"strings"

	"example.com/spillway/models"
)

// feature is a set of the things in a system that not every method can
// represent.
type feature uint

const (
	reserves feature = 1 << iota
	omega
	penalty
	paths
	exceed
	bursts
	shapedHolding

	everything = shapedHolding<<1 - 1
)

var features = []struct {
	flag feature
	name string
	// remove takes the feature out of a cloned system.
	remove func(*models.System)
}{
	{reserves, "reserves", func(s *models.System) {
		s.Admission.Reserve = 0
		eachGroup(s, func(g *models.Group) { g.Reserve = nil })
		eachType(s, func(t *models.Traffic) { t.Reserve, t.ReserveAt = 0, nil })
	}},
	{omega, "the threshold Ω*", func(s *models.System) {
		s.Admission.Omega = 0
		eachGroup(s, func(g *models.Group) { g.Omega = nil })
	}},
	{penalty, "an overflow penalty", func(s *models.System) { s.OverflowPenalty = nil }},
	{paths, "paths (`all` steps)", nil},
	{exceed, "`when_full: exceed`", func(s *models.System) { eachType(s, func(t *models.Traffic) { t.Exceed = false }) }},
	{bursts, "bursty arrivals", func(s *models.System) { eachType(s, func(t *models.Traffic) { t.Peakedness = 0 }) }},
	{shapedHolding, "holding times that are not exponential", func(s *models.System) {
		eachType(s, func(t *models.Traffic) { t.Holding = models.Holding{} })
	}},
}

func eachGroup(s *models.System, edit func(*models.Group)) {
	for g := range s.Groups {
		edit(&s.Groups[g])
	}
}

func eachType(s *models.System, edit func(*models.Traffic)) {
	for m := range s.Traffic {
		edit(&s.Traffic[m])
	}
}

func (f *feature) note(flag feature, present bool) {
	if present {
		*f |= flag
	}
}

// featuresOf leaves out the settings for overflows that no route can make.
func featuresOf(s *models.System) feature {
	var f feature
	attempts := 0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		f.note(reserves, t.Reserve > 0)
		for _, at := range t.ReserveAt {
			f.note(reserves, at.Reserve > 0)
		}
		f.note(exceed, t.Exceed)
		f.note(bursts, t.Peakedness > 1)
		f.note(shapedHolding, t.Holding.Distribution != models.Exponential)
		for i := range t.Route {
			f.note(paths, t.Route[i].IsPath())
		}
		attempts = max(attempts, t.Attempts())
	}
	for g := 0; g < len(s.Groups) && attempts > 1; g++ {
		a := s.AdmissionAt(g)
		f.note(reserves, a.Reserve > 0)
		f.note(omega, a.Omega > 0)
	}
	for _, p := range s.OverflowPenalty[:min(attempts, len(s.OverflowPenalty))] {
		f.note(penalty, p != 1)
	}
	return f
}

func (f feature) String() string {
	var present []string
	for _, known := range features {
		if f&known.flag != 0 {
			present = append(present, known.name)
		}
	}
	return strings.Join(present, " or ")
}
