package simulate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// Width is the number of designs that [Lanes] simulates at once.
const Width = 128

// vector holds a count from 0 to 255 for each design, less 128 so that signed
// comparisons order it.
type vector [Width]int8

var zeroVector = vector(slices.Repeat([]int8{math.MinInt8}, Width))

// window is the range of a vector's counts. For a larger group only the top of
// its range is kept: it is never full again soon after falling that far.
const window = 255

// Lanes simulates many designs in step, one in each byte of a vector, at little
// more than the cost of one. With one holding time and groups within the window
// each design's losses are exactly those of the Counts engine. Unequal holding
// times are replaced by one at the same loads.
type Lanes struct {
	plan    *Plan
	designs int
	table   aliasTable
	// codes turns an entry of the table into an event for the kernel.
	codes []laneCode
	// The operations of type m are ops[start[m]:start[m+1]].
	start  []uint32
	ops    []laneOp
	limits []vector
}

// laneOp offers the requests not yet placed to a group. Its limits are zero for
// the designs that do not try this group at this point of the route.
type laneOp struct{ group, limits uint32 }

type laneCode struct {
	code, slots   uint32
	base, arrival int32
}

// departure marks an event as group<<8 | slot, not as a type.
const departure = 1 << 31

var lanesEngine = policy.Named("lanes")

// FitsLanes reports whether designs like this one can run in lanes. Even a penalty
// that its own routes cannot reach rules them out, since another design's may.
func FitsLanes(d *policy.Policy) bool {
	return lanesEngine.Accepts(d.Features) && !d.Penalized && float64(d.System.Servers()) < 20*d.System.Load() && slices.Max(d.Servers) <= 8*window
}

// LaneSeconds is a nominal cost of one arrival for all lanes together.
func LaneSeconds(d *policy.Policy) float64 {
	s, attempts := d.System, 0
	for m := range d.Routes {
		attempts += d.Routes[m].Attempts
	}
	return laneSlowness() * (12 + 9*float64(s.Servers())/s.Load() + 3*float64(attempts)/float64(len(s.Traffic))) * 1e-9
}

// NewLanes prepares up to Width designs, or returns nil if they do not fit.
func NewLanes(p *Plan, designs []*policy.Policy) *Lanes {
	l := &Lanes{plan: p, designs: len(designs), table: p.eventTable((*models.Traffic).Load), start: []uint32{0}}
	for _, d := range designs {
		if !FitsLanes(d) {
			return nil
		}
	}
	known := map[vector]uint32{}
	var groups []int
	var limits []vector
	for m := range p.demand.Traffic {
		l.codes = append(l.codes, laneCode{code: uint32(m), arrival: 1})
		for n, more := 0, true; more; n++ {
			groups, limits = groups[:0], limits[:0]
			for i, d := range designs {
				if route := d.Routes[m].Fixed; n < len(route) {
					g := int(route[n].Group)
					j := slices.Index(groups, g)
					if j < 0 {
						j, groups, limits = len(groups), append(groups, g), append(limits, zeroVector)
					}
					limit, base := min(int(route[n].Limit), p.slots[g]), max(p.slots[g]-window, 0)
					if base > 0 && limit-base < window/2 {
						return nil
					}
					limits[j][i] = int8(limit - base + math.MinInt8)
				}
			}
			for j, g := range groups {
				// Spare lanes copy the first design, so that they end no later.
				for i := len(designs); i < Width; i++ {
					limits[j][i] = limits[j][0]
				}
				id, ok := known[limits[j]]
				if !ok {
					id = uint32(len(l.limits))
					known[limits[j]], l.limits = id, append(l.limits, limits[j])
				}
				l.ops = append(l.ops, laneOp{uint32(g), id})
			}
			more = len(groups) > 0
		}
		l.start = append(l.start, uint32(len(l.ops)))
	}
	for g, n := range p.slots {
		l.codes = append(l.codes, laneCode{code: departure | uint32(g)<<8, slots: uint32(n), base: int32(max(n-window, 0))})
	}
	return l
}

// laneState is one replication, laid out for the kernel.
type laneState struct {
	busy   []vector
	limits []vector
	ops    []laneOp
	start  []uint32
	// lost counts each type's losses modulo 256, and pending the additions to it.
	// The kernel stops when that reaches 255.
	lost    []vector
	pending []uint8
}

// Run simulates one replication and returns each design's tally, which has only
// Offered and Lost.
func (l *Lanes) Run(ctx context.Context, seed uint64, stream int, arrivals int64) ([]*Tally, error) {
	demand := l.plan.demand.Traffic
	types := len(demand)
	s := &laneState{busy: slices.Repeat([]vector{zeroVector}, len(l.plan.slots)), limits: l.limits, ops: l.ops, start: l.start,
		lost: make([]vector, types), pending: padded.Slice[uint8](types)}
	drawn, lost := padded.Slice[int64](len(l.codes)), make([]float64, l.designs*types)
	flush := func(m int) {
		for i := range l.designs {
			lost[i*types+m] += float64(uint8(s.lost[m][i])) / demand[m].Service
		}
		s.lost[m], s.pending[m] = vector{}, 0
	}
	rng, buffer := wyrand.Stream(seed, stream), make([]uint32, 2048)
	for _, left := range []int64{l.plan.Warmup, arrivals} {
		clear(drawn)
		clear(lost)
		for left > 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			var events []uint32
			events, left = l.draw(&rng, buffer, left, drawn)
			for len(events) > 0 {
				done := runLanes(s, events)
				if last := events[done-1]; last < departure && s.pending[last] == math.MaxUint8 {
					flush(int(last))
				}
				events = events[done:]
			}
		}
		for m := range types {
			flush(m)
		}
	}
	// Types were drawn by load; dividing by the holding time weighs them by rate.
	offered, tallies := make([]float64, types), make([]*Tally, l.designs)
	for m := range offered {
		offered[m] = float64(drawn[m]) / demand[m].Service
	}
	scale := float64(arrivals) / floats.Sum(offered)
	floats.Scale(scale, offered)
	floats.Scale(scale, lost)
	for i := range tallies {
		tallies[i] = &Tally{Arrivals: float64(arrivals), Offered: offered, Lost: lost[i*types : (i+1)*types]}
	}
	return tallies, nil
}

func (l *Lanes) draw(state *wyrand.Rand, buffer []uint32, left int64, drawn []int64) ([]uint32, int64) {
	rng, table, codes, n := *state, l.table, l.codes, 0
	for ; n < len(buffer) && left > 0; n++ {
		rng += wyrand.Step
		r := rng.Output()
		i := table.draw(r)
		c := &codes[i]
		drawn[i]++
		left -= int64(c.arrival)
		slot := int32(uint64(uint32(r))*uint64(c.slots)>>32) - c.base
		buffer[n] = c.code | uint32(slot&^(slot>>31))
	}
	*state = rng
	return buffer[:n], left
}
