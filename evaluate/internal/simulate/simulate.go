// Package simulate runs the real system, information exchange included.
//
// Where holding times are exponential and arrivals Poisson it steps through the
// uniformized Markov chain, which needs no clock and no event list. Other
// systems get a discrete-event simulation, which is the reference. Package policy
// says where each request goes. The random numbers do not depend on the design,
// so designs run from one seed see the same requests.
package simulate

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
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
	byType := func() []float64 { return padded.Slice[float64](len(s.Traffic)) }
	return &Tally{Offered: byType(), Lost: byType(), Overflowed: byType(), Held: byType(), Excess: byType(), Busy: make([]float64, len(s.Groups))}
}

// count records the request that the router has just dealt with.
func (t *Tally) count(r *policy.Router, m int, served bool) {
	t.Offered[m]++
	if !served {
		t.Lost[m]++
		return
	}
	t.Held[m] += r.Penalty(r.Overflows)
	if r.Overflows > 0 {
		t.Overflowed[m]++
	}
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

var engines = [...]*policy.Taker{Counts: policy.Named("counts"), Slots: policy.Named("slots"), Events: policy.Named("events")}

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
	// highest is the highest overflow penalty.
	highest float64
	// stretch is the rate of all arrivals times the highest overflow penalty.
	stretch float64
	// preloads says that the warm-up is too short to begin from an empty system.
	preloads bool
}

// Sluggish reports whether overflow costs extra capacity.
func Sluggish(d *policy.Policy) bool {
	lowest, highest := d.Penalties()
	for m := range d.Routes {
		if r := &d.Routes[m]; d.System.Traffic[m].Rate > 0 && r.Attempts > 1 && (highest > lowest || r.Has(policy.Path)) {
			return true
		}
	}
	return false
}

// NewPlan chooses the warm-up, and the fastest engine that takes the designs' features.
func NewPlan(designs ...*policy.Policy) (*Plan, error) {
	s := designs[0].System
	lowest, highest := designs[0].Penalties()
	p := &Plan{slots: make([]int, len(s.Groups)), shortest: math.Inf(1), demand: s, highest: highest, Sluggish: Sluggish(designs[0])}
	var features policy.Features
	for _, d := range designs {
		p.addSlots(d)
		features |= d.Features
	}
	if err := engines[Events].Refusal(features); err != nil {
		return nil, err
	}
	attempts, rate, longest, servers := 0, 0.0, 0.0, 0.0
	for m := range s.Traffic {
		if t := &s.Traffic[m]; t.Rate > 0 {
			rate, attempts = rate+t.Rate, max(attempts, designs[0].Routes[m].Attempts)
			p.shortest = min(p.shortest, t.Service*lowest)
			longest = max(longest, lingering(t)*highest)
		}
	}
	if longest != p.shortest {
		p.Engine = Slots
	}
	for !engines[p.Engine].Accepts(features) {
		p.Engine++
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
	return p, nil
}

// addSlots makes room for the servers that a design can use.
func (p *Plan) addSlots(d *policy.Policy) {
	const worthTrimming = 32
	var bounds reach
	for g, servers := range d.Servers {
		n := int(servers)
		if n > max(p.slots[g], worthTrimming) {
			if bounds.Policy == nil {
				bounds = newReach(d)
			}
			n = bounds.used(g)
		}
		p.slots[g] = max(p.slots[g], n)
	}
}

// Prepare returns a function that starts replications of one design, empty.
// Streams with different numbers are independent.
func (p *Plan) Prepare(d *policy.Policy) func(seed uint64, stream int) Replication {
	if p.Engine == Events {
		return func(seed uint64, stream int) Replication { return newEvents(d, wyrand.Stream(seed, stream)) }
	}
	table := p.eventTable(func(t *models.Traffic) float64 { return t.Rate * p.shortest })
	if p.Engine == Slots {
		return func(seed uint64, stream int) Replication {
			return newSlots(p, d, table, wyrand.Stream(seed, stream))
		}
	}
	return func(seed uint64, stream int) Replication {
		return newCounts(p, d, table, wyrand.Stream(seed, stream))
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
