package space

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/subsystem"
)

// Floors holds, for each of a goal's scenarios and each type, a blocking that no legal
// design falls below. It is nil where nothing has been proved.
type Floors [][]float64

// ProveFloors works for about so many nominal seconds at most, or until ctx ends. It
// returns nil unless every design meets the conditions of the proof.
func ProveFloors(ctx context.Context, p *models.Problem, goal *objectives.Goal, seconds float64) Floors {
	// A route that picks the most free is not sure to try any group first.
	picks := p.Vary.Routes != nil && p.Vary.Routes.MostFree
	if picks || p.System.Shifts != nil || !evaluate.Monotone(p.System) || !evaluate.Monotone(New(p).Demanding()) {
		return nil
	}
	r, scenarios, holding := newRelaxation(p), scenariosOf(p, goal), shortestHolding(p.System)
	types := make([]subsystem.Type, len(p.System.Traffic))
	for m := range types {
		types[m] = r.routesOf(m)
	}
	for _, m := range wanted(p) {
		types[m].Wanted = true
	}
	floors := make(Floors, len(scenarios))
	for i := 0; i < len(scenarios) && ctx.Err() == nil; i++ {
		s, servers := p.System.Under(scenarios[i]), make([]int, len(p.System.Groups))
		for g := range servers {
			if servers[g] = r.mostServers(g); p.Vary.Servers != nil {
				_, most := p.Vary.Servers.ServerRange(&s.Groups[g])
				servers[g] = min(servers[g], most)
			}
		}
		for _, g := range scenarios[i].Closed {
			servers[g] = 0
		}
		for m := range types {
			types[m].Load = s.Traffic[m].Rate * holding
		}
		floors[i] = subsystem.Floors(ctx, servers, types, seconds/float64(len(scenarios)))
	}
	return floors
}

// Normal returns the floors of the same problem without its scenarios.
func (f Floors) Normal(p *models.Problem, goal *objectives.Goal) Floors {
	i := slices.IndexFunc(scenariosOf(p, goal), func(sc models.Scenario) bool { return sc.Load == 1 && len(sc.Closed) == 0 })
	if i < 0 {
		return nil
	}
	return Floors{f.in(i)}
}

func (f Floors) in(scenario int) []float64 {
	if scenario >= len(f) {
		return nil
	}
	return f[scenario]
}

// wanted lists the types that the first objective looks at.
func wanted(p *models.Problem) (types []int) {
	if len(p.Minimize) == 0 {
		return p.System.Match("")
	}
	for _, term := range p.Minimize[0] {
		types = append(types, p.System.Match(term.Traffic)...)
	}
	return types
}

// shortestHolding is at most the mean holding time of any request, wherever it is served.
func shortestHolding(s *models.System) float64 {
	shortest := math.Inf(1)
	for m := range s.Traffic {
		shortest = min(shortest, s.Traffic[m].Service)
		for _, at := range s.Traffic[m].ServiceAt {
			shortest = min(shortest, at.Time)
		}
	}
	if len(s.OverflowPenalty) > 0 {
		shortest *= slices.Min(s.OverflowPenalty)
	}
	return shortest
}

// routesOf describes all the routes that type m can have.
func (r relaxation) routesOf(m int) (t subsystem.Type) {
	own := r.System.Traffic[m].Route
	for _, step := range r.staying(m) {
		if isCompound(step) {
			break
		}
		t.Start = append(t.Start, step.Group)
	}
	if slices.ContainsFunc(own, isCompound) {
		return t
	}
	if t.Options, t.Length = r.reach(m), len(own); r.routes != nil {
		t.Length = len(r.routes.types[m].start)
	}
	return t
}

// meanFloor returns the mean of some types' floors, by their rates, and the highest.
func meanFloor(s *models.System, floors []float64, types []int) (mean, highest float64) {
	lost, offered := 0.0, 0.0
	for i := 0; i < len(types) && len(floors) == len(s.Traffic); i++ {
		if m := types[i]; s.Traffic[m].Rate > 0 {
			lost, offered, highest = lost+s.Traffic[m].Rate*floors[m], offered+s.Traffic[m].Rate, max(highest, floors[m])
		}
	}
	if offered == 0 {
		return 0, 0
	}
	return lost / offered, highest
}
