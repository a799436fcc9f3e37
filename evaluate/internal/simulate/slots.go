package simulate

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
)

// slots is the engine for hunts, Ω* and unequal holding times. Every server
// takes its turn at the fastest holding rate, and its request leaves with the
// probability that slows this to its own.
type slots struct {
	policy.Router
	table aliasTable
	// Server i of group g is first[g]+i in leave, which holds that probability
	// in units of 2⁻⁶³.
	first    []uint32
	leave    []uint64
	shortest float64
	// leaveFresh is the probability for each type before any overflow.
	leaveFresh []uint64
	stream     wyrand.Rand
	tally      *Tally
	row        slotRow
	_          [64]byte
}

func newSlots(p *Plan, r *policy.Policy, table aliasTable, rng wyrand.Rand) *slots {
	s := &slots{Router: policy.NewRouter(r), table: table, first: make([]uint32, len(p.slots)+1), shortest: p.shortest, stream: rng}
	for g, n := range p.slots {
		s.first[g+1] = s.first[g] + uint32(n)
	}
	s.leave = padded.Slice[uint64](int(s.first[len(p.slots)]))
	for m := range r.System.Traffic {
		s.leaveFresh = append(s.leaveFresh, s.chance(r.System.Traffic[m].Service*r.Penalty(0)))
	}
	return s
}

func (s *slots) chance(holding float64) uint64 { return uint64(min(s.shortest/holding, 1) * (1 << 63)) }

// congest gives each group the requests that would hold it longest.
func (s *slots) congest(p *Plan) {
	longest := make([]float64, len(s.Servers))
	for choices := range p.congesting(s.Policy) {
		for _, at := range choices {
			longest[at.place] = max(longest[at.place], at.holding)
		}
	}
	for g, n := range s.Servers {
		for longest[g] > 0 && s.Busy[g] < n {
			s.leave[s.first[g]+uint32(s.Occupy(g))] = s.chance(longest[g])
		}
	}
}

func (s *slots) place(m int, seed uint64, firstOnly bool) {
	if g := s.Admit(m, seed); g != policy.Lost && (s.Overflows == 0 || !firstOnly) {
		s.leave[s.first[g]+uint32(s.Occupy(g))] = s.chance(s.System.Traffic[m].Service * s.Stretch(m, g, s.Overflows))
	}
}

func (s *slots) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	s.tally = tally
	return drive(ctx, arrivals, s.Busy, tally, s.step)
}

func (s *slots) staff(r *policy.Policy) { s.Policy = r }
func (s *slots) flush(*Tally)           {}

func (s *slots) stepIn(table aliasTable, steps int, row slotRow, tally *Tally) {
	s.table, s.row, s.tally = table, row, tally
	s.step(steps, math.MaxInt64)
}

func (s *slots) step(steps int, left int64) int64 {
	rng, types := s.stream, uint64(len(s.Routes))
	for ; steps > 0 && left > 0; steps-- {
		rng += wyrand.Step
		r := rng.Output()
		event := s.table.draw(r)
		if event < types {
			s.arrive(int(event), r)
			left--
			continue
		}
		g := int(event - types)
		first := s.first[g]
		i := uint32(uint64(uint32(r)) * uint64(s.first[g+1]-first) >> 32)
		// An idle server's chance is zero.
		if wyrand.Rand(r).Output()>>1 < s.leave[first+i] {
			last := first + uint32(s.Release(g, int32(i)))
			s.leave[first+i] = s.leave[last]
			s.leave[last] = 0
		}
	}
	s.stream = rng
	return left
}

func (s *slots) arrive(m int, seed uint64) {
	g := s.Admit(m, seed)
	s.tally.count(&s.Router, m, g, 0)
	s.row.count(m, g != policy.Lost)
	if g == policy.Lost {
		return
	}
	chance := s.leaveFresh[m]
	if s.Overflows > 0 || s.Placed {
		chance = s.chance(s.System.Traffic[m].Service * s.Stretch(m, g, s.Overflows))
	}
	s.leave[s.first[g]+uint32(s.Occupy(g))] = chance
}
