// Package simulate runs the real system, information exchange included.
//
// Where holding times are exponential and arrivals Poisson it steps through the
// uniformized Markov chain, which needs no clock and no event list. Other
// systems get a discrete-event simulation. Either way the random numbers do not
// depend on the design, so designs run from one seed see the same requests.
package simulate

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Tally is what one replication counted. Tallies add.
type Tally struct {
	Arrivals float64
	// By type. Held sums the penalties of the requests served. Excess is the
	// type's part of the mean number above capacity, times Arrivals.
	Offered, Lost, Overflowed, Held, Excess []float64
	// Busy is the mean number in service at each group, times Arrivals.
	Busy []float64
	Side Side
	// Aftermath holds, under BothStarts, each type's losses in the later part of the
	// warm-up. They show how long congestion can keep itself going.
	Aftermath []float64
}

// NewTally returns a tally of zeros.
func NewTally(s *models.System) *Tally {
	byType := func() []float64 { return private[float64](len(s.Traffic)) }
	return &Tally{Offered: byType(), Lost: byType(), Overflowed: byType(), Held: byType(), Excess: byType(), Busy: make([]float64, len(s.Groups))}
}

// Replication is one independent run of one design.
type Replication interface {
	// Run goes on for so many arrivals and adds what it sees to the tally.
	Run(ctx context.Context, arrivals int64, tally *Tally) error
	// congest fills the servers with requests that have overflowed.
	congest(p *Plan)
	// place puts in a request of type m that is part of the way through its service,
	// if its route, or its first choice, has room. No time passes.
	place(m int, seed uint64, firstOnly bool)
}

// Engine is a way to simulate.
type Engine int

// The engines, fastest first.
const (
	// Counts keeps only the number busy in each group.
	Counts Engine = iota
	// Slots also keeps each request's holding rate and congestion estimate.
	Slots
	// Events keeps a clock and a list of departures.
	Events
)

// Plan is how to simulate some designs on common random numbers. The designs
// have the same groups and the same demand, and a load above zero.
type Plan struct {
	Engine Engine
	// Warmup is the number of arrivals to discard, and Cut says that some
	// traffic can neither settle in so many nor be started in its steady state.
	Warmup int64
	Cut    bool
	// Sluggish says that overflow costs extra capacity. Such a system can take
	// long to settle, and can collapse.
	Sluggish bool
	// Seconds is a nominal cost of one arrival for one design.
	Seconds float64

	slots    []int   // the most servers that any design can use in each group
	shortest float64 // holding time
	demand   *models.System
	// stretch is the rate of all arrivals times the highest overflow penalty.
	stretch float64
	// preloads says that the warm-up is too short to begin from an empty system.
	preloads bool
}

// NewPlan chooses the engine and the warm-up.
func NewPlan(designs ...*models.System) *Plan {
	s := designs[0]
	p := &Plan{slots: make([]int, len(s.Groups)), shortest: math.Inf(1), demand: s}
	for _, d := range designs {
		p.addSlots(d)
		p.Engine = max(p.Engine, engineFor(d))
	}
	attempts := 0
	lowest, highest := penalties(s)
	rate, longest, servers := 0.0, 0.0, 0.0
	for m := range s.Traffic {
		if t := &s.Traffic[m]; t.Rate > 0 {
			rate, attempts = rate+t.Rate, max(attempts, t.Attempts())
			p.Sluggish = p.Sluggish || t.Attempts() > 1 && (highest > lowest || slices.ContainsFunc(t.Route, models.Step.IsPath))
			p.shortest = min(p.shortest, t.Service*lowest)
			longest = max(longest, lingering(t)*highest)
		}
	}
	if longest != p.shortest {
		p.Engine = max(p.Engine, Slots)
	}
	for _, n := range p.slots {
		servers += float64(n)
	}
	// Uniformization spends a step on every server, busy or not.
	steps := 1 + servers/p.shortest/rate
	cost := [...]float64{Counts: 3 + 3*steps, Slots: 25 + 10*steps, Events: 50 + 6*math.Log2(1+min(servers, s.Load()))}
	if cost[p.Engine] > cost[Events] {
		p.Engine = Events
	}
	p.Seconds = (cost[p.Engine] + min(float64(attempts), 40)/2) * 1e-9
	p.stretch = highest * rate
	p.planWarmup(designs, servers)
	return p
}

// addSlots makes room for the servers that a design can use.
func (p *Plan) addSlots(d *models.System) {
	const worthTrimming = 32
	var bounds reach
	for g := range d.Groups {
		n := d.Groups[g].Servers
		if n > max(p.slots[g], worthTrimming) {
			if bounds.system == nil {
				bounds = newReach(d)
			}
			n = bounds.used(g)
		}
		p.slots[g] = max(p.slots[g], n)
	}
}

func engineFor(s *models.System) Engine {
	engine := Counts
	if flow.NewRules(s).Exchanges {
		engine = Slots
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Exceed || t.Peakedness > 1 || t.Holding.Distribution != models.Exponential {
			return Events
		}
		for i := range t.Route {
			if t.Route[i].IsPath() {
				return Events
			} else if t.Route[i].IsHunt() {
				engine = Slots
			}
		}
	}
	return engine
}

// Prepare returns a function that starts replications of one design, empty.
// Streams with different numbers are independent.
func (p *Plan) Prepare(s *models.System) func(seed uint64, stream int) Replication {
	routes := newRouter(s)
	if p.Engine == Events {
		return func(seed uint64, stream int) Replication { return newEvents(routes, streamStart(seed, stream)) }
	}
	table := p.eventTable(func(t *models.Traffic) float64 { return t.Rate * p.shortest })
	if p.Engine == Slots {
		return func(seed uint64, stream int) Replication {
			return newSlots(p, routes, table, streamStart(seed, stream))
		}
	}
	return func(seed uint64, stream int) Replication {
		return newCounts(p, routes, table, streamStart(seed, stream))
	}
}

// eventTable draws the uniformized chain's events: an arrival of each type,
// then the turn of a server in each group.
func (p *Plan) eventTable(weight func(*models.Traffic) float64) aliasTable {
	weights := make([]float64, 0, len(p.demand.Traffic)+len(p.slots))
	for m := range p.demand.Traffic {
		weights = append(weights, weight(&p.demand.Traffic[m]))
	}
	for _, n := range p.slots {
		weights = append(weights, float64(n))
	}
	return newAliasTable(weights)
}

// drive calls step until it has used up the arrivals; each call takes so many
// steps of the uniformized chain unless the arrivals end first. Between calls
// it samples the number busy: evenly spaced steps see the stationary state.
func drive(ctx context.Context, arrivals int64, busy []int32, tally *Tally, step func(steps int, left int64) int64) error {
	sums, samples := make([]float64, len(busy)), 0.0
	steps := int(min(max(arrivals/512, 16), 1<<16)) + 2*len(busy)
	for left := arrivals; left > 0; samples++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		left = step(steps, left)
		for g, n := range busy {
			sums[g] += float64(n)
		}
	}
	for g, sum := range sums {
		tally.Busy[g] += sum / max(samples, 1) * float64(arrivals)
	}
	tally.Arrivals += float64(arrivals)
	return nil
}

// private returns a slice that shares no cache line with any other, so that
// replications on different cores do not slow one another.
func private[T any](n int) []T {
	const pad = 32
	return make([]T, n+2*pad)[pad : pad+n : pad+n]
}
