package simulate

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// Replayer puts given requests through a design, which starts empty. Its times are in
// seconds, so that a log's whole seconds stay whole, and a server that is freed at the
// moment of an arrival can take it.
type Replayer struct {
	engine *events
	shifts []*policy.Policy
	// unit is the seconds in the system's unit of time.
	unit  float64
	slots []models.Slot
	// The running slot is of the period that began at the given second.
	slot   int
	period float64
	// Served is the seconds of service given to each type.
	Served []float64
}

// NewReplayer returns a replayer whose clock stands at the given second.
func NewReplayer(s *models.System, unit, now float64, seed uint64) *Replayer {
	s = s.Clone()
	for m := range s.Traffic {
		s.Traffic[m].Peakedness = 0
	}
	d := policy.Compile(s)
	r := &Replayer{engine: newEvents(d, nil, wyrand.Stream(seed, 0)), shifts: d.ByShift(), unit: unit, slots: s.Slots(), Served: make([]float64, len(s.Traffic))}
	r.engine.now, r.engine.began, r.engine.nextDue, r.engine.unit, r.engine.served = now, now, math.Inf(1), unit, r.Served
	if r.slots != nil {
		length := r.seconds(s.Period)
		r.period = length * math.Floor(now/length)
		r.staff()
	}
	return r
}

// seconds converts a time, without the error of rounding that a unit such as days brings.
func (r *Replayer) seconds(t float64) float64 {
	const near = 1e-12
	x := t * r.unit
	if whole := math.Round(x); math.Abs(x-whole) <= near*x {
		return whole
	}
	return x
}

func (r *Replayer) staff() {
	if shift := r.slots[r.slot].Shift; shift < len(r.shifts) && r.engine.Policy != r.shifts[max(shift, 0)] {
		r.engine.staff(r.shifts[max(shift, 0)])
	}
}

// advance lets the time pass up to and including a second.
func (r *Replayer) advance(ctx context.Context, to float64) error {
	for r.slots != nil {
		end := r.period + r.seconds(r.slots[r.slot].End)
		if end > to {
			break
		}
		r.engine.next(end)
		if r.slot++; r.slot == len(r.slots) {
			if r.slot, r.period = 0, end; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		r.enterSlot()
		r.staff()
	}
	r.engine.next(to)
	return nil
}

// Count makes the tally the one in which to count from now on.
func (r *Replayer) Count(tally *Tally) {
	if r.engine.tally = tally; r.slots != nil {
		tally.divide(len(r.slots))
		r.enterSlot()
	}
}

func (r *Replayer) enterSlot() {
	e := r.engine
	e.slotIndex, e.row = r.slot, e.tally.row(r.slot, len(e.tally.SlotOffered)/len(r.slots))
}

// Offer counts a request that comes no earlier than the last. A negative holding time is drawn.
func (r *Replayer) Offer(ctx context.Context, at, holding float64, m int) error {
	e := r.engine
	if err := r.advance(ctx, at); err != nil {
		return err
	}
	if holding < 0 {
		holding = e.System.Traffic[m].Service * r.unit * e.holding[m]()
	}
	e.offer(m, holding, e.stream.Uint64())
	return nil
}

// Close ends a batch at a second, and books its means over time as so many arrivals.
func (r *Replayer) Close(ctx context.Context, at, arrivals float64) error {
	err := r.advance(ctx, at)
	r.engine.end(arrivals)
	return err
}

// Drain settles the fate of those still waiting, by going on for up to so many seconds.
func (r *Replayer) Drain(ctx context.Context, seconds float64) error {
	e := r.engine
	if e.room == nil || e.room.waiting == 0 {
		return nil
	}
	err := r.advance(ctx, e.now+seconds)
	for i := range e.room.queues {
		q := &e.room.queues[i]
		for e.dropAbandoned(q); q.length > 0; e.dropAbandoned(q) {
			e.tally.countEndless(int(e.room.pop(q).traffic), len(e.System.Deadlines))
		}
	}
	return err
}
