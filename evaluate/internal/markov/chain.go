// Package markov finds the stationary distributions of sparse Markov chains
// whose states are vectors of counts.
package markov

import (
	"context"
	"errors"
	"math/rand/v2"
)

// Chain is a continuous-time chain whose states have counts. State 0 is the empty state.
type Chain struct {
	dims   int
	counts []int32
	// The transitions into state i are start[i] to start[i+1].
	start, from []int32
	// Rate holds the rate of each transition. It may be changed between solves.
	Rate []float64
	// band is the greatest distance between the states of a transition.
	band int
}

// Moves reports each transition out of a state: count dim changes by delta at
// the given rate.
type Moves func(state []int32, emit func(dim int, delta int32, rate float64))

// ErrTooLarge says that a chain has more states than were allowed.
var ErrTooLarge = errors.New("too many states")

// Explore builds the chain of the states that can be reached from the empty
// one, in order of their distance from it. Each transition changes one count.
func Explore(ctx context.Context, dims, maxStates int, moves Moves) (*Chain, error) {
	// A state's key is a random linear form of its counts. Two of a million
	// states share a key with a probability under 1e-7.
	rng, factor := rand.New(rand.NewPCG(2, 2)), make([]uint64, dims)
	for d := range factor {
		factor[d] = rng.Uint64() | 1
	}
	c := &Chain{dims: dims, counts: make([]int32, dims)}
	keys, index := []uint64{0}, map[uint64]int32{0: 0}
	var to, firstOut []int32
	var rates []float64
	var current int
	emit := func(dim int, delta int32, rate float64) {
		key := keys[current] + factor[dim]*uint64(delta)
		next, ok := index[key]
		if !ok {
			next = int32(len(keys))
			index[key], keys = next, append(keys, key)
			c.counts = append(c.counts, c.State(current)...)
			c.counts[int(next)*dims+dim] += delta
		}
		to, rates = append(to, next), append(rates, rate)
		c.band = max(c.band, int(next)-current, current-int(next))
	}
	for ; current < len(keys); current++ {
		if len(keys) > maxStates {
			return nil, ErrTooLarge
		}
		if current%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		firstOut = append(firstOut, int32(len(to)))
		moves(c.State(current), emit)
	}
	c.transpose(append(firstOut, int32(len(to))), to, rates)
	return c, nil
}

// NewChain returns the chain of so many states, given their counts one after another, and their
// transitions in order of From. Several states may have the same counts. Every state must have
// a way out.
func NewChain(states int, counts []int32, transitions []Transition) *Chain {
	c := &Chain{dims: len(counts) / states, counts: counts}
	firstOut, to, rates := make([]int32, states+1), make([]int32, len(transitions)), make([]float64, len(transitions))
	for i, t := range transitions {
		firstOut[t.From+1], to[i], rates[i] = int32(i+1), t.To, t.Rate
		c.band = max(c.band, int(t.To-t.From), int(t.From-t.To))
	}
	c.transpose(firstOut, to, rates)
	return c
}

func (c *Chain) transpose(firstOut, to []int32, rates []float64) {
	n := len(firstOut) - 1
	c.start, c.from, c.Rate = make([]int32, n+2), make([]int32, len(to)), make([]float64, len(to))
	for _, j := range to {
		c.start[j+2]++
	}
	for j := range n {
		c.start[j+2] += c.start[j+1]
	}
	for i := range n {
		for t := firstOut[i]; t < firstOut[i+1]; t++ {
			slot := &c.start[to[t]+1]
			c.from[*slot], c.Rate[*slot] = int32(i), rates[t]
			*slot++
		}
	}
	c.start = c.start[:n+1]
}

// Len returns the number of states.
func (c *Chain) Len() int { return len(c.start) - 1 }

// State returns the counts of state i.
func (c *Chain) State(i int) []int32 { return c.counts[i*c.dims : (i+1)*c.dims] }

// Transitions calls visit with the index into Rate and the two states of each
// transition.
func (c *Chain) Transitions(visit func(t, from, to int)) {
	for j := range c.Len() {
		for t := c.start[j]; t < c.start[j+1]; t++ {
			visit(int(t), int(c.from[t]), j)
		}
	}
}
