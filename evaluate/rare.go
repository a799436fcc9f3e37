package evaluate

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/rare"
	"example.com/spillway/models"
)

// Focus is a blocking that a [Comparison] should resolve however rare it is: that
// over some traffic types, to a fraction of itself or of Limit, whichever is more.
type Focus struct {
	Types []int
	Limit float64
}

const (
	// Splitting is for a blocking that counting has put under rareBlocking, or of
	// which it has seen too little to say.
	rareBlocking = 1e-3
	// Learning to split takes at most this share of the time.
	learningShare = 0.4
	// Splitting tells apart blockings down to this share of a limit.
	limitShare = 0.01
)

// losable returns those of some types that can be lost, in rising order.
func (r *Result) losable(s *models.System, types []int) []int {
	types = slices.DeleteFunc(slices.Clone(types), func(m int) bool { return r.spells.Sure[m] || !possible(s, models.Blocking, false)(m) })
	slices.Sort(types)
	return slices.Compact(types)
}

func isRare(e Estimate) bool { return e.Value < rareBlocking || e.UpperBoundOnly }

// measureRare is the blocking by splitting, of those types that have been split, and by
// count of the rest. It returns the count alone, and false, if that says more.
func (r *Result) measureRare(s *models.System, types []int, byCount Estimate) (Estimate, bool) {
	var split, counted []int
	var splitRate, rate float64
	for _, m := range types {
		if rate += s.Traffic[m].Rate; r.split.Findings.Has(m) {
			split, splitRate = append(split, m), splitRate+s.Traffic[m].Rate
		} else {
			counted = append(counted, m)
		}
	}
	if split == nil || !r.calm(s, split) {
		return byCount, false
	}
	found, ok := r.split.Findings.Blocking(s, split)
	e := estimateOf(found)
	if counted != nil {
		rest := r.measureCounted(s, models.Blocking, counted)
		e = Estimate{}.Plus(splitRate/rate, e).Plus(1-splitRate/rate, rest)
		e.Samples, e.UpperBoundOnly = nil, e.Low == 0
	}
	if !ok || e.High-e.Low >= byCount.High-byCount.Low || e.High < byCount.Low || e.High > 1 {
		return byCount, false
	}
	return e, true
}

// calm reports whether nothing suggests a congested state that outlasts a warm-up.
// Splitting starts empty, and is guided to a loss and not on to a collapse.
func (r *Result) calm(s *models.System, types []int) bool {
	return r.bias() == "" && aftermath(r.replications, types, r.spells.Cluster(s, types)) == 0
}

// withFindings returns a simulation with what splitting has found beside it.
func (r *Result) withFindings(s *models.System, f rare.Findings, x *rare.Splitter) Result {
	return summarize(s, r.replications, r.spells, splitting{f, int64(x.Spent() / x.ArrivalSeconds())})
}

// splitting is the part of a simulation that was split, and its arrivals, those of
// the copies included. Checkpoints store it.
type splitting struct {
	Findings rare.Findings
	Arrivals int64
}

func (a splitting) with(b splitting) splitting {
	return splitting{a.Findings.With(b.Findings), a.Arrivals + b.Arrivals}
}

func newSplitter(d *policy.Policy, types []int, seed uint64, threads int) *rare.Splitter {
	const stream = 0x5b117 // keeps it off the numbers of the count
	return rare.New(d, types, seed^stream<<32, func(tasks int, do func(int) error) error { return parallel(threads, tasks, do) })
}

const (
	// A run to a precision tries splitting once it has counted for trialSeconds,
	// or for a quarter of its arrivals, if it has over slowSeconds to go.
	trialSeconds, slowSeconds = 0.05, 0.5
	// It learns for at most so long, and by default stops at this precision.
	mostLearningSeconds, defaultRarePrecision = 10, 0.05
	// A run that stopped as soon as it looked precise would favour low variances. So
	// each round aims well past what seems needed, and at least doubles the run.
	overshoot, longestStride = 1.5, 8
)

// wantsSplitting reports whether counting on would be slow, or would not end in time.
func (sim *simulation) wantsSplitting(r *Result) bool {
	s, done := sim.system, float64(sim.done)
	if sim.precision == 0 || done*sim.plan.Seconds < trialSeconds && sim.done < sim.limit/4 || !rare.Applies(sim.design) {
		return false
	}
	all := s.Match("")
	needed := math.Inf(1)
	if !r.UpperBoundOnly {
		needed = done * math.Pow(reached(r)/sim.precision, 2)
	}
	return isRare(r.Measure(s, models.Blocking, all)) && r.calm(s, all) && len(r.losable(s, all)) > 0 &&
		(needed > float64(sim.limit) || needed*sim.plan.Seconds > max(slowSeconds, rare.Least(sim.design)))
}

