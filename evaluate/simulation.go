package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

const (
	defaultPrecision = 0.01
	// A run to a precision gives up after so many nominal core-seconds, or after
	// so many arrivals without a loss.
	defaultPatience, statedPatience = 40, 1200
	losslessArrivals                = 1e8
)

func parallel(threads, tasks int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(cmp.Or(max(threads, 0), runtime.GOMAXPROCS(0)))
	for i := range tasks {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}

// share returns replication i's part of the arrivals.
func share(arrivals int64, replications, i int) int64 {
	return (arrivals + int64(replications-1-i)) / int64(replications)
}

// idleResult is the simulation of a system with no traffic.
func idleResult(s *models.System) Result {
	r := newResult(s, flow.NewOutcome(s))
	r.Method, r.Interval = "simulate", &[2]float64{}
	return r
}

// runSimulation lengthens a fixed set of replications in rounds, so that each
// warms up once and the result does not depend on the number of threads.
func runSimulation(ctx context.Context, s *models.System, req request) (Result, error) {
	if s.Load() == 0 {
		return idleResult(s), nil
	}
	plan := simulate.NewPlan(s)
	if plan.Sluggish {
		plan.Warmup *= 2 // a search cannot afford this, but one evaluation can
	}
	limit, precision := req.Arrivals, req.Precision
	if limit == 0 && precision == 0 {
		limit, precision = int64(defaultPatience/plan.Seconds), defaultPrecision
	} else if limit == 0 {
		limit = int64(statedPatience / plan.Seconds)
	}
	n := maxReplications
	for n > 8 && int64(n)*plan.Warmup > min(max(limit/2, 1e6), 3e7) {
		n /= 2
	}
	start := plan.Prepare(s)
	reps, tallies := make([]simulate.Replication, n), make([]*simulate.Tally, n)
	var early []float64
	var r Result
	for done, target := int64(0), min((limit+1)/2, int64(n)*max(plan.Warmup, 2000)); ; {
		err := parallel(req.Threads, n, func(i int) (err error) {
			if reps[i] == nil {
				reps[i] = start(req.Seed, i)
				if tallies[i], err = plan.WarmUp(ctx, s, reps[i], req.Seed, i, req.Congested); err != nil {
					return err
				}
			}
			return reps[i].Run(ctx, share(target, n, i)-share(done, n, i), tallies[i])
		})
		if err != nil {
			return Result{}, err
		}
		r = summarize(s, tallies)
		needed := float64(limit)
		if precision > 0 && !r.UpperBoundOnly {
			needed = min(needed, float64(target)*math.Pow((r.Interval[1]-r.Blocking)/max(precision*r.Blocking, 1e-300), 2))
		}
		hopeless := req.Arrivals == 0 && r.Blocking == 0 && target >= losslessArrivals
		if target == limit || hopeless || done > 0 && needed <= float64(target) {
			break
		}
		if done == 0 {
			early = r.Measure(s, models.Blocking, s.Match("")).Samples
		}
		if req.Progress != nil {
			req.Progress(min(float64(target)/needed, 1))
		}
		done, target = target, min(limit, target+int64(min(max(1.1*needed-float64(target), float64(target)/4), 3*float64(target))))
	}
	if reached := (r.Interval[1] - r.Blocking) / r.Blocking; precision > 0 && !r.UpperBoundOnly && reached > precision {
		r.Warnings = append(r.Warnings, fmt.Sprintf("stopped at a precision of %.2g %%, short of %.2g %%; give more arrivals", 100*reached, 100*precision))
	}
	if early != nil && interval.Drifts(early, r.Measure(s, models.Blocking, s.Match("")).Samples) {
		r.Doubt = cmp.Or(r.bias(), doubtDrift)
		r.Warnings = append(r.Warnings, "blocking was still drifting after the warm-up, as it does near collapse; give more arrivals, and compare with a congested start")
	}
	r.review(ctx, s, plan)
	return r, ctx.Err()
}

// summarize turns replications into a result.
func summarize(s *models.System, tallies []*simulate.Tally) Result {
	total := simulate.NewTally(s)
	for _, t := range tallies {
		addTally(total, t)
	}
	o := flow.NewOutcome(s)
	for m := range o.Types {
		if offered := total.Offered[m]; offered > 0 {
			o.Types[m] = flow.TypeOutcome{Blocking: total.Lost[m] / offered, Overflow: total.Overflowed[m] / offered,
				Carried: s.Traffic[m].Load() * total.Held[m] / offered, Excess: total.Excess[m] / total.Arrivals}
		}
	}
	floats.ScaleTo(o.Carried, 1/total.Arrivals, total.Busy)
	r := newResult(s, o)
	r.Method, r.Arrivals, r.replications = "simulate", int64(total.Arrivals), tallies
	r.spells = simulate.NewSpells(s, false)
	all := s.Match("")
	overall := r.Measure(s, models.Blocking, all)
	r.Blocking, r.Interval, r.UpperBoundOnly = overall.Value, &[2]float64{overall.Low, overall.High}, overall.UpperBoundOnly
	r.Doubt = overall.Doubt
	if r.UpperBoundOnly && tallies[0].Side == simulate.Settled {
		r.Warnings = append(r.Warnings, fmt.Sprintf("too few losses (%.0f) to give more than an upper bound of %.2g; give more arrivals", floats.Sum(total.Lost), overall.High))
	}
	for m := 0; m < len(all) && tallies[0].Busy != nil; m++ {
		e := r.Measure(s, models.Blocking, all[m:m+1])
		r.Traffic[m].Interval = &[2]float64{e.Low, e.High}
	}
	return r
}

func addTally(sum, t *simulate.Tally) {
	sum.Arrivals += t.Arrivals
	for _, pair := range [][2][]float64{{sum.Offered, t.Offered}, {sum.Lost, t.Lost}, {sum.Overflowed, t.Overflowed}, {sum.Held, t.Held}, {sum.Excess, t.Excess}, {sum.Busy, t.Busy}} {
		if pair[1] != nil {
			floats.Add(pair[0], pair[1])
		}
	}
}

// review adds the warnings that concern the system and not the sample.
func (r *Result) review(ctx context.Context, s *models.System, plan *simulate.Plan) {
	if plan.Cut {
		r.Warnings = append(r.Warnings, "some traffic is too slow to settle in a warm-up among so many arrivals; the intervals span runs that began with it and without it, so rely on them and not on the middle figure")
	}
	if plan.Sluggish && featuresOf(s)&bursts == 0 {
		r.noteCollapse(ctx, s, r.Interval[0])
	}
}
