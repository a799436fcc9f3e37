package optimize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/score"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/steps"
	"example.com/spillway/optimize/internal/verify"
)

// setting is what follows from the problem and the options, and does not change.
type setting struct {
	problem *models.Problem
	options Options
	lab     *lab.Lab
	scorers map[opinion]evaluate.Scorer
	// reviewedBy names the reviewer.
	reviewedBy string
	// caveat says what the explorer cannot represent, or is empty.
	caveat string
	// start is the legal design nearest to the baseline, which is the user's. That
	// competes unless outside says why it is not within the levers.
	start, baseline space.Design
	outside         error
	// fixed says that there are no levers, and front that there are several objectives.
	// lanes says that the search can go on in lanes, which measure only blocking, and too
	// roughly to decide on constraints.
	fixed, front, constrained, lanes bool
	// judged remembers which designs are legal.
	judged map[uint64]bool
	// partial says that this is the search of one region, which ends unverified.
	partial bool
	// steps counts those of all routes.
	steps float64
}

const (
	defaultTime = time.Minute
	// Scoring takes about so many nominal seconds for each step of a route. A group counts
	// as groupSteps of them, and the rest as otherSteps.
	stepSeconds, groupSteps, otherSteps = 5e-7, 3, 10
)

func newSearch(p *models.Problem, o Options) (*search, error) {
	began := time.Now()
	if err := p.Validate(); err != nil {
		return nil, err
	}
	switch {
	case p.Vary.IsZero() && len(p.SubjectTo) == 0:
		return nil, &models.Error{Cause: "nothing may change", Remedy: "add levers under `optimize: {vary: …}`, such as `routes: {}` or `servers: {min: 1, max: 30}`, or constraints to check under `subject_to`"}
	case o.Time < 0 || o.Evaluations < 0:
		return nil, &models.Error{Cause: "the budget is negative", Remedy: "give a positive time or number of evaluations"}
	case o.Strategy != Staged && o.Strategy != ScorerOnly && o.Strategy != Random:
		return nil, &models.Error{Cause: fmt.Sprintf("unknown strategy %q", o.Strategy), Remedy: "use staged, scorer-only or random"}
	case o.Time == 0 && o.Evaluations == 0:
		o.Time = defaultTime
	}
	if o.Replay != nil { // a glance at its ends finds most that is wrong with a log
		if _, err := evaluate.Replay(context.Background(), p.System, slices.Concat(o.Replay[:min(len(o.Replay), 1)], o.Replay[max(len(o.Replay)-1, 0):]), evaluate.Options{}); err != nil {
			return nil, err
		}
	}
	o.Threads = cmp.Or(max(o.Threads, 0), runtime.GOMAXPROCS(0))
	t := &setting{problem: p, options: o, outside: space.Legal(p, p.System), fixed: p.Vary.IsZero(), front: len(p.Minimize) > 1, constrained: len(p.SubjectTo) > 0}
	for _, traffic := range p.System.Traffic {
		t.steps += float64(len(traffic.Route))
	}
	b := budget{Pace: 1, last: began, terms: terms{evaluations: o.Evaluations, seconds: o.Time.Seconds() - t.writing()}}
	if b.Total = b.given(); !b.counted() {
		b.Pace = tuning.firstPace * float64(o.Threads)
	}
	t.lab = lab.New(p, o.Threads, b.Total*b.Pace)
	t.lab.Log = lab.Log{Requests: o.Replay, Seed: o.Seed}
	if err := t.setOut(); err != nil {
		return nil, err
	}
	if err := t.chooseScorers(); err != nil {
		return nil, err
	}
	t.divide(&b.terms)
	t.holdForSteps(&b)
	s := &search{setting: t, state: state{Budget: b, Memory: score.Memory{}}, saved: began}
	return s, s.restore()
}

// setOut finds the start, and limits the changes.
func (t *setting) setOut() error {
	p, sp := t.problem, t.lab.Space
	if t.start = sp.Start(); len(changes(p.System, sp.System(t.start))) == 0 {
		t.baseline = t.start
	}
	if p.MaxChanges == 0 {
		return nil
	}
	if needed := sp.Count(sp.Edits(t.start)); needed > p.MaxChanges {
		return &models.Error{Cause: fmt.Sprintf("it takes %d changes to bring your design within the levers, and max_changes is %d: %v", needed, p.MaxChanges, t.outside),
			Remedy: "widen the levers, or raise max_changes"}
	}
	sp.Limit(p.MaxChanges)
	return nil
}

