package policy

import (
	"slices"

	"example.com/spillway/models"
)

// InShift returns a system with no shifts, whose groups have the sizes of one of them.
// The shift may be −1 for none.
func InShift(s *models.System, shift int) *models.System {
	if shift < 0 {
		return s
	}
	c := *s
	c.Groups, c.Shifts = slices.Clone(s.Groups), nil
	for g := range c.Groups {
		c.Groups[g].Servers = s.ServersIn(g, shift)
	}
	return &c
}

// ByShift returns the policy of each shift, or p alone if sizes do not change. They
// have the same places, so a [Router] can pass from one to the next.
func (p *Policy) ByShift() []*Policy {
	if p.Features&Shifts == 0 {
		return []*Policy{p}
	}
	all := make([]*Policy, len(p.System.Shifts))
	for i := range all {
		all[i] = Compile(InShift(p.System, i))
	}
	return all
}

// Profiled reports whether a type has [Profiles].
func Profiled(t *models.Traffic) bool {
	return t.Profile != nil && t.Rate > 0 && slices.ContainsFunc(t.Profile.Factors, func(f float64) bool { return f != 1 })
}

// Varies reports whether a system has [Profiles] or [Shifts].
func Varies(s *models.System) bool {
	return s.Period > 0 && (anyType(s, Profiled) || hasShifts(s, Outline{}))
}

func hasShifts(s *models.System, _ Outline) bool {
	for _, shift := range s.Shifts {
		for g, n := range shift.Servers {
			if n != s.Groups[g].Servers {
				return true
			}
		}
	}
	return false
}
