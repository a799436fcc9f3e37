package space

import (
	"cmp"
	"slices"
)

// Edit is one change from the user's design: a type's route, a group's servers or setting, a
// setting of the whole system or, under a total, a move of servers between two groups.
// Any subset of a design's edits gives a design within the levers, if it is [Space.Staffed].
type Edit struct {
	// Type is the type whose route it changes, or −1.
	Type int `json:"type"`
	// Shifts are added to genes. Whole says that it takes the layers and all routes.
	Shifts []Shift `json:"shifts"`
	Whole  bool    `json:"whole"`
}

// Shift is an amount by which a gene changes.
type Shift struct {
	Slot  int `json:"slot"`
	Index int `json:"index"`
	By    int `json:"by"`
}

// Edits returns the changes from the origin to d, and first those that are [Space.Revising].
// Layers that shape the routes are one.
func (sp *Space) Edits(d Design) (edits []Edit) {
	if d.IsUsers() {
		return nil
	}
	from := sp.origin
	layered := slices.ContainsFunc(sp.levers, func(l lever) bool { layers, ok := l.(*layerLever); return ok && !layers.labelsOnly() })
	if layered && !slices.EqualFunc(d.Genes[:sp.wholeSlots], from.Genes[:sp.wholeSlots], same) {
		edits = append(edits, Edit{Type: -1, Whole: true})
	}
	byType, byGroup := map[int]int{}, map[int]int{}
	add := func(known map[int]int, key, route int, shifts ...Shift) {
		if _, ok := known[key]; !ok {
			known[key], edits = len(edits), append(edits, Edit{Type: route})
		}
		edits[known[key]].Shifts = append(edits[known[key]].Shifts, shifts...)
	}
	for m, whole := 0, edits != nil; m < len(d.Routes) && !whole; m++ {
		if !same(d.Routes[m], from.Routes[m]) {
			add(byType, m, m)
		}
	}
	for _, l := range sp.levers {
		switch l := l.(type) {
		case *pickLever:
			for _, shift := range shiftsIn(from, d, l.slot) {
				add(byType, shift.Index, shift.Index, shift)
			}
		case *settingLever:
			for _, shift := range shiftsIn(from, d, l.slot) {
				edits = append(edits, Edit{Type: -1, Shifts: []Shift{shift}})
			}
		case *serverLever:
			shifts := shiftsIn(from, d, l.slot)
			if l.Total != nil {
				edits, shifts = append(edits, transfers(shifts)...), nil
			}
			for _, shift := range shifts {
				add(byGroup, shift.Index, -1, shift)
			}
		}
	}
	if sp.forced == 0 {
		return edits
	}
	further := slices.DeleteFunc(slices.Clone(edits), sp.revises)
	return append(slices.DeleteFunc(edits, func(e Edit) bool { return !sp.revises(e) }), further...)
}

// countForced counts the routes and settings of the user's that lie outside the levers.
func (sp *Space) countForced() (n int) {
	for m := range sp.base.Traffic {
		if sp.revises(Edit{Type: m}) {
			n++
		}
	}
	for _, l := range sp.levers {
		if l, ok := l.(*settingLever); ok {
			n += len(slices.DeleteFunc(slices.Clone(l.forced), func(forced bool) bool { return !forced }))
		}
	}
	return n
}

// revises reports whether an edit is of a route or a setting that must change in any case.
func (sp *Space) revises(e Edit) bool {
	if e.Type >= 0 {
		return sp.routes != nil && !same(sp.routes.types[e.Type].own, sp.routes.types[e.Type].start)
	}
	return len(e.Shifts) > 0 && slices.ContainsFunc(sp.levers, func(l lever) bool {
		setting, ok := l.(*settingLever)
		return ok && setting.slot == e.Shifts[0].Slot && setting.forced[e.Shifts[0].Index]
	})
}

// Revising counts the edits that are of routes and settings that must change in any case.
func (sp *Space) Revising(edits []Edit) (n int) {
	for i := 0; i < len(edits) && sp.forced > 0; i++ {
		if sp.revises(edits[i]) {
			n++
		}
	}
	return n
}

