package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// conclusion is a search that has stopped, as it is put into a result.
type conclusion struct {
	*search
	r           *Result
	best, yours verify.Subject
	points      []verify.Subject
}

func conclude(ctx context.Context, s *search, interrupted bool) *Result {
	o := s.options
	r := &Result{Version: ResultVersion, Seed: o.Seed, Evaluations: s.Scored, Screened: s.Screened, Scorer: o.Scorer, Strategy: o.Strategy,
		Budget: Budget{o.Time.Seconds(), o.Evaluations}, Seconds: s.Budget.Elapsed, Stopped: BudgetSpent, NoLevers: s.fixed, MaxChanges: s.problem.MaxChanges, Map: slices.Clone(s.Map)}
	c := conclusion{search: s, r: r, best: s.best(), yours: s.evidence(s.baseline)}
	switch {
	case interrupted:
		r.Stopped = Interrupted
	case s.fixed && c.best.Trial.Final:
		r.Stopped = Checked
	case s.Proven && c.best.Results.Exact():
		r.Stopped = Exhausted
	}
	c.addDesigns(ctx)
	for _, p := range s.History {
		p.Done = min(p.Done/max(s.Budget.Spent, math.SmallestNonzeroFloat64), 1)
		r.History = append(r.History, p)
	}
	slices.SortFunc(r.Map, func(a, b MapPoint) int { return cmp.Or(a.Reserve-b.Reserve, a.Omega-b.Omega) })
	if !r.Best.Unverified && !r.Baseline.Unverified {
		r.Gain = new(verify.Gain(s.lab, c.best, c.yours, s.outside == nil))
	}
	if x := s.Sensitivity; x != nil && r.Gain != nil {
		gain := objectives.Figure{Name: r.Gain.Name, Value: x.Gain.Blocking, Interval: x.Gain.Interval, Doubt: x.Gain.Doubt}
		r.RateError = &RateError{verify.RateError, Reading(x.Best), Reading(x.Baseline), gain}
	}
	c.addSteps()
	c.addPrices()
	c.addLoads()
	c.addBounds()
	r.Gap = r.gap()
	r.Settle = c.settling()
	r.Warnings = c.warnings()
	return r
}

// addDesigns presents the best design, the baseline, the other finalists and the front,
// all of them legal but for the baseline.
func (c *conclusion) addDesigns(ctx context.Context) {
	r, verified := c.r, c.verified()
	shown := []verify.Subject{c.best, c.yours}
	for _, d := range append(merit.Designs(verified), merit.Designs(c.Standings)...) {
		if len(shown) <= tuning.finalists && !slices.ContainsFunc(shown, func(e verify.Subject) bool { return same(e.Design, d) }) {
			shown = append(shown, c.evidence(d))
		}
	}
	if c.front && !c.fixed {
		for i := 0; i < len(c.Standings) && c.Verification.Subjects == nil; i++ {
			verified = append(verified, verify.Subject{Entrant: c.Standings[i].Entrant})
		}
		c.points, _ = merit.Front(slices.DeleteFunc(verified, func(e verify.Subject) bool { return e.Merit.Violation > 0 }))
	}
	designs := c.present(ctx, append(shown, c.points...))
	r.Best, r.Baseline, r.Front = designs[0], designs[1], designs[len(shown):]
	if r.Baseline.Model = c.problem.System; c.outside != nil {
		r.Baseline.Outside = c.outside.Error()
	}
	if r.Changes = changes(c.problem.System, r.Best.Model); len(r.Changes) == 0 {
		r.Best.Model = c.problem.System
	}
	r.Finalists = append([]Design{r.Best}, designs[2:len(shown)]...)
}

// present adds the explorer's estimates for as long as there is time, and for a moment
// in any case.
func (c *conclusion) present(ctx context.Context, subjects []verify.Subject) []Design {
	const moment, lateShare = 0.3, 0.02
	seconds := max(c.Budget.deadline(true), 0) + lateShare*c.Budget.seconds
	if c.r.Stopped == Interrupted {
		seconds = moment
	}
	ctx, cancel := within(ctx, seconds)
	defer cancel()
	designs := make([]Design, len(subjects))
	for i, e := range subjects {
		designs[i] = c.design(e)
	}
	detailed := len(designs)
	if len(c.problem.System.Traffic) > tuning.manyTypes {
		detailed = 2 // the best and the baseline
	}
	for i, d := range designs[:detailed] {
		if d.Verified != nil {
			designs[i].Verified = new(d.Verified.Detailed(c.lab.Goal.Systems(d.Model)[0]))
			designs[i].Verified.LowerBound = evaluate.LowerBound(d.Model)
		}
	}
	_ = lab.ForEach(ctx, c.options.Threads, detailed, func(i int) error { // an estimate may be missing
		estimate, err := c.scorers[explorer].Estimate(ctx, c.lab.Goal.Systems(designs[i].Model)[0])
		if err == nil {
			designs[i].Estimate = &estimate
		}
		return err
	})
	return designs
}

