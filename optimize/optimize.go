package optimize

import (
	"context"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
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
	// Scorer names the method that explores. The default, "auto", leaves it to
	// [evaluate.Scorers].
	Scorer   string
	Strategy Strategy
	// Replay, if not nil, is a log that also goes through the designs, as in [evaluate.Replay].
	// Where it does clearly worse than the model, it too must keep to the constraints.
	Replay []evaluate.Request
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
	err = lab.Contain(func() error { return s.run(ctx) })
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	if saveErr := s.save(); saveErr != nil {
		return nil, saveErr
	}
	r := conclude(context.WithoutCancel(ctx), s, err != nil)
	if why := space.Legal(p, r.Best.Model); why != nil {
		return nil, &models.Error{Cause: "no design within the levers was found: in the nearest, " + why.Error(), Remedy: "widen the levers, or change the design so that it fits them"}
	}
	return r, err
}

// Check returns the error, if any, with which [Run] would refuse to start.
func Check(p *models.Problem, o Options) error {
	_, err := newSearch(p, o)
	return err
}
