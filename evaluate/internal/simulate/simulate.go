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

	"example.com/spillway/evaluate/internal/draws"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// Runner is one independent run of one design.
type Runner interface {
	// Run goes on for so many arrivals and adds what it sees to the tally.
	Run(ctx context.Context, arrivals int64, tally *Tally) error
}

// Replication is a runner that can be given its start.
type Replication interface {
	Runner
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
	// Sharers is [Counts] for groups that are all shared.
	Sharers
)

var engines = [...]*policy.Taker{Counts: policy.Named("counts"), Slots: policy.Named("slots"), Events: policy.Named("events"), Sharers: policy.Named("sharers")}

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
	// memory is by type: see [memories]. It is 0 for a type with no attempts.
	memory []float64
	// highest is the highest overflow penalty.
	highest float64
	// stretch is the rate of all arrivals times the highest overflow penalty.
	stretch float64
	// preloads says that the warm-up is too short to begin from an empty system.
	preloads bool
	// period is nil unless the system varies. It then has so many arrivals on average,
	// and a timetable once a design has been prepared.
	period    []models.Slot
	perPeriod float64
	timetable timetable
	// world is 0 unless rates are uncertain, and then the arrivals to count for one draw.
	world int64
	draws func() *draws.Source
}

// Sluggish reports whether overflow costs extra capacity.
func Sluggish(d *policy.Policy) bool {
	lowest, highest := d.Penalties()
	onward := d.Features&policy.Onward != 0
	if onward && d.Features&policy.Wide != 0 { // narrow requests that move about can shut out wide ones for good
		return true
	}
	for m := range d.Routes {
		if r := &d.Routes[m]; (onward || d.System.Traffic[m].Rate > 0) && r.Attempts > 1 && (highest > lowest || r.Has(policy.Path)) {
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
		for _, shift := range d.ByShift() {
			p.addSlots(shift, d.Features&policy.Shifts == 0)
		}
		features |= d.Features
	}
	if err := engines[Events].Refusal(features); err != nil {
		return nil, err
	}
	attempts, rate, longest, servers := 0, 0.0, 0.0, 0.0
	rates, draws := s.Rates(), 0.0
	p.memory = memories(designs...)
	for m := range s.Traffic {
		if t := &s.Traffic[m]; rates[m] > 0 {
			rate, attempts, draws = rate+rates[m], max(attempts, designs[0].Routes[m].Attempts), draws+float64(t.Sources)*t.MeanRate()
			p.shortest = min(p.shortest, t.Service*lowest)
			longest = max(longest, lingering(t)*highest)
		} else {
			p.memory[m] = 0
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
	if allShared(s) && longest == p.shortest && s.Shifts == nil && engines[Sharers].Accepts(features) {
		if turns := 1 + float64(len(s.Groups))/p.shortest/rate; sharerStep*turns < cost[Events] {
			p.Engine, p.Seconds = Sharers, (sharerStep*turns+min(float64(attempts), 40)/2)*1e-9
		}
	}
	if features&policy.Individual != 0 && p.Engine == Events {
		const registerSeconds, drawSeconds = 2e-8, 3e-8
		p.Seconds += registerSeconds + drawSeconds*draws/rate
	}
	if features&policy.Shared != 0 && p.Engine == Events {
		const sharingSeconds = 1e-7 // each arrival and departure moves the group's next departure
		p.Seconds += sharingSeconds
	}
	p.stretch = highest * rate
	p.planWarmup(designs, rates, servers)
	if features&policy.Waits != 0 {
		const queueSeconds, mostGrowth = 1.5e-8, 2 // a search cannot afford to wait for a queue that is nearly unstable
		p.Seconds += queueSeconds
		p.Warmup += min(Settling(s), mostGrowth*p.Warmup)
	}
	if features&policy.Profiles != 0 || s.Shifts != nil { // so that all designs of a system count alike
		const slotSeconds = 2e-8
		p.period, p.perPeriod = s.Slots(), rate*s.Period
		p.Seconds += slotSeconds * float64(len(p.period)) / p.perPeriod
		p.Warmup = int64(min(math.Ceil(float64(p.Warmup)/p.perPeriod)*p.perPeriod, mostArrivals))
	}
	if features&policy.Uncertain != 0 {
		p.planWorlds()
	}
	return p, nil
}

// sharerStep is the nominal nanoseconds of one step of [Sharers].
const sharerStep = 15

// mostArrivals keeps counts of arrivals far from overflow.
const mostArrivals = 1e15

// addSlots makes room for the servers of a design: if trimmed, for those that it can use.
func (p *Plan) addSlots(d *policy.Policy, trimmed bool) {
	const worthTrimming = 32
	var bounds reach
	for g, servers := range d.Servers {
		n := int(servers)
		if trimmed && n > max(p.slots[g], worthTrimming) {
			if bounds.Policy == nil {
				bounds = newReach(d)
			}
			n = bounds.used(g)
		}
		p.slots[g] = max(p.slots[g], n)
	}
}

// Starter starts a replication, runs it to where counting starts, and returns it with
// the tally to count in. Goroutines may share it. Streams with different numbers are independent.
type Starter func(ctx context.Context, seed uint64, stream int, start Start) (Runner, *Tally, error)

// Begin returns the starter of one design.
func (p *Plan) Begin(d *policy.Policy) Starter {
	if p.world > 0 {
		return func(_ context.Context, seed uint64, stream int, start Start) (Runner, *Tally, error) {
			tally := NewTally(d.System)
			if tally.Side = p.side(start, stream%2 == 1); start == BothStarts {
				tally.Aftermath = make([]float64, len(tally.Lost)) // every world begins again, so it is in the count
			}
			return &uncertain{newWorlds(p, seed, stream), d, stream, start}, tally, nil
		}
	}
	prepared := p.prepare(d)
	return func(ctx context.Context, seed uint64, stream int, start Start) (Runner, *Tally, error) {
		rep := prepared(seed, stream)
		tally, err := p.warmUp(ctx, d.System, rep, seed, stream, start)
		return rep, tally, err
	}
}

// prepare returns a function that makes replications of one design, empty.
func (p *Plan) prepare(d *policy.Policy) func(seed uint64, stream int) Replication {
	var endless []bool
	if overload := saturation.Of(d.System); overload != nil {
		endless, d = overload.Types, policy.Compile(overload.Rest(d.System, false))
	}
	if p.period != nil {
		return p.prepareCycles(d, endless)
	}
	if p.Engine == Events {
		return func(seed uint64, stream int) Replication { return newEvents(d, endless, wyrand.Stream(seed, stream)) }
	}
	table := p.eventTable(func(t *models.Traffic) float64 { return t.Rate * p.shortest })
	if p.Engine == Sharers {
		return func(seed uint64, stream int) Replication { return newSharers(d, table, wyrand.Stream(seed, stream)) }
	}
	if p.Engine == Slots {
		return func(seed uint64, stream int) Replication {
			return newSlots(p, d, table, wyrand.Stream(seed, stream))
		}
	}
	return func(seed uint64, stream int) Replication {
		return newCounts(p, d, table, wyrand.Stream(seed, stream))
	}
}

func (p *Plan) prepareCycles(d *policy.Policy, endless []bool) func(seed uint64, stream int) Replication {
	if p.timetable == nil && p.Engine == Events {
		p.timetable = newTimetable(p.demand, p.period, streamed, nil)
	} else if p.timetable == nil {
		p.timetable = newTimetable(p.demand, p.period, func(*models.Traffic) float64 { return 1 }, p.turns(p.shortest))
	}
	shifts := d.ByShift()
	return func(seed uint64, stream int) Replication {
		rng := wyrand.Stream(seed, stream)
		u := &stepped{rng: wyrand.Rand(rng.Uint64())}
		switch p.Engine {
		case Events:
			return newCycle(p, shifts, newEvents(d, endless, rng))
		case Slots:
			engine := newSlots(p, d, nil, rng)
			u.uniformized, u.busy = engine, engine.Busy
		default:
			engine := newCounts(p, d, nil, rng)
			u.uniformized, u.busy = engine, engine.busy
		}
		return newCycle(p, shifts, u)
	}
}

// turns returns the rate at which each group's servers take their turns, if each has one in the given time.
func (p *Plan) turns(every float64) []float64 {
	rates := make([]float64, len(p.slots))
	for g, n := range p.slots {
		rates[g] = float64(n) / every
	}
	return rates
}

// eventTable draws the uniformized chain's events: an arrival of each type,
// then the turn of a server in each group.
func (p *Plan) eventTable(weight func(*models.Traffic) float64) aliasTable {
	weights := make([]float64, 0, len(p.demand.Traffic)+len(p.slots))
	for m := range p.demand.Traffic {
		weights = append(weights, weight(&p.demand.Traffic[m]))
	}
	for _, n := range p.slots {
		if p.Engine == Sharers { // a shared group works as one server
			n = 1
		}
		weights = append(weights, float64(n))
	}
	return newAliasTable(weights)
}

// drive calls step until it has used up the arrivals; each call takes so many
// steps of the uniformized chain unless the arrivals end first. Between calls
// it samples the number busy: evenly spaced steps see the stationary state.
func drive(ctx context.Context, arrivals int64, busy []int32, tally *Tally, step func(steps int, left int64) int64) error {
	sums, samples := make([]float64, len(busy)), 0.0
	steps := stepsBetweenSamples(arrivals, len(busy))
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

func stepsBetweenSamples(arrivals int64, groups int) int {
	return int(min(max(arrivals/512, 16), 1<<16)) + 2*groups
}
