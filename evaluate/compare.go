package evaluate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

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
	// results hold only blocking, and unequal holding times are replaced by one
	// at the same loads. Such results can rank designs; do not report them.
	Screen bool
}

// Compare simulates valid designs of one system on common random numbers. They
// may differ in their routes, layers, servers and admission control.
func Compare(ctx context.Context, designs []*models.System, c Comparison) ([]Result, error) {
	if len(designs) == 0 || c.Replications < 2 || c.Replications > maxReplications || c.Arrivals < int64(c.Replications) {
		return nil, errors.New("a comparison needs a design, 2 to 32 replications, and an arrival for each")
	}
	for _, d := range designs[1:] {
		if len(d.Groups) != len(designs[0].Groups) || !slices.Equal(d.OverflowPenalty, designs[0].OverflowPenalty) ||
			!slices.EqualFunc(d.Traffic, designs[0].Traffic, func(a, b models.Traffic) bool { return a.Rate == b.Rate && a.Service == b.Service }) {
			return nil, errors.New("the designs of a comparison must have the same groups, demand and overflow penalty")
		}
	}
	results := make([]Result, len(designs))
	if designs[0].Load() == 0 {
		for i, d := range designs {
			results[i] = idleResult(d)
		}
		return results, nil
	}
	began, plan := time.Now(), simulate.NewPlan(designs...)
	tallies := make([][]*simulate.Tally, len(designs))
	for i := range tallies {
		tallies[i] = make([]*simulate.Tally, c.Replications)
	}
	var lanes *simulate.Lanes
	if c.Screen && !c.Congested && len(designs) <= simulate.Width {
		lanes = simulate.NewLanes(plan, designs)
	}
	var err error
	if lanes != nil {
		err = c.inLanes(ctx, lanes, tallies)
	} else {
		err = c.oneByOne(ctx, plan, designs, tallies)
	}
	if err != nil {
		return nil, err
	}
	seconds := time.Since(began).Seconds() / float64(len(designs))
	var shared *simulate.Spells
	if lanes != nil { // for ranking, one design's spells will do for all
		shared = simulate.NewSpells(designs[0], false)
		clear(shared.Sure)
	}
	_ = parallel(c.Threads, len(designs), func(i int) error {
		spells := shared
		if spells == nil {
			spells = simulate.NewSpells(designs[i], false)
		}
		if results[i] = summarize(designs[i], tallies[i], spells); !c.Screen {
			results[i].review(ctx, designs[i], plan)
		}
		results[i].Seconds = seconds
		return nil
	})
	return results, ctx.Err()
}

func (c Comparison) inLanes(ctx context.Context, lanes *simulate.Lanes, tallies [][]*simulate.Tally) error {
	return parallel(c.Threads, c.Replications, func(rep int) error {
		byDesign, err := lanes.Run(ctx, c.Seed, rep, share(c.Arrivals, c.Replications, rep))
		for i, t := range byDesign {
			tallies[i][rep] = t
		}
		return err
	})
}

func (c Comparison) oneByOne(ctx context.Context, plan *simulate.Plan, designs []*models.System, tallies [][]*simulate.Tally) error {
	starts := make([]func(uint64, int) simulate.Replication, len(designs))
	for i, d := range designs {
		starts[i] = plan.Prepare(d)
	}
	start := simulate.CalmStart
	if c.Congested {
		start = simulate.CongestedStart
	}
	return parallel(c.Threads, len(designs)*c.Replications, func(task int) (err error) {
		i, rep := task/c.Replications, task%c.Replications
		if err := ctx.Err(); err != nil {
			return err
		}
		run := starts[i](c.Seed, rep)
		if tallies[i][rep], err = plan.WarmUp(ctx, designs[i], run, c.Seed, rep, start); err != nil {
			return err
		}
		return run.Run(ctx, share(c.Arrivals, c.Replications, rep), tallies[i][rep])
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
		addTally(batch, shortest)
		addTally(batch, t)
		tallies[slices.Index(tallies, shortest)] = batch
	}
	sum := summarize(s, tallies, simulate.NewSpells(s, false))
	sum.Seconds = r.Seconds + more.Seconds
	sum.review(ctx, s, simulate.NewPlan(s))
	return sum
}

// Effort is what it costs to verify designs like a given one. Its times are
// nominal seconds of one core: they follow from the design, not from a clock,
// so that plans made from them can be repeated.
type Effort struct {
	// Warmup is the number of arrivals that each replication discards.
	Warmup int64
	// Arrival is the time for one arrival of one design.
	Arrival float64
	// ScreenArrival is the time for one arrival of up to Width designs together.
	Width         int
	ScreenArrival float64
	// Exact is the time of the method "exact", or +Inf if it does not apply.
	Exact float64
}

// EffortOf returns the effort for a valid system.
func EffortOf(s *models.System) Effort {
	e := Effort{Arrival: 1e-8, Width: 1, Exact: exactSeconds(s)}
	if s.Load() > 0 {
		plan := simulate.NewPlan(s)
		e.Warmup, e.Arrival = plan.Warmup, plan.Seconds
	}
	e.ScreenArrival = e.Arrival
	if simulate.FitsLanes(s) {
		e.Width, e.ScreenArrival = simulate.Width, simulate.LaneSeconds(s)
	}
	return e
}
