package policy

import (
	"slices"
	"strings"

	"example.com/spillway/models"
)

// Features is a set of the things in a system that not everything can represent.
// A system with none has Poisson arrivals, exponential holding times, and routes
// that try single groups in order.
type Features uint64

// The features. Each has a row in [Known].
const (
	Reserves Features = 1 << iota
	Omega
	Penalty
	Paths
	Exceed
	Bursts
	ShapedHolding
	Hunts
	Profiles
	Shifts
	Uncertain
	Travel
	ServiceAt
	Waits
	MostFree
	Wide
	Finite
	Onward
	Shared
)

// Individual holds the features under which a request in service must be told from those
// of other types, or from those that came before it.
const Individual = Wide | Finite | Onward | Shared

// Feature describes one of the [Features].
type Feature struct {
	Flag Features
	// Name is for messages, and Key is how a problem file asks for it.
	Name, Key string
	// In reports whether a system has it. A setting for overflows that no route can
	// make does not count.
	In func(*models.System, Outline) bool
	// Remove takes it out of a cloned system. The [Omissible] features have one.
	Remove func(*models.System)
}

// Known lists every feature.
var Known = []Feature{
	{Reserves, "reserves", "reserve", hasReserves, func(s *models.System) {
		s.Admission.Reserve = 0
		eachGroup(s, func(g *models.Group) { g.Reserve = nil })
		eachType(s, func(t *models.Traffic) { t.Reserve, t.ReserveAt = 0, nil })
	}},
	{Omega, "the threshold Ω*", "omega", hasOmega, func(s *models.System) {
		s.Admission.Omega = 0
		eachGroup(s, func(g *models.Group) { g.Omega = nil })
	}},
	{Penalty, "an overflow penalty", "overflow_penalty", hasPenalty, func(s *models.System) { s.OverflowPenalty = nil }},
	{Paths, "paths (`all` steps)", "all", func(_ *models.System, o Outline) bool { return o.paths }, nil},
	{Exceed, "`when_full: exceed`", "exceed",
		func(s *models.System, _ Outline) bool {
			return anyType(s, func(t *models.Traffic) bool { return t.Exceed })
		},
		func(s *models.System) { eachType(s, func(t *models.Traffic) { t.Exceed = false }) }},
	{Bursts, "bursty arrivals", "peakedness",
		func(s *models.System, _ Outline) bool { return anyType(s, Bursty) },
		func(s *models.System) { eachType(s, func(t *models.Traffic) { t.Peakedness = 0 }) }},
	{ShapedHolding, "holding times that are not exponential", "holding",
		func(s *models.System, _ Outline) bool { return anyType(s, Shaped) },
		func(s *models.System) { eachType(s, func(t *models.Traffic) { t.Holding = models.Holding{} }) }},
	{Hunts, "hunts (`any` steps)", "any", func(_ *models.System, o Outline) bool { return o.hunts }, nil},
	{Profiles, "demand that varies (`profile`)", "profile", func(s *models.System, _ Outline) bool { return anyType(s, Profiled) }, nil},
	{Shifts, "servers by shift", "by_shift", hasShifts, nil},
	{Uncertain, "uncertain rates", "uncertainty", func(s *models.System, _ Outline) bool { return s.Uncertainty != models.Uncertainty{} }, nil},
	{Travel, "travel", "travel", func(s *models.System, _ Outline) bool { return anyType(s, travels) }, nil},
	{ServiceAt, "holding times by group (`service_at`)", "service_at", func(s *models.System, _ Outline) bool { return anyType(s, Placed) }, nil},
	{Waits, "`when_full: wait`", "wait",
		func(s *models.System, _ Outline) bool {
			return anyType(s, func(t *models.Traffic) bool { return t.Waits })
		}, nil},
	{MostFree, "`pick: most_free`", "most_free", func(_ *models.System, o Outline) bool { return o.picks }, nil},
	{Wide, "requests of several servers (`width`)", "width", func(s *models.System, _ Outline) bool { return anyType(s, wide) }, nil},
	{Finite, "finite `sources`", "sources", func(s *models.System, _ Outline) bool { return anyType(s, finite) }, nil},
	{Onward, "requests that go on (`then`)", "then", func(s *models.System, _ Outline) bool { return anyType(s, handsOn) }, nil},
	{Shared, "processor sharing (`shared`)", "shared", hasShared, nil},
}

