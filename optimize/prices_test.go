package optimize_test

import (
	"math"
	"slices"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func TestImpliedCostsAreThoseOfTheBestDesign(t *testing.T) {
	t.Parallel()
	for _, goal := range []string{"", ", minimize: cost, subject_to: [{metric: blocking, max: 0.2}]"} {
		r := run(t, parse(t, fourGroups+"optimize: {vary: {servers: {min: 1, max: 3}}"+goal+"}"), optimize.Options{Evaluations: 2000})
		costs := r.ImpliedCosts
		if costs == nil || costs.Of != "blocking" || costs.Estimate || len(costs.Groups) != 4 {
			t.Fatalf("got %+v", costs)
		}
		for _, c := range costs.Groups {
			s := r.Best.Model.Clone()
			s.Groups[slices.IndexFunc(s.Groups, func(g models.Group) bool { return g.Name == c.Group })].Servers++
			if want := exact(t, s) - exact(t, r.Best.Model); math.Abs(c.Server-want) > 1e-9 {
				t.Errorf("%s: %v, want %v", c.Group, c.Server, want)
			}
		}
	}
}
