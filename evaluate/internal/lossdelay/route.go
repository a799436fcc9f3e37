package lossdelay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
)

// tiny stands for 0 in a divisor.
const tiny = 1e-200

// route offers a stream to its groups. Where its pool is full more often than independent
// groups would be, the attempts after the first fail more often.
func (s *solver) route(st *stream) {
	for n := range st.cells {
		c := &st.cells[n]
		g := &s.groups[c.group]
		c.full, c.room = g.atLeast[c.limit], g.below[c.limit]
		c.refuses, c.direct, c.offered = c.full, 0, 0
	}
	first, later := s.fails(st.attempts[0]), 1.0
	for _, a := range st.attempts[1:] {
		later *= s.fails(a)
	}
	st.full = first * later
	power := 1.0
	if st.pool != nil && st.pool.chained {
		const leastPower, mostPower = 0.3, 1.5
		if st.full = s.x[st.pool.at]; later > 0 && later < 1 && first > 0 {
			power = min(max(math.Log(st.full/first)/math.Log(later), leastPower), mostPower)
		}
	}
	// Each attempt's offered is at first the share that it serves over its chance of room.
	reach, direct := 1.0, 0.0
	for n, a := range st.attempts {
		if a.Looks == 0 {
			break
		}
		cells, fails := s.cells[a.Start:a.End], s.fails(a)
		room := cells[0].room
		if len(cells) > 1 {
			var stays float64
			if room, stays = s.pick(cells, a.Looks); n == 0 {
				st.stays = stays / max(room, tiny)
			}
		} else if cells[0].direct = room; n == 0 {
			st.stays = 1
		}
		serves := room
		if len(cells) > 1 && fails < 0.5 {
			serves = 1 - fails
		}
		if n > 0 && power != 1 && fails < 1 {
			fails = math.Pow(fails, power)
			serves = 1 - fails
		}
		for k := range cells {
			c := &cells[k]
			if c.offered = reach; room > tiny {
				c.offered *= serves / room
			}
			if c.direct *= c.offered; len(cells) == 1 {
				c.refuses = fails
			}
			direct += c.direct
		}
		if n == 0 {
			st.stays *= serves
		}
		reach *= fails
	}
	scale := 1.0
	if st.pool != nil && st.pool.chained && direct > tiny {
		scale = (1 - st.full) / direct
	}
	st.stays *= scale
	s.offer(st, scale)
}

// offer books a stream with its groups, scaling what it is served at once.
func (s *solver) offer(st *stream, scale float64) {
	for _, a := range st.attempts {
		for n := a.Start; n < a.End; n++ {
			c := &s.cells[n]
			g := &s.groups[c.group]
			c.direct, c.offered = c.direct*scale, c.offered*scale*st.load*c.stretch
			if a.End-a.Start > 1 && a.Looks > 0 {
				floats.Scale(c.offered, c.wins)
				floats.Add(g.births[:c.limit], c.wins)
				c.offered = 0
			}
			if g.upTo[c.limit] += c.offered; st.waits {
				g.refills[c.limit] += st.load * st.full * s.x[c.claim] * c.stretch
			}
		}
	}
}

// fails returns the chance that all the groups that an attempt looks at refuse, if they are independent.
func (s *solver) fails(a flow.Attempt) float64 {
	cells := s.cells[a.Start:a.End]
	if a.Looks == len(cells) {
		all := 1.0
		for n := range cells {
			all *= cells[n].full
		}
		return all
	}
	// mean[k] is the mean product of k of the cells so far.
	mean := s.work(a.Looks + 1)
	mean[0] = 1
	for n := range cells {
		for k := min(n+1, a.Looks); k > 0; k-- {
			drawn := float64(k) / float64(n+1)
			mean[k] = (1-drawn)*mean[k] + drawn*mean[k-1]*cells[n].full
		}
	}
	return mean[a.Looks]
}

// work returns n zeros, which hold until the next call.
func (s *solver) work(n int) []float64 {
	s.scratch = slices.Grow(s.scratch[:0], n)[:n]
	clear(s.scratch)
	return s.scratch
}
