package simulate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// events is the discrete-event engine. It takes every feature, and the others are
// tested against it.
type events struct {
	policy.Router
	now float64
	// The run that began at this time counts in the tally, and in the row of its slot.
	began     float64
	tally     *Tally
	row       slotRow
	slot      models.Slot
	slotIndex int
	// unit is the system's unit of time on this clock.
	unit float64
	// room is nil unless some type waits. served, unless it is nil, sums the holding times by type.
	room   *waitingRoom
	served []float64
	// register is nil without a [policy.Individual] feature.
	register *register
	// agenda holds departures by the index of their call, and the next arrival
	// of bursty type m as −m−1.
	agenda agenda
	// The Poisson types arrive as one stream.
	poisson          aliasTable
	meanGap, nextDue float64
	bursts           []bursts
	holding          []func() float64
	stream           wyrand.Rand
	random           *rand.Rand

	// calls holds the place of each request in service.
	calls []int
	free  []int
	// holders lists the calls at each group, in the order of their estimates.
	holders [][]int

	// Areas under the number busy, and under the number above capacity, up to
	// the time since which they have not changed.
	busyArea, excessArea, since []float64
	// forcedArea is the time in service, by group and type, of the requests that were
	// let in above capacity. forced holds those that are still in service, by call.
	forcedArea map[[2]int]float64
	forced     []forcing
	forcedAt   []int32 // how many servers they hold at each group
	_          [64]byte
}

// forcing is a call that was let in above capacity, and the time up to which it has
// been booked.
type forcing struct {
	active  bool
	traffic int
	since   float64
}

// newEvents is given the types whose queue is known to grow without end, if any.
func newEvents(r *policy.Policy, endless []bool, rng wyrand.Rand) *events {
	s, groups := r.System, len(r.Servers)
	e := &events{Router: policy.NewRouter(r), stream: rng, bursts: make([]bursts, len(s.Traffic)), holders: make([][]int, groups),
		busyArea: padded.Slice[float64](groups), excessArea: make([]float64, groups), since: padded.Slice[float64](groups), forcedArea: map[[2]int]float64{}, forcedAt: make([]int32, groups)}
	if e.random, e.unit = rand.New(&e.stream), 1; r.Features&policy.Waits != 0 {
		e.room = newWaitingRoom(r, endless)
	}
	if r.Features&policy.Individual != 0 {
		e.register = newRegister(s)
	}
	rates, total := make([]float64, len(s.Traffic)), 0.0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		e.holding = append(e.holding, holdingTime(t.Holding, &e.stream))
		if t.Peakedness > 1 && t.Rate > 0 {
			e.bursts[m] = newBursts(t)
			e.agenda.push(timed{e.bursts[m].gap(e.random), -m - 1})
		} else {
			rates[m] = t.Rate * float64(max(t.Sources, 1))
			total += rates[m]
		}
	}
	if e.meanGap, e.nextDue = 1/total, 1/total; total > 0 {
		e.poisson = newAliasTable(rates)
	}
	return e
}

// congest takes the choices in turn until none has room. It draws on a stream of
// its own, since how much it places depends on the design.
func (e *events) congest(p *Plan) {
	own := wyrand.Rand(e.stream.Uint64())
	random := rand.New(&own)
	if e.register != nil {
		e.register.stream = wyrand.Rand(own.Uint64())
	}
	for choices := range p.congesting(e.Policy) {
		for len(choices) > 0 {
			open := choices[:0]
			for _, at := range choices {
				if e.fits(at.kind, at.place) {
					e.start(at.kind, at.place, at.holding*residualTime(at.traffic.Holding, random))
					open = append(open, at)
				}
			}
			choices = open
		}
	}
}

func (e *events) place(m int, seed uint64, firstOnly bool) {
	t := &e.System.Traffic[m]
	holding := t.Service * residualTime(t.Holding, e.random)
	if e.register != nil && !e.calling(m) {
		return
	}
	if place := e.Admit(m, seed); place != policy.Lost && (e.Overflows == 0 || !firstOnly) {
		e.serve(m, place, holding)
	}
}

func (e *events) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	if e.begin(0, tally); e.register != nil {
		return e.runFor(ctx, arrivals)
	}
	for done := int64(1); done <= arrivals; done++ {
		e.arrive(e.next(math.Inf(1)))
		if done%eventsBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if arrivals > 0 {
		e.end(float64(arrivals))
	}
	return nil
}

const eventsBetweenChecks = 4096

func (e *events) begin(_ float64, tally *Tally) { e.began, e.tally = e.now, tally }

func (e *events) staff(r *policy.Policy) {
	for g := range e.Busy {
		e.account(g)
	}
	if e.Policy = r; e.room != nil && e.tally != nil {
		e.callAll()
	}
}

