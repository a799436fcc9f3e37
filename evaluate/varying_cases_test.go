//go:build cases

package evaluate_test

import (
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// With -v it prints the table of docs/methods.md.
func TestCaseModifiedLoadAgainstSimulation(t *testing.T) {
	fleet := weekly(oneGroup(t, 24, "rate: 12"), 1)
	brief, long, unsure := inShifts(fleet), weekly(oneGroup(t, 24, "rate: 12, holding: {distribution: lognormal, cv: 1.5}"), 1), county(t)
	brief.Traffic[0].Rate, brief.Traffic[0].Service, unsure.Uncertainty.Each = 120, 0.1, 0.2
	for _, c := range []struct {
		name      string
		s         *models.System
		tolerance float64
	}{
		{"24 servers", fleet, 0.1}, {"the same, lognormal with `cv` 1.5", long, 0.1}, {"24 servers in three daily shifts", inShifts(fleet), 0.15}, {"the same, holding for 6 minutes", brief, 0.1},
		{"50 groups of 25", weekly(county(t), 1), 0.15}, {"the same, with three profiles and three shifts", inShifts(weekly(county(t), 3)), 0.15}, {"50 groups, steady, with `each: 0.2`", unsure, 0.1},
	} {
		truth, full := runWith(t, "simulate", c.s, evaluate.Options{Seed: 1, Arrivals: 1.5e7}), run(t, "mol", c.s)
		quick := score(t, scorerOf(t, "mol", c.s), c.s)
		t.Logf("| %s | %.3g ±%.1f %% | %.2f | %.2f | %.2f |", c.name, truth.Blocking, 100*(truth.Interval[1]/truth.Blocking-1),
			full.Blocking/truth.Blocking, quick.Blocking/truth.Blocking, peak(&full, c.s)/peak(&truth, c.s))
		near(t, c.name, full.Blocking, truth.Blocking, c.tolerance)
	}
}
