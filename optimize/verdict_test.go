package optimize_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func erlangB(servers int, load float64) float64 {
	b := 1.0
	for n := 1; n <= servers; n++ {
		b = load * b / (float64(n) + load*b)
	}
	return b
}

// hunted is in truth one group of 6 at 4 erlangs, which has to be simulated.
func hunted(limit float64, more string) string {
	return fmt.Sprintf(`groups: [{name: a, servers: 3}, {name: b, servers: 3}]
traffic: [{name: x, rate: 2, route: [a, b], holding: deterministic}, {name: y, rate: 2, route: [b, a], holding: deterministic}]
optimize: {subject_to: [{metric: blocking, max: %v}]%s}`, limit, more)
}

func TestNoLeversGetExactHeadroom(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, fmt.Sprintf(`groups: [{name: a, servers: 22}]
traffic: [{name: x, rate: 8, route: [a]}]
optimize: {subject_to: [{metric: blocking, max: %v}]}`, erlangB(22, 8*1.7321))), optimize.Options{})
	if h := r.Headroom; !r.Best.Feasible || !r.NoLevers || r.Stopped != optimize.Checked || !h.Exact || math.Abs(h.Holds-1.7321) > 1e-5 || len(r.Warnings) > 0 {
		t.Errorf("feasible %v, stopped %q, headroom %+v, warnings %q", r.Best.Feasible, r.Stopped, h, r.Warnings)
	}
}

func TestSimulatedHeadroomBracketsTheTruth(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, hunted(erlangB(6, 4*1.4), "")), optimize.Options{Evaluations: 10_000})
	if h := r.Headroom; r.Best.Verified.Method != "simulate" || h.Exact || h.Holds > 1.4 || h.Holds < 1.3 || h.Breaks < 1.4 || h.Breaks > 1.5 {
		t.Errorf("by %s: %+v", r.Best.Verified.Method, h)
	}
}

func TestCostAloneGivesNoHeadroom(t *testing.T) {
	t.Parallel()
	const system = "groups: [{name: a, servers: 4}]\ntraffic: [{name: x, rate: 3, route: [a]}]\n"
	r := run(t, parse(t, system+"optimize: {vary: {servers: {min: 1, max: 9}}, minimize: cost, subject_to: [{metric: cost, max: 7}]}"), optimize.Options{Evaluations: 100})
	if r.Headroom != nil {
		t.Errorf("got %+v", r.Headroom)
	}
	h := run(t, parse(t, system+"optimize: {vary: {servers: {min: 1, max: 9}}, subject_to: [{metric: cost, max: 7}]}"), optimize.Options{Evaluations: 100}).Headroom
	if h.Target != "baseline" || math.Abs(erlangB(7, 3*h.Holds)/erlangB(4, 3)-1) > 1e-4 {
		t.Errorf("got %+v", h)
	}
}

func TestOnlyAFinishedVerificationGivesAVerdict(t *testing.T) {
	t.Parallel()
	p := parse(t, hunted(0.5, ", vary: {servers: {min: 3, max: 4}}"))
	for stage, reports := range map[string]int{"racing": 2, "verification": 1} {
		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		r, _ := optimize.Run(ctx, p, optimize.Options{Evaluations: 1000, Progress: func(at optimize.Progress) {
			if at.Stage == stage || steps > 0 {
				if steps++; steps == reports {
					cancel()
				}
			}
		}})
		cancel()
		for _, d := range append(r.Finalists, r.Baseline) {
			if d.Feasible || !d.Unverified && (d.Constraints[0].Met || d.Constraints[0].Verdict != objectives.NotShown) {
				t.Errorf("stopped while %s: %+v", stage, d.Constraints[0].Verdict)
			}
		}
		if r.Best.Unverified || r.Best.Verified.Interval[1] > 0.5 || !warns(r, "--resume") {
			t.Errorf("stopped while %s: warnings %q", stage, r.Warnings)
		}
	}
}

const twoStates = `groups: [{name: a, servers: 50}, {name: b, servers: 50}]
traffic: [{name: x, rate: 27, route: [a, b]}, {name: y, rate: 27, route: [b, a]}]
overflow_penalty: [1, 14]
`

func TestACalmThatMayNotLastIsNotMet(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, twoStates+"optimize: {subject_to: [{metric: blocking, max: 0.002}]}"), optimize.Options{Evaluations: 2000})
	if f := r.Best.Objectives[0]; r.Best.Feasible || r.Best.Constraints[0].Met || !r.Best.Verified.Bistable || f.Interval[0] > 1e-4 || f.Interval[1] < 0.3 || f.Doubt == "" || r.Settle != nil {
		t.Errorf("feasible %v, objective %v, warnings %q", r.Best.Feasible, f.Interval, r.Warnings)
	}
	r = run(t, parse(t, twoStates+"optimize: {vary: {reserve: {max: 12}}, minimize: cost, subject_to: [{metric: blocking, max: 0.002}]}"), optimize.Options{Evaluations: 2000})
	if !r.Best.Feasible || r.Best.Model.Admission.Reserve == 0 || r.Best.Stability.Interval[1] > 0.002 || r.Baseline.Feasible {
		t.Errorf("feasible %v with the reserve %d; warnings %q", r.Best.Feasible, r.Best.Model.Admission.Reserve, r.Warnings)
	}
}

// The sample is a finished run of release 0.1.0, which called this design met.
func TestAFinishedVersion1RunIsVerifiedAgain(t *testing.T) {
	t.Parallel()
	p, _, err := models.ReadFile("testdata/v1-finished.yaml")
	if err != nil {
		t.Fatal(err)
	}
	saved, err := os.ReadFile("testdata/v1-finished.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	if r := run(t, p, optimize.Options{Seed: 1, Evaluations: 10, Resume: saved}); r.Best.Feasible || !r.Best.Stability.Bistable {
		t.Errorf("feasible %v, warnings %q", r.Best.Feasible, r.Warnings)
	}
}

func TestADesignOutsideTheLeversIsNeverKept(t *testing.T) {
	t.Parallel()
	const system = `groups: [{name: near, servers: 1}, {name: far, servers: 2}, {name: barred, servers: 9}]
traffic: [{name: x, rate: 2, route: [barred], allowed: [near, far]}]
`
	for _, goal := range []string{"blocking", "[blocking, cost]"} {
		r := run(t, parse(t, system+"optimize: {vary: {routes: {}}, minimize: "+goal+"}"), optimize.Options{Evaluations: 100})
		if r.Baseline.Outside == "" || math.Abs(r.Best.Verified.Blocking-erlangB(2, 2)) > 1e-9 || !warns(r, `"barred"`) {
			t.Errorf("%s: blocking %v, warnings %q", goal, r.Best.Verified.Blocking, r.Warnings)
		}
		for _, d := range append(r.Finalists, r.Front...) {
			if d.Model.DescribeRoute(0) == "barred" {
				t.Errorf("%s: the user's design is shown as a choice", goal)
			}
		}
	}
}

func TestBoundIsOfTheObjectiveShown(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 5}]
traffic: [{name: x, rate: 6, route: [a]}]
optimize: {vary: {servers: {min: 4, max: 6}}, scenarios: [{name: quiet, load: 0.5, weight: 4}], across_scenarios: mean}`), optimize.Options{Evaluations: 100})
	want := (erlangB(6, 6) + 4*erlangB(6, 3)) / 5
	if b := r.ObjectiveBound; b == nil || *b > want*(1+1e-9) || *b < want/2 || r.LowerBound > *b {
		t.Errorf("bounds %v and %v, for a best of %v", r.ObjectiveBound, r.LowerBound, want)
	}
}
