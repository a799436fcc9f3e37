package optimize_test

import (
	"errors"
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/optimize"
)

func TestSimulatesWhereTheExactChainDoesNotConverge(t *testing.T) {
	t.Parallel()
	p := parse(t, `
groups: [{name: a, servers: 20}, {name: b, servers: 1}]
traffic:
  - {name: long, rate: 22, service: 12.4, route: [a, b]}
  - {name: forced, rate: 68, service: 2.3, route: [a, b], when_full: exceed}
optimize: {vary: {reserve: {min: 0, max: 1}}}`)
	method, _ := evaluate.Lookup("exact")
	_, err := method.Evaluate(t.Context(), p.System, evaluate.Options{})
	if _, refused := errors.AsType[*evaluate.RefusalError](err); !refused {
		t.Fatalf("the test needs a system that exact refuses; got %v", err)
	}
	want := by(t, "simulate", p.System, evaluate.Options{Seed: 9}).Blocking
	// The first meets the chain in enumerating, and the second in a race.
	for _, strategy := range []optimize.Strategy{optimize.Staged, optimize.Random} {
		r := run(t, p, optimize.Options{Evaluations: 16_000, Strategy: strategy})
		if got := r.Baseline.Verified; got.Method != "simulate" || math.Abs(got.Blocking/want-1) > 0.02 {
			t.Errorf("strategy %q: %s gives %v, want a simulated %v", strategy, got.Method, got.Blocking, want)
		}
		if r.Stopped == optimize.Exhausted || r.Best.Unverified {
			t.Errorf("strategy %q: stopped as %q, unverified %v", strategy, r.Stopped, r.Best.Unverified)
		}
	}
}
