package optimize

import (
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/space/spacetest"
)

// Whatever the problem, a run ends with a legal design that is no worse.
func TestAnyProblemRuns(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		p := spacetest.Problem(rt)
		blocking := models.Quantity{{Metric: models.Blocking, Weight: 1}}
		switch rapid.IntRange(0, 3).Draw(rt, "goal") {
		case 0:
			p.Minimize = []models.Quantity{{{Metric: models.Cost, Weight: 1}}, blocking}
		case 1:
			p.Minimize, p.SubjectTo = []models.Quantity{{{Metric: models.Overflow, Weight: 1}}}, []models.Constraint{{Quantity: blocking, Max: 0.2}}
		}
		s, err := newSearch(p, Options{Evaluations: int64(rapid.IntRange(1, 150).Draw(rt, "evaluations")), Threads: 2})
		if err != nil {
			rt.Fatal(err)
		}
		s.Budget.Total = 0.02 // far below the least that a user can get
		if err := s.run(t.Context()); err != nil {
			rt.Fatal(err)
		}
		r := conclude(t.Context(), s, false)
		if err := space.Legal(p, r.Best.Model); err != nil {
			rt.Fatal(err)
		}
		if r.Evaluations > s.options.Evaluations || r.Best.Unverified || s.outside == nil && r.Baseline.Feasible && r.Gain.Value < 0 {
			rt.Fatalf("%d evaluations, gain %+v", r.Evaluations, r.Gain)
		}
	})
}
