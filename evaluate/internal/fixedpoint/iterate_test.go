package fixedpoint

import (
	"math"
	"testing"
)

// The map has stable fixed points at 0.2 and 0.8, and an unstable one between. Where that
// is close by, the map is far from linear, and few leaps are safe.
func TestIterateLeapsToTheNearestFixedPoint(t *testing.T) {
	for _, c := range []struct{ start, between, want float64 }{{0, 0.5, 0.2}, {0.49, 0.5, 0.2}, {0.51, 0.5, 0.8}, {1, 0.5, 0.8}, {0, 0.21, 0.2}, {0.22, 0.21, 0.8}} {
		const pull, tol = 0.05, 1e-13
		next := func(x float64) float64 { return x - pull*(x-0.2)*(x-c.between)*(x-0.8) }
		x, steps, plainSteps := []float64{c.start}, 0, 0
		converged, err := iterate(t.Context(), x, tol, 1e6, func(image []float64) error {
			image[0], steps = next(x[0]), steps+1
			return nil
		})
		for y := c.start; math.Abs(next(y)-y) > tol*y; y = next(y) {
			plainSteps++
		}
		if err != nil || !converged || math.Abs(x[0]-c.want) > 1e-9 || steps > plainSteps || c.between == 0.5 && steps > plainSteps/3 {
			t.Errorf("%+v: got %v (%v, %v) in %d steps, and %d without leaps", c, x[0], converged, err, steps, plainSteps)
		}
	}
}
