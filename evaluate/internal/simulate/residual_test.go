package simulate

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/spillway/models"
)

// The time still to go has the density P(holding > x), so the chance that it is
// under x is the mean of min(holding, x).
func TestResidualTimes(t *testing.T) {
	const draws = 100_000
	for _, h := range []models.Holding{{}, {Distribution: models.Deterministic}, {Distribution: models.Lognormal, CV: 2}, {Distribution: models.Gamma, CV: 1.5}} {
		rng := rand.New(rand.NewPCG(1, 1))
		whole := holdingTime(h, rng)
		for _, x := range []float64{0.4, 3} {
			got, want := 0.0, 0.0
			for range draws {
				if want += min(whole(), x) / draws; residualTime(h, rng) < x {
					got += 1.0 / draws
				}
			}
			if math.Abs(got-want) > 0.012 {
				t.Errorf("%v: a share %v is under %v, want %v", h, got, x, want)
			}
		}
	}
}
