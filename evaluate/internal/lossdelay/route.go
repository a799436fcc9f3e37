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
		const leastPower, mostPower = 0.1, 1.5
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

// pick sets each cell's chance of being the freest, by its number busy and in all. It returns
// their total, and the chance that the first to be looked at is.
func (s *solver) pick(cells []cell, looks int) (total, stays float64) {
	n := len(cells)
	work := s.work(3 * n)
	// The chances that a cell offers fewer than the free servers in hand, and no more than those.
	fewer, noMore, wins := work[:n], work[n:2*n], work[2*n:]
	for k := range cells {
		noMore[k] = cells[k].full
	}
	for free := s.nextFree(cells, 0); free > 0; free = s.nextFree(cells, free) {
		fewer, noMore = noMore, fewer
		for k := range cells {
			g := &s.groups[cells[k].group]
			noMore[k] = g.atLeast[min(max(g.servers-free, 0), cells[k].limit)]
		}
		sumFewer, sumNoMore := floats.Sum(fewer), floats.Sum(noMore)
		if looks == n {
			winsInOrder(wins, fewer, noMore)
		}
		for k := range cells {
			c := &cells[k]
			g := &s.groups[c.group]
			busy := g.servers - free
			if busy < 0 || busy >= c.limit {
				continue
			}
			win, first := wins[k], 0.0
			if looks < n {
				others := 1 / float64(n-1)
				win, first = winsAtRandom(max(sumFewer-fewer[k], 0)*others, max(sumNoMore-noMore[k], 0)*others, looks)
				win, first = win/float64(n), first/float64(n)
			} else if k == 0 {
				first = win
			}
			c.wins[busy] = win
			c.direct += win * g.chance[busy]
			total, stays = total+win*g.chance[busy], stays+first*g.chance[busy]
		}
	}
	return total, stays
}

// nextFree returns the next number of free servers at which some cell admits, or 0.
func (s *solver) nextFree(cells []cell, free int) (next int) {
	for k := range cells {
		servers := s.groups[cells[k].group].servers
		least := max(servers-cells[k].limit, free) + 1
		if least == free+1 && least <= servers {
			return least
		} else if least <= servers && (next == 0 || least < next) {
			next = least
		}
	}
	return next
}

// winsInOrder is for a pick of the whole list: a cell must beat those before it, and equal those after.
func winsInOrder(wins, fewer, noMore []float64) {
	before, after := 1.0, 1.0
	for k := range wins {
		wins[k], before = before, before*fewer[k]
	}
	for k := len(wins) - 1; k >= 0; k-- {
		wins[k], after = wins[k]*after, after*noMore[k]
	}
}

// winsAtRandom sums the same chance over a cell's places among the looks, when the others are
// drawn from the mean of the list. It also returns that of the first place.
func winsAtRandom(fewer, noMore float64, looks int) (all, first float64) {
	all, first = 1, 1
	for range looks - 1 {
		first *= noMore
		all = all*fewer + first
	}
	return all, first
}
