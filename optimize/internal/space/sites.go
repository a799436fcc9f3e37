package space

import (
	"cmp"
	"slices"

	"example.com/spillway/models"
)

// allowedOf returns the groups to which a search may send a type, or nil for all. One
// that travels may not go where it has no time, since that would count as none.
func allowedOf(t *models.Traffic) []int {
	if t.Allowed != nil || t.Travel == nil {
		return t.Allowed
	}
	groups := groupsOf(t.Route)
	for _, at := range t.Travel {
		groups = append(groups, at.Group)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// openSites marks the groups that have servers in some shift.
func openSites(s *models.System) []bool {
	open := make([]bool, len(s.Groups))
	for g := range open {
		open[g] = s.MeanServers(g) > 0
	}
	return open
}

// followers holds, for each type whose route follows distance, the groups that it could
// use, nearest first. It is nil for any other type.
type followers [][]int

// followersOf returns nil unless servers vary and some route follows distance.
func followersOf(p *models.Problem) (all followers) {
	s := p.System
	open := openSites(s)
	for m := 0; m < len(s.Traffic) && p.Vary.Servers != nil; m++ {
		t := &s.Traffic[m]
		if t.Travel == nil || slices.ContainsFunc(t.Route, isCompound) {
			continue
		}
		var own []int
		for _, step := range t.Route {
			own = append(own, step.Group)
		}
		near := slices.Clone(own) // so that a tie leaves the route as it is
		for _, at := range t.Travel {
			if !slices.Contains(own, at.Group) && (t.Allowed == nil || slices.Contains(t.Allowed, at.Group)) {
				near = append(near, at.Group)
			}
		}
		slices.SortStableFunc(near, func(g, h int) int { return cmp.Compare(t.TravelTo(g), t.TravelTo(h)) })
		if slices.Equal(own, near[:len(own)]) || slices.Equal(own, nearestOpen(nil, near, open, len(own))) {
			if all == nil {
				all = make(followers, len(s.Traffic))
			}
			all[m] = near
		}
	}
	return all
}

// nearestOpen fills a route up to a length: with the first open groups of a list, and
// then with closed ones.
func nearestOpen(route, near []int, open []bool, length int) []int {
	for _, wanted := range []bool{true, false} {
		for i := 0; i < len(near) && len(route) < length; i++ {
			if g := near[i]; open[g] == wanted && !slices.Contains(route, g) {
				route = append(route, g)
			}
		}
	}
	return route
}

// redraw gives a system's followers their nearest open groups.
func (f followers) redraw(s *models.System) {
	open := openSites(s)
	var groups []int
	var steps []models.Step
	for m, near := range f {
		if near == nil {
			continue
		}
		t := &s.Traffic[m]
		groups = nearestOpen(groups[:0], near, open, len(t.Route))
		if slices.EqualFunc(groups, t.Route, func(g int, step models.Step) bool { return g == step.Group }) {
			continue
		}
		for _, g := range groups {
			steps = append(steps, models.Step{Group: g})
		}
		t.Route = slices.Clip(steps[len(steps)-len(groups):])
	}
}

// moveSite opens a site, closes one, or moves all of one's servers to another. It leaves
// the total, if there is one, to be restored.
func (l *serverLever) moveSite(servers []int, m Mover) {
	const relocate, open = 0.5, 0.75 // cumulative chances
	var opened, closed []int
	for g, n := range servers {
		if n > 0 {
			opened = append(opened, g)
		} else if l.most[g] > 0 {
			closed = append(closed, g)
		}
	}
	from, size, u := -1, 1, m.Float64()
	if opened != nil {
		from = opened[m.IntN(len(opened))]
		size = servers[from]
	}
	if u < open && closed != nil {
		to := closed[m.IntN(len(closed))]
		if u >= relocate {
			size = 1 + m.IntN(size)
		}
		if servers[to] = size; u >= relocate && l.Total == nil {
			return
		}
	} else if len(opened) > 1 { // another takes over, or some of it
		to := opened[m.IntN(len(opened))]
		servers[to] += size - m.IntN(size+1)*m.IntN(2)
		size = servers[from]
	}
	if from >= 0 {
		servers[from] -= size
	}
}

// followSites redraws the followers' routes in a design whose routes are a lever too.
func (l *routeLever) followSites(d *Design, f followers, open []bool) {
	for m, near := range f {
		if c := &l.types[m]; near != nil {
			usable := slices.DeleteFunc(slices.Concat(near, d.Routes[m]), func(g int) bool { return !c.allows(g) })
			d.Routes[m] = nearestOpen(slices.Clone(d.Routes[m][:l.kept]), usable, open, len(d.Routes[m]))
		}
	}
}
