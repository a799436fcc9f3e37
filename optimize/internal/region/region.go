// Package region divides a large system into parts that interact little or not at all,
// and makes each a small problem of its own. A move within one is then scored, and
// simulated, by solving again only what it reaches.
package region

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/models"
)

// Map is a design with the choices that its types have.
type Map struct {
	system *models.System
	// choices holds the groups that each type may use, or nil for one that may use any.
	choices [][]int
	// users lists by group the types whose route holds it, and natives those that try it first.
	users, natives [][]int
}

// NewMap takes a design whose routes are all single groups.
func NewMap(s *models.System, choices [][]int) *Map {
	m := &Map{system: s, choices: choices, users: make([][]int, len(s.Groups)), natives: make([][]int, len(s.Groups))}
	for t := range s.Traffic {
		for _, g := range m.route(t) {
			m.users[g] = append(m.users[g], t)
		}
		first := s.Traffic[t].Route[0].Group
		m.natives[first] = append(m.natives[first], t)
	}
	return m
}

func (m *Map) route(t int) []int {
	groups := make([]int, len(m.system.Traffic[t].Route))
	for i, step := range m.system.Traffic[t].Route {
		groups[i] = step.Group
	}
	return groups
}

// reach returns the groups that a type uses or may use. One that may use any is kept to
// those near its route.
func (m *Map) reach(t int) []int { return append(m.route(t), m.choices[t]...) }

// Region is some types whose routes are improved together.
type Region struct {
	Types []int `json:"types"`
	// Weight is what it loses, which is its claim on the time.
	Weight float64 `json:"weight"`
}

const (
	// A region has about so many types, unless they cannot be parted.
	regionTypes = 24
	// A system is divided only if the parts, with their surroundings, are on average
	// under this share of it.
	localShare = 0.5
)

// Divide returns regions that hold every type once, the lossiest first, and whether they
// are independent. The order of the seeds decides where the borders fall. It returns
// nil if the system has no parts.
func (m *Map) Divide(losses []float64, seeds []int) (regions []Region, independent bool) {
	independent = true
	var small []int // independent parts too small to be worth a search each
	for _, component := range m.grow(seeds, math.MaxInt) {
		pieces := [][]int{component}
		if inComponent := marked(component, len(losses)); len(component) > 4*regionTypes {
			cut := m.grow(slices.DeleteFunc(slices.Clone(seeds), func(t int) bool { return !inComponent[t] }), regionTypes)
			if m.meanSize(cut) < localShare*float64(len(component)) {
				pieces, independent = cut, false
			}
		} else if len(component) < regionTypes {
			if small, pieces = append(small, component...), nil; len(small) >= regionTypes {
				small, pieces = nil, [][]int{small}
			}
		}
		for _, types := range pieces {
			regions = append(regions, Region{Types: types})
		}
	}
	if small != nil {
		regions = append(regions, Region{Types: small})
	}
	largest := 0
	for i := range regions {
		r := &regions[i]
		for _, t := range r.Types {
			r.Weight += losses[t]
		}
		largest = max(largest, len(r.Types))
	}
	if float64(largest) > localShare*float64(len(losses)) {
		return nil, false
	}
	slices.SortStableFunc(regions, func(a, b Region) int { return cmp.Compare(b.Weight, a.Weight) })
	return regions, independent
}

func marked(items []int, n int) []bool {
	marks := make([]bool, n)
	for _, i := range items {
		marks[i] = true
	}
	return marks
}

// grow gathers round each seed that is still free its nearest free types, up to so many.
// Two types are neighbours if one may use a group that the other uses.
func (m *Map) grow(seeds []int, most int) (pieces [][]int) {
	free := marked(seeds, len(m.system.Traffic))
	claimants := m.users
	if most == math.MaxInt { // independent parts share no group that either may use
		claimants = make([][]int, len(m.users))
		for _, t := range seeds {
			for _, g := range m.reach(t) {
				claimants[g] = append(claimants[g], t)
			}
		}
	}
	for _, seed := range seeds {
		if !free[seed] {
			continue
		}
		piece, seen := []int{seed}, map[int]bool{}
		free[seed] = false
		for i := 0; i < len(piece) && len(piece) < most; i++ {
			for _, g := range m.reach(piece[i]) {
				for j := 0; j < len(claimants[g]) && !seen[g]; j++ {
					if t := claimants[g][j]; free[t] && len(piece) < most {
						free[t], piece = false, append(piece, t)
					}
				}
				seen[g] = true
			}
		}
		pieces = append(pieces, piece)
	}
	return pieces
}

// meanSize returns the types in the part that a type lies in, on average.
func (m *Map) meanSize(pieces [][]int) float64 {
	sum, types := 0, 0
	for _, piece := range pieces {
		sum, types = sum+len(piece)*len(m.surround(piece, 1).Types), types+len(piece)
	}
	return float64(sum) / float64(types)
}
