package space

import "example.com/spillway/models"

// newReserveLever chooses the trunk reservation r.
func newReserveLever(sp *Space, r models.Range) lever {
	return newSettingLever(sp, r, allGroups(sp.base),
		func(g int) int { return admissionAt(sp.base, g).Reserve },
		func(values []int, s *models.System) {
			writeAdmission(values, r.PerGroup, s, &s.Admission.Reserve, func(g *models.Group) **int { return &g.Reserve })
		})
}
