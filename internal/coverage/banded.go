package coverage

import "gonum.org/v1/gonum/floats"

// bandedChain is a Markov chain whose moves span at most band states, and in
// which every state but the first has a move to an earlier one.
type bandedChain struct {
	states, band int
	rates        []float64
}

func newBandedChain(states, band int) bandedChain {
	return bandedChain{states, band, make([]float64, states*(2*band+1))}
}

func (c bandedChain) index(from, to int) int { return 2*c.band*from + c.band + to }

func (c bandedChain) rate(from, to int) *float64 { return &c.rates[c.index(from, to)] }

// stationary removes the states one by one, which uses up the rates. It never
// subtracts, so even the least probability keeps its digits.
func (c bandedChain) stationary() []float64 {
	for k := c.states - 1; k > 0; k-- {
		first := max(k-c.band, 0)
		exits := c.rates[c.index(k, first):c.index(k, k)]
		out := floats.Sum(exits)
		for i := first; i < k; i++ {
			*c.rate(i, k) /= out
			floats.AddScaled(c.rates[c.index(i, first):c.index(i, k)], *c.rate(i, k), exits)
		}
	}
	p := make([]float64, c.states)
	p[0] = 1
	for k := 1; k < c.states; k++ {
		for i := max(k-c.band, 0); i < k; i++ {
			p[k] += p[i] * *c.rate(i, k)
		}
	}
	floats.Scale(1/floats.Sum(p), p)
	return p
}
