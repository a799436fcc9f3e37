package simulate

import (
	"math"

	"example.com/spillway/evaluate/internal/policy"
)

// MostWaiting is the length at which the queues are taken to grow without end.
const MostWaiting = 200_000

// waitingRoom holds the requests that wait, for the event engine. One that gives up is
// not removed until it reaches the head of its queue, which saves it a place in the agenda.
type waitingRoom struct {
	*policy.Queues
	queues []queue
	// waiting counts all that the queues hold.
	waiting int
	// endless marks the types whose queue grows without end. They are counted, and not kept.
	endless []bool
}

type waiter struct {
	arrived, givesUp, holding float64
	traffic, slot             int32
}

// queue is a ring whose size is a power of two.
type queue struct {
	ring         []waiter
	head, length int
}

func (q *queue) first() *waiter { return &q.ring[q.head] }

func (q *queue) push(w waiter) {
	if q.length == len(q.ring) {
		const smallest = 16
		grown := make([]waiter, max(2*len(q.ring), smallest))
		copy(grown[copy(grown, q.ring[q.head:]):], q.ring[:q.head])
		q.ring, q.head = grown, 0
	}
	q.ring[(q.head+q.length)&(len(q.ring)-1)] = w
	q.length++
}

func (r *waitingRoom) pop(q *queue) waiter {
	w := *q.first()
	q.head, q.length, r.waiting = (q.head+1)&(len(q.ring)-1), q.length-1, r.waiting-1
	return w
}

func newWaitingRoom(d *policy.Policy, endless []bool) *waitingRoom {
	r := &waitingRoom{Queues: d.Queues(), endless: make([]bool, len(d.Routes))}
	r.queues = make([]queue, r.Count)
	copy(r.endless, endless)
	return r
}

// offerOrWait is offer for a type that waits. Its request is counted once its fate is known.
func (e *events) offerOrWait(m int, holding float64, seed uint64) {
	w := waiter{e.now, math.Inf(1), holding, int32(m), int32(e.slotIndex)}
	if patience := e.System.Traffic[m].Patience; patience > 0 {
		w.givesUp = e.now + patience*e.unit*e.random.ExpFloat64()
	}
	if e.row.count(m, true); e.room.endless[m] {
		e.tally.countEndless(m, len(e.System.Deadlines))
		return
	}
	if place := e.Admit(m, seed); place != policy.Lost {
		e.tally.count(&e.Router, m, place, 0)
		e.serve(m, place, holding)
		return
	}
	q := &e.room.queues[e.room.Of[m]]
	e.dropAbandoned(q)
	q.push(w)
	if e.room.waiting++; e.room.waiting > MostWaiting {
		e.overrun(q)
	}
}

func (e *events) dropAbandoned(q *queue) {
	for q.length > 0 && q.first().givesUp < e.now {
		w := e.room.pop(q)
		e.tally.count(&e.Router, int(w.traffic), policy.Lost, 0)
		if e.row.lost != nil {
			bands := len(e.row.lost)
			e.tally.row(int(w.slot), bands).lost[min(int(w.traffic), bands-1)]++
		}
	}
}

// overrun stops keeping the longest queue.
func (e *events) overrun(q *queue) {
	for i := range e.room.queues {
		if other := &e.room.queues[i]; other.length > q.length {
			q = other
		}
	}
	for q.length > 0 {
		m := int(e.room.pop(q).traffic)
		e.room.endless[m] = true
		e.tally.countEndless(m, len(e.System.Deadlines))
	}
	*q = queue{}
}

// callNext gives a free server of group g to the request that has waited longest of those
// that may use it, if need be away from their first choice, and reports whether there was one.
func (e *events) callNext(g int, away bool) bool {
	var oldest *queue
	var by *policy.Claim
	for i := range e.room.At[g] {
		claim := &e.room.At[g][i]
		if claim.Away && !away {
			continue
		}
		q := &e.room.queues[claim.Queue]
		if e.dropAbandoned(q); q.length > 0 && (oldest == nil || q.first().arrived < oldest.first().arrived) && e.Honours(claim) {
			oldest, by = q, claim
		}
	}
	if oldest == nil {
		return false
	}
	w := e.room.pop(oldest)
	e.Resume(by)
	e.tally.count(&e.Router, int(w.traffic), g, (e.now-w.arrived)/e.unit)
	e.serve(int(w.traffic), g, w.holding)
	return true
}

// callAll sets to work the servers that a shift brings: first on the requests whose first
// choice they are, and then on any.
func (e *events) callAll() {
	for _, away := range []bool{false, true} {
		for g := range e.Busy {
			for e.room.waiting > 0 && e.callNext(g, away) {
			}
		}
	}
}
