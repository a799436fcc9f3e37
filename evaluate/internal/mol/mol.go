// Package mol is the modified offered load (Jagerman, 1975; Massey and Whitt, 1994), as
// a wrapper round any steady method.
//
// At time t a type offers the number that it would keep busy among unlimited servers,
//
//	m(t) = ∫ λ(t−u) Pr(H > u) du,
//
// and meets the blocking of the steady system with those loads and that shift's servers.
// Only a few loads are solved. Between them the eighth root of −ln B, its depth, is taken
// to be linear in √m, as it nearly is in Erlang's formula.
package mol

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Solution is a system's figures through its period.
type Solution struct {
	plan *Plan
	// blocking is by cell, and then by type.
	blocking []float64
}

// Steady returns a copy of a system with the sizes of one shift, or of none if that is −1,
// and with no period. Its rates are the means, and may be changed.
func Steady(s *models.System, shift int) *models.System {
	c := *policy.InShift(s, shift)
	c.Traffic, c.Period, c.Profiles, c.Shifts = slices.Clone(s.Traffic), 0, nil, nil
	for m := range c.Traffic {
		t := &c.Traffic[m]
		t.Rate, t.Profile = t.MeanRate(), nil
	}
	return &c
}

// Solve evaluates a system that has the plan's demand, with a solver for each node.
func (p *Plan) Solve(ctx context.Context, s *models.System, solver func(node int) flow.Solver) (*flow.Outcome, *Solution, error) {
	types := len(s.Traffic)
	sum, depths := flow.NewOutcome(s), make([]float64, len(p.nodes)*types)
	var steady *models.System
	var responses []*flow.Outcome
	for i := range p.nodes {
		n := &p.nodes[i]
		if i == 0 || n.shift != p.nodes[i-1].shift {
			steady = Steady(s, n.shift)
		}
		for m, k := range p.shapeOf {
			steady.Traffic[m].Rate = s.Traffic[m].Rate * n.factors[k]
		}
		o, err := solver(i)(ctx, steady)
		if err != nil {
			return nil, nil, err
		}
		for m, k := range p.shapeOf {
			t, own := &sum.Types[m], &o.Types[m]
			t.Overflow += n.byArrivals[k] * own.Overflow
			t.Carried += n.byTime[k] * own.Carried
			t.Excess += n.byTime[k] * own.Excess
			depths[i*types+m] = depthOf(own.Blocking)
		}
		floats.AddScaled(sum.Carried, n.overall, o.Carried)
		if sum.Warn(o.Warnings); o.Wait != nil {
			responses = append(responses, o)
		}
	}
	solution := &Solution{p, make([]float64, len(p.cells)*types)}
	for i := range p.cells {
		c, blocking := &p.cells[i], solution.blocking[i*types:][:types]
		from, to := depths[c.from*types:][:types], depths[c.to*types:][:types]
		for m, k := range p.shapeOf {
			blocking[m] = between(from[m], to[m], c.along)
			sum.Types[m].Blocking += c.arrivals[k] * blocking[m]
		}
	}
	for m := range sum.Types {
		t := &sum.Types[m]
		t.Blocking, t.Overflow = min(t.Blocking, 1), min(max(t.Overflow, 0), 1)
	}
	if responses != nil {
		p.respond(s, sum, responses)
	}
	return sum, solution, nil
}

// bottomless is the depth of a blocking of 0: exp(−depth⁸) underflows.
const bottomless = 2.3

func depthOf(blocking float64) float64 {
	if blocking <= 0 {
		return bottomless
	}
	return math.Sqrt(math.Sqrt(math.Sqrt(max(-math.Log(blocking), 0))))
}

// between returns the blocking on the line through two depths. Beyond the higher
// blocking, the depth falls ever more slowly, and never to 0.
func between(from, to, along float64) float64 {
	depth := from + along*(to-from)
	if least := min(from, to); depth < least {
		depth = least * least / (2*least - depth)
	}
	fourth := depth * depth * depth * depth
	return math.Exp(-fourth * fourth)
}

// InSlot returns the blocking that type m would meet in a slot, were it to arrive.
func (so *Solution) InSlot(slot, m int) float64 {
	sum, types := 0.0, len(so.plan.shapeOf)
	for _, p := range so.plan.slots[slot] {
		sum += p.share * so.blocking[p.cell*types+m]
	}
	return min(sum, 1)
}
