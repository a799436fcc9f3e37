package lossdelay

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// pick sets each cell's chance of being the freest, by its number busy and in all. It returns
// their total, and the chance that the first to be looked at is.
func (s *solver) pick(cells []cell, looks int) (total, stays float64) {
	if looks == len(cells) {
		s.pickOfAll(cells)
	} else {
		stays = s.pickOfSome(cells, looks)
	}
	for k := range cells {
		c := &cells[k]
		c.direct = floats.Dot(c.wins, s.groups[c.group].chance[:c.limit])
		total += c.direct
	}
	if looks == len(cells) {
		stays = cells[0].direct
	}
	return total, stays
}

// pickOfAll is for a pick of the whole list: a cell must beat those before it, and equal those after.
func (s *solver) pickOfAll(cells []cell) {
	for k := range cells {
		wins := cells[k].wins
		for busy := range wins {
			wins[busy] = 1
		}
		for j := range cells {
			if j == k {
				continue
			}
			// With so many more busy than cell k, the other leaves it the winner.
			other := &s.groups[cells[j].group]
			more := other.servers - s.groups[cells[k].group].servers
			if j < k {
				more++
			}
			from := min(max(-more, 0), len(wins))
			to := min(max(cells[j].limit-more, from), len(wins))
			if from < to {
				floats.Mul(wins[from:to], other.atLeast[from+more:to+more])
			}
			floats.Scale(cells[j].full, wins[to:])
		}
	}
}

// pickOfSome is for a pick of some groups drawn from the list. It returns the chance that the
// first to be drawn is taken.
func (s *solver) pickOfSome(cells []cell, looks int) (stays float64) {
	n := len(cells)
	work := s.work(2 * n)
	// The chances that a cell offers fewer than the free servers in hand, and no more than those.
	fewer, noMore := work[:n], work[n:]
	for k := range cells {
		noMore[k] = cells[k].full
	}
	for free := s.nextFree(cells, 0); free > 0; free = s.nextFree(cells, free) {
		fewer, noMore = noMore, fewer
		for k := range cells {
			g := &s.groups[cells[k].group]
			noMore[k] = g.atLeast[min(max(g.servers-free, 0), cells[k].limit)]
		}
		sumFewer, sumNoMore, others := floats.Sum(fewer), floats.Sum(noMore), 1/float64(n-1)
		for k := range cells {
			c := &cells[k]
			g := &s.groups[c.group]
			if busy := g.servers - free; busy >= 0 && busy < c.limit {
				win, first := winsAtRandom(max(sumFewer-fewer[k], 0)*others, max(sumNoMore-noMore[k], 0)*others, looks)
				c.wins[busy], stays = win/float64(n), stays+first/float64(n)*g.chance[busy]
			}
		}
	}
	return stays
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

// winsAtRandom sums the chance of being the freest over a cell's places among the looks, when the others are
// drawn from the mean of the list. It also returns that of the first place.
func winsAtRandom(fewer, noMore float64, looks int) (all, first float64) {
	all, first = 1, 1
	for range looks - 1 {
		first *= noMore
		all = all*fewer + first
	}
	return all, first
}

// balance starts the groups at the loads that they would have if traffic were a fluid. From an
// empty start, groups that are compared would fill by only a server or so in a step.
func (s *solver) balance() {
	const sweeps, spread = 30, 1.5
	free, poured := make([]float64, len(s.groups)), make([]float64, len(s.cells))
	for g := range free {
		free[g] = float64(s.groups[g].servers)
	}
	for range sweeps {
		for i := range s.streams {
			first := s.streams[i].attempts[0]
			pour(s.streams[i].load, s.cells[first.Start:first.End], poured[first.Start:first.End], free)
		}
	}
	for i := range s.groups {
		g := &s.groups[i]
		chance, mean := s.x[g.at:][:g.top+1], min(max(float64(g.servers)-free[i], 0), float64(g.top))
		for n := range chance {
			away := (float64(n) - mean) / spread
			chance[n] = math.Exp(-away * away / 2)
		}
		floats.Scale(1/floats.Sum(chance), chance)
	}
}

// pour takes back what a load has poured into some cells, and pours it anew into the freest.
func pour(load float64, cells []cell, poured, free []float64) {
	for k, c := range cells {
		free[c.group] += poured[k]
	}
	level := math.Inf(-1)
	for range cells {
		left, above := -load*cells[0].stretch, 0.0
		for _, c := range cells {
			if free[c.group] >= level {
				left, above = left+free[c.group], above+1
			}
		}
		if above == 0 || left/above <= level {
			break
		}
		level = left / above
	}
	for k, c := range cells {
		poured[k] = max(free[c.group]-level, 0)
		free[c.group] -= poured[k]
	}
}
