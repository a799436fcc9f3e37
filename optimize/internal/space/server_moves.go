package space

import (
	"cmp"
	"slices"
)

func (sp *Space) serverLevers() (levers []*serverLever) {
	for _, l := range sp.levers {
		if l, ok := l.(*serverLever); ok {
			levers = append(levers, l)
		}
	}
	return levers
}

// Staffed reports whether a design's servers keep to their bounds and their total.
func (sp *Space) Staffed(d Design) bool {
	for _, l := range sp.serverLevers() {
		for g, n := range d.Genes[l.slot] {
			if n < l.least[g] || n > l.most[g] {
				return false
			}
		}
		if l.Total != nil && sumOf(d.Genes[l.slot]) != *l.Total {
			return false
		}
	}
	return true
}

// lump brings the user's numbers to the total at few groups: those that must change in any
// case, and then those with the most room.
func (l *serverLever) lump(servers []int) {
	own := slices.Clone(servers)
	for g := range servers {
		servers[g] = min(max(servers[g], l.least[g]), l.most[g])
	}
	gap := *l.Total - sumOf(servers)
	step := func(g int) int { return min(max(servers[g]+gap, l.least[g]), l.most[g]) - servers[g] }
	changed := func(g int) int { return min(max(servers[g]-own[g], own[g]-servers[g]), 1) }
	for _, g := range slices.SortedStableFunc(slices.Values(allGroups(l.base)), func(g, h int) int {
		return cmp.Or(changed(h)-changed(g), step(h)*step(h)-step(g)*step(g))
	}) {
		by := step(g)
		servers[g], gap = servers[g]+by, gap-by
	}
}

// moveChange takes all of one group's difference from the user's number to another group.
func (l *serverLever) moveChange(servers []int, m Mover) {
	own, to := l.own(), m.IntN(len(servers))
	for _, g := range m.Perm(len(servers)) {
		by := servers[g] - own[g]
		if n := servers[to] + by; by != 0 && g != to && n >= l.least[to] && n <= l.most[to] && own[g] >= l.least[g] && own[g] <= l.most[g] {
			servers[g], servers[to] = own[g], n
			return
		}
	}
}

// Nudges returns the designs with one server more or fewer at one group, in one shift. There
// are none under a total, or where routes must follow the sites.
func (sp *Space) Nudges(d Design) (designs []Design) {
	for _, l := range sp.serverLevers() {
		for g := 0; l.Total == nil && l.follow == nil && g < len(l.least); g++ {
			for _, n := range []int{d.Genes[l.slot][g] - 1, d.Genes[l.slot][g] + 1} {
				nudged := d.clone()
				if nudged.editGenes(l.slot)[g] = n; n >= l.least[g] && n <= l.most[g] && sp.Within(nudged) {
					designs = append(designs, nudged)
				}
			}
		}
	}
	return designs
}
