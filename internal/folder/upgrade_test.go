package folder

import (
	"testing"

	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func TestResultsWithoutVerdictsGetTrueOnes(t *testing.T) {
	for _, c := range []struct {
		warning  string
		bistable bool
		interval [2]float64
		want     objectives.Verdict
	}{
		{"", false, [2]float64{0.1, 0.2}, objectives.Met},
		{"", false, [2]float64{0.2, 0.4}, objectives.NotShown},
		{"", false, [2]float64{0.4, 0.5}, objectives.Missed},
		{"", true, [2]float64{0.1, 0.2}, objectives.NotShown},
		{"the run ended before the final verification, so", false, [2]float64{0.1, 0.2}, objectives.NotShown},
		{"the run ended before the final verification, so", false, [2]float64{0.1, 0.1}, objectives.Met},
	} {
		met := c.interval[1] <= 0.3
		r := optimize.Result{Warnings: []string{c.warning}, Best: optimize.Design{Feasible: met, Stability: &optimize.Stability{Bistable: c.bistable}}}
		r.Best.Constraints = []objectives.Check{{Figure: objectives.Figure{Interval: c.interval}, Max: 0.3, Met: met}}
		r.Headroom = &optimize.Headroom{Target: "constraints", Holds: 1.2}
		addVerdicts(&r)
		if (r.Headroom != nil) != (c.want == objectives.Met) {
			t.Errorf("%+v: headroom %+v", c, r.Headroom)
		}
		if got := r.Best.Constraints[0]; got.Verdict != c.want || got.Met != (c.want == objectives.Met) || r.Best.Feasible != got.Met {
			t.Errorf("%+v: got %q, feasible %v", c, got.Verdict, r.Best.Feasible)
		}
	}
}
