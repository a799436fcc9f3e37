package evaluate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/rare"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// Comparison says how [Compare] simulates.
type Comparison struct {
	Seed    uint64
	Threads int
	// Each design gets so many Arrivals in all, over 2 to 32 Replications.
	Arrivals     int64
	Replications int
	Congested    bool
	// Screen trades detail for speed, where [Effort].Width is above 1: the
	// results hold only blocking over the whole period, and unequal holding times are replaced by one
	// at the same loads. Such results can rank designs; do not report them.
	Screen bool
	// Foci lists the blockings that matter. A design in which one is too rare to count
	// gives most of its time to splitting, which has random numbers of its own.
	// It is a pointer so that comparisons can be compared with ==.
	Foci *[]Focus
}

var simulateMethod = policy.Named("simulate")

// Compare simulates valid designs of one system on common random numbers. They
// may differ in their routes, layers, servers and admission control.
func Compare(ctx context.Context, designs []*models.System, c Comparison) ([]Result, error) {
	if len(designs) == 0 || c.Replications < 2 || c.Replications > maxReplications || c.Arrivals < int64(c.Replications) {
		return nil, errors.New("a comparison needs a design, 2 to 32 replications, and an arrival for each")
	}
	for _, d := range designs[1:] {
		if !sameDemand(d, designs[0]) {
			return nil, errors.New("the designs of a comparison must have the same groups, shifts, demand and overflow penalty")
		}
	}
	began, compiled := time.Now(), make([]*policy.Policy, len(designs))
	for i, d := range designs {
		if compiled[i] = policy.Compile(d); !simulateMethod.Accepts(compiled[i].Features) {
			return nil, simulateMethod.Refusal(compiled[i].Features)
		}
	}
	results := make([]Result, len(designs))
	if designs[0].Load() == 0 {
		for i, d := range designs {
			results[i] = idleResult(d)
		}
		return results, nil
	}
	plan, err := simulate.NewPlan(compiled...)
	if err != nil {
		return nil, err
	}
	var lanes *simulate.Lanes
	if c.Screen && !c.Congested && len(designs) <= simulate.Width {
		lanes = simulate.NewLanes(plan, compiled)
	}
	if lanes != nil {
		err = c.inLanes(ctx, lanes, compiled, results)
	} else {
		err = c.oneByOne(ctx, plan, compiled, results)
	}
	if err != nil {
		return nil, err
	}
	for i := range results {
		results[i].Seconds = time.Since(began).Seconds() / float64(len(designs))
	}
	return results, ctx.Err()
}

func sameDemand(a, b *models.System) bool {
	return slices.EqualFunc(a.Groups, b.Groups, func(x, y models.Group) bool { return x.Shared == y.Shared }) &&
		slices.Equal(a.OverflowPenalty, b.OverflowPenalty) && a.Period == b.Period && a.Uncertainty == b.Uncertainty && slices.Equal(a.Deadlines, b.Deadlines) &&
		slices.EqualFunc(a.Shifts, b.Shifts, func(x, y models.Shift) bool { return x.Start == y.Start }) &&
		slices.EqualFunc(a.Profiles, b.Profiles, func(x, y *models.Profile) bool { return len(x.Factors) == len(y.Factors) }) &&
		sameTraffic(a.Traffic, b.Traffic)
}

func sameTraffic(a, b []models.Traffic) bool {
	same := len(a) == len(b)
	for m := 0; same && m < len(a); m++ {
		x, y := &a[m], &b[m]
		same = x.Rate == y.Rate && x.Service == y.Service && x.Waits == y.Waits && x.Patience == y.Patience &&
			x.Holds() == y.Holds() && x.Sources == y.Sources && slices.Equal(x.Then, y.Then) &&
			(x.Profile == y.Profile || x.Profile != nil && y.Profile != nil && slices.Equal(x.Profile.Factors, y.Profile.Factors))
	}
	return same
}

func (c Comparison) inLanes(ctx context.Context, lanes *simulate.Lanes, designs []*policy.Policy, results []Result) error {
	tallies := make([]*simulate.Tally, len(designs)*c.Replications)
	err := parallel(c.Threads, c.Replications, func(rep int) error {
		byDesign, err := lanes.Run(ctx, c.Seed, rep, share(c.Arrivals, c.Replications, rep))
		for i, t := range byDesign {
			tallies[i*c.Replications+rep] = t
		}
		return err
	})
	if err != nil {
		return err
	}
	spells := simulate.NewSpells(designs[0], false) // for ranking, one design's will do for all
	clear(spells.Sure)
	return parallel(c.Threads, len(designs), func(i int) error {
		results[i] = summarize(designs[i].System, slices.Clip(tallies[i*c.Replications:][:c.Replications]), spells, splitting{})
		return nil
	})
}

