package region

import (
	"fmt"
	"slices"

	"example.com/spillway/models"
)

// Part is a region with its surroundings, as a problem: to lose least within it.
//
// Its own types may use all that they may in the whole. Around them are the types that use
// any of those groups, ring by ring, with their whole routes, which may only change order.
// Around those, each group gets the traffic that tries it first, whose losses do not count.
type Part struct {
	Problem *models.Problem
	// Types and Groups give the index in the whole of each of the problem's.
	Types, Groups []int
	// The first own types are the region's, and the first counted have their whole routes.
	// The first inner groups are those that the region may use.
	own, counted, inner int
	// index is the inverse of Groups.
	index map[int]int
}

func (p *Part) addGroups(groups []int) {
	for _, g := range groups {
		if _, known := p.index[g]; !known {
			p.index[g], p.Groups = len(p.Groups), append(p.Groups, g)
		}
	}
}

func (m *Map) surround(own []int, rings int) *Part {
	p, known := &Part{Types: slices.Clone(own), own: len(own), index: map[int]int{}}, map[int]bool{}
	for _, t := range own {
		known[t] = true
		p.addGroups(m.reach(t))
	}
	add := func(groups []int, types [][]int) {
		for _, g := range groups {
			for _, t := range types[g] {
				if !known[t] {
					known[t], p.Types = true, append(p.Types, t)
				}
			}
		}
	}
	p.inner = len(p.Groups)
	for range rings {
		add(p.Groups, m.users)
		for _, t := range p.Types[p.own:] {
			p.addGroups(m.route(t))
		}
	}
	p.counted = len(p.Types)
	add(p.Groups[p.inner:], m.natives)
	return p
}

// With so many rings around it, Erlang's fixed point gives a move the same worth in a part as
// in the whole, to 1 %.
const carvedRings = 3

// Carve returns the part around some types. Its routes keep their lengths.
func (m *Map) Carve(own []int, keepFirst bool) *Part {
	p, whole := m.surround(own, carvedRings), m.system
	s := *whole
	s.Groups, s.Traffic, s.Shifts = nil, nil, slices.Clone(whole.Shifts)
	for i := range s.Shifts {
		s.Shifts[i].Servers = map[int]int{}
	}
	for i, g := range p.Groups {
		s.Groups = append(s.Groups, whole.Groups[g])
		s.Groups[i].Pool = ""
		for shift := range s.Shifts {
			s.Shifts[shift].Servers[i] = whole.ServersIn(g, shift)
		}
	}
	for i, t := range p.Types {
		route, allowed, name := m.route(t), m.route(t), "in"
		switch {
		case i >= p.counted:
			route, allowed, name = route[:1], route[:1], "out"
		case i < p.own && m.choices[t] == nil:
			allowed = p.Groups[:p.inner]
		case i < p.own:
			allowed = m.choices[t]
		}
		s.Traffic = append(s.Traffic, p.moved(whole.Traffic[t], fmt.Sprint(name, i), route, allowed))
	}
	p.Problem = &models.Problem{System: &s, Vary: models.Vary{Routes: &models.VaryRoutes{KeepFirst: keepFirst}}}
	if p.counted < len(p.Types) {
		p.Problem.Minimize = []models.Quantity{{{Metric: models.Blocking, Traffic: "in*", Weight: 1}}}
	}
	return p
}

// moved returns a type in the part's own numbering.
func (p *Part) moved(t models.Traffic, name string, route, allowed []int) models.Traffic {
	renumbered := func(groups []int) (own []int) {
		for _, g := range groups {
			own = append(own, p.index[g])
		}
		return own
	}
	reserves, holdings := t.ReserveAt, t.ServiceAt
	t.Name, t.Route, t.Allowed = name, models.Route(renumbered(route)...), renumbered(allowed)
	t.ReserveAt, t.ServiceAt, t.Travel = nil, nil, nil
	for _, at := range reserves {
		if g, ok := p.index[at.Group]; ok {
			t.ReserveAt = append(t.ReserveAt, models.GroupReserve{Group: g, Reserve: at.Reserve})
		}
	}
	for _, at := range holdings {
		if g, ok := p.index[at.Group]; ok {
			t.ServiceAt = append(t.ServiceAt, models.GroupTime{Group: g, Time: at.Time})
		}
	}
	slices.SortFunc(t.ServiceAt, func(a, b models.GroupTime) int { return a.Group - b.Group })
	return t
}

// Changes returns the routes that a design of the part has changed, by type, in the
// numbering of the whole.
func (p *Part) Changes(design *models.System) map[int][]int {
	routes := map[int][]int{}
	for i, t := range p.Types[:p.counted] {
		route := design.Traffic[i].Route
		if slices.EqualFunc(route, p.Problem.System.Traffic[i].Route, func(a, b models.Step) bool { return a.Group == b.Group }) {
			continue
		}
		for _, step := range route {
			routes[t] = append(routes[t], p.Groups[step.Group])
		}
	}
	return routes
}
