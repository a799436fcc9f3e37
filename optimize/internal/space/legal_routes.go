package space

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"example.com/spillway/models"
)

// linksOf marks the groups that join two ends of a network, and so are of no use
// to traffic between other ends: those on a path and, since a direct link may be
// on none, those named as [models.Network] names them.
func linksOf(s *models.System) []bool {
	links, paths, betweenEnds := make([]bool, len(s.Groups)), false, true
	for m := range s.Traffic {
		betweenEnds = betweenEnds && strings.Contains(s.Traffic[m].Name, " to ")
		for _, step := range s.Traffic[m].Route {
			for i := 0; i < len(step.Groups) && step.IsPath(); i++ {
				links[step.Groups[i]], paths = true, true
			}
		}
	}
	for g := 0; g < len(links) && (paths || betweenEnds); g++ {
		links[g] = links[g] || strings.Contains(s.Groups[g].Name, "–")
	}
	return links
}

// routeRules judges the routes of one design.
type routeRules struct {
	models.VaryRoutes
	design *models.System
	// reorders and layered say that `routes` and `layers` are levers.
	reorders, layered bool
	links             []bool
	// open counts the groups that are not links.
	open int
}

func legalRoutes(p *models.Problem, s *models.System) error {
	r := routeRules{design: s, reorders: p.Vary.Routes != nil, layered: p.Vary.Layers != nil, links: linksOf(p.System)}
	if r.reorders {
		r.VaryRoutes = *p.Vary.Routes
	}
	for _, link := range r.links {
		if !link {
			r.open++
		}
	}
	var redrawn *models.System
	if f := followersOf(p); f != nil && !r.reorders && !r.layered {
		redrawn = s.Clone()
		redrawn.Traffic = slices.Clone(p.System.Traffic)
		f.redraw(redrawn)
	}
	// The user's own design stands as it is written.
	asWritten := slices.Equal(s.Groups, p.System.Groups) && reflect.DeepEqual(s.Shifts, p.System.Shifts) && slices.EqualFunc(s.Traffic, p.System.Traffic, sameRoute)
	for m := range s.Traffic {
		own := p.System.Traffic[m]
		if own.Allowed = allowedOf(&own); redrawn != nil && !asWritten && !sameRoute(own, redrawn.Traffic[m]) {
			if sameRoute(s.Traffic[m], redrawn.Traffic[m]) {
				continue
			}
			return fmt.Errorf("the route of %q follows distance, but is not its nearest open groups", own.Name)
		}
		if fault := r.fault(&own, r.unpicked(&own, s.Traffic[m].Route)); fault != "" {
			return fmt.Errorf("the route of %q %s", s.Traffic[m].Name, fault)
		}
	}
	return nil
}

func sameRoute(a, b models.Traffic) bool {
	return slices.CompareFunc(a.Route, b.Route, compareSteps) == 0
}

// unpicked returns a route as single groups, if `most_free` could have made it from those.
func (r routeRules) unpicked(own *models.Traffic, route []models.Step) []models.Step {
	last := route[len(route)-1]
	if !r.MostFree || slices.ContainsFunc(own.Route, isCompound) || len(route) > 2 || !last.MostFree || last.Any != len(last.Groups) || last.Any < 2 {
		return route
	}
	return slices.Concat(route[:len(route)-1], models.Route(last.Groups...))
}

// fault says what is wrong with a route for the user's type, or returns "".
func (r routeRules) fault(own *models.Traffic, route []models.Step) string {
	unchanged := slices.CompareFunc(own.Route, route, compareSteps) == 0
	switch {
	case !r.reorders && !r.layered && !unchanged:
		return "has changed, and `routes` is not a lever"
	case !r.reorders && !r.layered:
		return ""
	case r.KeepFirst && compareSteps(own.Route[0], route[0]) != 0:
		return "starts elsewhere, against `keep_first`"
	case !slices.ContainsFunc(own.Route, isCompound):
		return r.groupsFault(own, route)
	case unchanged, r.reorders && slices.CompareFunc(sorted(own.Route), sorted(route), compareSteps) == 0:
		return ""
	case r.layered && !r.KeepFirst && onlyHunts(own.Route) && onlyHunts(route):
		return r.splitFault(own, route)
	case r.reorders:
		return "has a hunt or a path, so it may only be put in another order"
	}
	return "has a hunt or a path, which `layers` alone leaves as it is"
}

// groupsFault judges what has become of a route of single groups.
func (r routeRules) groupsFault(own *models.Traffic, route []models.Step) string {
	if slices.ContainsFunc(route, isCompound) {
		return "has gained a hunt or a path"
	}
	// It may use the groups that are named here and, without a list, the open ones.
	named := map[int]bool{}
	for _, g := range own.Allowed {
		named[g] = true
	}
	for i, step := range own.Route {
		if own.Allowed == nil && r.links[step.Group] || own.Allowed != nil && i == 0 && r.KeepFirst {
			named[step.Group] = true
		}
	}
	choices := len(named)
	if own.Allowed == nil {
		choices += r.open
	}
	for _, step := range route {
		switch name := r.design.Groups[step.Group].Name; {
		case named[step.Group]:
		case own.Allowed != nil:
			return fmt.Sprintf("uses group %q, which is not in its `allowed`", name)
		case r.links[step.Group]:
			return fmt.Sprintf("uses %q, a link that it neither names nor allows", name)
		}
	}
	if length := min(cmp.Or(r.Length, len(own.Route)), choices); len(route) != length {
		return fmt.Sprintf("has length %d, and the levers ask for %d", len(route), length)
	}
	return ""
}

// splitFault judges a route of hunts that has been split anew among the layers.
func (r routeRules) splitFault(own *models.Traffic, route []models.Step) string {
	pool, below, attempts := groupsOf(own.Route), 0, 0
	for _, step := range route {
		layer := r.design.Groups[step.Groups[0]].Layer
		inLayer := slices.DeleteFunc(slices.Clone(pool), func(g int) bool { return r.design.Groups[g].Layer != layer })
		if layer <= below || !slices.Equal(inLayer, slices.Sorted(slices.Values(step.Groups))) {
			return "does not hunt its own groups layer by layer"
		}
		below, attempts = layer, attempts+step.Any
	}
	if want := min(own.Attempts(), len(pool)); attempts != want {
		return fmt.Sprintf("makes %d attempts for %d", attempts, want)
	}
	return ""
}

func isCompound(step models.Step) bool { return len(step.Groups) > 0 }

func onlyHunts(route []models.Step) bool {
	return !slices.ContainsFunc(route, func(step models.Step) bool { return !step.IsHunt() || step.MostFree })
}

func compareSteps(a, b models.Step) int {
	switch {
	case a.MostFree && !b.MostFree:
		return 1
	case b.MostFree && !a.MostFree:
		return -1
	}
	return cmp.Or(a.Any-b.Any, len(a.Groups)-len(b.Groups), slices.Compare(a.Members(), b.Members()))
}

func sorted(route []models.Step) []models.Step {
	return slices.SortedFunc(slices.Values(route), compareSteps)
}

// groupsOf lists the groups on a route, each once and in rising order.
func groupsOf(route []models.Step) []int {
	var groups []int
	for _, step := range route {
		groups = append(groups, step.Members()...)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}
