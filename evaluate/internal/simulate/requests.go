package simulate

import (
	"context"
	"math/rand/v2"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// register knows the type of each request in service, as the [policy.Individual] features need.
type register struct {
	calls []registered
	// By type: the requests in service, and the area under that number up to a time.
	serving     []int
	area, since []float64
	// sharing is by group, and nil for one that is not shared.
	sharing []*sharing
	// A request's later stages draw on its own stream, and so are the same in every design.
	// Between its stages it keeps the stream's state as its fate.
	stream  wyrand.Rand
	random  *rand.Rand
	holding []func() float64
	// rate is that of all attempts, if none were refused.
	rate float64
}

type registered struct {
	traffic int
	fate    wyrand.Rand
}

func newRegister(s *models.System) *register {
	n := len(s.Traffic)
	r := &register{serving: make([]int, n), area: make([]float64, n), since: make([]float64, n), sharing: make([]*sharing, len(s.Groups)), rate: totalRate(s)}
	r.random = rand.New(&r.stream)
	for m := range s.Traffic {
		r.holding = append(r.holding, holdingTime(s.Traffic[m].Holding, &r.stream))
	}
	for g := range s.Groups {
		if s.Groups[g].Shared {
			r.sharing[g] = &sharing{}
		}
	}
	return r
}

func (r *register) count(m, change int, now float64) {
	r.area[m] += (now - r.since[m]) * float64(r.serving[m])
	r.serving[m], r.since[m] = r.serving[m]+change, now
}

// book moves the mean number of servers that each type held into the tally.
func (r *register) book(s *models.System, tally *Tally, now, weight float64) {
	for m := range r.area {
		r.count(m, 0, now)
		tally.Carried[m] += r.area[m] * float64(s.Traffic[m].Holds()) * weight
	}
	clear(r.area)
}

// runFor runs for the time in which so many attempts would come if none were refused.
func (e *events) runFor(ctx context.Context, arrivals int64) error {
	end := e.now + float64(arrivals)/e.register.rate
	for m, done := e.next(end), 1; m != noArrival; m, done = e.next(end), done+1 {
		if e.arrive(m); done%eventsBetweenChecks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if arrivals > 0 {
		e.end(float64(arrivals))
	}
	return ctx.Err()
}

// calling reports whether a fresh arrival of type m comes about. Finite sources are drawn
// as if all were idle, so the draws of those that are busy come to nothing. It takes the
// same random numbers in every design.
func (e *events) calling(m int) bool {
	r := e.register
	r.stream = wyrand.Rand(e.stream.Uint64())
	n := e.System.Traffic[m].Sources
	return n == 0 || r.stream.Below(n) >= r.serving[m]
}

// fits reports whether a place has room for type m, reserved or not, and the type a source to spare.
func (e *events) fits(m, place int) bool {
	t := &e.System.Traffic[m]
	for _, g := range e.Places[place] {
		if int(e.Busy[g])+t.Holds() > int(e.Servers[g]) {
			return false
		}
	}
	return t.Sources == 0 || e.register.serving[m] < t.Sources
}

// enrol goes on from [events.start], which has given the call one server in each group.
func (e *events) enrol(id, m int, holding float64) {
	r, place := e.register, e.calls[id]
	if id == len(r.calls) {
		r.calls = append(r.calls, registered{})
	}
	r.calls[id] = registered{m, wyrand.Rand(r.stream.Uint64())}
	r.count(m, 1, e.now)
	e.widen(place, e.System.Traffic[m].Holds()-1)
	if place < len(r.sharing) && r.sharing[place] != nil {
		r.sharing[place].join(id, holding, e.now)
		e.expect(place)
	} else {
		e.agenda.push(timed{e.now + holding, id})
	}
}

func (e *events) widen(place, servers int) {
	for i := 0; servers != 0 && i < len(e.Places[place]); i++ {
		g := e.Places[place][i]
		e.account(g)
		e.Busy[g] += int32(servers)
	}
}

// sharedEvent plus a group's number stands on the agenda for its next departure.
const sharedEvent = 1 << 30

func (e *events) expect(g int) {
	if at, busy := e.register.sharing[g].next(); busy {
		e.agenda.push(timed{at, sharedEvent + g})
	}
}

// depart ends a service, and offers the request to the next type if it goes on.
func (e *events) depart(id int) {
	r := e.register
	if g := id - sharedEvent; g >= 0 {
		if at, busy := r.sharing[g].next(); !busy || at != e.now {
			return // an arrival has put that departure off
		}
		id = r.sharing[g].leave(e.now)
		e.expect(g)
	}
	call := r.calls[id]
	t := &e.System.Traffic[call.traffic]
	r.count(call.traffic, -1, e.now)
	e.widen(e.calls[id], 1-t.Holds())
	if e.finish(id); len(t.Then) == 0 {
		return
	}
	r.stream = call.fate
	draw := r.random.Float64()
	for _, next := range t.Then {
		if draw -= next.Share; draw < 0 {
			m := next.Traffic
			e.tally.Onward[m]++
			e.offer(m, e.System.Traffic[m].Service*r.holding[m](), r.stream.Uint64())
			return
		}
	}
}

// holds returns the servers that a request of type m holds in each of its groups.
func (e *events) holds(m int) int32 { return int32(e.System.Traffic[m].Holds()) }

// streamed is the factor on a type's rate in the one Poisson stream of fresh arrivals.
func streamed(t *models.Traffic) float64 {
	if policy.Bursty(t) {
		return 0
	}
	return float64(max(t.Sources, 1))
}
