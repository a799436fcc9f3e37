package space

import "example.com/spillway/models"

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
	return newSettingLever(sp, r, allGroups(sp.base), read, func(genes []int, s *models.System) {
		values := make([]int, len(genes))
		for i, v := range genes {
			values[i] = v % off
		}
		writeAdmission(values, r.PerGroup, s, &s.Admission.Omega, func(g *models.Group) **int { return &g.Omega })
	})
}
