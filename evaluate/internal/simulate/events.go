package simulate

import (
	"context"
	"math/rand/v2"
	"slices"
)

// events is the discrete-event engine. It serves every system.
type events struct {
	admitter
	now float64
	// agenda holds departures by the index of their call, and the next arrival
	// of bursty type m as −m−1.
	agenda agenda
	// The Poisson types arrive as one stream.
	poisson          aliasTable
	meanGap, nextDue float64
	bursts           []bursts
	holding          []func() float64
	stream           wyrand
	random           *rand.Rand

	calls []call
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

// call is a request in service at a group, or else on a path.
type call struct {
	group [1]int
	path  []int
}

// forcing is a call that was let in above capacity, and the time up to which it has
// been booked.
type forcing struct {
	active  bool
	traffic int
	since   float64
}

func (c *call) groups() []int {
	if c.path != nil {
		return c.path
	}
	return c.group[:]
}

func newEvents(r *router, rng wyrand) *events {
	s, groups := r.system, len(r.fresh)
	e := &events{admitter: newAdmitter(r), stream: rng, bursts: make([]bursts, len(s.Traffic)), holders: make([][]int, groups),
		busyArea: private[float64](groups), excessArea: make([]float64, groups), since: private[float64](groups), forcedArea: map[[2]int]float64{}}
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
	own := wyrand(e.stream.Uint64())
	random := rand.New(&own)
	full := func(g int) bool { return e.busy[g] >= e.fresh[g] }
	for choices := range p.congesting(e.router) {
		for len(choices) > 0 {
			open := choices[:0]
			for _, at := range choices {
				if !slices.ContainsFunc(at.groups, full) {
					e.start(call{path: at.groups}, at.holding*residualTime(at.traffic.Holding, random))
					open = append(open, at)
				}
			}
			choices = open
		}
	}
}

func (e *events) place(m int, seed uint64, firstOnly bool) {
	t := &e.system.Traffic[m]
	holding := t.Service * residualTime(t.Holding, e.random)
	g, path := e.admit(m, seed)
	if g == lost && t.Exceed {
		e.exceed(m, holding)
	} else if e.overflows == 0 || !firstOnly {
		e.serve(g, path, holding)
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
	t := &e.system.Traffic[m]
	// Both are drawn whatever becomes of the request, to keep designs in step.
	holding, seed := t.Service*e.holding[m](), e.stream.Uint64()
	g, path := e.admit(m, seed)
	if g == lost && t.Exceed {
		e.exceed(m, holding)
		e.count(tally, m, true)
		return
	}
	e.count(tally, m, g != lost)
	e.serve(g, path, holding)
}

// exceed starts the request that admit has just refused, at its first choice.
func (e *events) exceed(m int, holding float64) {
	g := e.first
	e.overflows = 0
	if id := e.start(call{group: [1]int{g}}, holding*e.Penalty(0)); e.busy[g] > e.fresh[g] {
		for len(e.forced) <= id {
			e.forced = append(e.forced, forcing{})
		}
		e.forced[id] = forcing{true, m, e.now}
	}
}

// bookForced adds a call's time in service to forcedArea, if it was forced in.
func (e *events) bookForced(id int) {
	if f := &e.forced[id]; f.active {
		e.forcedArea[[2]int{e.calls[id].group[0], f.traffic}] += e.now - f.since
		f.since = e.now
	}
}

// serve starts the request that admit has just dealt with, unless it was lost.
func (e *events) serve(g int, path []int, holding float64) {
	switch g {
	case lost:
	case onPath:
		e.start(call{path: path}, holding*e.Penalty(e.overflows))
	default:
		e.start(call{group: [1]int{g}}, holding*e.Penalty(e.overflows))
	}
}

func (e *events) start(c call, holding float64) (id int) {
	id = len(e.calls)
	if n := len(e.free); n > 0 {
		id, e.free = e.free[n-1], e.free[:n-1]
		e.calls[id] = c
	} else {
		e.calls = append(e.calls, c)
	}
	for _, g := range e.calls[id].groups() {
		e.account(g)
		e.occupy(g)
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
	for _, g := range e.calls[id].groups() {
		e.account(g)
		if !e.Exchanges {
			e.release(g, 0)
			continue
		}
		holders, i := e.holders[g], int32(0)
		for holders[i] != id {
			i++
		}
		last := e.release(g, i)
		holders[i] = holders[last]
		e.holders[g] = holders[:last]
	}
	e.free = append(e.free, id)
}

func (e *events) account(g int) {
	span := e.now - e.since[g]
	e.since[g] = e.now
	e.busyArea[g] += span * float64(e.busy[g])
	if over := e.busy[g] - e.fresh[g]; over > 0 {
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
	for g := range e.busy {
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
