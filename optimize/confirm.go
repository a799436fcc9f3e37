package optimize

import (
	"context"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/verify"
)

const (
	mostRepairs = 4
	// A verification's first step has so many replications from each start.
	fewestReplications, mostReplications = 4, 8
	// solvedFinally is the nominal seconds that a run bounded by a count may
	// spend on solving the designs of a final verification, if its budget is no less.
	solvedFinally = 2.0
	// firstStepShare is the most of the time left that the first step may plan to
	// take, since one that ends late leaves no verdict.
	firstStepShare = 0.55
)

// starts is the number of starts from which the final verification runs.
func (s *search) starts() float64 {
	if s.canCollapse {
		return 2
	}
	return 1
}

// leastFinal is the nominal seconds of the shortest proper verification of a
// design and the baseline.
func (s *search) leastFinal() float64 {
	each := s.starts() * fewestReplications * s.leastCost()
	if exact := s.effort.Exact * float64(len(s.goal.Scenarios())); exact <= longestStep && !s.Unsolved {
		each = min(each, exact)
	}
	return 2 * each
}

// confirm simulates the chosen designs and the baseline on fresh random numbers.
// The figures that chose them are too low on average, having been chosen for
// being low.
func (s *search) confirm(ctx context.Context) (bool, error) {
	entrants, r := s.Confirmed, ration{work: s.stepWork(2), replications: 2, run: s.leastRun(), bothStarts: true}
	if s.StageSteps == 0 {
		entrants, r = s.firstStep(s.chosen(), r)
	}
	entrants, cost, err := s.measure(ctx, entrants, r)
	if err != nil {
		return false, err
	}
	if s.StageSteps == 0 {
		s.allotRisk(entrants)
	}
	s.rate(entrants)
	s.chargeWork(cost)
	s.Confirmed = entrants
	precise := !slices.ContainsFunc(entrants, func(e entrant) bool { return !e.Out && !verify.Precise(s.assess(e)) })
	shortestStep := 2 * s.starts() * s.leastCost() * unsolved(entrants)
	return precise || s.Until-s.Spent < max(0.1*(s.Until-s.Began), shortestStep/s.Pace/2), nil
}

// unsolved counts the entrants that a step may have to simulate.
func unsolved(entrants []entrant) (n float64) {
	for _, e := range entrants {
		if !e.Out && !e.exact() {
			n++
		}
	}
	return n
}

// firstStep sizes the first step of a verification. If the clock would cut it off,
// it gives up in turn points of the front, replications, their length, and the
// baseline.
func (s *search) firstStep(entrants []entrant, r ration) ([]entrant, ration) {
	n := max(unsolved(entrants), 1)
	r.replications = min(max(int(s.stageWork()/n/s.starts()/s.leastCost()/2), fewestReplications), mostReplications)
	r.allowance = s.stageWork() / n
	left, bounded := s.deadline()
	if s.counted() {
		r.allowance = max(r.allowance, min(solvedFinally, s.Budget)/n)
	}
	room := firstStepShare * left.Seconds() * s.Pace
	cost := func() float64 {
		return unsolved(entrants) * s.starts() * float64(r.replications) * s.replicationCost(r.run)
	}
	if !bounded || unsolved(entrants)*s.leastFinal()/2 <= room {
		return entrants, r
	}
	if fit := max(int(room/(s.leastFinal()/2)), 2); s.pareto() && fit < len(entrants)-1 {
		entrants = append(entrants[:1], thin(entrants[1:], fit, func(e entrant) merit { return e.Merit })...)
	}
	for cost() > room && r.run > shortestRun {
		r.run = max(r.run*3/4, shortestRun)
		r.replications = max(r.replications-1, 2)
	}
	if cost() > room && len(entrants) > 1 {
		entrants[0].Out = true
	}
	return entrants, r
}

