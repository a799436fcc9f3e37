package space

import (
	"cmp"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

const (
	// boundEffort is the most groups that one blocking's bound visits.
	boundEffort = 5_000_000
	// leastBound is the least worth stating: exact figures are good to no less.
	leastBound = 1e-50
)

// LowerBound returns a value of the first objective, combined over the scenarios
// as it is shown, that no legal design falls below. It takes no account of the
// constraints. The floors may be nil. If no argument gives more than zero, found is false.
func LowerBound(p *models.Problem, goal *objectives.Goal, floors Floors) (bound float64, found bool) {
	quantity := models.Quantity{{Metric: models.Blocking, Weight: 1}}
	if len(p.Minimize) > 0 {
		quantity = p.Minimize[0]
	}
	r := newRelaxation(p)
	worst, sum, weights := 0.0, 0.0, 0.0
	for i, sc := range scenariosOf(p, goal) {
		value := 0.0
		for _, term := range quantity {
			value += term.Weight * r.least(term, sc, floors.in(i))
		}
		worst, sum, weights = max(worst, value), sum+sc.Weight*value, weights+sc.Weight
	}
	if bound = worst; p.MeanOfScenarios {
		bound = sum / weights
	}
	if bound < leastBound {
		return 0, false
	}
	return bound, true
}

// scenariosOf returns the problem's scenarios, and the normal one if the goal has
// added it.
func scenariosOf(p *models.Problem, goal *objectives.Goal) []models.Scenario {
	if len(goal.Scenarios()) == len(p.Scenarios) {
		return p.Scenarios
	}
	return append([]models.Scenario{{Load: 1, Weight: 1}}, p.Scenarios...)
}

// relaxation stands for all the designs of a problem at once. Since
// [evaluate.LowerBound] holds under any policy, and a policy may leave servers
// idle, it holds for a system with fewer servers or shorter routes too.
type relaxation struct {
	*models.Problem
	// routes is nil unless they can change.
	routes    *routeLever
	followers followers
}

func newRelaxation(p *models.Problem) relaxation {
	return relaxation{p, newRouteLever(p), followersOf(p)}
}

// least bounds a metric in one scenario.
func (r relaxation) least(term models.Term, sc models.Scenario, floors []float64) float64 {
	types := r.System.Match(term.Traffic)
	switch term.Metric {
	case models.Cost:
		return r.leastCost(term.Traffic != "", types)
	case models.Blocking, models.PeakBlocking, models.Late:
		s := r.System.Under(sc)
		mean, _ := meanFloor(s, floors, types)
		return max(mean, r.leastBlocking(s, sc.Closed, types))
	case models.WorstBlocking: // at least the mean, and at least each
		s := r.System.Under(sc)
		_, highest := meanFloor(s, floors, types)
		least := max(highest, r.leastBlocking(s, sc.Closed, types))
		for i := range min(len(types), boundEffort/100/len(s.Groups)) {
			least = max(least, r.leastBlocking(s, sc.Closed, types[i:i+1]))
		}
		return least
	}
	return 0
}

// reach returns the groups that some design lets type m use.
func (r relaxation) reach(m int) []int {
	if r.routes != nil && r.routes.types[m].free {
		c := &r.routes.types[m]
		if len(c.start) == r.routes.kept {
			return c.start
		}
		return c.options
	}
	if r.followers != nil && r.followers[m] != nil {
		return r.followers[m]
	}
	return groupsOf(r.System.Traffic[m].Route)
}

// staying returns the steps with which the route of type m starts in every design.
func (r relaxation) staying(m int) []models.Step {
	route := r.System.Traffic[m].Route
	if r.routes != nil {
		return route[:r.routes.kept]
	}
	if r.followers != nil && r.followers[m] != nil {
		return nil
	}
	return route
}

// leastBlocking gives some types of a scenario's system all the servers that they
// could have, to themselves: group by group, and as one pool.
func (r relaxation) leastBlocking(s *models.System, closed, types []int) float64 {
	if s.Shifts != nil || !Separable(s) { // the argument needs sizes that stay, and types that can be taken apart
		return 0
	}
	apart := &models.System{Groups: slices.Clone(s.Groups), OverflowPenalty: s.OverflowPenalty, Uncertainty: s.Uncertainty}
	pooled := &models.System{Groups: make([]models.Group, 1), OverflowPenalty: s.OverflowPenalty, Uncertainty: s.Uncertainty}
	usable, visited := make([]bool, len(s.Groups)), 0
	for _, m := range types {
		t := s.Traffic[m]
		t.Route = models.Route(0)
		pooled.Traffic = append(pooled.Traffic, t)
		if visited <= boundEffort {
			reach := r.reach(m)
			for _, g := range reach {
				usable[g] = true
			}
			t.Route = []models.Step{{Any: 1, Groups: reach}}
			apart.Traffic, visited = append(apart.Traffic, t), visited+len(reach)
		}
	}
	tooLarge := len(apart.Traffic) < len(types)
	if tooLarge {
		usable = slices.Repeat([]bool{true}, len(usable))
	}
	for _, g := range closed {
		usable[g] = false
	}
	var open []int
	for g := range usable {
		if apart.Groups[g].Servers = 0; usable[g] {
			apart.Groups[g].Servers, open = r.mostServers(g), append(open, g)
		}
	}
	pooled.Groups[0].Servers = r.mostServers(open...)
	if tooLarge {
		return evaluate.LowerBound(pooled)
	}
	return max(evaluate.LowerBound(apart), evaluate.LowerBound(pooled))
}

// Separable reports whether some of a system's types and groups make a system of their own,
// in which each request brings a fixed load for one server.
func Separable(s *models.System) bool {
	return !slices.ContainsFunc(s.Groups, func(g models.Group) bool { return g.Shared }) &&
		!slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Width > 1 || t.Sources > 0 || len(t.Then) > 0 })
}

// mostServers returns the most that some groups can hold together.
func (r relaxation) mostServers(groups ...int) int {
	v, sum := r.Vary.Servers, 0
	switch {
	case v == nil:
		for _, g := range groups {
			sum += r.System.Groups[g].Servers
		}
		return sum
	case v.Total == nil:
		return v.Max * len(groups)
	}
	return min(v.Max*len(groups), *v.Total-v.Min*(len(r.System.Groups)-len(groups)))
}

// leastCost fills the cheapest groups first. With a pattern, only the groups that
// stay on the routes of the given types are sure to count.
func (r relaxation) leastCost(patterned bool, types []int) float64 {
	groups := r.System.Groups
	costs := make([]float64, len(groups))
	for g := 0; g < len(groups) && !patterned; g++ {
		costs[g] = groups[g].Cost
	}
	for i := 0; i < len(types) && patterned; i++ {
		for _, g := range groupsOf(r.staying(types[i])) {
			costs[g] = groups[g].Cost
		}
	}
	v, spare, sum := r.Vary.Servers, 0, 0.0
	for i := 0; v != nil && !v.PerShift && i < len(r.System.Shifts); i++ {
		for g := range r.System.Shifts[i].Servers { // the lever's bounds hold there only part of the time
			costs[g] = 0
		}
	}
	if v != nil && v.Total != nil {
		spare = *v.Total - v.Min*len(groups)
	}
	for _, g := range slices.SortedFunc(slices.Values(allGroups(r.System)), func(g, h int) int { return cmp.Compare(costs[g], costs[h]) }) {
		servers := r.System.MeanServers(g)
		if v != nil {
			more := min(spare, v.Max-v.Min)
			servers, spare = float64(v.Min+more), spare-more
		}
		sum += costs[g] * servers
	}
	return sum
}