func (c *conclusion) design(e verify.Subject) Design {
	d := Design{Model: c.lab.Space.System(e.Design), Unverified: e.Results == nil, Feasible: !c.constrained}
	if d.Unverified {
		return d
	}
	if e.Replay != nil {
		d.Replay = &e.Replay[0]
	}
	verified, t := e.Trial.Shown(e.Results, 0), e.Trial
	verified.Interval = new(verify.ReadingOf(verified).Interval)
	d.Verified, d.Assessment = &verified, e.Judge(c.lab)
	if d.Feasible = d.Assessment.Feasible(); t.Congested != nil {
		d.Stability = &Stability{t.Congested[0].Blocking, *t.Congested[0].Interval, t.Bistable(0), t.Calm[0].Collapsed || t.Congested[0].Collapsed}
	} else if e.Results.Exact() || !lab.CanCollapse([]*models.System{d.Model}) {
		d.Stability = &Stability{Congested: verified.Blocking, Interval: *verified.Interval, Collapsed: verified.Collapsed}
	}
	for i := 0; i < len(e.Results) && len(e.Results) > 1; i++ {
		d.Scenarios = append(d.Scenarios, ScenarioReading{c.lab.Goal.Scenarios()[i], Reading(verify.ReadingOf(t.Shown(e.Results, i)))})
	}
	return d
}

// addLoads lists today's load, the curve and the other loads that were simulated, and
// gives the headroom.
func (c *conclusion) addLoads() {
	r, stress := c.r, c.Stress
	if stress == nil || stress.Ladder == nil {
		return
	}
	if stress.Target != "" && len(stress.Ladder) >= len(verify.Curve) {
		r.Headroom = &Headroom{Target: stress.Target, Exact: !slices.ContainsFunc(stress.Ladder, func(x verify.Rung) bool { return !x.Exact })}
		r.Headroom.Holds, r.Headroom.Breaks, r.Headroom.AtLeast = stress.Ladder.Headroom()
	}
	if r.Gain == nil {
		return
	}
	r.Loads = []LoadPoint{{1, new(Reading(verify.ReadingOf(*r.Best.Verified))), new(Reading(verify.ReadingOf(*r.Baseline.Verified)))}}
	for i, rung := range stress.Ladder {
		if readings := stress.Readings[i]; len(readings) > 1 {
			r.Loads = append(r.Loads, LoadPoint{rung.Factor, new(Reading(readings[0])), new(Reading(readings[1]))})
		} else if !rung.Exact {
			r.Loads = append(r.Loads, LoadPoint{Factor: rung.Factor, Best: new(Reading(readings[0]))})
		}
	}
	slices.SortFunc(r.Loads, func(a, b LoadPoint) int { return cmp.Compare(a.Factor, b.Factor) })
}

// addBounds bounds the first objective and the overall blocking. Scripts set the second
// beside either figure, so it is below both, unless the objective is only a cost.
func (c *conclusion) addBounds() {
	p, r := c.problem, c.r
	if c.fixed {
		return
	}
	bound, found := space.LowerBound(p, c.lab.Goal, c.Proved.Floors)
	if r.LowerBound = bound; found {
		r.ObjectiveBound = &bound
	}
	if len(p.Scenarios) > 0 || len(p.Minimize) > 0 {
		plain := &models.Problem{System: p.System, Vary: p.Vary}
		if r.LowerBound, _ = space.LowerBound(plain, objectives.New(plain), c.Proved.Floors.Normal(p, c.lab.Goal)); len(p.Minimize) == 0 || verify.DependsOnLoad(p.Minimize[0]) {
			r.LowerBound = min(r.LowerBound, bound)
		}
	}
}
