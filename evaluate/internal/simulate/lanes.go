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
	// table and timetable draw the events of a steady system, and of one that varies.
	table     aliasTable
	timetable timetable
	// codes turns an entry of either into an event for the kernel.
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
	slowness := laneSlowness()
	if d.Features&policy.Uncertain != 0 {
		slowness *= 2 // every world warms up
	}
	return slowness * (12 + 9*float64(s.Servers())/s.Load() + 3*float64(attempts)/float64(len(s.Traffic))) * 1e-9
}

// NewLanes prepares up to Width designs, or returns nil if they do not fit.
func NewLanes(p *Plan, designs []*policy.Policy) *Lanes {
	l := &Lanes{designs: len(designs), start: []uint32{0}}
	l.follow(p)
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

// follow takes the demand of a plan.
func (l *Lanes) follow(p *Plan) {
	if l.plan = p; p.period == nil {
		l.table = p.eventTable((*models.Traffic).Load)
		return
	}
	holding := l.holding()
	l.timetable = newTimetable(p.demand, p.period, func(t *models.Traffic) float64 { return t.Service / holding }, p.turns(holding))
}

// holding returns the one holding time that stands for all.
func (l *Lanes) holding() float64 { return l.plan.demand.Load() / totalRate(l.plan.demand) }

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
	if l.plan.world == 0 {
		return l.run(ctx, seed, stream, arrivals)
	}
	sums := make([]*Tally, l.designs)
	for i := range sums {
		sums[i] = &Tally{}
	}
	return sums, newWorlds(l.plan, seed, stream).each(arrivals, func(w world) error {
		certain := *l
		certain.follow(w.Plan)
		tallies, err := certain.run(ctx, w.seed, stream, w.arrivals)
		for i, t := range tallies {
			l.plan.addWorld(sums[i], t)
		}
		return err
	})
}

func (l *Lanes) run(ctx context.Context, seed uint64, stream int, arrivals int64) ([]*Tally, error) {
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
	apply := func(events []uint32) error {
		for len(events) > 0 {
			done := runLanes(s, events)
			if last := events[done-1]; last < departure && s.pending[last] == math.MaxUint8 {
				flush(int(last))
			}
			events = events[done:]
		}
		return ctx.Err()
	}
	feed := &laneFeed{Lanes: l, rng: wyrand.Stream(seed, stream), buffer: make([]uint32, 2048), drawn: drawn, apply: apply}
	for _, left := range []int64{l.plan.Warmup, arrivals} {
		clear(drawn)
		clear(lost)
		if err := feed.play(left); err != nil {
			return nil, err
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
	length, scale := float64(arrivals), float64(arrivals)/max(floats.Sum(offered), math.SmallestNonzeroFloat64)
	if l.timetable != nil {
		length, scale = float64(l.plan.periods(length))*l.plan.perPeriod, l.holding()
	}
	floats.Scale(scale, offered)
	floats.Scale(scale, lost)
	for i := range tallies {
		tallies[i] = &Tally{Arrivals: length, Offered: offered, Lost: lost[i*types : (i+1)*types]}
	}
	return tallies, nil
}