// Outline is what one pass over the routes tells of them.
type Outline struct {
	// attempts is the most that a request can make, and steps the total of all routes.
	attempts, steps     int
	paths, hunts, picks bool
}

func outlineOf(s *models.System) Outline {
	var o Outline
	for m := range s.Traffic {
		route := s.Traffic[m].Route
		attempts := len(route)
		for i := range route {
			if step := &route[i]; step.MostFree {
				o.picks = true
			} else if len(step.Groups) > 0 {
				o.paths, o.hunts, attempts = o.paths || step.IsPath(), o.hunts || step.IsHunt(), attempts+max(step.Any-1, 0)
			}
		}
		o.attempts, o.steps = max(o.attempts, attempts), o.steps+len(route)
	}
	return o
}

// FeaturesOf returns the features of a valid system.
func FeaturesOf(s *models.System) Features { return outlineOf(s).features(s) }

func (o Outline) features(s *models.System) Features {
	var f Features
	for i := range Known {
		if Known[i].In(s, o) {
			f |= Known[i].Flag
		}
	}
	return f
}

// Bursty reports whether a type has [Bursts].
func Bursty(t *models.Traffic) bool { return t.Peakedness > 1 }

// Shaped reports whether a type has [ShapedHolding].
func Shaped(t *models.Traffic) bool { return t.Holding.Distribution != models.Exponential }

func travels(t *models.Traffic) bool { return len(t.Travel) > 0 }

// HasIndividual reports whether a system has any of the [Individual] features.
func HasIndividual(s *models.System) bool {
	return hasShared(s, Outline{}) || anyType(s, func(t *models.Traffic) bool { return wide(t) || finite(t) || handsOn(t) })
}

func wide(t *models.Traffic) bool    { return t.Width > 1 }
func finite(t *models.Traffic) bool  { return t.Sources > 0 }
func handsOn(t *models.Traffic) bool { return len(t.Then) > 0 }

func hasShared(s *models.System, _ Outline) bool {
	for g := range s.Groups {
		if s.Groups[g].Shared {
			return true
		}
	}
	return false
}

// Placed reports whether a type has [ServiceAt].
func Placed(t *models.Traffic) bool {
	return slices.ContainsFunc(t.ServiceAt, func(at models.GroupTime) bool { return at.Time != t.Service })
}

// Delayed reports whether a type may be served later than at once.
func Delayed(t *models.Traffic) bool { return t.Waits || travels(t) }

// Responds reports whether a system's results say how soon it serves.
func Responds(s *models.System) bool { return s.Deadlines != nil || anyType(s, Delayed) }

func reserving(t *models.Traffic) bool {
	return t.Reserve > 0 || slices.ContainsFunc(t.ReserveAt, func(at models.GroupReserve) bool { return at.Reserve > 0 })
}

func hasReserves(s *models.System, o Outline) bool {
	return anyType(s, reserving) || o.attempts > 1 && anyGroup(s, func(a models.Admission) bool { return a.Reserve > 0 })
}

func hasOmega(s *models.System, o Outline) bool {
	return o.attempts > 1 && anyGroup(s, func(a models.Admission) bool { return a.Omega > 0 })
}

func hasPenalty(s *models.System, o Outline) bool {
	return slices.ContainsFunc(s.OverflowPenalty[:min(o.attempts, len(s.OverflowPenalty))], func(p float64) bool { return p != 1 })
}

func anyType(s *models.System, holds func(*models.Traffic) bool) bool {
	for m := range s.Traffic {
		if holds(&s.Traffic[m]) {
			return true
		}
	}
	return false
}

func anyGroup(s *models.System, holds func(models.Admission) bool) bool {
	for g := range s.Groups {
		if holds(s.AdmissionAt(g)) {
			return true
		}
	}
	return false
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

// Without returns a system less those of the features that are [Omissible].
func Without(s *models.System, f Features) *models.System {
	if f &= Omissible; f == 0 {
		return s
	}
	s = s.Clone()
	for _, known := range Known {
		if f&known.Flag != 0 {
			known.Remove(s)
		}
	}
	return s
}

// String names the features, for a message that refuses them.
func (f Features) String() string {
	var present []string
	for _, known := range Known {
		if f&known.Flag != 0 {
			present = append(present, known.Name)
		}
	}
	return strings.Join(present, " or ")
}