// writing returns the seconds that are left for writing the result.
func (t *setting) writing() float64 {
	const (
		// It gets this share of the time and so many seconds, but never more than mostShare.
		share, least, mostShare = 0.02, 0.15, 0.3
		// A type or a group is a row, and so are so many steps or times of travel. Each
		// point of a front adds pointShare of the rows.
		rowSeconds, rowEntries, pointShare = 8e-4, 40, 0.12
	)
	s, entries, seconds := t.problem.System, t.steps, t.options.Time.Seconds()
	for _, traffic := range s.Traffic {
		entries += float64(len(traffic.Travel))
	}
	rows := float64(len(s.Traffic)+len(s.Groups)) + entries/rowEntries
	if t.front {
		rows *= 1 + pointShare*float64(t.frontPoints())
	}
	return min(share*seconds+least+rows*rowSeconds, mostShare*seconds)
}

// divide sets the terms on which the budget is divided.
func (t *setting) divide(b *terms) {
	p := t.problem
	b.scoreSeconds = (t.steps + groupSteps*float64(len(p.System.Groups)) + otherSteps) * t.lab.Scenarios() * stepSeconds *
		float64(t.scorers[explorer].Solves(t.lab.Space.Demanding()))
	if t.constrained {
		b.scoreSeconds += t.lab.ScoringReplay()
	}
	t.lanes = t.options.Strategy == Staged && t.lab.Effort.Width > 1 && !t.constrained && !t.front &&
		!slices.ContainsFunc(slices.Concat(p.Minimize...), func(x models.Term) bool {
			return !slices.Contains([]models.Metric{models.Blocking, models.WorstBlocking, models.Cost}, x.Metric)
		})
	b.heldShare, b.longest, b.leastFinal, b.scorerShare = tuning.held, tuning.longRun, verify.Least(t.lab), tuning.scorerShare
	switch {
	case t.constrained:
		b.heldShare, b.longest = tuning.heldToDecide, math.Inf(1)
	case t.front:
		b.heldShare = tuning.heldToDecide
	case t.lanes:
		rise := tuning.laneSlope * max(math.Log(float64(len(p.System.Traffic))/tuning.laneTypes), 0)
		b.heldShare, b.scorerShare = tuning.heldInLanes, min(tuning.laneShare+rise, tuning.mostLaneShare)
	}
}

// holdForSteps holds back more where a design is so slow to measure that its changes would
// come as one block.
func (t *setting) holdForSteps(b *budget) {
	if len(t.problem.System.Traffic) < tuning.leastDivided || t.fixed || t.front {
		return
	}
	wanted := tuning.fewestRungs * steps.Work(t.lab, t.lab.Systems(t.start)) / (min(b.Total, b.longest) * b.Pace)
	more := min(wanted, tuning.stepsShare)
	b.stepsWeight, b.heldShare = more/b.heldShare, b.heldShare+more
}

// chooseScorers asks them to take the design with every feature that the levers can bring in.
func (t *setting) chooseScorers() error {
	o, demanding := &t.options, t.lab.Space.Demanding()
	scorer := func(name string) (evaluate.Scorer, string, error) {
		method, err := evaluate.Lookup(name)
		if err != nil {
			return evaluate.Scorer{}, "", err
		}
		return method.Scorer(demanding)
	}
	first, second := evaluate.Scorers(demanding)
	if o.Scorer == "" || o.Scorer == "auto" {
		o.Scorer = first
	}
	chosen, caveat, err := scorer(o.Scorer)
	t.caveat, t.scorers = caveat, map[opinion]evaluate.Scorer{explorer: chosen, reviewer: chosen, solver: lab.Exact()}
	t.reviewedBy = o.Scorer
	if err == nil && second != "" && o.Strategy == Staged && o.Scorer != "exact" {
		t.reviewedBy = second
		t.scorers[reviewer], _, err = scorer(second)
	}
	return err
}

// legal reports whether a design may be recommended, by the manual's rules and not
// by those of the levers that made it.
func (t *setting) legal(d space.Design) bool {
	const remembered = 1000
	key := d.Key()
	if _, known := t.judged[key]; !known {
		if t.judged == nil || len(t.judged) >= remembered {
			t.judged = map[uint64]bool{}
		}
		t.judged[key] = t.lab.Space.Within(d) && space.Legal(t.problem, t.lab.Space.System(d)) == nil
	}
	return t.judged[key]
}

// frontPoints returns the most points of a simulated front.
func (t *setting) frontPoints() int {
	return min(max(tuning.frontPoints*tuning.manyTypes/len(t.problem.System.Traffic), tuning.fewestPoints), tuning.frontPoints)
}