// allotRisk numbers a verification, and shares its chance of a false "met" among the
// designs that it simulates.
func (s *search) allotRisk(entrants []entrant) {
	others := int(unsolved(entrants[1:]))
	withBaseline := unsolved(entrants[:1]) > 0
	look := s.Looks + 1
	if withBaseline || others > 0 {
		s.Looks = look
	}
	ofBaseline, each := verify.Divide(verify.Risk(look), withBaseline, others)
	for i := range entrants {
		if t := &entrants[i].Trial; !entrants[i].Out {
			if t.Look, t.Risk = look, each; i == 0 {
				t.Risk = ofBaseline
			}
		}
	}
}

// chosen lists the baseline and then the designs to confirm.
func (s *search) chosen() []entrant {
	entrants := []entrant{{Design: s.baseline}}
	if len(s.Confirmed) > 0 { // after a repair, only the new design needs the time
		entrants[0] = s.Confirmed[0]
		entrants[0].Out = true
	}
	designs := []design{s.bestGuess()}
	for i := 1; i < len(s.Standings) && s.pareto(); i++ {
		designs = append(designs, s.Standings[i].Design)
	}
	for _, d := range designs {
		e := entrant{Design: d}
		if i := slices.IndexFunc(s.Standings, func(e entrant) bool { return e.Design.Key() == d.Key() }); i >= 0 {
			if e.Merit = s.Standings[i].Merit; s.Standings[i].exact() {
				e.Results = s.Standings[i].Results
			}
		}
		if d.Key() == s.baseline.Key() {
			entrants[0] = e
		} else {
			entrants = append(entrants, e)
		}
	}
	return entrants
}

// bestGuess is the best legal design so far, whether or not it has been simulated.
func (s *search) bestGuess() design {
	if d := s.frontRunner(); s.legal(d) {
		return d
	}
	if i := slices.IndexFunc(s.Standings, func(e entrant) bool { return s.legal(e.Design) }); i >= 0 {
		return s.Standings[i].Design
	}
	return s.start
}

func (s *search) frontRunner() design {
	switch {
	case s.Polish.Moves > 0 && len(s.Challengers) == 0:
		return s.Polish.Leader
	case len(s.Standings) > 0 || s.Closing && len(s.Failed) > 0:
		return s.Champion
	case len(s.Race) > 0:
		return s.Race[0].Design
	case s.Walk.Cycles > 0 && len(s.Finds) == 0:
		return s.Walk.optima()[0].Design
	case len(s.Candidates) > 0:
		return s.Candidates[0]
	case len(s.Population) > 0:
		return slices.MinFunc(s.Population, byMerit).Design
	}
	return s.start
}

// endConfirm makes the verdicts final, and sends a design that is not shown to meet
// a constraint to be repaired.
func (s *search) endConfirm() {
	ran := false
	for i := range s.Confirmed {
		if t := &s.Confirmed[i].Trial; t.Look > 0 && !t.Final {
			t.Final, ran = true, true
		}
	}
	if s.Cut = !ran; s.Cut || s.pareto() || s.Proven || s.Retried {
		return
	}
	last := s.Confirmed[len(s.Confirmed)-1]
	if last.Merit.Violation == 0 {
		return
	}
	s.Failed = append(s.Failed, last)
	s.Champion = last.Design
	if s.fixed() || len(s.Failed) > mostRepairs || s.lacksOnlyArrivals(last) {
		s.retry()
		return
	}
	s.extendRound()
	s.Agenda = slices.Insert(s.Agenda, 1, task{repairing, 0.1}, task{confirming, 0.7})
}

// lacksOnlyArrivals reports whether a design is held back only by bounds on what
// was hardly seen. No other design would fare better in so short a run.
func (s *search) lacksOnlyArrivals(e entrant) bool {
	return !slices.ContainsFunc(s.judge(e).Constraints, func(c objectives.Check) bool {
		return !c.Met && (c.Interval[0] > 0 || c.Value > c.Max/unseenMargin || c.Doubt == verify.TwoStates)
	})
}

