package draws

import (
	"math"
	"math/rand/v2"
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
