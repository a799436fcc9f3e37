package space

import (
	"math"
	"math/rand/v2"
	"sort"
)

// Mover is what a random move may draw on.
type Mover struct {
	*rand.Rand
	// Bold is the probability of a move that changes much at once.
	Bold float64
	// Losses is the running sum over the types of what each loses, or nil.
	Losses []float64
}

// Chance is true with probability p.
func (m Mover) Chance(p float64) bool { return m.Float64() < p }

// pickType favours the types that lose most, without neglecting the others.
func (m Mover) pickType(types int) int {
	const evenly = 0.5 // the chance to ignore the losses
	if len(m.Losses) == 0 || m.Losses[types-1] == 0 || m.Chance(evenly) {
		return m.IntN(types)
	}
	return min(sort.SearchFloat64s(m.Losses, m.Float64()*m.Losses[types-1]), types-1)
}

// stride returns a step of at most span, most often 1.
func (m Mover) stride(span int) int {
	const unitStep = 0.6
	if span <= 1 || m.Chance(unitStep) {
		return 1
	}
	return int(math.Pow(float64(span+1), m.Float64()))
}
