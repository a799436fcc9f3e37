//go:build cases

package optimize_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func TestCaseSimulatesWhereTheExactChainDoesNotConverge(t *testing.T) {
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

// Both types try both groups, so they lose what one pool would, whatever their
// holding times: 3.1e-9 with 27 servers and 1.2e-8 with 26.
func TestCaseRareLimitIsShownByTheFewestServers(t *testing.T) {
	t.Parallel()
	p := parse(t, `groups: [{name: a, servers: 12}, {name: b, servers: 12}]
traffic: [{name: x, rate: 3, route: [a, b], holding: deterministic}, {name: y, rate: 3.8, route: [b, a]}]
optimize: {vary: {servers: {min: 10, max: 18}}, minimize: cost, subject_to: [{metric: blocking, max: 0.00000001}]}`)
	r := run(t, p, optimize.Options{Seed: 1, Evaluations: 15_000})
	pool := parse(t, "groups: [{name: a, servers: 1}]\ntraffic: [{name: x, rate: 6.8, route: [a]}]").System
	pool.Groups[0].Servers = r.Best.Model.Servers()
	truth, got := by(t, "exact", pool, evaluate.Options{}).Blocking, r.Best.Constraints[0].At(0.999).Interval
	if !r.Best.Feasible || r.Best.Model.Servers() > 28 || truth > 1e-8 || truth < got[0] || truth > got[1] || !r.Best.Verified.Rare {
		t.Errorf("%d servers, feasible %v: %v, and truly %v", r.Best.Model.Servers(), r.Best.Feasible, got, truth)
	}
}

// A second round's scouts start afresh, and are worse than the champion for most
// of it. Stopping then must not lose the champion, nor change the end.
func TestCaseStoppingAmongScoutsKeepsTheChampion(t *testing.T) {
	t.Parallel()
	first := optimize.Options{Seed: 2, Evaluations: 3000}
	var saved []byte
	first.Save = func(checkpoint []byte) error { saved = checkpoint; return nil }
	champion := run(t, skewed(t), first).Best.Model
	o := optimize.Options{Seed: 2, Evaluations: 24_000, Resume: saved}
	want := figures(t, run(t, skewed(t), o))
	o.Save = func(checkpoint []byte) error { o.Resume = checkpoint; return nil }
	for _, stage := range []string{"evolution", "annealing", "racing"} {
		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		o.Progress = func(at optimize.Progress) {
			if at.Stage == stage {
				steps++
			}
			if steps == 2 || steps > 0 && at.Stage != stage {
				cancel()
			}
		}
		r, err := optimize.Run(ctx, skewed(t), o)
		if cancel(); !errors.Is(err, context.Canceled) || !reflect.DeepEqual(r.Best.Model.Traffic, champion.Traffic) {
			t.Fatalf("stopping while %s lost the champion (%v)", stage, err)
		}
	}
	if o.Progress = nil; figures(t, run(t, skewed(t), o)) != want {
		t.Error("the interruptions changed the result")
	}
}

func TestCaseAdviceSettlesWhatIsNotShown(t *testing.T) {
	t.Parallel()
	p := parse(t, hunted(1.003*erlangB(6, 4), ""))
	o := optimize.Options{Seed: 1, Evaluations: 10}
	var saved []byte
	o.Save = func(checkpoint []byte) error { saved = checkpoint; return nil }
	r := run(t, p, o)
	if r.Best.Constraints[0].Verdict != objectives.NotShown || r.Best.Feasible || !warns(r, fmt.Sprintf("--evaluations %d", r.Settle.Evaluations)) {
		t.Fatalf("%+v, warnings %q", r.Best.Constraints[0].Interval, r.Warnings)
	}
	o.Resume, o.Evaluations = saved, r.Settle.Evaluations
	if r = run(t, p, o); r.Best.Constraints[0].Verdict != objectives.Met || r.Settle != nil {
		t.Errorf("with %d evaluations: %q", o.Evaluations, r.Warnings)
	}
}
