package space

import (
	"slices"

	"example.com/spillway/models"
)

// newTrafficReserveLever chooses the reserve held against some traffic types,
// at all groups or at each that they may use.
func newTrafficReserveLever(sp *Space, v models.VaryTrafficReserve) lever {
	types := sp.base.Match(v.Traffic)
	var groups []int
	for _, m := range types {
		t := &sp.base.Traffic[m]
		for _, step := range t.Route {
			groups = append(groups, step.Members()...)
		}
		if groups = append(groups, t.Allowed...); sp.Reroutes && t.Allowed == nil {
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
	return newSettingLever(sp, v.Range, groups, read, func(values []int, s *models.System) {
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
