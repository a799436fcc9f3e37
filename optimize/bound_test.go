package optimize_test

import (
	"math"
	"testing"

	"example.com/spillway/optimize"
)

// Three neighbours, among enough idle groups that the designs cannot all be listed.
const neighbours = `groups: [{name: a, servers: 4}, {name: b, servers: 3}, {name: c, servers: 3}, {name: idle, count: 30, servers: 0}]
traffic: [{name: x, rate: 5, route: [a, b]}, {name: y, rate: 1, route: [b, a]}, {name: z, rate: 0.5, route: [c, a]}, {name: w, rate: 0.1, route: [c, a]}]
optimize: {vary: {routes: {keep_first: true}}}`

func TestTheGapIsFromTheUpperEndOfTheBest(t *testing.T) {
	t.Parallel()
	var checkpoint []byte
	o := optimize.Options{Seed: 1, Evaluations: 500, Save: func(data []byte) error { checkpoint = data; return nil }}
	r := run(t, parse(t, neighbours), o)
	best := r.Best.Objectives[0]
	if r.Stopped != optimize.BudgetSpent || r.Gap == nil || r.LowerBound != *r.ObjectiveBound || r.LowerBound > best.Interval[1] || r.LowerBound < 0.7*best.Value {
		t.Fatalf("stopped by %s with the bound %v, for a best of %v", r.Stopped, r.LowerBound, best)
	}
	if want := 1 - r.LowerBound/best.Interval[1]; math.Abs(*r.Gap-want) > 1e-12 {
		t.Errorf("the gap is %v, want %v", *r.Gap, want)
	}
	o.Resume = checkpoint
	if again := run(t, parse(t, neighbours), o); again.LowerBound != r.LowerBound {
		t.Errorf("the bound is %v after resuming, and was %v", again.LowerBound, r.LowerBound)
	}
}

func TestTheGapIsZeroWhenExhaustedAndAbsentWithoutABound(t *testing.T) {
	t.Parallel()
	small := parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 2}]\ntraffic: [{name: x, rate: 1, route: [a, b]}]\noptimize: {vary: {routes: {}}, minimize: overflow}")
	if r := run(t, small, optimize.Options{Evaluations: 100}); r.Stopped != optimize.Exhausted || r.Gap == nil || *r.Gap != 0 {
		t.Errorf("stopped by %s with the gap %v", r.Stopped, r.Gap)
	}
	large := parse(t, neighbours)
	large.Minimize = small.Minimize
	if r := run(t, large, optimize.Options{Evaluations: 100}); r.Gap != nil {
		t.Errorf("the gap is %v", *r.Gap)
	}
}
