package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

const (
	defaultPrecision = 0.01
	// A run to a precision gives up after so many nominal core-seconds, or after
	// so many arrivals without a loss or with starts that still disagree.
	defaultPatience, statedPatience = 40, 1200
	fruitlessArrivals               = 1e8
	// Where nothing can be lost, so many arrivals show how the groups are used.
	surveyArrivals = 1e6
	// A blocking that is shown to be under this calls for nothing more.
	beyondUse = 1e-14
)

// parallel shares tasks among a few goroutines. One for each task would spend longer
// growing its stack than a short task takes.
func parallel(threads, tasks int, do func(i int) error) error {
	var group errgroup.Group
	var taken atomic.Int64
	for range min(cmp.Or(max(threads, 0), runtime.GOMAXPROCS(0)), tasks) {
		group.Go(func() (err error) {
			for i := int(taken.Add(1)); i <= tasks && err == nil; i = int(taken.Add(1)) {
				err = do(i - 1)
			}
			return err
		})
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

// simulation is a fixed set of replications that are lengthened in rounds, so that
// each warms up once and the result does not depend on the number of threads.
type simulation struct {
	system  *models.System
	design  *policy.Policy
	req     request
	plan    *simulate.Plan
	spells  *simulate.Spells
	start   simulate.Start
	begin   simulate.Starter
	reps    []simulate.Runner
	tallies []*simulate.Tally
	// It has counted done arrivals, and ends at limit or at the precision, if any.
	done, limit int64
	precision   float64
	// waits says that the precision is that of the mean wait too.
	waits bool
}

func newSimulation(s *models.System, req request) (*simulation, error) {
	d := policy.Compile(s)
	plan, err := simulate.NewPlan(d)
	if err != nil {
		return nil, err
	}
	sim := &simulation{system: s, design: d, req: req, plan: plan, spells: simulate.NewSpells(d, false), begin: plan.Begin(d), limit: req.Arrivals, precision: req.Precision}
	if plan.Sluggish {
		plan.Warmup *= 2 // a search cannot afford this, but one evaluation can
		sim.start = simulate.BothStarts
	}
	if sim.waits = d.Features&policy.Waits != 0; sim.waits {
		plan.Warmup = max(plan.Warmup, simulate.Settling(s))
	}
	if req.Congested {
		sim.start = simulate.CongestedStart
	}
	switch {
	case req.Arrivals > 0:
	case sim.cannotLose() && !sim.waits, saturation.Of(s) != nil:
		sim.limit = surveyArrivals
	case req.Precision == 0:
		sim.limit, sim.precision = int64(defaultPatience/plan.Seconds), defaultPrecision
	default:
		sim.limit = int64(statedPatience / plan.Seconds)
	}
	n := maxReplications
	for n > 8 && int64(n)*plan.Warmup > min(max(sim.limit/2, 1e6), 3e7) {
		n /= 2
	}
	sim.reps, sim.tallies = make([]simulate.Runner, n), make([]*simulate.Tally, n)
	return sim, nil
}

// cannotLose reports whether every type may exceed capacity, or has on its route a
// group that can never fill.
func (sim *simulation) cannotLose() bool {
	mayLose := possible(sim.system, models.Blocking, sim.design.Features&policy.Onward != 0)
	for m, sure := range sim.spells.Sure {
		if !sure && mayLose(m) {
			return false
		}
	}
	return true
}

// advance runs on to so many arrivals in all.
func (sim *simulation) advance(ctx context.Context, target int64) (Result, error) {
	n := len(sim.reps)
	err := parallel(sim.req.Threads, n, func(i int) (err error) {
		if sim.reps[i] == nil {
			if sim.reps[i], sim.tallies[i], err = sim.begin(ctx, sim.req.Seed, i, sim.start); err != nil {
				return err
			}
		}
		return sim.reps[i].Run(ctx, share(target, n, i)-share(sim.done, n, i), sim.tallies[i])
	})
	if err != nil {
		return Result{}, err
	}
	sim.done = target
	return summarize(sim.system, sim.tallies, sim.spells, splitting{}), nil
}

// needed returns the arrivals in all that the result so far calls for. Precision
// is judged by the upper end, which allows for episodes that the run has missed,
// so that a run which was quiet by chance does not stop for that.
func (sim *simulation) needed(r *Result) float64 {
	if r.Unstable && sim.req.Arrivals == 0 {
		return float64(sim.done)
	}
	needed := 0.0
	for _, e := range sim.figures(r) {
		switch {
		case sim.req.Arrivals == 0 && (e.Value == 0 || r.Bistable):
			needed = max(needed, fruitlessArrivals)
		case sim.precision == 0 || e.UpperBoundOnly:
			needed = math.Inf(1)
		default:
			needed = max(needed, float64(sim.done)*math.Pow((e.High-e.Value)/max(sim.precision*e.Value, 1e-300), 2))
		}
	}
	return min(float64(sim.limit), needed)
}

// figures returns those to which the precision applies: the mean wait if any traffic
// waits, and the blocking unless none can be lost.
func (sim *simulation) figures(r *Result) (all []Estimate) {
	if sim.waits {
		all = append(all, r.Measure(sim.system, models.Wait, sim.system.Match("")))
	}
	if !sim.waits || !sim.cannotLose() {
		all = append(all, Estimate{Value: r.Blocking, High: r.Interval[1], UpperBoundOnly: r.UpperBoundOnly})
	}
	return all
}

// longestWarmup is the most nominal seconds that one replication may take to begin.
const longestWarmup = 300

// simulationObjection refuses a period that is out of all proportion to the arrivals.
func simulationObjection(s *models.System) string {
	if s.Period == 0 || s.Load() == 0 {
		return ""
	}
	if e := EffortOf(s); float64(e.Warmup)*e.Arrival > longestWarmup {
		return "runs whole periods, and these hold too many arrivals, or too few, for that to end"
	}
	return ""
}

func runSimulation(ctx context.Context, s *models.System, req request) (Result, error) {
	if s.Load() == 0 {
		return idleResult(s), nil
	}
	sim, err := newSimulation(s, req)
	if err != nil {
		return Result{}, err
	}
	all := s.Match("")
	r, err := sim.advance(ctx, min((sim.limit+1)/2, int64(len(sim.reps))*max(sim.plan.Warmup, 2000)))
	if err != nil {
		return Result{}, err
	}
	early, earlyWait := r.Measure(s, models.Blocking, all).Samples, r.Measure(s, models.Wait, all).Samples
	for first, tried := true, false; sim.done < sim.limit; first = false {
		done, needed := float64(sim.done), sim.needed(&r)
		if !first && needed <= done {
			break
		}
		if !tried && sim.wantsSplitting(&r) {
			var ended bool
			if r, ended, err = sim.split(ctx, &r); err != nil {
				return Result{}, err
			} else if tried = true; ended {
				break
			}
		}
		if req.Progress != nil {
			req.Progress(min(done/needed, 1))
		}
		if r, err = sim.advance(ctx, min(sim.limit, sim.done+int64(min(max(1.1*needed-done, done/4), 3*done)))); err != nil {
			return Result{}, err
		}
	}
	if sim.waits && !r.Unstable && interval.Drifts(earlyWait, r.Measure(s, models.Wait, all).Samples) {
		r.markGrowing(s)
	}
	for _, e := range sim.figures(&r) {
		if reached := (e.High - e.Value) / e.Value; sim.precision > 0 && !e.UpperBoundOnly && !r.Bistable && !r.Unstable && reached > sim.precision {
			r.Warnings = append(r.Warnings, fmt.Sprintf("stopped at a precision of %.2g %%, short of %.2g %%; give more arrivals", 100*reached, 100*sim.precision))
			break
		}
	}
	if r.bias() == "" && !r.Rare && interval.Drifts(early, r.Measure(s, models.Blocking, all).Samples) {
		r.Doubt = doubtDrift
		r.Warnings = append(r.Warnings, "blocking was still drifting after the warm-up, as it does near collapse; give more arrivals")
	}
	r.review(ctx, s, sim.plan)
	return r, ctx.Err()
}

// summarize turns replications into a result.
func summarize(s *models.System, tallies []*simulate.Tally, spells *simulate.Spells, split splitting) Result {
	return summarizeAs("simulate", s, tallies, spells, split)
}

func summarizeAs(method string, s *models.System, tallies []*simulate.Tally, spells *simulate.Spells, split splitting) Result {
	total := simulate.NewTally(s)
	for _, t := range tallies {
		total.Add(t)
	}
	o := flow.NewOutcome(s)
	for m := range o.Types {
		if offered := total.Offered[m]; offered > 0 {
			o.Types[m] = flow.TypeOutcome{Blocking: total.Lost[m] / offered, Overflow: total.Overflowed[m] / offered,
				Carried: s.Traffic[m].Load() * total.Held[m] / offered, Excess: total.Excess[m] / total.Arrivals}
		}
		if total.Carried != nil {
			o.Types[m].Carried = total.Carried[m] / total.Arrivals
		}
	}
	floats.ScaleTo(o.Carried, 1/total.Arrivals, total.Busy)
	r := newResult(s, o)
	r.Method, r.Arrivals, r.replications = method, int64(math.Round(floats.Sum(total.Offered)))+split.Arrivals, tallies
	r.spells, r.split = spells, split
	r.Bistable = r.startsDisagree(s)
	all := s.Match("")
	overall := r.measureCounted(s, models.Blocking, all)
	if split.Findings != nil {
		overall, r.Rare = r.measureRare(s, all, overall)
	}
	r.Blocking, r.Interval, r.UpperBoundOnly = overall.Value, &[2]float64{overall.Low, overall.High}, overall.UpperBoundOnly
	r.Doubt = overall.Doubt
	switch {
	case r.Bistable:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the system has two states: runs that began congested kept losing more than runs that began empty, "+
			"so in the long run blocking may be as high as %.2g; rely on that and not on the middle figure, and set a reserve or Ω*", overall.High))
	case r.Doubt != interval.FewEpisodes:
	case r.Rare && overall.High < beyondUse:
	case r.Rare:
		r.Warnings = append(r.Warnings, fmt.Sprintf("even by splitting, the losses were too rare to give more than an upper bound of %.2g; give more arrivals", overall.High))
	case floats.Sum(total.Lost) < fewEvents:
		r.Warnings = append(r.Warnings, fmt.Sprintf("too few losses (%.0f) to give more than an upper bound of %.2g; give more arrivals", floats.Sum(total.Lost), overall.High))
	default:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the losses came in too few spells of congestion to rely on more than an upper bound of %.2g; give more arrivals", overall.High))
	}
	r.markEndless(s, total)
	for m := 0; m < len(all) && tallies[0].Busy != nil; m++ {
		e := r.Measure(s, models.Blocking, all[m:m+1])
		if split.Findings.Has(m) {
			r.Traffic[m].Blocking = e.Value
		} else if len(all) == 1 && total.Onward != nil {
			e = r.count(s, models.Blocking, all, false)
		}
		r.Traffic[m].Interval = &[2]float64{e.Low, e.High}
	}
	if tallies[0].Busy != nil {
		r.addSlots(s, false)
		r.addResponses(s, false)
	}
	return r
}

// review adds the warnings that concern the system and not the sample.
func (r *Result) review(ctx context.Context, s *models.System, plan *simulate.Plan) {
	if plan.Cut {
		r.Warnings = append(r.Warnings, "some traffic is too slow to settle in a warm-up among so many arrivals; the intervals span runs that began with it and without it, so rely on them and not on the middle figure")
	}
	if plan.Sluggish {
		r.noteCollapse(ctx, s, r.Interval[0])
	}
}
