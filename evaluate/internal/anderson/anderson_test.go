package anderson

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// On a linear map, mixing with a full memory spans the whole space after as many
// steps as there are unknowns. Plain iteration gains 1 % a step on this one.
func TestALinearMapIsSolvedInAFewSteps(t *testing.T) {
	slopes, want := []float64{0.99, 0.5, -0.8}, []float64{100, 2, 1 / 1.8}
	m, x, image := New(3, 3), make([]float64, 3), make([]float64, 3)
	for range 6 {
		for i, slope := range slopes {
			image[i] = slope*x[i] + 1
		}
		m.Next(x, image)
	}
	if !floats.EqualApprox(x, want, 1e-8) {
		t.Errorf("got %v, want %v", x, want)
	}
}

// With a memory of one step, mixing is the secant method on the residual.
func TestOneStepOfMemoryIsTheSecantMethod(t *testing.T) {
	residual := func(x float64) float64 { return math.Cos(x) - x }
	m, x := New(1, 1), []float64{0}
	m.Next(x, []float64{1})
	for i, before := 0, 0.0; i < 5; i++ {
		now := x[0]
		want := now - residual(now)*(now-before)/(residual(now)-residual(before))
		if m.Next(x, []float64{math.Cos(now)}); !(math.Abs(x[0]-want) < 1e-9) {
			t.Fatalf("step %d gives %v, want %v", i, x[0], want)
		}
		before = now
	}
}

func TestWithNoUsefulHistoryTheStepIsPlain(t *testing.T) {
	m, x := New(1, 2), []float64{0}
	for step := 1.0; step <= 4; step++ { // the residual never changes
		if m.Next(x, []float64{x[0] + 1}); x[0] != step {
			t.Fatalf("got %v, want %v", x[0], step)
		}
	}
	m.Next(x, []float64{7})
	m.Reset()
	if m.Next(x, []float64{3}); x[0] != 3 {
		t.Errorf("after a reset, got %v", x[0])
	}
}
