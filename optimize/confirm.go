package optimize

import (
	"context"
	"slices"

	"example.com/spillway/evaluate"
)

const (
	// Final verification stops early at this half-width, as a share of the value.
	finalPrecision = 0.002
	mostRepairs    = 4
)

// confirm simulates the chosen designs and the baseline on fresh random numbers.
// The figures that chose them are too low on average, having been chosen for
// being low.
func (s *search) confirm(ctx context.Context) (bool, error) {
	entrants := s.Confirmed
	if s.StageSteps == 0 {
		entrants = s.chosen()
	}
	replications := 2
	if s.StageSteps == 0 {
		replications = min(max(int(s.stageWork()/float64(len(entrants))/s.leastCost()/2), 3), 8)
	}
	entrants, cost, err := s.verify(ctx, entrants, s.stepWork(2), s.stageWork()/float64(len(entrants)), replications)
	if err != nil {
		return false, err
	}
	s.chargeWork(cost)
	s.Confirmed = entrants
	// Stopping once a constraint looks met would bias the verdict, so only the
	// precision can end it early.
	for _, e := range entrants {
		a := s.assess(e)
		figures := a.Objectives
		for _, c := range a.Constraints {
			figures = append(figures, c.Figure)
		}
		for _, f := range figures {
			if !e.Out && f.Interval[1]-f.Value > finalPrecision*f.Value {
				return s.Until-s.Spent < 0.1*(s.Until-s.Began), nil
			}
		}
	}
	return true, nil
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
		if d.key() == s.baseline.key() && !entrants[0].Out {
			continue
		}
		e := entrant{Design: d}
		if i := slices.IndexFunc(s.Standings, func(e entrant) bool { return e.exact() && e.Design.key() == d.key() }); i >= 0 {
			e.Results, e.Merit = s.Standings[i].Results, s.Standings[i].Merit
		}
		entrants = append(entrants, e)
	}
	return entrants
}

// bestGuess is the best design so far, whether or not it has been simulated.
func (s *search) bestGuess() design {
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

// endConfirm sends a design that missed a constraint to be repaired.
func (s *search) endConfirm() {
	if len(s.Confirmed) == 0 || s.pareto() || s.Proven || s.Cut || len(s.Failed) >= mostRepairs {
		return
	}
	last := s.Confirmed[len(s.Confirmed)-1]
	if last.Merit.Violation == 0 {
		return
	}
	s.Failed = append(s.Failed, last)
	s.Champion = last.Design
	if s.counted() {
		s.RoundEnd = max(s.RoundEnd, s.Spent+(s.Budget-s.searchEnd())/2)
	}
	s.Agenda = slices.Insert(s.Agenda, 1, task{repairing, 0.1}, task{confirming, 0.7})
}

// endRepair adopts the best design that the corrected scorer finds feasible. If
// there is none, the best design that a race showed feasible gets its turn.
func (s *search) endRepair() {
	untried := func(d design) bool {
		return !slices.ContainsFunc(s.Failed, func(f entrant) bool { return f.Design.key() == d.key() })
	}
	optima := s.Walk.optima()
	s.Walk = walk{}
	if i := slices.IndexFunc(optima, func(c scored) bool { return untried(c.Design) && c.Merit.Violation == 0 }); i >= 0 {
		s.Champion = optima[i].Design
	} else if i := slices.IndexFunc(s.Standings, func(e entrant) bool { return untried(e.Design) && e.Merit.Violation == 0 }); i >= 0 {
		s.Champion = s.Standings[i].Design
	} else {
		s.Agenda = slices.Delete(s.Agenda, 1, 2)
	}
}

// estimate applies the explorer to each design that will be reported, to show
// beside the verified figure.
func (s *search) estimate(ctx context.Context) (bool, error) {
	var todo []design
	for _, e := range slices.Concat(s.Confirmed, s.Failed, s.Standings) {
		_, known := s.Estimates[e.Design.key()]
		if !known && len(todo) < s.Threads && !slices.ContainsFunc(todo, func(d design) bool { return d.key() == e.Design.key() }) {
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
		s.Estimates[d.key()] = results[i]
	}
	return len(todo) == 0, nil
}

func (s *search) estimateOf(ctx context.Context, d design, hurried bool) (evaluate.Result, error) {
	if !hurried {
		return s.explorer.Estimate(ctx, s.space.system(d))
	}
	r, err := s.explorer.Score(ctx, s.space.system(d))
	r.Method = s.Scorer
	r.Warnings = append(r.Warnings, "for lack of time this is the search's quick score, which ignores layers")
	return r, err
}
