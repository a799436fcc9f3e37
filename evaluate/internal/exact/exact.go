// Package exact solves a system part by part: by a formula where one holds, and
// otherwise by the part's full Markov chain.
package exact

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Limits on the states of all independent parts together, and on their states
// times their counts, to which the memory is proportional.
const (
	MaxStates = 1_000_000
	maxSize   = 20_000_000
)

// formulaSeconds is the nominal time of a formula, for one type at one group.
const formulaSeconds = 1e-6

// sizeOf returns the number of states, that times the number of counts in a state,
// and the nominal seconds to solve them. All are +Inf if too great to count.
func sizeOf(d *policy.Policy, parts []*part) (states, size, seconds float64) {
	all, ok := chains(d.System, parts)
	if !ok {
		return math.Inf(1), math.Inf(1), math.Inf(1)
	}
	for _, p := range parts {
		for i := 0; i < len(p.types) && p.formula != nil; i++ {
			for _, step := range p.Traffic[p.types[i]].Route {
				seconds += formulaSeconds * float64(len(step.Members()))
			}
		}
	}
	for i := 0; i < len(all) && states <= MaxStates; i++ {
		p, perCount := all[i], 5e-7
		if slices.ContainsFunc(p.counts, func(c count) bool { return c.holding != p.counts[0].holding }) {
			perCount *= 3 // it takes more sweeps
		}
		n, counts := p.states(MaxStates), float64(len(p.counts))
		states, size, seconds = states+n, size+n*counts, seconds+n*(counts*perCount+float64(len(p.types))*6e-8)
	}
	return states, size, 2e-5 + seconds
}

// Objection says why the chain cannot be solved, or returns "".
func Objection(s *models.System) string {
	_, _, objection := Cost(policy.Compile(s))
	return objection
}

// Cost returns the number of states and the nominal seconds to solve them, or why
// the chain cannot be solved.
func Cost(d *policy.Policy) (states, seconds float64, objection string) { return costOf(d, split(d)) }

// SecondsAtAnyLoad returns the nominal time to solve a steady system whatever its rates,
// or +Inf if it cannot be solved.
func SecondsAtAnyLoad(d *policy.Policy) float64 {
	_, parts := splitAtAnyLoad(d)
	if gapsOf(parts) != 0 {
		return math.Inf(1)
	}
	if _, seconds, objection := costOf(d, parts); objection == "" {
		return seconds
	}
	return math.Inf(1)
}

func costOf(d *policy.Policy, parts []*part) (states, seconds float64, objection string) {
	for m := range d.Routes {
		if d.Overlaps(m) {
			return 0, 0, fmt.Sprintf("cannot represent the route of %q, where a later step names a group of a hunt", d.System.Traffic[m].Name)
		}
	}
	states, size, seconds := sizeOf(d, parts)
	switch {
	case math.IsInf(states, 1):
		objection = fmt.Sprintf("would need more than its limit of %d states", MaxStates)
	case states > MaxStates:
		objection = fmt.Sprintf("would need %.3g states, and its limit is %d", states, MaxStates)
	case size > maxSize:
		objection = fmt.Sprintf("would need %.3g states of %.0f counts each, and its limit is %d counts in all", states, size/states, maxSize)
	}
	return states, seconds, objection
}

// Solve evaluates a system that has no gaps (see [GapsIn]).
func Solve(ctx context.Context, s *models.System) (*flow.Outcome, error) {
	parts := split(policy.Compile(s))
	all, ok := chains(s, parts)
	if !ok {
		return nil, markov.ErrTooLarge
	}
	outcome := flow.NewOutcome(s)
	for _, p := range parts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if p.formula != nil {
			p.formula(p, outcome)
		}
	}
	for _, p := range all {
		if err := p.solve(ctx, outcome); err != nil {
			return nil, err
		}
	}
	return outcome, nil
}

func (p *model) solve(ctx context.Context, outcome *flow.Outcome) error {
	w := newWalker(p)
	rates := make([]float64, len(p.counts))
	chain, err := markov.Explore(ctx, len(p.counts), MaxStates, func(state []int32, emit func(int, int32, float64)) {
		w.enter(state)
		clear(rates)
		for i, m := range p.types {
			rate := p.Traffic[m].Rate
			if p.insensitive {
				rate = p.Traffic[m].Load() * p.rules.Penalty(0)
			}
			countOf := w.countOf[i]
			w.odds[i].Arrive(w.busy, func(choice int, chance float64, forced bool) {
				if c := countOf[choice]; c != noCount && (!forced || !w.beyond(i, choice)) {
					rates[c] += rate * chance
				}
			})
		}
		for c, rate := range rates {
			if rate > 0 {
				emit(c, 1, rate)
			}
			if state[c] > 0 {
				emit(c, -1, float64(state[c])/p.counts[c].holding)
			}
		}
	})
	if err != nil {
		return err
	}
	pi := slices.Repeat([]float64{1}, chain.Len())
	solver, holdings := markov.NewSolver(chain), make([]float64, len(p.counts))
	for c := range holdings {
		holdings[c] = p.counts[c].holding
	}
	solver.SetScales(holdings)
	if err := solver.Solve(ctx, pi, 1e-10); err != nil {
		return err
	}
	// By group: the mean number above capacity, and the load forced in by each type.
	excess, forced := map[int]float64{}, map[int][]float64{}
	for state, probability := range pi {
		w.enter(chain.State(state))
		for _, g := range w.groups {
			if over := int(w.busy[g]) - p.Groups[g].Servers; over > 0 {
				excess[g] += probability * float64(over)
			}
		}
		for i, m := range p.types {
			outcome.Types[m].Blocking += probability * w.odds[i].Arrive(w.busy, func(choice int, chance float64, exceeds bool) {
				if exceeds && w.beyond(i, choice) {
					return
				}
				c := &w.odds[i].Choices[choice]
				p.serve(outcome, m, c.Groups, c.Overflows, probability*chance)
				if g := c.Groups[0]; c.Overflows == 0 && int(w.busy[g]) >= p.Groups[g].Servers {
					if forced[g] == nil {
						forced[g] = make([]float64, len(p.types))
					}
					forced[g][i] += probability * chance * p.Traffic[m].Load()
				}
			})
		}
	}
	for _, g := range w.groups {
		for i, load := range forced[g] {
			if load > 0 {
				outcome.Types[p.types[i]].Excess += excess[g] * load / floats.Sum(forced[g])
			}
		}
	}
	return nil
}
