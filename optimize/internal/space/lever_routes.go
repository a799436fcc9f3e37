package space

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/models"
)

// routeLever chooses and orders the groups in each route. A route with hunts or
// paths is only put in another order.
type routeLever struct {
	base *models.System
	// loads is by type.
	loads []float64
	// kept is 1 if the first step stays, and otherwise 0.
	kept  int
	types []routeChoice
}

type routeChoice struct {
	// own is the user's route, and start the legal route nearest to it.
	own, start []int
	// options lists the steps that the route may use, in rising order.
	options []int
	// free says that these are groups, and not only the route's own steps.
	free bool
}

func (c *routeChoice) allows(step int) bool {
	_, ok := slices.BinarySearch(c.options, step)
	return ok
}

// newRouteLever returns nil unless routes can change, by themselves or to follow
// the layers.
func newRouteLever(p *models.Problem) *routeLever {
	if p.Vary.Routes == nil && p.Vary.Layers == nil {
		return nil
	}
	s, v := p.System, cmp.Or(p.Vary.Routes, &models.VaryRoutes{})
	l := &routeLever{base: s, loads: s.Loads(), types: make([]routeChoice, len(s.Traffic))}
	if v.KeepFirst {
		l.kept = 1
	}
	links := linksOf(s)
	open := slices.DeleteFunc(allGroups(s), func(g int) bool { return links[g] })
	for m := range s.Traffic {
		t, c := &s.Traffic[m], &l.types[m]
		for i, step := range t.Route {
			if c.own = append(c.own, step.Group); len(step.Groups) > 0 {
				c.own[i] = ^i
			}
		}
		allowed := allowedOf(t)
		c.free = slices.Min(c.own) >= 0
		switch {
		case !c.free:
			c.options = slices.Sorted(slices.Values(c.own))
		case allowed == nil:
			c.options = open
			if named := slices.DeleteFunc(slices.Clone(c.own), func(g int) bool { return !links[g] }); len(named) > 0 {
				c.options = slices.Sorted(slices.Values(append(named, open...)))
			}
		default:
			c.options = slices.Compact(slices.Sorted(slices.Values(slices.Concat(allowed, c.own[:l.kept]))))
		}
		length := len(c.own)
		if v.Length > 0 && c.free {
			length = v.Length
		}
		for _, candidates := range [][]int{c.own, allowed, c.options} {
			for _, step := range candidates {
				if len(c.start) == length {
					break
				}
				if c.allows(step) && !slices.Contains(c.start, step) {
					c.start = append(c.start, step)
				}
			}
		}
	}
	return l
}

// mayLead reports whether a step can come first for type m. A request that
// exceeds capacity does so at a group, so its route may not start with a path.
func (l *routeLever) mayLead(m, step int) bool {
	return step >= 0 || !l.base.Traffic[m].Exceed || !l.base.Traffic[m].Route[^step].IsPath()
}

// mend replaces each route that the lever does not reach, which a checkpoint may
// hold, with the start.
func (l *routeLever) mend(d *Design) {
	for m, route := range d.Routes {
		c := &l.types[m]
		if len(route) != len(c.start) || slices.ContainsFunc(route, func(step int) bool { return !c.allows(step) }) {
			d.Routes[m] = c.start
		}
	}
}

func (l *routeLever) start(d *Design) {
	d.Routes = make([][]int, len(l.types))
	for m := range l.types {
		d.Routes[m] = l.types[m].start
	}
}

func (l *routeLever) weight() float64 { return routeWeight }

func (l *routeLever) size() float64 {
	size := 1.0
	for _, c := range l.types {
		for i := l.kept; i < len(c.start) && !math.IsInf(size, 1); i++ {
			size *= float64(len(c.options) - i)
		}
	}
	return size
}

func (l *routeLever) each(d Design, visit func(Design)) {
	d = d.clone()
	var fill func(m int, route []int)
	fill = func(m int, route []int) {
		switch {
		case m == len(l.types):
			visit(d.clone())
		case len(route) == len(l.types[m].start):
			d.Routes[m] = slices.Clone(route)
			fill(m+1, nil)
		case len(route) < l.kept:
			fill(m, []int{l.types[m].start[0]})
		default:
			for _, step := range l.types[m].options {
				if !slices.Contains(route, step) && (len(route) > 0 || l.mayLead(m, step)) {
					fill(m, append(route, step))
				}
			}
		}
	}
	fill(0, nil)
}

func (l *routeLever) random(d *Design, m Mover) {
	for t := range l.types {
		route, options := d.editRoute(t), l.types[t].options
		for i := l.kept; i < len(route); i++ {
			for route[i] = options[m.IntN(len(options))]; slices.Contains(route[:i], route[i]) || !l.mayLead(t, route[0]); {
				route[i] = options[m.IntN(len(options))]
			}
		}
	}
}

// cross takes whole routes: at random, or those of the types that use one group
// or its neighbours, which keeps a part of the network that works together.
func (l *routeLever) cross(d *Design, other Design, m Mover) {
	const byNeighbours = 0.5
	near := other.Routes[m.IntN(len(l.types))]
	share := m.Float64() - byNeighbours
	for t, route := range other.Routes {
		if m.Chance(share) || share <= 0 && slices.Contains(near, route[0]) {
			d.Routes[t] = route
		}
	}
}

func (l *routeLever) apply(d Design, s *models.System) {
	total := 0
	for m, route := range d.Routes {
		if !same(route, l.types[m].own) {
			total += len(route)
		}
	}
	steps := make([]models.Step, total)
	for m, route := range d.Routes {
		if same(route, l.types[m].own) {
			continue
		}
		for i, step := range route {
			if step >= 0 {
				steps[i].Group = step
			} else {
				steps[i] = l.base.Traffic[m].Route[^step]
			}
		}
		s.Traffic[m].Route, steps = steps[:len(route):len(route)], steps[len(route):]
	}
}

// Choices returns the groups that each type may use, or nil for one that may use any.
// It is nil unless every route is free, and nothing else changes routes.
func (sp *Space) Choices() [][]int {
	if sp.routes == nil || !slices.Contains(sp.levers, lever(sp.routes)) || sp.wholeSlots > 0 || slices.ContainsFunc(sp.levers, func(l lever) bool { _, picks := l.(*pickLever); return picks }) {
		return nil
	}
	choices := make([][]int, len(sp.routes.types))
	for m, c := range sp.routes.types {
		if !c.free {
			return nil
		} else if len(c.options) < len(sp.base.Groups) {
			choices[m] = c.options
		}
	}
	return choices
}

// Rerouted returns d with other routes for some types.
func (sp *Space) Rerouted(d Design, routes map[int][]int) Design {
	d = d.clone()
	for m, route := range routes {
		d.Routes[m] = route
	}
	return d
}
