package simulate

import (
	"context"
	"math/rand/v2"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
)

// events is the discrete-event engine. It takes every feature, and the others are
// tested against it.
type events struct {
	policy.Router
	now float64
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
	_          [64]byte
}

// forcing is a call that was let in above capacity, and the time up to which it has
// been booked.
type forcing struct {
	active  bool
	traffic int
	since   float64
}

func newEvents(r *policy.Policy, rng wyrand.Rand) *events {
	s, groups := r.System, len(r.Servers)
	e := &events{Router: policy.NewRouter(r), stream: rng, bursts: make([]bursts, len(s.Traffic)), holders: make([][]int, groups),
		busyArea: padded.Slice[float64](groups), excessArea: make([]float64, groups), since: padded.Slice[float64](groups), forcedArea: map[[2]int]float64{}}
	e.random = rand.New(&e.stream)
	rates, total := make([]float64, len(s.Traffic)), 0.0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		e.holding = append(e.holding, holdingTime(t.Holding, &e.stream))
		if t.Peakedness > 1 && t.Rate > 0 {
			e.bursts[m] = newBursts(t)
			e.agenda.push(timed{e.bursts[m].gap(e.random), -m - 1})
		} else {
			rates[m], total = t.Rate, total+t.Rate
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
	for choices := range p.congesting(e.Policy) {
		for len(choices) > 0 {
			open := choices[:0]
			for _, at := range choices {
				if e.HasRoom(at.place) {
					e.start(at.place, at.holding*residualTime(at.traffic.Holding, random))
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
	if place := e.Admit(m, seed); place != policy.Lost && (e.Overflows == 0 || !firstOnly) {
		e.serve(m, place, holding)
	}
}

func (e *events) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	began := e.now
	for done := int64(0); done < arrivals; {
		var m int
		if len(e.agenda) > 0 && e.agenda[0].at < e.nextDue {
			next := e.agenda.pop()
			if e.now = next.at; next.id >= 0 {
				e.finish(next.id)
				continue
			}
			m = -next.id - 1
			e.agenda.push(timed{e.now + e.bursts[m].gap(e.random), next.id})
		} else {
			e.now = e.nextDue
			e.nextDue += e.meanGap * e.random.ExpFloat64()
			m = int(e.poisson.draw(e.stream.Uint64()))
		}
		e.arrive(m, tally)
		if done++; done%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if arrivals > 0 {
		e.close(tally, float64(arrivals), e.now-began)
	}
	return nil
}

func (e *events) arrive(m int, tally *Tally) {
	t := &e.System.Traffic[m]
	// Both are drawn whatever becomes of the request, to keep designs in step.
	holding, seed := t.Service*e.holding[m](), e.stream.Uint64()
	place := e.Admit(m, seed)
	if tally.count(&e.Router, m, place != policy.Lost); place != policy.Lost {
		e.serve(m, place, holding)
	}
}

// serve starts the request that has just been admitted.
func (e *events) serve(m, place int, holding float64) {
	id := e.start(place, holding*e.Penalty(e.Overflows))
	if place < len(e.Busy) && e.Busy[place] > e.Servers[place] {
		for len(e.forced) <= id {
			e.forced = append(e.forced, forcing{})
		}
		e.forced[id] = forcing{true, m, e.now}
	}
}

// bookForced adds a call's time in service to forcedArea, if it was forced in.
func (e *events) bookForced(id int) {
	if f := &e.forced[id]; f.active {
		e.forcedArea[[2]int{e.calls[id], f.traffic}] += e.now - f.since
		f.since = e.now
	}
}

func (e *events) start(place int, holding float64) (id int) {
	id = len(e.calls)
	if n := len(e.free); n > 0 {
		id, e.free = e.free[n-1], e.free[:n-1]
		e.calls[id] = place
	} else {
		e.calls = append(e.calls, place)
	}
	for _, g := range e.Places[place] {
		e.account(g)
		e.Occupy(g)
		if e.Exchanges {
			e.holders[g] = append(e.holders[g], id)
		}
	}
	e.agenda.push(timed{e.now + holding, id})
	return id
}

func (e *events) finish(id int) {
	if id < len(e.forced) {
		e.bookForced(id)
		e.forced[id].active = false
	}
	for _, g := range e.Places[e.calls[id]] {
		e.account(g)
		if !e.Exchanges {
			e.Release(g, 0)
			continue
		}
		holders, i := e.holders[g], int32(0)
		for holders[i] != id {
			i++
		}
		last := e.Release(g, i)
		holders[i] = holders[last]
		e.holders[g] = holders[:last]
	}
	e.free = append(e.free, id)
}

func (e *events) account(g int) {
	span := e.now - e.since[g]
	e.since[g] = e.now
	e.busyArea[g] += span * float64(e.Busy[g])
	if over := e.Busy[g] - e.Servers[g]; over > 0 {
		e.excessArea[g] += span * float64(over)
	}
}

// close moves the time averages into the tally. A group's excess is shared among
// the types by the load that each forced in, which may have arrived before this run.
func (e *events) close(tally *Tally, arrivals, span float64) {
	tally.Arrivals += arrivals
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
