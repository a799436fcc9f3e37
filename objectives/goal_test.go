package objectives_test

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// Each type has one server to itself, so a load a loses a/(1+a): 1/2 and 3/4 at
// rates 1 and 6. The third overflows from no server, and loses 1/2 at rate 1.
const system = `version: 1
groups: [{name: A, servers: 1, cost: 2}, {name: B, servers: 1, cost: 3}, {name: C, servers: 1}, {name: none, servers: 0}]
traffic:
  - {name: a1, rate: 1, route: [A]}
  - {name: a2, rate: 6, service: 0.5, route: [B]}
  - {name: b, rate: 1, route: [none, C]}
`

func assess(t *testing.T, text, name string) objectives.Assessment {
	t.Helper()
	p, _, err := models.Read(strings.NewReader(system+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	method, _ := evaluate.Lookup(name)
	goal := objectives.New(p)
	systems := goal.Systems(p.System)
	results := make([]evaluate.Result, len(systems))
	for i, s := range systems {
		if results[i], err = method.Evaluate(t.Context(), s, evaluate.Options{Arrivals: 200_000}); err != nil {
			t.Fatal(err)
		}
	}
	return goal.Assess(systems, results)
}

func TestObjectives(t *testing.T) {
	for text, want := range map[string]float64{
		"{}": 5.5 / 8,
		"{minimize: {metric: blocking, traffic: a*}}":                                                            5.0 / 7,
		"{minimize: worst_blocking}":                                                                             0.75,
		"{minimize: overflow}":                                                                                   0.5 / 8,
		"{minimize: excess}":                                                                                     0,
		"{minimize: {metric: cost, traffic: a*}}":                                                                5,
		"{minimize: {sum: [cost, {metric: worst_blocking, weight: 4}]}}":                                         9,
		"{minimize: cost, scenarios: [{name: s, closed: [A]}], across_scenarios: mean}":                          6,
		"{minimize: {metric: blocking, traffic: a1}, scenarios: [{name: s, load: 4, traffic: a1}]}":              0.8,
		"{minimize: {metric: blocking, traffic: b}, scenarios: [{name: s, load: 4, traffic: a1}]}":               0.5,
		"{minimize: {metric: blocking, traffic: a1}, scenarios: [{name: s, closed: A}], across_scenarios: mean}": 0.75,
		"{minimize: {metric: blocking, traffic: a1}, scenarios: [{name: s, closed: A}, {name: usual, weight: 3}], across_scenarios: mean}": 0.625,
	} {
		if got := assess(t, "optimize: "+text, "exact").Objectives[0].Value; math.Abs(got-want) > 1e-9 {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
		if f := assess(t, "optimize: "+text, "simulate").Objectives[0]; math.Abs(f.Value-want) > f.Interval[1]-f.Interval[0] {
			t.Errorf("%s: simulated %v in %v, want %v", text, f.Value, f.Interval, want)
		}
	}
}

func TestAConstraintNeedsItsWholeInterval(t *testing.T) {
	const text = "optimize: {subject_to: [{metric: blocking, traffic: a1, max: 0.5005}]}"
	if !assess(t, text, "exact").Feasible() {
		t.Error("0.5 exactly does not meet 0.5005")
	}
	if a := assess(t, text, "simulate"); a.Feasible() {
		t.Errorf("%v was taken to meet 0.5005", a.Constraints[0].Interval)
	}
}

func TestConstraintsHoldInEveryScenario(t *testing.T) {
	a := assess(t, "optimize: {subject_to: [{metric: worst_blocking, max: 0.8}], scenarios: [{name: surge, load: 2}]}", "exact")
	if c := a.Constraints; len(c) != 2 || !c[0].Met || c[1].Met || c[1].Scenario != "surge" || a.Feasible() {
		t.Errorf("got %+v", c)
	}
}

func TestDominates(t *testing.T) {
	for _, c := range []struct {
		a, b []float64
		want bool
	}{{[]float64{1, 2}, []float64{1, 3}, true}, {[]float64{1, 2}, []float64{1, 2}, false}, {[]float64{1, 3}, []float64{2, 2}, false}, {[]float64{0.30000000000000004, 1}, []float64{0.3, 2}, true}} {
		if objectives.Dominates(c.a, c.b) != c.want {
			t.Errorf("%v over %v is not %v", c.a, c.b, c.want)
		}
	}
}

func TestNoNumberOfServersLosesNothing(t *testing.T) {
	p, _, err := models.Read(strings.NewReader("version: 1\ngroups: [{name: a, servers: 900}]\ntraffic: [{name: x, rate: 2, route: [a]}]\noptimize: {subject_to: [{metric: blocking, max: 0}]}"), "test")
	if err != nil {
		t.Fatal(err)
	}
	rounded := evaluate.Result{Traffic: make([]evaluate.TrafficResult, 1)}
	if c := objectives.New(p).Assess([]*models.System{p.System}, []evaluate.Result{rounded}).Constraints[0]; c.Met || c.Verdict != objectives.Missed {
		t.Errorf("got %+v", c)
	}
}
