package optimize

import (
	"cmp"
	"context"
	legality "example.com/spillway/optimize/internal/space"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/verify"
)

// record adds to the history, at most about 200 times in a run.
func (s *search) record(m merit, verified bool) {
	p := HistoryPoint{Done: s.Spent, Stage: s.stage(), Value: m.Objectives[0], Verified: verified}
	if n := len(s.History); n > 1 {
		last, before := s.History[n-1], s.History[n-2]
		if last.Stage == p.Stage && before.Stage == p.Stage && (last.Done-before.Done < s.Budget/200 || before.Value == p.Value) {
			s.History = s.History[:n-1]
		}
	}
	s.History = append(s.History, p)
}

const mostFinalists = 6

// outcome returns the design to recommend and its runners-up, all of them legal.
// The best has no results if it has not been verified.
func (s *search) outcome() (best entrant, finalists []entrant) {
	contenders := s.distinct(slices.Concat(s.Confirmed, s.Failed))
	if len(contenders) > 0 {
		best = slices.MinFunc(contenders, func(a, b entrant) int { return a.Merit.compare(b.Merit) })
	} else {
		best = s.latest(s.bestGuess())
	}
	others := slices.DeleteFunc(contenders, func(e entrant) bool { return e.Design.Key() == s.baseline.Key() })
	finalists = []entrant{best}
	for _, e := range s.distinct(slices.Concat(others, s.Standings[:min(len(s.Standings), 2*mostFinalists)])) {
		if e.Design.Key() != best.Design.Key() && len(finalists) < mostFinalists {
			finalists = append(finalists, s.latest(e.Design))
		}
	}
	return best, finalists
}

// distinct keeps the first of each legal design that has results.
func (s *search) distinct(entrants []entrant) (kept []entrant) {
	seen := map[uint64]bool{}
	for _, e := range entrants {
		if key := e.Design.Key(); !seen[key] && e.Results != nil && s.legal(e.Design) {
			seen[key], kept = true, append(kept, e)
		}
	}
	return kept
}

// latest returns a design with the best evidence on it, if there is any.
func (s *search) latest(d design) entrant {
	key := d.Key()
	for _, e := range slices.Concat(s.Confirmed, s.Failed, s.Race, s.Standings) {
		if e.Results != nil && e.Design.Key() == key {
			return e
		}
	}
	return entrant{Design: d}
}

func (s *search) conclude(ctx context.Context, interrupted bool) *Result {
	// An estimate that is still missing may take only a moment.
	moment := 300 * time.Millisecond
	if s.Time > 0 {
		moment = min(moment, max(s.Time-time.Duration(s.Elapsed*float64(time.Second)), 0)/2+s.Time/50)
	}
	ctx, cancel := context.WithTimeout(ctx, moment)
	defer cancel()
	best, finalists := s.outcome()
	baseline := s.latest(s.baseline)
	r := &Result{Version: ResultVersion, Seed: s.Seed, Evaluations: s.Scored, Screened: s.Simulated, Scorer: s.Scorer, Strategy: s.Strategy,
		Budget: Budget{s.Time.Seconds(), s.Evaluations}, Seconds: s.Elapsed, Stopped: s.reason(best, interrupted), NoLevers: s.fixed(),
		Best: s.present(ctx, best), Baseline: s.present(ctx, baseline), Headroom: s.headroom(best), Map: slices.Clone(s.Map)}
	if r.Baseline.Model = s.problem.System; s.outside != nil {
		r.Baseline.Outside = s.outside.Error()
	}
	if r.Changes = changes(s.problem.System, r.Best.Model); len(r.Changes) == 0 {
		r.Best.Model = s.problem.System
	}
	r.Finalists = []Design{r.Best}
	for _, e := range finalists[1:] {
		r.Finalists = append(r.Finalists, s.present(ctx, e))
	}
	for _, e := range s.finalFront() {
		r.Front = append(r.Front, s.present(ctx, e))
	}
	for _, p := range s.History {
		p.Done = min(p.Done/max(s.Spent, 1e-9), 1)
		r.History = append(r.History, p)
	}
	slices.SortFunc(r.Map, func(a, b MapPoint) int { return cmp.Or(a.Reserve-b.Reserve, a.Omega-b.Omega) })
	if !r.Best.Unverified && !r.Baseline.Unverified {
		r.Gain, r.Loads = new(s.gain(best, baseline)), s.loadPoints(r)
	}
	r.LowerBound, r.ObjectiveBound = s.bounds()
	r.Settle = s.settling(best, r.Best, interrupted)
	r.Warnings = s.warnings(r, best)
	return r
}

