package evaluate_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestAnApproximationWarnsWhereNeighboursMakeItFarTooLow(t *testing.T) {
	const groups, attempts = 60, 6
	rng := rand.New(rand.NewPCG(1, 1))
	for _, neighbours := range []bool{true, false} {
		s := generate(t, models.Layered{Groups: []int{groups}, Attempts: []int{attempts}, Servers: 10, Types: 10 * groups, Load: 8 * groups, Seed: 1})
		for m := range s.Traffic {
			pool := rng.Perm(groups)[:attempts]
			for i := 0; i < attempts && neighbours; i++ {
				pool[i] = (m + i) % groups
			}
			s.Traffic[m].Route = []models.Step{{Any: attempts, Groups: pool}}
		}
		got, truth := run(t, "conditioned", s), runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e6})
		if warned := strings.Contains(fmt.Sprint(got.Warnings), "neighbourhoods"); warned != neighbours || warned != (got.Blocking < truth.Blocking/2) {
			t.Errorf("neighbours %v: %.3g beside a simulated %.3g, with %q", neighbours, got.Blocking, truth.Blocking, got.Warnings)
		}
	}
}
