package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

const (
	// leastHeld is the fewest holding times that show their spread.
	leastHeld = 50
	// Another distribution must lie nearer to the times than the exponential: by
	// sureDistance over their number, which chance hardly gives, and by usefulDistance,
	// which is a cv of about 0.9 or 1.1.
	sureDistance, usefulDistance = 0.5, 0.0008
	// The distance is taken at so many quantiles.
	quantiles = 200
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
	slices.Sort(times)
	variance := math.Log1p(cv * cv)
	exponential := distance(times, distuv.Exponential{Rate: 1}.CDF)
	gamma := distance(times, distuv.Gamma{Alpha: 1 / (cv * cv), Beta: 1 / (cv * cv)}.CDF)
	lognormal := distance(times, distuv.LogNormal{Mu: -variance / 2, Sigma: math.Sqrt(variance)}.CDF)
	cv = math.Round(100*cv) / 100
	switch gain := exponential - min(gamma, lognormal); {
	case gain*float64(len(times)) < sureDistance || gain < usefulDistance:
		return models.Holding{}
	case gamma < lognormal:
		return models.Holding{Distribution: models.Gamma, CV: cv}
	}
	return models.Holding{Distribution: models.Lognormal, CV: cv}
}

// distance is that of Cramér and von Mises, from sorted times to a distribution. Unlike a
// likelihood, it is not ruled by a few times near 0. Times that were rounded alike count
// at their middle rank.
func distance(times []float64, cdf func(float64) float64) (mean float64) {
	n := len(times)
	for q := range quantiles {
		t := times[(2*q+1)*n/(2*quantiles)]
		below, _ := slices.BinarySearch(times, t)
		through, _ := slices.BinarySearch(times, math.Nextafter(t, math.Inf(1)))
		if gap := cdf(t) - float64(below+through)/float64(2*n); t > 0 {
			mean += gap * gap / quantiles
		}
	}
	return mean
}
