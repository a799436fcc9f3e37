package simulate

import (
	"context"
	"math"
	"math/bits"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
)

// counts is the engine for fixed routes and one holding time.
type counts struct {
	*policy.Policy
	columns []countColumn
	events  []countEvent
	busy    []int32
	rng     wyrand.Rand
	// later counts those served at each later attempt of each type, if any type travels.
	later [][]int64
}

// countEvent lets one piece of code serve arrivals and departures, since a
// branch between them could not be predicted. The kernel in ../asm/counts knows its layout.
type countEvent struct {
	busy *int32
	// An arrival is refused at limit, adds up = 1 and has a slot of ∞. A
	// departure has no limit, and frees a server if its slot is in use.
	limit, up int32
	slots     uint32
	// traffic is the type of an arrival.
	traffic         int32
	slotOffset      int64
	drawn, overflow int64
	lost            int64
}

// countColumn is an [aliasColumn] that points at its events: the other, and its own.
type countColumn struct {
	cut    uint64
	events [2]*countEvent
}

func newCounts(p *Plan, r *policy.Policy, table aliasTable, rng wyrand.Rand) *counts {
	c := &counts{columns: make([]countColumn, len(table)), events: padded.Slice[countEvent](len(r.Routes) + len(p.slots)), busy: padded.Slice[int32](len(p.slots)), rng: rng}
	for m := range r.Routes {
		c.events[m] = countEvent{busy: &c.busy[r.Routes[m].Fixed[0].Group], up: 1, traffic: int32(m), slotOffset: math.MaxInt32}
	}
	c.staff(r)
	for m := 0; m < len(r.Routes) && r.Features&policy.Travel != 0; m++ {
		c.later = append(c.later, make([]int64, len(r.Routes[m].Fixed)-1))
	}
	for g, n := range p.slots {
		c.events[len(r.Routes)+g] = countEvent{busy: &c.busy[g], limit: math.MaxInt32, slots: uint32(n)}
	}
	for i, column := range table {
		c.columns[i] = countColumn{column.cut, [2]*countEvent{&c.events[column.other], &c.events[i]}}
	}
	return c
}

func (c *counts) staff(r *policy.Policy) {
	c.Policy = r
	for m := range r.Routes {
		c.events[m].limit = r.Routes[m].Fixed[0].Limit
	}
}

func (c *counts) congest(p *Plan) {
	for choices := range p.congesting(c.Policy) {
		for _, at := range choices {
			c.busy[at.place] = c.Servers[at.place]
		}
	}
}

// place may always overflow, since here that costs no capacity.
func (c *counts) place(m int, _ uint64, _ bool) {
	policy.Take(c.Routes[m].Fixed, c.busy)
}

func (c *counts) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	defer c.flush(tally)
	return drive(ctx, arrivals, c.busy, tally, c.step)
}

func (c *counts) flush(tally *Tally) {
	for m := range c.Routes {
		e := &c.events[m]
		tally.Offered[m] += float64(e.drawn)
		tally.Lost[m] += float64(e.lost)
		tally.Overflowed[m] += float64(e.overflow - e.lost)
		tally.Held[m] += float64(e.drawn - e.lost)
		if c.later != nil {
			route := c.Routes[m].Fixed
			tally.respond(c.System, m, int(route[0].Group), 0, float64(e.drawn-e.overflow))
			for i, n := range c.later[m] {
				tally.respond(c.System, m, int(route[i+1].Group), 0, float64(n))
			}
			clear(c.later[m])
		}
		e.drawn, e.overflow, e.lost = 0, 0, 0
	}
}

func (c *counts) step(steps int, left int64) int64 {
	for steps > 0 && left > 0 {
		// A step is one arrival at most, so these cannot pass the last.
		safe := int(min(int64(steps), left))
		rest, arrivals, e := untilRefusal(c.columns, &c.rng, safe)
		steps, left = steps-(safe-rest), left-int64(arrivals)
		if e == nil {
			continue
		}
		e.overflow++
		if at := policy.Take(c.Routes[e.traffic].Fixed[1:], c.busy); at == policy.Lost {
			e.lost++
		} else if c.later != nil {
			c.later[e.traffic][at]++
		}
	}
	return left
}

// untilRefusalPortable takes so many steps, at least one, or stops at an arrival that its
// first choice refuses.
func untilRefusalPortable(columns []countColumn, source *wyrand.Rand, steps int) (rest int, arrivals int32, refused *countEvent) {
	rng := *source
	for ; steps > 0; steps-- {
		rng += wyrand.Step
		r := rng.Output()
		i, fraction := bits.Mul64(r, uint64(len(columns)))
		column := &columns[i]
		own := 0
		if fraction < column.cut {
			own = 1
		}
		e := column.events[own]
		e.drawn++
		arrivals += e.up
		n := *e.busy
		if n >= e.limit {
			*source = rng
			return steps - 1, arrivals, e
		}
		*e.busy = e.after(n, r)
	}
	*source = rng
	return 0, arrivals, nil
}

// stepIn is step for a slot. Its loop is apart, since counting by slot would slow the other.
func (c *counts) stepIn(table aliasTable, steps int, row slotRow, _ *Tally) {
	rng, events, busy, last := c.rng, c.events, c.busy, uint64(len(row.offered)-1)
	arrivals := int32(0)
	for ; steps > 0; steps-- {
		rng += wyrand.Step
		r := rng.Output()
		i := table.draw(r)
		e := &events[i]
		e.drawn++
		if arrivals += e.up; last > 0 {
			row.offered[min(i, last)] += float64(e.up)
		}
		if n := *e.busy; n < e.limit {
			*e.busy = e.after(n, r)
			continue
		}
		e.overflow++
		if at := policy.Take(c.Routes[i].Fixed[1:], busy); at == policy.Lost {
			e.lost++
			row.lost[min(i, last)]++
		} else if c.later != nil {
			c.later[i][at]++
		}
	}
	if c.rng = rng; last == 0 {
		row.offered[0] += float64(arrivals)
	}
}

// after returns what an event that is not refused makes of n busy, given its random number.
func (e *countEvent) after(n int32, r uint64) int32 {
	slot := int64(uint64(uint32(r))*uint64(e.slots)>>32) + e.slotOffset
	return n + e.up + int32((slot-int64(n))>>63)
}
