// Package draws gives the factors by which uncertain rates may be wrong.
//
// Each draw has the distribution of [models.Uncertainty]. Those of one sequence are
// not independent: they are a Kronecker sequence with a random shift, which covers
// every rate's range evenly however many are taken. Sequences with different random
// numbers are independent.
package draws

import (
	"math"
	"math/big"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"example.com/spillway/models"
)

// Source makes sequences for so many types. Goroutines may share it.
type Source struct {
	each, all float64
	// strides holds the fractional parts of the primes' square roots, in units of 2⁻⁶⁴:
	// first for the common factor, and then for each type's.
	strides []uint64
}

// New returns the source for a system.
func New(s *models.System) *Source {
	src := &Source{each: Sigma(s.Uncertainty.Each), all: Sigma(s.Uncertainty.All)}
	for n := int64(2); len(src.strides) <= len(s.Traffic); n++ {
		if big.NewInt(n).ProbablyPrime(0) {
			_, fraction := math.Modf(math.Sqrt(float64(n)))
			src.strides = append(src.strides, uint64(math.Ldexp(fraction, 64)))
		}
	}
	return src
}

// Sigma returns the standard deviation of the logarithm of a lognormal factor that has
// mean 1 and the given standard deviation.
func Sigma(deviation float64) float64 { return math.Sqrt(math.Log1p(deviation * deviation)) }

// Factor returns the factor with mean 1 whose logarithm lies z times sigma from its mean.
func Factor(sigma, z float64) float64 { return math.Exp(sigma * (z - sigma/2)) }

// Sequence is a run of draws.
type Sequence struct {
	*Source
	at []uint64
}

// Sequence begins one at a random point.
func (src *Source) Sequence(rng rand.Source) *Sequence {
	q := &Sequence{src, make([]uint64, len(src.strides))}
	for i := range q.at {
		q.at[i] = rng.Uint64()
	}
	return q
}

// Next returns a copy of s with the next draw of its rates, which are then certain.
func (q *Sequence) Next(s *models.System) *models.System {
	s = s.Clone()
	s.Uncertainty = models.Uncertainty{}
	common := q.advance(0, q.all)
	for m := range s.Traffic {
		s.Traffic[m].Rate *= common * q.advance(m+1, q.each)
	}
	return s
}

func (q *Sequence) advance(i int, sigma float64) float64 {
	if sigma == 0 {
		return 1
	}
	q.at[i] += q.strides[i]
	return Factor(sigma, mathext.NormalQuantile(math.Ldexp(float64(q.at[i]>>12)+0.5, -52)))
}
