package simulate

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/draws"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// Where rates are uncertain, a replication is a run of worlds. Each draws the rates,
// warms up afresh, and counts for the same length of time, so that the totals are
// expected losses and expected arrivals.

// planWorlds sets the length of a world, and spreads its overhead over its arrivals.
func (p *Plan) planWorlds() {
	const fixedSeconds, entrySeconds, poissonEntries, worthSetUp = 4e-6, 3e-8, 30, 3
	s := p.demand
	setUp := fixedSeconds + entrySeconds*float64((len(p.period)+4)*(len(s.Traffic)+len(s.Groups))+len(p.period)*poissonEntries)
	p.world = max(p.Warmup, int64(worthSetUp*setUp/p.Seconds))
	p.Seconds += (setUp + float64(p.Warmup)*p.Seconds) / float64(p.world)
	p.draws = sync.OnceValue(func() *draws.Source { return draws.New(s) })
}

func totalRate(s *models.System) (sum float64) {
	for _, rate := range s.Rates() {
		sum += rate
	}
	return sum
}

// world is one draw of the rates.
type world struct {
	*Plan
	seed uint64
	// Counting so many arrivals takes the time that every world is given.
	arrivals int64
}

// worlds gives the worlds of one replication, which do not depend on the design.
type worlds struct {
	plan  *Plan
	draws *draws.Sequence
	rng   wyrand.Rand
	// ahead is the arrivals that were run beyond those asked for.
	ahead int64
}

func newWorlds(p *Plan, seed uint64, stream int) *worlds {
	w := &worlds{plan: p, rng: wyrand.Stream(seed, stream)}
	w.draws = p.draws().Sequence(&w.rng)
	return w
}

// each visits as many worlds as hold so many arrivals.
func (w *worlds) each(arrivals int64, visit func(world) error) error {
	for w.ahead -= arrivals; w.ahead < 0; w.ahead += w.plan.world {
		certain := *w.plan
		certain.demand, certain.world, certain.timetable = w.draws.Next(w.plan.demand), 0, nil
		next := world{&certain, w.rng.Uint64(), w.plan.world}
		if certain.period == nil { // else it keeps the plan's number of periods
			ratio := totalRate(certain.demand) / totalRate(w.plan.demand)
			certain.Warmup, certain.stretch = 4+int64(ratio*float64(certain.Warmup)), ratio*certain.stretch
			next.arrivals = int64(ratio*float64(next.arrivals) + float64(w.rng.Uint64()>>11)/(1<<53))
		}
		if err := visit(next); err != nil {
			return err
		}
	}
	return nil
}

// addWorld adds what a world counted. Its means over time weigh as much as any other's.
func (p *Plan) addWorld(sum, t *Tally) {
	if t.Worlds = 1; p.period == nil {
		for _, means := range [][]float64{t.Busy, t.Excess, t.Carried} {
			floats.Scale(float64(p.world)/max(t.Arrivals, 1), means)
		}
		t.Arrivals = float64(p.world)
	}
	sum.Add(t)
}

// uncertain is a replication of one design through many worlds.
type uncertain struct {
	*worlds
	design *policy.Policy
	stream int
	start  Start
}

func (u *uncertain) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	return u.each(arrivals, func(w world) error {
		d := *u.design
		s := *d.System
		s.Traffic, d.System = append([]models.Traffic(nil), s.Traffic...), &s
		for m := range s.Traffic {
			s.Traffic[m].Rate = w.demand.Traffic[m].Rate
		}
		run, t, err := w.Begin(&d)(ctx, w.seed, u.stream, u.start)
		if err == nil {
			err = run.Run(ctx, w.arrivals, t)
			u.plan.addWorld(tally, t)
		}
		return err
	})
}