// runSlot draws the next Poisson arrival afresh, as that has no memory.
func (e *events) runSlot(ctx context.Context, slot *slotPlan, row slotRow) error {
	length := slot.End - slot.Start
	e.slot, e.row, e.poisson, e.meanGap = slot.Slot, row, slot.table, length/slot.count.mean
	e.slotIndex, e.nextDue = slot.index, e.now+e.meanGap*e.random.ExpFloat64()
	for end, done := e.now+length, 1; ; done++ {
		m := e.next(end)
		if m == noArrival {
			return nil
		}
		if e.arrive(m); done%eventsBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

const noArrival = -1

// next runs on to the next arrival and returns its type, unless the given time comes first.
func (e *events) next(until float64) int {
	for len(e.agenda) > 0 && e.agenda[0].at < e.nextDue && e.agenda[0].at <= until {
		next := e.agenda.pop()
		if e.now = next.at; next.id >= 0 {
			if e.register == nil {
				e.finish(next.id)
			} else {
				e.depart(next.id)
			}
			continue
		}
		m := -next.id - 1
		b := &e.bursts[m]
		e.agenda.push(timed{e.now + b.gap(e.random), next.id})
		if e.slot.End == 0 || e.random.Float64()*b.peakRate < e.System.RateIn(m, e.slot) {
			return m
		}
	}
	if e.nextDue > until {
		e.now = until
		return noArrival
	}
	e.now = e.nextDue
	e.nextDue += e.meanGap * e.random.ExpFloat64()
	return int(e.poisson.draw(e.stream.Uint64()))
}

// arrive draws the holding time whatever becomes of the request, to keep designs in step.
func (e *events) arrive(m int) {
	holding := e.System.Traffic[m].Service * e.holding[m]()
	if seed := e.stream.Uint64(); e.register == nil || e.calling(m) {
		e.offer(m, holding, seed)
	}
}

func (e *events) offer(m int, holding float64, seed uint64) {
	if e.room != nil && e.room.Of[m] >= 0 {
		e.offerOrWait(m, holding, seed)
		return
	}
	place := e.Admit(m, seed)
	e.row.count(m, place != policy.Lost)
	if e.tally.count(&e.Router, m, place, 0); place != policy.Lost {
		e.serve(m, place, holding)
	}
}

// serve starts the request that has just been admitted.
func (e *events) serve(m, place int, holding float64) {
	if holding *= e.Stretch(m, place, e.Overflows); e.served != nil {
		e.served[m] += holding
	}
	id := e.start(m, place, holding)
	if place < len(e.Busy) && e.Busy[place] > e.Servers[place] {
		for len(e.forced) <= id {
			e.forced = append(e.forced, forcing{})
		}
		e.forced[id] = forcing{true, m, e.now}
		e.forcedAt[place] += e.holds(m)
	}
}

// bookForced adds a call's time in service to forcedArea, if it was forced in.
func (e *events) bookForced(id int) {
	if f := &e.forced[id]; f.active {
		e.forcedArea[[2]int{e.calls[id], f.traffic}] += (e.now - f.since) * float64(e.holds(f.traffic))
		f.since = e.now
	}
}

func (e *events) start(m, place int, holding float64) (id int) {
	id = len(e.calls)
	if n := len(e.free); n > 0 {
		id, e.free = e.free[n-1], e.free[:n-1]
		e.calls[id] = place
	} else {
		e.calls = append(e.calls, place)
	}
	if e.simple(place) {
		e.account(place)
		e.Busy[place]++
	} else {
		e.occupy(id)
	}
	if e.register == nil {
		e.agenda.push(timed{e.now + holding, id})
	} else {
		e.enrol(id, m, holding)
	}
	return id
}

// simple reports whether a place is one group, at which no estimates are kept.
func (e *events) simple(place int) bool { return place < len(e.Busy) && !e.Exchanges }

func (e *events) occupy(id int) {
	for _, g := range e.Places[e.calls[id]] {
		e.account(g)
		e.Occupy(g)
		if e.Exchanges {
			e.holders[g] = append(e.holders[g], id)
		}
	}
}

func (e *events) release(id int) {
	for _, g := range e.Places[e.calls[id]] {
		e.account(g)
		if !e.Exchanges {
			e.Release(g, 0)
			continue
		}
		holders := e.holders[g]
		i := slices.Index(holders, id)
		last := e.Release(g, int32(i))
		holders[i] = holders[last]
		e.holders[g] = holders[:last]
	}
}

func (e *events) finish(id int) {
	if id < len(e.forced) && e.forced[id].active {
		e.bookForced(id)
		e.account(e.calls[id])
		e.forced[id].active = false
		e.forcedAt[e.calls[id]] -= e.holds(e.forced[id].traffic)
	}
	if place := e.calls[id]; e.simple(place) {
		e.account(place)
		e.Busy[place]--
	} else {
		e.release(id)
	}
	if e.free = append(e.free, id); e.room != nil && e.room.waiting > 0 {
		for _, g := range e.Places[e.calls[id]] {
			e.callNext(g, true)
		}
	}
}

func (e *events) account(g int) {
	span := e.now - e.since[g]
	e.since[g] = e.now
	e.busyArea[g] += span * float64(e.Busy[g])
	if over := e.Busy[g] - e.Servers[g]; over > 0 {
		e.excessArea[g] += span * float64(min(over, e.forcedAt[g])) // not those who outlast their shift
	}
}

// end moves the time averages into the tally. A group's excess is shared among
// the types by the load that each forced in, which may have arrived before this run.
func (e *events) end(arrivals float64) {
	tally, span := e.tally, e.now-e.began
	e.began = e.now
	tally.Arrivals += arrivals
	if e.register != nil {
		e.register.book(e.System, tally, e.now, arrivals/span)
	}
	for id := range e.forced {
		e.bookForced(id)
	}
	for g := range e.Busy {
		e.account(g)
		tally.Busy[g] += e.busyArea[g] / span * arrivals
		if e.excessArea[g] > 0 {
			total := 0.0
			for m := range tally.Excess {
				total += e.forcedArea[[2]int{g, m}]
			}
			for m := 0; m < len(tally.Excess) && total > 0; m++ {
				tally.Excess[m] += e.excessArea[g] / span * arrivals * e.forcedArea[[2]int{g, m}] / total
			}
		}
	}
	clear(e.busyArea)
	clear(e.excessArea)
	clear(e.forcedArea)
}
