package profile

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

const (
	// leastHeld is the fewest holding times that show their spread.
	leastHeld = 50
	// Another distribution must beat the exponential by sureGain in the log of the
	// likelihood, and by usefulGain for each time, which is a cv of about 0.9 or 1.1.
	sureGain, usefulGain = 6, 0.01
	// A cv below leastCV is none, and the model takes none above mostCV.
	leastCV, mostCV = 0.005, 10
)

// Holdings returns the distribution of each type's holding times. The types that have too
// few share that of all the times, each taken as a multiple of its type's mean.
func Holdings(times [][]float64) []models.Holding {
	relative, all := make([][]float64, len(times)), []float64{}
	for kind, list := range times {
		if mean := stat.Mean(list, nil); mean > 0 && len(list) > 1 {
			for _, t := range list {
				relative[kind] = append(relative[kind], t/mean)
			}
		}
		// A few times lie closer to their own mean than to the true one.
		if len(list) >= leastHeld/5 {
			all = append(all, relative[kind]...)
		}
	}
	holdings, pooled, known := make([]models.Holding, len(times)), models.Holding{}, false
	for kind, list := range relative {
		if len(list) >= leastHeld {
			holdings[kind] = holdingOf(list)
			continue
		}
		if !known && len(all) >= leastHeld {
			pooled, known = holdingOf(all), true
		}
		holdings[kind] = pooled
	}
	return holdings
}

// holdingOf takes times whose mean is 1. The distributions that it compares have their
// mean and their deviation, as the one in the model will.
func holdingOf(times []float64) models.Holding {
	cv := min(stat.StdDev(times, nil), mostCV)
	if cv < leastCV {
		return models.Holding{Distribution: models.Deterministic}
	}
	shortest := math.Inf(1)
	for _, t := range times {
		if t > 0 {
			shortest = min(shortest, t)
		}
	}
	variance := math.Log1p(cv * cv)
	gamma, lognormal := distuv.Gamma{Alpha: 1 / (cv * cv), Beta: 1 / (cv * cv)}, distuv.LogNormal{Mu: -variance / 2, Sigma: math.Sqrt(variance)}
	var gammaGain, lognormalGain float64
	for _, t := range times {
		t = max(t, shortest/2) // a 0 was rounded down
		gammaGain, lognormalGain = gammaGain+gamma.LogProb(t)+t, lognormalGain+lognormal.LogProb(t)+t
	}
	cv = math.Round(100*cv) / 100
	switch gain := max(gammaGain, lognormalGain); {
	case gain < sureGain || gain < usefulGain*float64(len(times)):
		return models.Holding{}
	case gammaGain > lognormalGain:
		return models.Holding{Distribution: models.Gamma, CV: cv}
	}
	return models.Holding{Distribution: models.Lognormal, CV: cv}
}