// Count returns the changes from the user's design to the origin with some edits.
func (sp *Space) Count(edits []Edit) int { return sp.forced + len(edits) - sp.Revising(edits) }

func shiftsIn(from, to Design, slot int) (shifts []Shift) {
	for i, v := range to.Genes[slot] {
		if by := v - from.Genes[slot][i]; by != 0 {
			shifts = append(shifts, Shift{slot, i, by})
		}
	}
	return shifts
}

// fewestTransfers is the most that [transfers] is sure to need no more than any pairing.
const fewestTransfers = 3

// transfers pairs shifts: first those that match, and then the largest. Servers that
// come or go are paired with a store outside the system.
func transfers(shifts []Shift) (edits []Edit) {
	store := Shift{Index: -1}
	for _, shift := range shifts {
		store.By -= shift.By
	}
	if store.By != 0 {
		shifts = append(shifts, store)
	}
	for len(shifts) > 0 {
		slices.SortStableFunc(shifts, func(a, b Shift) int { return cmp.Compare(a.By, b.By) })
		give, take := 0, len(shifts)-1
		for i := 0; shifts[i].By < 0; i++ {
			if j := slices.IndexFunc(shifts, func(s Shift) bool { return s.By == -shifts[i].By }); j >= 0 {
				give, take = i, j
				break
			}
		}
		from, to := shifts[give], shifts[take]
		to.By = min(to.By, -from.By)
		from.By = -to.By
		shifts[give].By, shifts[take].By = shifts[give].By-from.By, shifts[take].By-to.By
		pair := slices.DeleteFunc([]Shift{from, to}, func(s Shift) bool { return s.Index == store.Index })
		edits, shifts = append(edits, Edit{Type: -1, Shifts: pair}), slices.DeleteFunc(shifts, func(s Shift) bool { return s.By == 0 })
	}
	return edits
}

// With returns the origin with some of the edits of a target.
func (sp *Space) With(target Design, edits []Edit) Design {
	d := sp.origin.clone()
	owned := make([]bool, len(d.Genes))
	for _, e := range edits {
		if e.Whole {
			copy(d.Routes, target.Routes)
			copy(d.Genes, target.Genes[:sp.wholeSlots])
		} else if e.Type >= 0 {
			d.Routes[e.Type] = target.Routes[e.Type]
		}
		for _, shift := range e.Shifts {
			if !owned[shift.Slot] {
				d.Genes[shift.Slot], owned[shift.Slot] = slices.Clone(d.Genes[shift.Slot]), true
			}
			d.Genes[shift.Slot][shift.Index] += shift.By
		}
	}
	return d
}

// Limit keeps every design that the space gives from now on to so many changes.
func (sp *Space) Limit(changes int) { sp.limit, sp.all = changes, nil }

// Within reports whether a design keeps to the limit.
func (sp *Space) Within(d Design) bool {
	return sp.limit == noLimit || sp.Count(sp.Edits(d)) <= sp.limit
}

const noLimit = -1

// trimmed undoes edits at random until d keeps to the limit. Those that the design
// before it lacked mostly stay, so that a move at the limit is an exchange.
func (sp *Space) trimmed(d, before Design, m Mover) Design {
	if sp.Within(d) {
		return d
	}
	const freely = 0.1
	edits, old := sp.Edits(d), sp.Edits(before)
	free := sp.Revising(edits)
	further := edits[free:]
	m.Shuffle(len(further), func(i, j int) { further[i], further[j] = further[j], further[i] })
	if !m.Chance(freely) {
		rank := func(e Edit) int {
			if slices.ContainsFunc(old, func(o Edit) bool { return o.Type == e.Type && slices.Equal(o.Shifts, e.Shifts) }) && (e.Type < 0 || same(d.Routes[e.Type], before.Routes[e.Type])) {
				return 1
			}
			return 0
		}
		slices.SortStableFunc(further, func(a, b Edit) int { return rank(a) - rank(b) })
	}
	for n := free + sp.limit - sp.forced; n >= free; n-- { // transfers may be paired otherwise once some are gone
		if kept := sp.With(d, edits[:n]); sp.Within(kept) && sp.Staffed(kept) {
			return kept
		}
	}
	return before
}
