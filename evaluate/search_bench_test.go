package evaluate_test

import (
	"slices"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func thirtyTypes(b *testing.B) *models.System {
	return generate(b, models.Layered{Groups: []int{12}, Attempts: []int{3}, Servers: 10, Types: 30, Load: 110, Skew: 0.5, Seed: 1})
}

// The runs are short, as most of a search's are, so that their setting up counts.
func BenchmarkCompare(b *testing.B) {
	plain := thirtyTypes(b)
	unequal, exceeding := plain.Clone(), plain.Clone()
	unequal.Traffic[0].Service, exceeding.Traffic[0].Exceed = 2, true
	for _, c := range []struct {
		engine  string
		s       *models.System
		designs int
	}{{"lanes", plain, 128}, {"counts", plain, 4}, {"slots", unequal, 4}, {"events", exceeding, 4}} {
		b.Run(c.engine, func(b *testing.B) {
			designs := slices.Repeat([]*models.System{c.s}, c.designs)
			for b.Loop() {
				if _, err := evaluate.Compare(b.Context(), designs, evaluate.Comparison{Arrivals: 20_000, Replications: 4, Threads: 1, Screen: c.engine == "lanes"}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkEffortOf(b *testing.B) {
	s := thirtyTypes(b)
	for b.Loop() {
		evaluate.EffortOf(s)
	}
}
