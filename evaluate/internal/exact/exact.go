// Package exact solves a system part by part: by a formula where one holds, and
// otherwise by the part's full Markov chain, which it integrates over the period if
// the part varies.
package exact

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/uncertain"
	"example.com/spillway/models"
)

// Limits on the states of all independent parts together, and on their states
// times their counts, to which the memory is proportional.
const (
	MaxStates = 1_000_000
	maxSize   = 20_000_000
)

// longest is the most nominal seconds for a period, a wait or uncertain rates, whose work the
// states do not bound.
const longest = 120

// formulaSeconds is the nominal time of a formula, for one type at one group, and
// delaySeconds is that of one figure of Erlang A.
const formulaSeconds, delaySeconds = 1e-6, 6e-6

// sizeOf returns the number of states, that times the number of counts in a state,
// and the nominal seconds to solve them. All are +Inf if too great to count.
func sizeOf(d *policy.Policy, parts []*part, all []*model) (states, size, seconds float64) {
	for _, p := range parts {
		if p.individual() && p.formula != nil {
			seconds += productSeconds * p.terms()
		} else if p.individual() && states <= MaxStates {
			chain := newIndividual(p)
			if chain == nil {
				return math.Inf(1), math.Inf(1), math.Inf(1)
			}
			n, counts, time := chain.size()
			states, size, seconds = states+n, size+counts, seconds+time
		}
		if p.formula != nil && p.some(waits) {
			seconds += delaySeconds * float64(1+len(p.types)*len(p.Deadlines))
		}
		for i := 0; i < len(p.types) && p.formula != nil; i++ {
			for _, step := range p.Traffic[p.types[i]].Route {
				seconds += formulaSeconds * float64(len(step.Members()))
			}
		}
	}
	worlds, factor := worldsOf(d)
	for i := 0; i < len(all) && states <= MaxStates; i++ {
		p, perCount := all[i], 5e-7
		if slices.ContainsFunc(p.counts, func(c count) bool { return c.holding != p.counts[0].holding }) {
			perCount *= 3 // it takes more sweeps
		}
		n, counts := p.withQueues(p.states(MaxStates)), float64(len(p.counts))
		time := n * (counts*perCount + float64(len(p.types))*6e-8)
		if p.lines != nil {
			time += p.waitingSeconds(n)
		}
		if p.varies() { // each shift keeps rates for each profile, and losses for each type
			profiles, _ := p.profiles()
			time, counts = p.periodicSeconds(n, time, factor), counts+float64(len(p.policies()))*(counts*float64(len(profiles))+float64(len(p.types)))/4
		}
		states, size, seconds = states+n, size+n*counts, seconds+time
	}
	return states, size, worlds * (2e-5 + seconds)
}

// leastStep is that of the quadrature over uncertain rates. It binds only above 100,000 servers.
const leastStep = 0.002

// worldsOf returns about how many worlds of uncertain rates are solved, and the plain
// mean of their factors.
func worldsOf(d *policy.Policy) (worlds, factor float64) {
	if d.Features&policy.Uncertain == 0 {
		return 1, 1
	}
	const solvedAbove = 1e-12
	for _, w := range uncertain.Fine(d.System, leastStep) {
		if w.Weight > solvedAbove {
			worlds, factor = worlds+1, factor+w.Factor(0)
		}
	}
	return worlds, factor / worlds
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
	grows := func(p *part) bool { return p.some(saturation.Endless) || p.formula == nil && p.some(waits) }
	if gapsOf(parts) != 0 || d.Features&policy.Waits != 0 && slices.ContainsFunc(parts, grows) {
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
			return 0, 0, fmt.Sprintf("cannot represent the route of %q, where a later step names a group that `any` may have drawn", d.System.Traffic[m].Name)
		}
	}
	if d.Features&policy.Shifts != 0 && slices.ContainsFunc(parts, func(p *part) bool { return p.some(exceeds) && p.some(p.shifted) }) {
		return 0, 0, "cannot represent `when_full: exceed` together with servers by shift"
	}
	for _, p := range parts {
		if p.individual() && p.features()&unmixed != 0 {
			return 0, 0, fmt.Sprintf("cannot represent %s together with %s", p.features()&unmixed, p.features()&policy.Individual)
		}
	}
	all, ok := chains(d.System, parts)
	for _, p := range all {
		if objection := p.queueObjection(); objection != "" {
			return 0, 0, objection
		}
	}
	states, size, seconds := math.Inf(1), math.Inf(1), math.Inf(1)
	if ok {
		states, size, seconds = sizeOf(d, parts, all)
	}
	switch {
	case math.IsInf(states, 1):
		objection = fmt.Sprintf("would need more than its limit of %d states", MaxStates)
	case states > MaxStates:
		objection = fmt.Sprintf("would need %.3g states, and its limit is %d", states, MaxStates)
	case size > maxSize:
		objection = fmt.Sprintf("would need %.3g states of %.0f counts each, and its limit is %d counts in all", states, size/states, maxSize)
	case seconds > longest && d.Features&(policy.Profiles|policy.Shifts|policy.Uncertain|policy.Waits) != 0:
		objection = fmt.Sprintf("would need about %.2g s to follow these rates, and its limit is %d s", seconds, longest)
	}
	return states, seconds, objection
}

// Solve evaluates a system that has no gaps (see [GapsIn]).
func Solve(ctx context.Context, s *models.System) (*flow.Outcome, error) {
	if s.Uncertainty != (models.Uncertainty{}) {
		return uncertain.Fine(s, leastStep).Over(Solve)(ctx, s)
	}
	d := policy.Compile(s)
	parts := split(d)
	all, ok := chains(s, parts)
	if !ok {
		return nil, markov.ErrTooLarge
	}
	outcome := newLedger(d)
	for _, p := range parts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if p.formula != nil {
			p.formula(p, outcome)
		} else if p.individual() {
			chain := newIndividual(p)
			if chain == nil {
				return nil, markov.ErrTooLarge
			}
			if err := chain.solve(ctx, outcome); err != nil {
				return nil, err
			}
		}
	}
	for _, p := range all {
		if err := p.solve(ctx, outcome); err != nil {
			return nil, err
		}
	}
	return outcome.close(), nil
}
