package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

// residualTime draws the time still to go of a request that is found in service,
// for holding times with mean 1. A long request is the likelier to be found, so
// this is a uniform part of a draw that is biased by length.
func residualTime(h models.Holding, rng *rand.Rand) float64 {
	switch h.Distribution {
	case models.Deterministic:
		return rng.Float64()
	case models.Lognormal:
		variance := math.Log1p(h.CV * h.CV)
		return rng.Float64() * math.Exp(math.Sqrt(variance)*rng.NormFloat64()+variance/2)
	case models.Gamma:
		shape := 1 / (h.CV * h.CV)
		return rng.Float64() * distuv.Gamma{Alpha: shape + 1, Beta: shape, Src: rng}.Rand()
	}
	return rng.ExpFloat64()
}
