package optimize_test

import (
	"errors"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/optimize"
)

func TestBistableScenarioIsFlagged(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: c, count: 300, servers: 20}]
traffic: [{name: x, rate: 3000, route: [{any: 3, of: c}]}]
overflow_penalty: [1, 2, 3]
optimize: {vary: {reserve: {max: 0}}, scenarios: [{name: surge, load: 1.4}]}`), optimize.Options{Evaluations: 10})
	if r.Best.Stability.Bistable || !warns(r, `can collapse in the scenario "surge"`) {
		t.Errorf("best %+v, warnings %q", r.Best.Stability, r.Warnings)
	}
}

func TestScorerRefusesDesignsThatLackItsStructure(t *testing.T) {
	t.Parallel()
	_, err := optimize.Run(t.Context(), parse(t, twoLayers+"optimize: {vary: {routes: {}}}"), optimize.Options{Evaluations: 10, Scorer: "packing"})
	if _, refused := errors.AsType[*evaluate.RefusalError](err); !refused {
		t.Errorf("got %v", err)
	}
}

func TestDesignsAreSolvedThoughTheBaselineIsTooLarge(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 200}, {name: b, servers: 200}, {name: c, servers: 200}]
traffic: [{name: x, rate: 4, route: [a, b, c]}]
optimize: {vary: {servers: {max: 3}}}`), optimize.Options{Evaluations: 100})
	if r.Best.Model.Servers() != 9 || r.Best.Verified.Method != "exact" {
		t.Errorf("%d servers, by %s", r.Best.Model.Servers(), r.Best.Verified.Method)
	}
}