func (s *search) reason(best entrant, interrupted bool) Reason {
	switch {
	case interrupted:
		return Interrupted
	case s.fixed() && best.Trial.Final:
		return Checked
	case s.exhausted() && best.exact():
		return Exhausted
	}
	return BudgetSpent
}

// bounds returns a bound on the overall blocking, and one on the first objective if
// any is found. Scripts set the first beside either figure, so it is below both,
// unless the objective is only a cost.
func (s *search) bounds() (blocking float64, objective *float64) {
	if s.fixed() {
		return 0, nil
	}
	bound, found := legality.LowerBound(s.problem, s.goal)
	if found {
		objective = &bound
	}
	blocking = bound
	if p := s.problem; len(p.Scenarios) > 0 || len(p.Minimize) > 0 {
		plain := &models.Problem{System: p.System, Vary: p.Vary}
		if blocking, _ = legality.LowerBound(plain, objectives.New(plain)); len(p.Minimize) == 0 || dependsOnLoad(p.Minimize[0]) {
			blocking = min(blocking, bound)
		}
	}
	return blocking, objective
}

// finalFront returns the Pareto front of the legal designs that keep to the
// constraints, if there are several objectives.
func (s *search) finalFront() []entrant {
	if !s.pareto() || s.fixed() {
		return nil
	}
	points := s.Standings
	if len(s.Confirmed) > 0 {
		points = s.Confirmed
	}
	points = slices.DeleteFunc(s.distinct(points), func(e entrant) bool { return e.Merit.Violation > 0 })
	slices.SortStableFunc(points, func(a, b entrant) int { return a.Merit.compare(b.Merit) })
	return s.front(points)
}

// loadPoints lists today's load, the curve, and the other loads that were simulated.
func (s *search) loadPoints(r *Result) (points []LoadPoint) {
	for i, t := range s.Loads {
		if i == 0 {
			points = append(points, LoadPoint{1, newReading(*r.Best.Verified), newReading(*r.Baseline.Verified)})
		}
		if t.Baseline != nil || !t.Rung.Exact {
			points = append(points, t.LoadPoint)
		}
	}
	slices.SortFunc(points, func(a, b LoadPoint) int { return cmp.Compare(a.Factor, b.Factor) })
	return points
}

// gain returns by how much the best design's first objective is below the
// baseline's. Both must have results.
func (s *search) gain(best, baseline entrant) objectives.Figure {
	before, after := s.judge(baseline).Objectives[0], s.judge(best).Objectives[0]
	if best.Design.Key() == baseline.Design.Key() {
		return objectives.Figure{Name: after.Name}
	}
	gain := objectives.Gain(before, after, best.Trial.Look > 0 && best.Trial.Look == baseline.Trial.Look)
	if s.outside == nil && baseline.Merit.Violation == 0 && gain.Doubt != verify.TwoStates { // it would have been kept, had it done better
		return verify.Chosen(gain)
	}
	return gain
}

func (s *search) present(ctx context.Context, e entrant) Design {
	d := Design{Model: s.space.System(e.Design), Unverified: e.Results == nil}
	if estimate, ok := s.Estimates[e.Design.Key()]; ok {
		d.Estimate = &estimate
	} else if estimate, err := s.estimateOf(ctx, e.Design, false); err == nil {
		d.Estimate = &estimate
	}
	if e.Results == nil {
		d.Feasible = len(s.problem.SubjectTo) == 0
		return d
	}
	verified := e.Trial.Shown(e.Results, 0)
	verified.LowerBound, verified.Interval = evaluate.LowerBound(d.Model), &newReading(verified).Interval
	d.Verified, d.Assessment = &verified, s.judge(e)
	d.Feasible = d.Assessment.Feasible()
	if t := e.Trial; t.Congested != nil {
		d.Stability = &Stability{t.Congested[0].Blocking, *t.Congested[0].Interval, t.Bistable(0), t.Calm[0].Collapsed || t.Congested[0].Collapsed}
	} else if e.exact() || !verify.CanCollapse(d.Model) {
		d.Stability = &Stability{Congested: verified.Blocking, Interval: *verified.Interval, Collapsed: verified.Collapsed}
	}
	for i, name := range s.goal.Scenarios() {
		if len(e.Results) > 1 {
			d.Scenarios = append(d.Scenarios, ScenarioReading{name, *newReading(e.Trial.Shown(e.Results, i))})
		}
	}
	return d
}
