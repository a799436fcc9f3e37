// Package prices finds a design's implied costs (Kelly, 1988): what one more server, and
// one more erlang, at each group does to a figure, with all that follows for other traffic.
// They are finite differences, of the exact chain or of a scorer that is corrected by the
// design's verification.
package prices

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/score"
)

// Price is the change in the figure from one more server at a group, and from one more
// erlang of the traffic that tries it first. Erlang is nil if there is no such traffic.
type Price struct {
	Group  int      `json:"group"`
	Server float64  `json:"server"`
	Erlang *float64 `json:"erlang"`
}

// Pricer prices the groups of one verified design.
type Pricer struct {
	Lab    *lab.Lab
	Design lab.Entrant
	// OfBlocking takes the overall blocking as the figure, in place of the first objective.
	OfBlocking bool
}

// Each group takes so many scores of the design, and so many more go to all.
const scoresEach, scoresAhead = 2, 3

// Scores returns how many scores it takes to price so many groups.
func Scores(groups int) int { return scoresAhead + scoresEach*groups }

// Affordable returns how many groups can be priced with so many scores.
func Affordable(scores int) int { return max(scores-scoresAhead, 0) / scoresEach }

// SolveWork returns the work to price every group exactly, or +Inf once that is over a limit.
func (p Pricer) SolveWork(limit float64) (work float64) {
	s := p.Lab.Space.System(p.Design.Design)
	if each := lab.ExactWork(p.Lab.Goal.Systems(s)); each*float64(Scores(len(s.Groups))) > limit {
		return math.Inf(1)
	}
	for g := range s.Groups {
		work += scoresEach * lab.ExactWork(p.Lab.Goal.Systems(withServer(s, g)))
	}
	return work
}

// Solve prices every group by the exact chain.
func (p Pricer) Solve(ctx context.Context) ([]Price, error) {
	return p.differences(ctx, math.MaxInt, func(systems []*models.System) (lab.Results, error) { return lab.Solve(ctx, systems) })
}

// Estimate prices at most so many groups by a scorer: those that turn most away.
func (p Pricer) Estimate(ctx context.Context, method evaluate.Scorer, groups int) ([]Price, error) {
	scorer := &score.Scorer{Lab: p.Lab, Method: method}
	if err := scorer.Calibrate(ctx, p.Design, lab.Margin{}); err != nil {
		return nil, err
	}
	return p.differences(ctx, groups, func(systems []*models.System) (lab.Results, error) { return scorer.Results(ctx, systems) })
}

// differences lists first the group where a server does most. It leaves out a figure
// of a system with a queue that grows without end.
func (p Pricer) differences(ctx context.Context, most int, results func([]*models.System) (lab.Results, error)) ([]Price, error) {
	design := p.Lab.Space.System(p.Design.Design)
	figure := func(s *models.System) (float64, error) {
		systems := p.Lab.Goal.Systems(s)
		found, err := results(systems)
		switch {
		case err != nil || slices.ContainsFunc(found, func(r evaluate.Result) bool { return r.Unstable }):
			return math.NaN(), err
		case p.OfBlocking:
			return found[0].Measure(systems[0], models.Blocking, s.Match("")).Value, nil
		}
		return p.Lab.Goal.Assess(systems, found).Objectives[0].Value, nil
	}
	base, err := figure(design)
	if err != nil {
		return nil, err
	}
	groups := lossiest(design, p.Design.Results[0])
	list := make([]Price, min(most, len(groups)))
	err = lab.ForEach(ctx, p.Lab.Threads, len(list), func(i int) error {
		after, err := figure(withServer(design, groups[i]))
		list[i] = Price{Group: groups[i], Server: after - base}
		if busier := withErlang(design, groups[i]); busier != nil && err == nil {
			if after, err = figure(busier); !math.IsNaN(after) {
				list[i].Erlang = new(after - base)
			}
		}
		return err
	})
	list = slices.DeleteFunc(list, func(x Price) bool { return math.IsNaN(x.Server) })
	slices.SortStableFunc(list, func(a, b Price) int { return cmp.Compare(a.Server, b.Server) })
	return list, err
}

// lossiest orders the groups by the lost requests that have tried them, and then by their use.
func lossiest(s *models.System, r evaluate.Result) []int {
	lost, order := make([]float64, len(s.Groups)), make([]int, len(s.Groups))
	for m, attempts := range s.Rates() {
		for _, step := range s.Traffic[m].Route {
			rate := r.Traffic[m].Blocking * attempts
			if step.IsHunt() {
				rate *= float64(step.Any) / float64(len(step.Groups))
			}
			for _, g := range step.Members() {
				lost[g] += rate
			}
		}
	}
	for g := range order {
		order[g] = g
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(lost[b], lost[a]), cmp.Compare(r.Groups[b].Utilization, r.Groups[a].Utilization))
	})
	return order
}

// withServer adds one to a group, in every shift.
func withServer(s *models.System, g int) *models.System {
	s = s.Clone()
	s.Groups[g].Servers++
	for i, shift := range s.Shifts {
		if n, own := shift.Servers[g]; own {
			s.Shifts[i].Servers = maps.Clone(shift.Servers)
			s.Shifts[i].Servers[g] = n + 1
		}
	}
	return s
}

// withErlang shares one more among the types whose first choice is the group alone, in
// proportion to their fresh loads. It returns nil if they have none, or if finite sources make
// those depend on the design.
func withErlang(s *models.System, g int) *models.System {
	var types []int
	load := 0.0
	for m := range s.Traffic {
		if first := s.Traffic[m].Route[0]; first.Groups == nil && first.Group == g {
			if s.Traffic[m].Sources > 0 {
				return nil
			}
			types, load = append(types, m), load+s.Traffic[m].Load()*float64(s.Traffic[m].Holds())
		}
	}
	if load == 0 {
		return nil
	}
	s = s.Clone()
	for _, m := range types {
		s.Traffic[m].Rate *= 1 + 1/load
	}
	return s
}
