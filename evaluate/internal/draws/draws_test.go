package draws

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/spillway/models"
)

func TestFactorsHaveTheStatedMoments(t *testing.T) {
	const each, all = 0.3, 0.2
	s := &models.System{Traffic: []models.Traffic{{Rate: 1}, {Rate: 1}}, Uncertainty: models.Uncertainty{Each: each, All: all}}
	q := New(s).Sequence(rand.NewPCG(1, 1))
	var x, y []float64
	for range 200_000 {
		world := q.Next(s)
		x, y = append(x, world.Traffic[0].Rate), append(y, world.Traffic[1].Rate)
	}
	for what, pair := range map[string][2]float64{"mean": {stat.Mean(x, nil), 1}, "covariance": {stat.Covariance(x, y, nil), all * all},
		"variance": {stat.Variance(y, nil), (1+each*each)*(1+all*all) - 1}} {
		if math.Abs(pair[0]-pair[1]) > 1e-3 {
			t.Errorf("the %s is %v, want %v", what, pair[0], pair[1])
		}
	}
}

func TestFewDrawsAreStratifiedAndNearlyUncorrelated(t *testing.T) {
	// Fifty orders of 16 draws cannot have a mean square correlation under Welch's bound.
	for types, most := range map[int]float64{6: 0.05, 50: 1.05 * math.Sqrt((50.0/15-1)/49)} {
		s := &models.System{Uncertainty: models.Uncertainty{Each: 0.2}}
		for range types {
			s.Traffic = append(s.Traffic, models.Traffic{Rate: 1, Service: 1})
		}
		columns, squares := make([][]float64, types), 0.0
		for _, factors := range New(s).Stratified(s, 16, 0) {
			for m, f := range factors {
				columns[m] = append(columns[m], math.Log(f))
			}
		}
		for m, column := range columns {
			if spread := stat.PopStdDev(column, nil) / Sigma(0.2); math.Abs(spread-1) > 0.03 || slices.Max(column) < 1.9*Sigma(0.2) {
				t.Errorf("type %d of %d: the logarithms are %.2f", m, types, column)
			}
			for _, other := range columns[:m] {
				squares += math.Pow(stat.Correlation(column, other, nil), 2)
			}
		}
		if rms := math.Sqrt(2 * squares / float64(types*(types-1))); rms > most {
			t.Errorf("%d types have a correlation of %.3f, and %.3f is in reach", types, rms, most)
		}
	}
}
