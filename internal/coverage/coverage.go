// Package coverage measures how often Spillway's intervals hold the truth, and
// how often it calls a limit met that is not, over generated families of hard
// systems. The truths owe nothing to the simulator, and the study uses only the
// public packages.
//
// To add a family, write a function that draws one trial, and list it in
// [Families].
package coverage

import (
	"context"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"example.com/spillway/models"
)

// Family is a kind of system, with the question that is asked of it.
type Family struct {
	Name string
	// Verdicts says that a run is a whole search, judged by what it calls met.
	// Otherwise it is judged by whether an interval holds the truth.
	Verdicts bool
	// reuse is the number of runs that share a system whose truth is costly. At
	// 0 each run draws its own.
	reuse int
	draw  func(*dice) trial
}

// A trial puts one question, whose answer it knows, with the given seed.
type trial func(ctx context.Context, seed uint64) (Outcome, error)

// Outcome is one run.
type Outcome struct {
	Seed uint64
	// Problems are the systems of the run with its settings: two for a gain,
	// and otherwise one. Question says what was measured on them.
	Problems []*models.Problem
	Question string
	// Low and High are the interval that was given for Truth. For a verdict they
	// belong to the design that was wrongly called met, or else to the best.
	Truth, Low, High float64
	// Scale is the figure to which the interval's width is compared.
	Scale float64
	// Doubted says that the figure came as an upper bound, or with a doubt. For
	// a verdict it says that the best design was not shown to meet its limit.
	Doubted bool
	// FalseMet says that a design past its limit was called met.
	FalseMet bool
}

// truthError is the share by which a truth from the exact chain may be out. It
// matters only to an interval with no width.
const truthError = 1e-6

func (o Outcome) below() bool { return o.High < o.Truth-truthError*o.Scale }

// above also takes an interval that is not a number.
func (o Outcome) above() bool {
	return !(o.Low <= o.Truth+truthError*o.Scale) || math.IsNaN(o.High)
}

// FullRuns is the number of runs of each family in the full study.
const FullRuns = 400

// Run makes the given number of runs, one on each core at a time. Run i has the
// seed i+1, and its system depends only on that and on the family's name.
func (f Family) Run(ctx context.Context, runs int) (Report, error) {
	outcomes := make([]Outcome, runs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var drawn func() (trial, error)
	for i := range runs {
		if i%max(f.reuse, 1) == 0 {
			drawn = sync.OnceValues(func() (trial, error) { return f.trial(ctx, i) })
		}
		drawn, seed := drawn, uint64(i+1)
		group.Go(func() error {
			run, err := drawn()
			if err == nil {
				outcomes[i], err = run(ctx, seed)
			}
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", f.Name, seed, err)
			}
			outcomes[i].Seed = seed
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return Report{}, err
	}
	return f.summarize(outcomes), nil
}

func (f Family) trial(ctx context.Context, run int) (trial, error) {
	name := fnv.New64a()
	name.Write([]byte(f.Name))
	d := &dice{Rand: rand.New(rand.NewPCG(name.Sum64(), uint64(run))), ctx: ctx}
	t := f.draw(d)
	return t, d.err
}
