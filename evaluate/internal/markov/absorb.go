package markov

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// Transition joins two states by their numbers. In a chain that ends, a negative To is the exit ^To.
type Transition struct {
	From, To int32
	Rate     float64
}

// Absorption says by which exit a chain ends, and when.
type Absorption struct {
	// The chain is uniformized to this rate. left holds, by exit, what leaves at each jump.
	rate float64
	left [][]float64
}

// unabsorbed is the share of the start that may still be in the chain when it is left.
const unabsorbed = 1e-13

// Absorb follows a chain from its start, which it overwrites, to its exits. It returns
// [ErrNotConverged] if that takes more than so many jumps.
func Absorb(ctx context.Context, start []float64, transitions []Transition, exits, mostJumps int) (*Absorption, error) {
	stay, at, next := make([]float64, len(start)), start, make([]float64, len(start))
	for _, t := range transitions {
		stay[t.From] += t.Rate
	}
	a := &Absorption{rate: floats.Max(stay), left: make([][]float64, exits)}
	for i, out := range stay {
		stay[i] = 1 - out/a.rate
	}
	step, leaving := 1/a.rate, make([]float64, exits)
	for jump, enough := 0, unabsorbed*floats.Sum(start); floats.Sum(at) > enough; jump++ {
		if jump > mostJumps {
			return nil, ErrNotConverged
		}
		if jump%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for i, p := range at {
			if p < vanishing {
				at[i], p = 0, 0
			}
			next[i] = p * stay[i]
		}
		clear(leaving)
		for _, t := range transitions {
			if flow := at[t.From] * t.Rate * step; t.To >= 0 {
				next[t.To] += flow
			} else {
				leaving[^t.To] += flow
			}
		}
		for e, flow := range leaving {
			a.left[e] = append(a.left[e], flow)
		}
		at, next = next, at
	}
	return a, nil
}

// Time returns the sum of what leaves by an exit times how long that took.
func (a *Absorption) Time(exit int) (sum float64) {
	for before, flow := range a.left[exit] {
		sum += flow * float64(before+1) / a.rate
	}
	return sum
}

// Beyond returns what leaves by an exit after a time.
func (a *Absorption) Beyond(exit int, time float64) (sum float64) {
	left, jumps := a.left[exit], time*a.rate
	if jumps <= 0 {
		return floats.Sum(left)
	}
	if jumps > 2*Steps(float64(len(left))) {
		return 0
	}
	first, chances := poisson(jumps)
	noMore := 0.0
	for before := first; before < len(left); before++ {
		if before-first < len(chances) {
			noMore += chances[before-first]
		}
		sum += left[before] * noMore
	}
	return sum
}
