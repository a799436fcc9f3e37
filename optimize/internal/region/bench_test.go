package region

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/importer"
	"example.com/spillway/models"
)

// BenchmarkMove scores moves of the lossy types of a country in their surroundings, and in
// the whole. It reports the ratio of the times, and the errors in the change of the losses.
func BenchmarkMove(b *testing.B) {
	const table, moves, lossy = "../../../../shared/data/us_icu_hospitals.csv", 60, 1e-3
	if _, err := os.Stat(table); err != nil {
		b.Skip("the public data are not beside the checkout")
	}
	imported, err := importer.Import(b.Context(), importer.Request{Groups: table, Service: "5day", Nearest: 3, Allowed: 8})
	if err != nil {
		b.Fatal(err)
	}
	whole := imported.Problem.System
	var choices [][]int
	for _, t := range whole.Traffic {
		choices = append(choices, t.Allowed)
	}
	for _, name := range []string{"fpa", "iesa+", "conditioned"} {
		b.Run(name, func(b *testing.B) {
			method, _ := evaluate.Lookup(name)
			scorer, _, _ := method.Scorer(whole)
			lost := func(s *models.System, types int, took *time.Duration) (byType []float64, sum float64) {
				began := time.Now()
				r, err := scorer.Score(b.Context(), s)
				if *took += time.Since(began); err != nil {
					b.Fatal(err)
				}
				for m := range types {
					byType = append(byType, s.Traffic[m].Rate*r.Traffic[m].Blocking)
					sum += byType[m]
				}
				return byType, sum
			}
			moved := func(s *models.System, m, to int) *models.System {
				s = s.Clone()
				s.Traffic[m].Route = append(slices.Clone(s.Traffic[m].Route[:2]), models.Step{Group: s.Traffic[m].Allowed[to]})
				return s
			}
			var inWhole, inPart, untimed time.Duration
			var errors []float64
			byType, before := lost(whole, len(whole.Traffic), &untimed)
			atlas, rng := NewMap(whole, choices), rand.New(rand.NewPCG(1, 1))
			for len(errors) < moves*b.N {
				if m := rng.IntN(len(byType)); byType[m] > lossy {
					to, part := 3+rng.IntN(len(choices[m])-3), atlas.Carve([]int{m}, true)
					_, after := lost(moved(whole, m, to), len(byType), &inWhole)
					_, partBefore := lost(part.Problem.System, part.counted, &untimed)
					_, partAfter := lost(moved(part.Problem.System, 0, to), part.counted, &inPart)
					errors = append(errors, math.Abs((partAfter-partBefore)/(after-before)-1))
				}
			}
			slices.Sort(errors)
			b.ReportMetric(float64(inWhole)/float64(inPart), "times-as-fast")
			b.ReportMetric(100*errors[len(errors)/2], "median-%")
			b.ReportMetric(100*errors[len(errors)-1], "worst-%")
		})
	}
}