// extendRound gives one more verification its time. By the clock, a search has held
// that time back.
func (s *search) extendRound() {
	if s.fixed() {
		s.RoundEnd = closingShare * s.Budget
	} else if s.counted() {
		s.RoundEnd = max(s.RoundEnd, s.Spent+s.closing()/2)
	}
}

// endRepair adopts the best design that the corrected scorer finds feasible. If
// there is none, the best design that a race showed feasible gets its turn.
func (s *search) endRepair() {
	untried := func(d design) bool {
		return !slices.ContainsFunc(s.Failed, func(f entrant) bool { return f.Design.Key() == d.Key() }) && s.legal(d)
	}
	optima := s.Walk.optima()
	s.Walk = walk{}
	if i := slices.IndexFunc(optima, func(c scored) bool { return c.Merit.Violation == 0 && untried(c.Design) }); i >= 0 {
		s.Champion = optima[i].Design
	} else if i := slices.IndexFunc(s.Standings, func(e entrant) bool { return e.Merit.Violation == 0 && untried(e.Design) }); i >= 0 {
		s.Champion = s.Standings[i].Design
	} else {
		s.Agenda = slices.Delete(s.Agenda, 1, 2)
		s.retry()
	}
}

// retryWeight gives a last verification about three quarters of the time left.
const retryWeight = 2.5

// retry spends the time left on one more verification of the nearest design, if
// only a want of arrivals kept it from being shown, and it would get more of them.
func (s *search) retry() {
	nearest := slices.MinFunc(s.Failed, func(a, b entrant) int { return a.Merit.compare(b.Merit) })
	hopeless := func(c objectives.Check) bool { return c.Verdict == objectives.Missed || c.Doubt == verify.TwoStates }
	if slices.ContainsFunc(s.judge(nearest).Constraints, hopeless) {
		return
	}
	s.extendRound()
	before := float64(nearest.Results[0].Arrivals) * s.effort.Arrival * float64(len(nearest.Results))
	if (s.RoundEnd-s.Spent)*s.Pace > 2*before {
		s.Champion, s.Retried = nearest.Design, true
		s.Agenda = slices.Insert(s.Agenda, 1, task{confirming, retryWeight})
	}
}

// estimate applies the explorer to each design that will be reported, to show
// beside the verified figure.
func (s *search) estimate(ctx context.Context) (bool, error) {
	var todo []design
	for _, e := range slices.Concat(s.Confirmed, s.Failed, s.Standings) {
		_, known := s.Estimates[e.Design.Key()]
		if !known && len(todo) < s.Threads && !slices.ContainsFunc(todo, func(d design) bool { return d.Key() == e.Design.Key() }) {
			todo = append(todo, e.Design)
		}
	}
	// The step's number seeds later steps, so it must not depend on the threads.
	if s.counted() {
		todo = todo[:min(len(todo), 1)]
	}
	results := make([]evaluate.Result, len(todo))
	err := s.forEach(ctx, len(todo), func(i int) (err error) {
		results[i], err = s.estimateOf(ctx, todo[i], !s.counted() && s.Spent > s.Until)
		return err
	})
	if err != nil {
		return false, err
	}
	if s.Estimates == nil {
		s.Estimates = map[uint64]evaluate.Result{}
	}
	for i, d := range todo {
		s.Estimates[d.Key()] = results[i]
	}
	return len(todo) == 0, nil
}

func (s *search) estimateOf(ctx context.Context, d design, hurried bool) (evaluate.Result, error) {
	if !hurried {
		return s.explorer.Estimate(ctx, s.space.System(d))
	}
	r, err := s.explorer.Score(ctx, s.space.System(d))
	r.Method = s.Scorer
	r.Warnings = append(r.Warnings, "for lack of time this is the search's quick score, which ignores layers")
	return r, err
}
