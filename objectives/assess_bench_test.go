package objectives_test

import (
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

func BenchmarkAssess(b *testing.B) {
	s, err := models.Layered{Groups: []int{12}, Attempts: []int{3}, Servers: 10, Types: 30, Load: 110, Seed: 1}.Generate()
	if err != nil {
		b.Fatal(err)
	}
	method, _ := evaluate.Lookup("iesa+")
	r, err := method.Evaluate(b.Context(), s, evaluate.Options{})
	if err != nil {
		b.Fatal(err)
	}
	systems, results := []*models.System{s}, []evaluate.Result{r}
	for name, p := range map[string]*models.Problem{
		"blocking": {System: s},
		"cost under worst_blocking": {System: s, Minimize: []models.Quantity{{{Metric: models.Cost, Weight: 1}}},
			SubjectTo: []models.Constraint{{Quantity: models.Quantity{{Metric: models.WorstBlocking, Weight: 1}}, Max: 0.01}}},
	} {
		b.Run(name, func(b *testing.B) {
			goal := objectives.New(p)
			for b.Loop() {
				goal.Assess(systems, results)
			}
		})
	}
}
