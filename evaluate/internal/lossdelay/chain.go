package lossdelay

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// makeUp is how a pool's free servers lie among its groups, at each level up to its depth. It is
// that of independent groups, given their total.
type makeUp struct {
	// full is by member and level: the chance that the member has no room.
	full [][]float64
	// births, and refills that keep a freed server busy, are the erlangs by level.
	births, refills []float64
}

// chain returns the chance that a pool is full, from the birth–death chain of its level.
func (s *solver) chain(p *pool) float64 {
	const leastDeaths, negligible, huge = 1e-3, 1e-14, 1e250
	u := s.makeUp(p)
	for i := range p.visitors {
		if v := &p.visitors[i]; !v.steady {
			s.visit(p, v, &u)
		}
	}
	// With a weight of 1 at level 0, sum is that of the levels above it.
	weight, sum, deaths := 1.0, 0.0, p.queue.drain*p.queue.brief
	for level := 1; level <= p.servers && weight > negligible*sum && sum < huge; level++ {
		i := min(level, p.depth)
		weight *= deaths / max(u.births[i], 1e-50)
		sum += weight
		busy := float64(p.servers - level)
		for j, m := range p.members {
			busy -= u.full[j][i] * (float64(m.limit) - m.drain)
		}
		deaths = max(busy-u.refills[i], leastDeaths*busy, 0)
	}
	return 1 / (1 + sum)
}

// makeUp also books the steady visitors.
func (s *solver) makeUp(p *pool) makeUp {
	n, members := p.depth+1, len(p.members)
	work := s.work((4*members + 6) * n)
	row := func() (r []float64) {
		r, work = work[:n:n], work[n:]
		return r
	}
	s.rows = s.rows[:0]
	for range 4*members + 1 {
		s.rows = append(s.rows, row())
	}
	// By member and room: its chance, the steady erlangs offered, and the same for those before it together.
	full, room, offered, before := s.rows[:members], s.rows[members:2*members], s.rows[2*members:3*members], s.rows[3*members:]
	u := makeUp{full, row(), row()}
	before[0][0] = 1
	for j, m := range p.members {
		room[j][0] = m.full
		for i := 1; i <= min(m.limit, p.depth); i++ {
			room[j][i] = s.groups[m.group].chance[m.limit-i]
		}
		convolve(before[j+1], before[j], room[j][:min(m.limit+1, n)])
	}
	steady := s.offerSteady(p, offered)
	total, after, rest, spare := before[members], row(), row(), row()
	after[0] = 1
	for j := members - 1; j >= 0; j-- {
		m, own := p.members[j], room[j][:min(p.members[j].limit+1, n)]
		convolve(rest, after, before[j])
		for i := range n {
			if total[i] > tiny {
				full[j][i] = min(m.full*rest[i]/total[i], 1)
			} else if i > 0 && members > 1 {
				full[j][i] = full[j][i-1]
			}
		}
		if steady {
			floats.AddScaled(u.refills, offered[j][0]/max(m.full, tiny), full[j])
			offered[j][0] = 0
			floats.Mul(offered[j], room[j])
			convolve(spare, rest, offered[j][:len(own)])
			for i := range n {
				u.births[i] += spare[i] / max(total[i], tiny)
			}
		}
		if j > 0 {
			convolve(spare, after, own)
			after, spare = spare, after
		}
	}
	return u
}

// offerSteady adds the erlangs of the steady visitors by member and room, with their refills in
// the place of no room. It reports whether there are any.
func (s *solver) offerSteady(p *pool, offered [][]float64) (found bool) {
	for _, v := range p.visitors {
		for n := 0; n < len(v.cells) && v.steady; n++ {
			c, j := &v.cells[n], v.member[n]
			if j < 0 {
				continue
			}
			limit := p.members[j].limit
			for i := max(limit-c.limit+1, 1); i <= min(limit, p.depth); i++ {
				if offered[j][i] += c.offered; c.wins != nil {
					offered[j][i] += c.wins[limit-i]
				}
			}
			if found = true; v.waits && c.limit <= limit {
				offered[j][0] += v.load * v.full * s.x[c.claim] * c.stretch
			}
		}
	}
	return found
}

// convolve sets as much of the convolution of a and b as sum holds. It is as long as a.
func convolve(sum, a, b []float64) {
	clear(sum)
	for i, x := range b {
		if x > 0 {
			floats.AddScaled(sum[i:], x, a[:len(sum)-i])
		}
	}
}

// visit adds a stream's births and refills at each level.
func (s *solver) visit(p *pool, v *visitor, u *makeUp) {
	refill := s.refill(p, v)
	for level := 1; level <= p.depth; level++ {
		// Few free servers cannot be in many places, so groups that have none are less often
		// found together than if they were independent.
		crowding := 1 / float64(level*level)
		reach, together, left, enters := 1.0, 1.0, len(p.members), 0.0
		outside, first := false, true
		for n := 0; n < len(v.cells) && reach > 0; n++ {
			c, j := &v.cells[n], v.member[n]
			if j < 0 {
				reach, outside = reach*c.refuses, outside || c.limit > 0
				continue
			}
			full := u.full[j][level]
			if left--; left == 0 {
				full = 0
			} else if together < 1 {
				full = max(full-(1-together)*(1-full)*crowding/max(together, tiny), 0)
			}
			together *= full
			admits, refuses := c.given(&p.members[j], full)
			if outside {
				less, more := c.lift()
				if first { // the level has already told of some of the congestion
					more, first = math.Sqrt(more), false
				}
				admits, refuses = admits*less, refuses*more
			}
			enters, reach = enters+reach*admits*c.stretch, min(reach*refuses, 1)
		}
		u.births[level] += v.load * enters
		u.refills[level] += reach * refill
	}
}

// given returns the chances that a cell takes up room in a member, and that it refuses, where
// the member is full with some chance.
func (c *cell) given(m *member, full float64) (admits, refuses float64) {
	admits, refuses = 1-full, full
	if c.limit > m.limit {
		refuses *= c.full / max(m.full, tiny)
	} else if c.limit < m.limit {
		admits *= min(c.room/max(1-m.full, tiny), 1)
		refuses = 1 - admits
	}
	return admits, refuses
}

// lift returns the factors by which the refusals before a cell change its chances to admit and to refuse.
func (c *cell) lift() (less, more float64) {
	if c.refuses <= c.full {
		return 1, 1
	}
	return (1 - c.refuses) / max(c.room, tiny), c.refuses / max(c.full, tiny)
}

// refill returns the erlangs that a stream's queue takes from a pool while its route is full.
func (s *solver) refill(p *pool, v *visitor) (erlangs float64) {
	for n := 0; n < len(v.cells) && v.waits; n++ {
		if c, j := &v.cells[n], v.member[n]; j >= 0 && c.limit <= p.members[j].limit {
			erlangs += v.load * s.x[c.claim] * c.stretch
		}
	}
	return erlangs
}
