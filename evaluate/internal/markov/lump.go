package markov

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
)

// Counts that change this many times more slowly than the fastest are lumped.
const slowRatio = 6

// lumping is the chain of the slow counts alone. Sweeps move probability among
// these so slowly that they stall, or seem to have converged; solving the small
// chain moves it at once (Koury, McAllister and Stewart, 1984).
type lumping struct {
	*Solver
	// block is each state's state in the small chain, and link each transition's
	// transition there, or −1.
	block, link  []int32
	mass, solved []float64
}

// SetScales tells the solver the time over which each count changes.
func (s *Solver) SetScales(scales []float64) {
	fastest := slices.Min(append([]float64{math.Inf(1)}, scales...))
	var slow []int
	var slowScales []float64
	for d, scale := range scales {
		if scale > slowRatio*fastest {
			slow, slowScales = append(slow, d), append(slowScales, scale)
		}
	}
	if len(slow) > 0 {
		s.lumps = s.chain.lump(slow)
		s.lumps.SetScales(slowScales)
	}
}

func (c *Chain) lump(slow []int) *lumping {
	l, small := &lumping{block: make([]int32, c.Len()), link: make([]int32, len(c.Rate))}, &Chain{dims: len(slow), start: []int32{0}}
	var members [][]int
	var key []byte
	index := map[string]int32{}
	for i := range l.block {
		key = key[:0]
		for _, d := range slow {
			key = binary.AppendVarint(key, int64(c.State(i)[d]))
		}
		b, known := index[string(key)]
		if !known {
			b, members = int32(len(members)), append(members, nil)
			index[string(key)] = b
			for _, d := range slow {
				small.counts = append(small.counts, c.State(i)[d])
			}
		}
		l.block[i], members[b] = b, append(members[b], i)
	}
	for b, states := range members {
		first := len(small.from)
		for _, i := range states {
			for t := c.start[i]; t < c.start[i+1]; t++ {
				from := l.block[c.from[t]]
				if l.link[t] = -1; int(from) == b {
					continue
				}
				j := slices.Index(small.from[first:], from)
				if j < 0 {
					j, small.from = len(small.from)-first, append(small.from, from)
				}
				l.link[t], small.band = int32(first+j), max(small.band, b-int(from), int(from)-b)
			}
		}
		small.start = append(small.start, int32(len(small.from)))
	}
	small.Rate = make([]float64, len(small.from))
	l.Solver, l.mass, l.solved = NewSolver(small), make([]float64, len(members)), make([]float64, len(members))
	return l
}

// rebalance moves probability among the blocks of c, and keeps its shares in each.
func (l *lumping) rebalance(ctx context.Context, c *Chain, pi []float64) error {
	small := l.chain
	if small.Len() == 1 {
		return nil
	}
	clear(l.mass)
	clear(small.Rate)
	for i := range pi {
		pi[i] = max(pi[i], 1e-200)
		l.mass[l.block[i]] += pi[i]
	}
	for i := range pi {
		pi[i] /= l.mass[l.block[i]]
	}
	for t, link := range l.link {
		if link >= 0 {
			small.Rate[link] += pi[c.from[t]] * c.Rate[t]
		}
	}
	copy(l.solved, l.mass)
	var err error
	if small.eliminationWork() <= 30*float64(len(c.Rate)) {
		err = small.eliminate(ctx, l.solved)
	} else {
		l.noteRates()
		for i := 0; i < 3 && err == nil; i++ {
			err = l.cycle(ctx, l.solved)
		}
	}
	for i := range pi {
		pi[i] *= l.solved[l.block[i]]
	}
	return err
}
