package optimize

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	legality "example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// Options says how to run a search. The zero value is ready to use.
type Options struct {
	Seed uint64
	// Threads is the most goroutines to use, or 0 for one on each core.
	Threads int
	// Time bounds the whole run, verification included. Evaluations bounds the
	// number of designs scored, and verification by a matching count; the
	// result then depends on neither the threads nor the clock, unless Time
	// cuts it short. With neither, the time is one minute. On resuming, both
	// include what was spent before.
	Time        time.Duration
	Evaluations int64
	// Scorer names the method that explores. The default is "iesa+", or "fpa"
	// if routes hold paths.
	Scorer   string
	Strategy Strategy
	// Progress, if not nil, is called after each step.
	Progress func(Progress)
	// Save, if not nil, is given the whole state of the run about every ten
	// seconds, when it is interrupted, and at its end. An error ends the run.
	Save func(checkpoint []byte) error
	// Resume is a checkpoint to go on from, or nil.
	Resume []byte
}

// Strategy is how designs are proposed. All are verified alike.
type Strategy string

// The strategies. The second and third exist to measure the first against.
const (
	// Staged is the full search.
	Staged Strategy = ""
	// ScorerOnly trusts the scorer, and simulates only its finalists.
	ScorerOnly Strategy = "scorer-only"
	// Random draws designs at random, and simulates the best by the scorer.
	Random Strategy = "random"
)

// Progress is how far a run has come.
type Progress struct {
	// Done is the share of the budget spent.
	Done        float64
	Stage       string
	Evaluations int64
}

const defaultTime = time.Minute

// Run searches for the best design of a problem and verifies it. With
// constraints and no levers, it verifies the design as it is.
//
// If ctx is cancelled, Run returns at once with both the best design so far and
// the context's error. A problem or options at fault give a [*models.Error] or
// an [*evaluate.RefusalError].
func Run(ctx context.Context, p *models.Problem, o Options) (*Result, error) {
	s, err := newSearch(p, o)
	if err != nil {
		return nil, err
	}
	err = contain(func() error { return s.run(ctx) })
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	if saveErr := s.save(); saveErr != nil {
		return nil, saveErr
	}
	r := s.conclude(context.WithoutCancel(ctx), err != nil)
	if why := legality.Legal(p, r.Best.Model); why != nil {
		return nil, &models.Error{Cause: "no design within the levers was found: in the nearest, " + why.Error(), Remedy: "widen the levers, or change the design so that it fits them"}
	}
	return r, err
}

// Check returns the error, if any, with which [Run] would refuse to start.
func Check(p *models.Problem, o Options) error {
	_, err := newSearch(p, o)
	return err
}

// search is a run in progress: its state, and what follows from the problem.
type search struct {
	state
	Options
	problem *models.Problem
	space   *legality.Space
	goal    *objectives.Goal
	start   design
	// baseline is the user's design. It competes unless outside says why it is not
	// within the levers.
	baseline design
	outside  error
	// canCollapse says that the designs' figures may depend on how they start.
	canCollapse bool
	// explorer scores by the chosen method, and reviewer gives the second
	// opinion, or is the explorer if there is none.
	explorer, reviewer evaluate.Scorer
	effort             evaluate.Effort
	foci               []evaluate.Focus
	// listed holds every design of a small space, once it is needed.
	listed      []design
	notes       []string
	fingerprint uint64
	clock       clock
}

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
	}
	if o.Time == 0 && o.Evaluations == 0 {
		o.Time = defaultTime
	}
	o.Threads = cmp.Or(max(o.Threads, 0), runtime.GOMAXPROCS(0))
	s := &search{Options: o, problem: p, space: legality.New(p), goal: objectives.New(p), foci: verify.Foci(p), outside: legality.Legal(p, p.System), clock: clock{last: began, saved: began}}
	s.start = s.space.Start()
	if len(changes(p.System, s.space.System(s.start))) == 0 {
		s.baseline = s.start
	}
	// The most demanding design has every feature that the levers can bring in.
	demanding := s.space.Demanding()
	s.effort, s.canCollapse = evaluate.EffortOf(demanding), verify.CanCollapse(demanding) || verify.CanCollapse(p.System)
	if err := s.chooseScorers(demanding); err != nil {
		return nil, err
	}
	return s, s.restore()
}

// legal reports whether a design may be recommended, by the manual's rules and not
// by those of the levers that made it.
func (s *search) legal(d design) bool {
	if d.Key() == s.baseline.Key() {
		return s.outside == nil
	}
	return legality.Legal(s.problem, s.space.System(d)) == nil
}

func (s *search) chooseScorers(demanding *models.System) error {
	scorer := func(name string) (evaluate.Scorer, string, error) {
		method, err := evaluate.Lookup(name)
		if err != nil {
			return evaluate.Scorer{}, "", err
		}
		return method.Scorer(demanding)
	}
	named := s.Scorer != ""
	s.Scorer = cmp.Or(s.Scorer, "iesa+")
	explorer, warning, err := scorer(s.Scorer)
	if refused(err) && !named {
		s.Scorer = "fpa"
		explorer, warning, err = scorer(s.Scorer)
	}
	if err != nil {
		return err
	}
	if warning != "" {
		s.notes = append(s.notes, warning)
	}
	s.explorer, s.reviewer = explorer, explorer
	if reviewer, warning, err := scorer("conditioned"); err == nil && warning == "" && s.Strategy == Staged && s.Scorer != "exact" {
		s.reviewer = reviewer
	}
	return nil
}
