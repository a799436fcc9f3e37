package space

import (
	"slices"

	"example.com/spillway/models"
)

// newReserveLever chooses the trunk reservation r.
func newReserveLever(sp *Space, r models.Range) lever {
	return newSettingLever(sp, r, allGroups(sp.base),
		func(g int) int { return admissionAt(sp.base, g).Reserve },
		func(g, value int) bool { return admissionAt(sp.base, g).Reserve == value },
		func(values []int, s *models.System) {
			writeAdmission(values, r.PerGroup, s, &s.Admission.Reserve, func(g *models.Group) **int { return &g.Reserve })
		})
}

// newOmegaLever chooses the threshold Ω*. The gene for "off" is one above the
// range, since a high threshold is nearly none.
func newOmegaLever(sp *Space, r models.Range) lever {
	r.Max++
	off := r.Max
	read := func(g int) int {
		if omega := admissionAt(sp.base, g).Omega; omega > 0 {
			return min(omega, off-1)
		}
		return off
	}
	has := func(g, gene int) bool { return admissionAt(sp.base, g).Omega == gene%off }
	return newSettingLever(sp, r, allGroups(sp.base), read, has, func(genes []int, s *models.System) {
		values := make([]int, len(genes))
		for i, v := range genes {
			values[i] = v % off
		}
		writeAdmission(values, r.PerGroup, s, &s.Admission.Omega, func(g *models.Group) **int { return &g.Omega })
	})
}

// newTrafficReserveLever chooses the reserve held against some traffic types,
// at all groups or at each that they may use.
func newTrafficReserveLever(sp *Space, v models.VaryTrafficReserve) lever {
	types := sp.base.Match(v.Traffic)
	var groups []int
	for _, m := range types {
		t := &sp.base.Traffic[m]
		groups = append(groups, groupsOf(t.Route)...)
		if groups = append(groups, t.Allowed...); (sp.Reroutes || sp.followers != nil) && t.Allowed == nil {
			groups = allGroups(sp.base)
			break
		}
	}
	slices.Sort(groups)
	groups = slices.Compact(groups)
	read := func(g int) int {
		reserve := 0
		for _, m := range types {
			reserve = max(reserve, sp.base.Traffic[m].Reserve)
			for _, at := range sp.base.Traffic[m].ReserveAt {
				if at.Group == g || g < 0 {
					reserve = max(reserve, at.Reserve)
				}
			}
		}
		return reserve
	}
	// held lists the reserves that are in force at each group, and at −1 those at any.
	held := map[int][]int{}
	for _, m := range types {
		at := reservesOf(&sp.base.Traffic[m])
		for _, g := range groupsOf(sp.base.Traffic[m].Route) {
			held[g], held[-1] = append(held[g], at(g)), append(held[-1], at(g))
		}
	}
	has := func(g, value int) bool {
		return !slices.ContainsFunc(held[g], func(reserve int) bool { return reserve != value })
	}
	return newSettingLever(sp, v.Range, groups, read, has, func(values []int, s *models.System) {
		for _, m := range types {
			t := &s.Traffic[m]
			if t.Reserve, t.ReserveAt = values[0], nil; slices.Min(values) == slices.Max(values) {
				continue
			}
			t.Reserve = 0
			for i, g := range groups {
				if values[i] > 0 && slices.ContainsFunc(t.Route, func(step models.Step) bool { return slices.Contains(step.Members(), g) }) {
					t.ReserveAt = append(t.ReserveAt, models.GroupReserve{Group: g, Reserve: values[i]})
				}
			}
		}
	})
}

// writeAdmission sets the system's value if there is one for all, and otherwise
// leaves it as the user wrote it, and overrides it at the groups that differ.
func writeAdmission(values []int, perGroup bool, s *models.System, system *int, override func(*models.Group) **int) {
	if slices.Min(values) == slices.Max(values) {
		*system = values[0]
	}
	for g := 0; g < len(values) && perGroup; g++ {
		if *override(&s.Groups[g]) = nil; values[g] != *system {
			*override(&s.Groups[g]) = new(values[g])
		}
	}
}

func admissionAt(s *models.System, g int) models.Admission {
	if g < 0 {
		return s.Admission
	}
	return s.AdmissionAt(g)
}