// reached returns a simulation's precision.
func reached(r *Result) float64 { return (r.Interval[1] - r.Blocking) / r.Blocking }

// split goes on from a count by splitting. It reports false if that proves the slower.
func (sim *simulation) split(ctx context.Context, counted *Result) (Result, bool, error) {
	s, precision := sim.system, sim.req.Precision
	if precision == 0 {
		precision = defaultRarePrecision
	}
	x := newSplitter(sim.design, counted.losable(s, s.Match("")), sim.req.Seed, sim.req.Threads)
	budget := float64(sim.limit-sim.done) * sim.plan.Seconds
	if sim.req.Arrivals > 0 {
		budget = float64(sim.limit-sim.done) * x.ArrivalSeconds()
	}
	if budget < rare.Least(sim.design) {
		return *counted, false, nil
	}
	if err := x.Learn(ctx, min(learningShare*budget, mostLearningSeconds), 0); err != nil {
		return Result{}, false, err
	}
	learning := x.Spent()
	for more, first := max(learning, rare.Least(sim.design)), true; ; first = false {
		f, err := x.Run(ctx, min(more, budget-x.Spent()))
		if errors.Is(err, rare.ErrRunaway) {
			return *counted, false, nil
		} else if err != nil {
			return Result{}, false, err
		}
		r, ran := counted.withFindings(s, f, x), x.Spent()-learning
		needed := 4 * ran
		if !r.UpperBoundOnly {
			needed = ran * math.Pow(reached(&r)/precision, 2)
		}
		switch {
		case !r.Rare && (!counted.UpperBoundOnly || x.Spent() > budget/2),
			r.Rare && !counted.UpperBoundOnly && needed > float64(sim.done)*sim.plan.Seconds*math.Pow(reached(counted)/precision, 2):
			return *counted, false, nil
		case needed <= ran && !first || x.Spent() >= 0.95*budget || r.Rare && !slices.ContainsFunc(f, func(x rare.Finding) bool { return x.Reached }):
			sim.precision = precision
			return r, true, nil
		case sim.req.Progress != nil:
			sim.req.Progress(min(ran/needed, 1))
		}
		more = min(max(overshoot*needed-ran, ran), longestStride*ran)
	}
}

const (
	// A comparison with a focus counts this share of its arrivals first. It splits
	// for the rest of the time where the whole count would miss focusPrecision.
	countedShare, focusPrecision = 0.25, 0.15
)

// unresolved returns the types of the foci that counting will not resolve, and the
// least blocking that matters for them.
func (r *Result) unresolved(s *models.System, foci []Focus) (types []int, floor float64) {
	floor = 1
	for _, f := range foci {
		e := r.Measure(s, models.Blocking, f.Types)
		final := (e.High - e.Value) * math.Sqrt(countedShare)
		if e.Doubt == interval.FewEpisodes {
			final = (e.High - e.Value) * countedShare
		}
		if isRare(e) && e.Low <= max(f.Limit, e.Value) && final > focusPrecision*max(e.Value, f.Limit) && r.calm(s, f.Types) {
			types, floor = append(types, f.Types...), min(floor, limitShare*f.Limit)
		}
	}
	return r.losable(s, types), floor
}

// resolve splits for so many nominal seconds, if the foci call for that.
func (r *Result) resolve(ctx context.Context, d *policy.Policy, c Comparison, seconds float64) (Result, bool, error) {
	s := d.System
	types, floor := r.unresolved(s, *c.Foci)
	if len(types) == 0 || !rare.Applies(d) {
		return *r, false, nil
	}
	x := newSplitter(d, types, c.Seed, c.Threads)
	if err := x.Learn(ctx, learningShare*seconds, floor); err != nil {
		return Result{}, false, err
	}
	f, err := x.Run(ctx, max(seconds-x.Spent(), learningShare*seconds))
	if errors.Is(err, rare.ErrRunaway) {
		return *r, false, nil
	} else if err != nil {
		return Result{}, false, err
	}
	return r.withFindings(s, f, x), true, nil
}
