package optimize

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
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

// outcome returns the design to recommend and its runners-up. The best has no
// results if it has not been verified.
func (s *search) outcome() (best entrant, finalists []entrant) {
	contenders := slices.Concat(s.Confirmed, s.Failed)
	if len(contenders) > 1 && !s.baselineCompetes {
		contenders = contenders[1:]
	}
	if len(contenders) > 0 {
		best = slices.MinFunc(contenders, func(a, b entrant) int { return a.Merit.compare(b.Merit) })
	} else {
		best = entrant{Design: s.bestGuess()}
		for _, e := range slices.Concat(s.Standings, s.Race) {
			if e.Design.key() == best.Design.key() {
				best = e
			}
		}
	}
	seen := map[uint64]bool{}
	for _, e := range slices.Concat([]entrant{best}, contenders[min(len(contenders), 1):], s.Standings) {
		if key := e.Design.key(); !seen[key] && len(finalists) < 6 {
			if len(s.Confirmed) > 0 && key == s.baseline.key() {
				e = s.Confirmed[0]
			}
			seen[key], finalists = true, append(finalists, e)
		}
	}
	return best, finalists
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
	baseline := entrant{Design: s.baseline}
	for _, e := range slices.Concat(s.Standings, s.Race, s.Confirmed[:min(len(s.Confirmed), 1)]) {
		if e.Design.key() == s.baseline.key() {
			baseline = e
		}
	}
	r := &Result{Version: ResultVersion, Seed: s.Seed, Evaluations: s.Scored, Screened: s.Simulated, Scorer: s.Scorer, Strategy: s.Strategy,
		Budget: Budget{s.Time.Seconds(), s.Evaluations}, Seconds: s.Elapsed, Stopped: BudgetSpent,
		Best: s.present(ctx, best), Baseline: s.present(ctx, baseline), Headroom: s.headroom(best), Map: slices.Clone(s.Map)}
	r.Baseline.Model = s.problem.System
	if interrupted {
		r.Stopped = Interrupted
	} else if s.Proven {
		r.Stopped = Exhausted
	}
	r.Changes, r.LowerBound = changes(s.problem.System, r.Best.Model), evaluate.LowerBound(s.relaxed())
	if r.Finalists = []Design{r.Best}; len(r.Changes) == 0 {
		r.Best.Model, r.Finalists[0].Model = s.problem.System, s.problem.System
	}
	for _, e := range finalists[1:] {
		r.Finalists = append(r.Finalists, s.present(ctx, e))
	}
	if s.pareto() {
		points := slices.Clone(s.Standings)
		if len(s.Confirmed) > 0 {
			points = slices.Clone(s.Confirmed)
		}
		points = slices.DeleteFunc(points, func(e entrant) bool {
			return e.Merit.Violation > 0 || !s.baselineCompetes && e.Design.key() == s.baseline.key()
		})
		slices.SortStableFunc(points, func(a, b entrant) int { return a.Merit.compare(b.Merit) })
		for _, e := range s.front(points) {
			r.Front = append(r.Front, s.present(ctx, e))
		}
	}
	for _, p := range s.History {
		p.Done = min(p.Done/max(s.Spent, 1e-9), 1)
		r.History = append(r.History, p)
	}
	slices.SortFunc(r.Map, func(a, b MapPoint) int { return cmp.Or(a.Reserve-b.Reserve, a.Omega-b.Omega) })
	if len(s.Loads) > 0 {
		r.Loads = []LoadPoint{{1, newReading(best.Results[0]), newReading(baseline.Results[0])}}
		for _, t := range s.Loads {
			r.Loads = append(r.Loads, t.LoadPoint)
		}
		slices.SortFunc(r.Loads, func(a, b LoadPoint) int { return cmp.Compare(a.Factor, b.Factor) })
	}
	if !r.Best.Unverified && !r.Baseline.Unverified {
		after, before := r.Best.Objectives[0], r.Baseline.Objectives[0]
		if len(s.Confirmed) == 0 || len(s.Failed) > 0 { // they ran on different numbers
			after.Samples = nil
		}
		gain, margin := difference(after, before, 0.975)
		r.Gain = &objectives.Figure{Name: after.Name, Value: gain, Interval: [2]float64{gain - margin, gain + margin}}
	}
	r.Warnings = s.warnings(r, best)
	return r
}

func (s *search) present(ctx context.Context, e entrant) Design {
	d := Design{Model: s.space.system(e.Design), Unverified: e.Results == nil}
	floor := evaluate.LowerBound(d.Model)
	if estimate, ok := s.Estimates[e.Design.key()]; ok {
		d.Estimate = &estimate
	} else if estimate, err := s.estimateOf(ctx, e.Design, false); err == nil {
		d.Estimate = &estimate
	}
	if st, ok := s.Stability[e.Design.key()]; ok {
		d.Stability = &st
	}
	if e.Results == nil {
		d.Feasible = len(s.problem.SubjectTo) == 0
		return d
	}
	verified := e.Results[0]
	verified.LowerBound, verified.Interval = floor, &newReading(verified).Interval
	d.Verified, d.Assessment = &verified, s.assess(e)
	d.Feasible = d.Assessment.Feasible()
	for i, name := range s.goal.Scenarios() {
		if len(e.Results) > 1 {
			d.Scenarios = append(d.Scenarios, ScenarioReading{name, *newReading(e.Results[i])})
		}
	}
	return d
}

// relaxed returns a system whose lower bound holds for every design: each type
// may use all that the levers could give it.
func (s *search) relaxed() *models.System {
	sys, v := s.problem.System.Clone(), s.problem.Vary
	everywhere := allGroups(sys)
	for m := range sys.Traffic {
		t := &sys.Traffic[m]
		reach := everywhere
		if t.Allowed != nil && v.Servers == nil {
			reach = slices.Clone(t.Allowed)
			for _, step := range t.Route {
				reach = append(reach, step.Members()...)
			}
			slices.Sort(reach)
			reach = slices.Compact(reach)
		}
		if s.space.reroutes || v.Servers != nil {
			t.Route = []models.Step{{Any: 1, Groups: reach}}
		}
	}
	if v.Servers != nil {
		total := v.Servers.Max * len(sys.Groups)
		if v.Servers.Total != nil {
			total = *v.Servers.Total
		}
		for g := range sys.Groups {
			sys.Groups[g].Servers, total = total, 0
		}
	}
	return sys
}
