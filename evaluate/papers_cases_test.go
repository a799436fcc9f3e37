//go:build cases

package evaluate_test

import (
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestCaseHoldingTimesMatterLittle(t *testing.T) {
	s := generate(t, models.Layered{Groups: []int{6, 4}, Attempts: []int{3, 3}, Servers: 10, Types: 50, Load: 95, Seed: 1})
	want := runWith(t, "simulate", s, evaluate.Options{Precision: 0.005}).Blocking
	for _, h := range []models.Holding{{Distribution: models.Deterministic}, {Distribution: models.Lognormal, CV: math.Sqrt2}, {Distribution: models.Gamma, CV: 0.5}} {
		for m := range s.Traffic {
			s.Traffic[m].Holding = h
		}
		near(t, string(h.Distribution), run(t, "simulate", s).Blocking, want, 0.03)
	}
}