// oneByOne counts a part of the arrivals first if there are foci, and the rest for
// the designs that have no need to be split.
func (c Comparison) oneByOne(ctx context.Context, plan *simulate.Plan, designs []*policy.Policy, results []Result) error {
	n, start := c.Replications, simulate.CalmStart
	if c.Congested {
		start = simulate.CongestedStart
	}
	starters, spells := make([]simulate.Starter, len(designs)), make([]*simulate.Spells, len(designs))
	for i, d := range designs {
		starters[i], spells[i] = plan.Begin(d), simulate.NewSpells(d, false)
	}
	runs, tallies, split := make([]simulate.Runner, len(designs)*n), make([]*simulate.Tally, len(designs)*n), make([]bool, len(designs))
	count := func(from, to int64) error {
		return parallel(c.Threads, len(runs), func(task int) (err error) {
			i, rep := task/n, task%n
			if err := ctx.Err(); err != nil || split[i] {
				return err
			}
			run := runs[task]
			if run == nil {
				if run, tallies[task], err = starters[i](ctx, c.Seed, rep, start); err != nil {
					return err
				}
			}
			if to < c.Arrivals {
				runs[task] = run
			}
			return run.Run(ctx, share(to, n, rep)-share(from, n, rep), tallies[task])
		})
	}
	summary := func(i int) Result {
		return summarize(designs[i].System, slices.Clip(tallies[i*n:][:n]), spells[i], splitting{})
	}
	var counted int64
	if seconds := (1 - countedShare) * float64(c.Arrivals) * plan.Seconds; c.Foci != nil && !c.Screen && seconds >= rare.Least(designs[0]) {
		counted = int64(countedShare * float64(c.Arrivals))
		err := count(0, counted)
		for i := 0; i < len(designs) && err == nil; i++ {
			results[i] = summary(i)
			results[i], split[i], err = results[i].resolve(ctx, designs[i], c, seconds)
		}
		if err != nil {
			return err
		}
	}
	if err := count(counted, c.Arrivals); err != nil {
		return err
	}
	return parallel(c.Threads, len(designs), func(i int) error {
		if !split[i] {
			results[i] = summary(i)
		}
		if !c.Screen {
			results[i].review(ctx, designs[i].System, plan)
		}
		return nil
	})
}

// Extend returns the result of simulating s for the arrivals of both r and
// more, which must come from different seeds. Unless both are simulations it
// returns more.
func (r *Result) Extend(ctx context.Context, s *models.System, more Result) Result {
	if r.replications == nil || more.replications == nil {
		return more
	}
	tallies := slices.Clone(r.replications)
	for _, t := range more.replications {
		if len(tallies) < maxReplications {
			tallies = append(tallies, t)
			continue
		}
		// Beyond that, replications are pooled into batches of like size.
		size := func(other *simulate.Tally) float64 {
			if other.Side != t.Side {
				return math.Inf(1)
			}
			return other.Arrivals
		}
		shortest := slices.MinFunc(tallies, func(a, b *simulate.Tally) int { return cmp.Compare(size(a), size(b)) })
		batch := simulate.NewTally(s)
		batch.Side, batch.Aftermath = t.Side, t.Aftermath
		batch.Add(shortest)
		batch.Add(t)
		tallies[slices.Index(tallies, shortest)] = batch
	}
	d := policy.Compile(s)
	sum := summarize(s, tallies, simulate.NewSpells(d, false), r.split.with(more.split))
	sum.Seconds = r.Seconds + more.Seconds
	if plan, err := simulate.NewPlan(d); err == nil { // as it is for any system that was simulated
		sum.review(ctx, s, plan)
	}
	return sum
}

// Effort is what it costs to verify designs like a given one. Its times are
// nominal seconds of one core: they follow from the design, not from a clock,
// so that plans made from them can be repeated.
type Effort struct {
	// Warmup is the number of arrivals that each replication discards.
	Warmup int64
	// Arrival is the time for one arrival of one design, or +Inf if it cannot be simulated.
	Arrival float64
	// ScreenArrival is the time for one arrival of up to Width designs together.
	Width         int
	ScreenArrival float64
	// Exact is the time of the method "exact", or +Inf if it does not apply.
	Exact float64
	// Split is the time in which splitting can be expected to find a blocking that is
	// too rare to count, or +Inf if it does not apply.
	Split float64
}

// EffortOf returns the effort for a valid system.
func EffortOf(s *models.System) Effort {
	d := policy.Compile(s)
	e := Effort{Arrival: 1e-8, Width: 1, Exact: exactSeconds(d), Split: math.Inf(1)}
	if rare.Applies(d) {
		e.Split = rare.Usual(d)
	}
	if s.Load() > 0 {
		e.Arrival = math.Inf(1)
		if plan, err := simulate.NewPlan(d); err == nil {
			e.Warmup, e.Arrival = plan.Warmup, plan.Seconds
		}
	}
	e.ScreenArrival = e.Arrival
	if simulate.FitsLanes(d) {
		e.Width, e.ScreenArrival = simulate.Width, simulate.LaneSeconds(d)
	}
	return e
}
