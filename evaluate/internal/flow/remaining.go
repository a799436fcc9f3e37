package flow

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

// Remaining returns the share of the requests in service, among unlimited servers,
// that are still there after t mean holding times.
func Remaining(h models.Holding, t float64) float64 {
	switch {
	case t == 0:
		return 1
	case h.Distribution == models.Deterministic:
		return max(1-t, 0)
	case h.Distribution == models.Lognormal:
		sigma := math.Sqrt(math.Log1p(h.CV * h.CV))
		d := sigma/2 - math.Log(t)/sigma
		return max(distuv.UnitNormal.CDF(d)-t*distuv.UnitNormal.CDF(d-sigma), 0)
	case h.Distribution == models.Gamma:
		k := 1 / (h.CV * h.CV)
		return max(mathext.GammaIncRegComp(k+1, k*t)-t*mathext.GammaIncRegComp(k, k*t), 0)
	}
	return math.Exp(-t)
}
