package simulate

import (
	"context"
	"slices"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// sharers is the engine for fixed routes and one holding time, where every group is shared.
// Such a group ends one request in each holding time, whichever it holds. So designs that run
// from one seed have the same departures at each group, and their backlogs swing together.
type sharers struct {
	*policy.Policy
	table aliasTable
	busy  []int32
	// present lists the types of the requests in each group.
	present [][]int32
	rng     wyrand.Rand
}

func allShared(s *models.System) bool {
	return !slices.ContainsFunc(s.Groups, func(g models.Group) bool { return !g.Shared })
}

func newSharers(r *policy.Policy, table aliasTable, rng wyrand.Rand) *sharers {
	groups := len(r.System.Groups)
	return &sharers{Policy: r, table: table, busy: padded.Slice[int32](groups), present: make([][]int32, groups), rng: rng}
}

func (s *sharers) congest(p *Plan) {
	for choices := range p.congesting(s.Policy) {
		for _, at := range choices {
			for ; s.busy[at.place] < s.Servers[at.place]; s.busy[at.place]++ {
				s.present[at.place] = append(s.present[at.place], int32(at.kind))
			}
		}
	}
}

func (s *sharers) place(m int, _ uint64, _ bool) { s.admit(m) }

// admit returns the attempt at which a request is served, or [policy.Lost].
func (s *sharers) admit(m int) int {
	route := s.Routes[m].Fixed
	at := policy.Take(route, s.busy)
	if at != policy.Lost {
		s.present[route[at].Group] = append(s.present[route[at].Group], int32(m))
	}
	return at
}

func (s *sharers) Run(ctx context.Context, arrivals int64, tally *Tally) error {
	held, samples := make([]float64, len(s.Routes)), 0.0
	err := drive(ctx, arrivals, s.busy, tally, func(steps int, left int64) int64 {
		left, samples = s.step(steps, left, tally), samples+1
		for _, types := range s.present {
			for _, m := range types {
				held[m]++
			}
		}
		return left
	})
	for m := range tally.Carried {
		tally.Carried[m] += held[m] / max(samples, 1) * float64(arrivals)
	}
	return err
}

func (s *sharers) step(steps int, left int64, tally *Tally) int64 {
	for ; steps > 0 && left > 0; steps-- {
		r := s.rng.Uint64()
		m := int(s.table.draw(r))
		if g := m - len(s.Routes); g >= 0 {
			s.release(g, uint32(r))
			continue
		}
		left--
		tally.Offered[m]++
		at := s.admit(m)
		if at == policy.Lost {
			tally.Lost[m]++
			continue
		}
		if tally.Held[m]++; at > 0 {
			tally.Overflowed[m]++
		}
	}
	return left
}

// release ends one of a group's requests at random, if it has any.
func (s *sharers) release(g int, random uint32) {
	if types := s.present[g]; len(types) > 0 {
		last := len(types) - 1
		types[uint64(random)*uint64(len(types))>>32] = types[last]
		s.present[g], s.busy[g] = types[:last], int32(last)
	}
}
