package evaluate

import (
	"context"
	"slices"
	"sync"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/mol"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/uncertain"
	"example.com/spillway/models"
)

// How finely an evaluation and a quick score follow a period. With uncertain rates too,
// blocking is smoother in the load, and each node is solved many times.
var (
	fullGrain           = mol.Grain{Nodes: 256, PerShift: 8, Steps: 64}
	fullUncertainGrain  = mol.Grain{Nodes: 16, PerShift: 5, Steps: 32, Focus: 2}
	quickGrain          = mol.Grain{Nodes: 5, PerShift: 2, Steps: 4, Focus: 3}
	quickUncertainGrain = mol.Grain{Nodes: 4, PerShift: 2, Steps: 4, Focus: 3}
)

const (
	// The worlds of an evaluation whose rates have several factors, without a period and
	// with one. With one factor they lie at least leastStep standard deviations apart.
	fullWorlds, fullPeriodWorlds = 512, 128
	leastStep                    = 0.05
	// A quick score has quickWorlds, or quickSolves over all its nodes, but leastWorlds at each.
	quickWorlds, quickSolves, leastWorlds = 16, 24, 4
)

// reduction is a demand as a list of steady and certain ones.
type reduction struct {
	// period is nil if nothing varies in time. There is then one node.
	period *mol.Plan
	// rules is by node, or nil if the rates are certain.
	rules []uncertain.Rule
}

func reduce(s *models.System, varies, quick bool) *reduction {
	r, nodes, certain := &reduction{}, 1, s.Uncertainty == models.Uncertainty{}
	if varies {
		grain := fullUncertainGrain
		switch {
		case quick && certain:
			grain = quickGrain
		case quick:
			grain = quickUncertainGrain
		case certain:
			grain = fullGrain
		}
		r.period = mol.NewPlan(s, grain)
		nodes = r.period.Nodes()
	}
	switch _, line := uncertain.Line(s); {
	case certain:
	case quick:
		r.rules = uncertain.Few(s, nodes, min(max(quickSolves/nodes, leastWorlds), quickWorlds))
	case line:
		r.rules = slices.Repeat([]uncertain.Rule{uncertain.Fine(s, leastStep)}, nodes)
	case nodes > 1:
		r.rules = slices.Repeat(uncertain.Few(s, 1, fullPeriodWorlds), nodes)
	default:
		r.rules = uncertain.Few(s, 1, fullWorlds)
	}
	return r
}

// solves returns the number of steady systems.
func (r *reduction) solves() int {
	if r.rules == nil {
		return r.period.Nodes()
	}
	return len(r.rules) * len(r.rules[0])
}

func (r *reduction) solve(ctx context.Context, s *models.System, steady flow.Solver) (Result, error) {
	atNode := func(node int) flow.Solver {
		if r.rules == nil {
			return steady
		}
		return r.rules[node].Over(steady)
	}
	if r.period == nil {
		outcome, err := atNode(0)(ctx, s)
		return resultOf(s, outcome, err)
	}
	outcome, solution, err := r.period.Solve(ctx, s, atNode)
	if err != nil {
		return Result{}, err
	}
	result := newResult(s, outcome)
	result.inSlot = solution.InSlot
	return result, nil
}

// reductions remembers those of a scorer's latest demands, as a search has only a few:
// one for each scenario.
type reductions struct {
	mutex sync.RWMutex
	known []reduced
}

type reduced struct {
	demand *models.System
	varies bool
	*reduction
}

const mostReductions = 64

// of returns the reduction of a system, or nil if it is steady and certain. A nil
// receiver remembers nothing.
func (rs *reductions) of(s *models.System, quick bool) *reduction {
	varies := policy.Varies(s)
	if !varies && s.Uncertainty == (models.Uncertainty{}) {
		return nil
	}
	if rs == nil {
		return reduce(s, varies, quick)
	}
	rs.mutex.RLock()
	known := rs.known
	rs.mutex.RUnlock()
	for _, k := range known {
		if k.varies == varies && quick && sameReduction(k.demand, s) {
			return k.reduction
		}
	}
	r := reduce(s, varies, quick)
	if quick { // a finer one may depend on the servers
		rs.mutex.Lock()
		defer rs.mutex.Unlock()
		rs.known = append([]reduced{{demandOf(s), varies, r}}, rs.known[:min(len(rs.known), mostReductions-1)]...)
	}
	return r
}

// demandOf copies all that [sameReduction] looks at.
func demandOf(s *models.System) *models.System {
	c := s.Clone()
	c.OverflowPenalty, c.Profiles = slices.Clone(s.OverflowPenalty), nil
	copies := map[*models.Profile]*models.Profile{}
	for _, p := range s.Profiles {
		copies[p] = &models.Profile{Factors: slices.Clone(p.Factors)}
		c.Profiles = append(c.Profiles, copies[p])
	}
	for m := range c.Traffic {
		c.Traffic[m].Profile = copies[c.Traffic[m].Profile]
	}
	return c
}

func sameReduction(a, b *models.System) bool {
	if a.Period != b.Period || a.TimeUnit != b.TimeUnit || a.Uncertainty != b.Uncertainty || len(a.Traffic) != len(b.Traffic) ||
		!slices.Equal(a.OverflowPenalty, b.OverflowPenalty) {
		return false
	}
	for m := range a.Traffic {
		x, y := &a.Traffic[m], &b.Traffic[m]
		if x.Rate != y.Rate || x.Service != y.Service || x.Holding != y.Holding || slices.Index(a.Profiles, x.Profile) != slices.Index(b.Profiles, y.Profile) {
			return false
		}
	}
	return slices.EqualFunc(a.Shifts, b.Shifts, func(x, y models.Shift) bool { return x.Start == y.Start }) &&
		slices.EqualFunc(a.Profiles, b.Profiles, func(x, y *models.Profile) bool { return slices.Equal(x.Factors, y.Factors) })
}
