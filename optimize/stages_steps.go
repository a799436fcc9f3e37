package optimize

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/steps"
)

// ladder is a design's changes in order of worth, with the objective after some of them.
type ladder struct {
	Design space.Design `json:"design"`
	Edits  []space.Edit `json:"edits"`
	Rungs  []steps.Rung `json:"rungs"`
}

// judge returns one that may spend so much work, and the work of one score. It solves
// the designs if the given one was solved and that is quick enough.
func (s *search) judge(d space.Design, work float64) (j *steps.Judge, each float64) {
	const scoresPerEdit = 3
	j, each = &steps.Judge{Lab: s.lab, Scorer: s.scorers[reviewer], Target: d, Priced: s.reroutable(s.Budget.Total)}, s.Budget.scoreSeconds
	if solve := math.Max(lab.ExactWork(s.lab.Systems(d)), lab.ExactWork(s.lab.Systems(s.start))); s.evidence(d).Results.Exact() && !s.Unsolved &&
		solve*float64(scoresPerEdit*len(s.lab.Space.Edits(d))+2) <= max(work, tuning.solvedLoad) {
		j.Scorer, each, j.Exact, work = s.scorers[solver], max(solve, each), true, max(work, tuning.solvedLoad)
	}
	if j.Scores = int(work / each); !s.Budget.counted() { // large groups take longer to score than their steps suggest
		j.Until = time.Now().Add(time.Duration(work / s.Budget.Pace * float64(time.Second)))
	}
	return j, each
}

// stepPruning drops the leader's changes that gain nothing, before it is verified. A scorer
// does not judge where it is blind to some changes, or less sure than the evidence.
func stepPruning(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	const fewestScores = 4
	leader := s.leader()
	j, each := s.judge(leader, t.Step(1))
	scores, evidence := j.Scores, s.evidence(leader).Results
	if scores < fewestScores || evidence == nil || !j.Exact && (s.caveat != "" || evidence.Exact()) || s.lab.Space.Edits(leader) == nil {
		return outcome{over: true}, nil
	}
	pruned, err := j.Prune(ctx, evidence[0].Blocking)
	if lab.Refused(err) {
		return outcome{over: true}, nil
	}
	if err == nil && !same(pruned, leader) && s.legal(pruned) {
		s.Chosen = &pruned
	}
	return outcome{Bill: lab.Bill{Work: s.counted(float64(scores-j.Scores) * each)}, over: true}, err
}

// counted returns the work of scoring, for a run by a count. By the clock, only the work
// of simulating may set the pace.
func (s *search) counted(work float64) float64 {
	if s.Budget.counted() {
		return work
	}
	return 0
}

// stepSteps first orders the best design's changes, and then measures them.
func stepSteps(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	const orderingShare, safeShare = 0.4, 0.8
	best := s.best()
	if done.over = !best.Trial.Final || s.lab.Space.Edits(best.Design) == nil; done.over {
		return done, nil
	}
	if s.Ladder == nil {
		j, each := s.judge(best.Design, orderingShare*t.Step(1))
		scores := j.Scores
		edits, err := j.Order(ctx)
		if lab.Refused(err) {
			edits, err = s.lab.Space.Edits(best.Design), nil
		}
		if err == nil {
			s.Ladder, done.Work = &ladder{Design: best.Design, Edits: edits}, s.counted(min(float64(scores-j.Scores)*each, orderingShare*t.Work))
		}
		return done, err
	}
	work := min(safeShare*max(t.Left, t.Work/2), s.brief())
	if s.Budget.counted() && work < s.lab.Cost(s.lab.LeastRun)*tuning.leastSteps { // a few steps are always worth their cost
		work = s.lab.Cost(s.lab.LeastRun) * tuning.leastSteps
	}
	rungs, bill, err := steps.Measure(ctx, s.lab, t, best.Design, s.Ladder.Edits, work)
	if err == nil {
		s.Ladder.Rungs = rungs
	}
	return outcome{Bill: bill, over: true}, err
}

// addSteps lists the best design's changes. The last step is the design itself, and takes
// with it those that were not measured apart.
func (c *conclusion) addSteps() {
	r, sp := c.r, c.lab.Space
	if r.Steps = []Step{}; r.Best.Unverified || len(r.Changes) == 0 {
		return
	}
	before, count, place := c.problem.System, 0, map[string]int{}
	between := func(before, after *models.System) []Change { // a block's routes, too, are in order of worth
		list := changes(before, after)
		slices.SortStableFunc(list, func(a, b Change) int { return place[a.Lever+a.Subject] - place[b.Lever+b.Subject] })
		return list
	}
	if l := c.Ladder; l != nil && same(l.Design, c.best.Design) {
		for i, e := range l.Edits {
			if e.Type >= 0 {
				place["route"+before.Traffic[e.Type].Name] = i
			}
		}
		for _, rung := range l.Rungs {
			after := sp.System(sp.With(l.Design, l.Edits[:rung.Edits]))
			total := sp.Count(l.Edits[:rung.Edits])
			r.Steps = append(r.Steps, newStep(between(before, after), total-count, rung.Value, rung.Interval, rung.Doubt))
			before, count = after, total
		}
	}
	f := r.Best.Objectives[0]
	r.Steps = append(r.Steps, newStep(between(before, r.Best.Model), max(sp.Count(sp.Edits(c.best.Design))-count, 1), f.Value, f.Interval, f.Doubt))
}
