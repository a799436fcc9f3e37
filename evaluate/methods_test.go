package evaluate_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestOneGroupByEveryMethod(t *testing.T) {
	for _, c := range []struct {
		servers    int
		load, want float64
	}{{10, 0, 0}, {0, 5, 1}, {1, 1, 0.5}, {10, 5, 0.01838457034}, {10, 800, 0.9875157824}, {100_000, 100_000, 0.002518893423}} {
		s := generate(t, models.Hunt{Groups: 1, Servers: c.servers, Attempts: 1, Load: c.load})
		s.Traffic[0].Route = models.Route(0)
		for _, m := range evaluate.Methods() {
			if m.Check(s) != nil {
				continue
			}
			what := fmt.Sprintf("%s on %+v", m.Name(), c)
			r := runWith(t, m.Name(), s, evaluate.Options{Arrivals: 1e6 + 200*int64(c.servers)})
			if _, err := json.Marshal(r); err != nil {
				t.Fatalf("%s: %v", what, err)
			}
			if r.Interval != nil {
				covers(t, what, r.Blocking, *r.Interval, c.want)
				continue
			}
			near(t, what, r.Blocking, c.want, 1e-6)
			near(t, what+": carried", r.Traffic[0].Carried, c.load*(1-c.want), 1e-6)
			near(t, what+": lower bound", r.LowerBound, c.want, 1e-8)
		}
	}
}

func TestEveryMethodStaysSane(t *testing.T) {
	for seed := range uint64(300) {
		s := smallSystem(seed)
		truth := run(t, "exact", s)
		if truth.LowerBound > truth.Blocking*(1+1e-8) {
			t.Errorf("seed %d: the lower bound %v is above the exact %v", seed, truth.LowerBound, truth.Blocking)
		}
		for _, m := range evaluate.Methods() {
			scorer, _, err := m.Scorer(s)
			if err != nil {
				continue
			}
			r, err := scorer.Estimate(t.Context(), s)
			if _, jsonErr := json.Marshal(r); err != nil || jsonErr != nil {
				t.Fatalf("seed %d, %s: %v, %v", seed, m.Name(), err, jsonErr)
			}
			for _, x := range r.Traffic {
				if x.Blocking < 0 || x.Overflow < -1e-12 || x.Blocking+x.Overflow > 1+1e-6 {
					t.Errorf("seed %d, %s: %+v", seed, m.Name(), x)
				}
			}
			// Small systems are the approximations' worst, but they must be in sight.
			if m.Check(s) == nil && m.Name() != "ideal-grading" && math.Abs(r.Blocking-truth.Blocking) > 0.17 {
				t.Errorf("seed %d: %s gives %v, and exact %v", seed, m.Name(), r.Blocking, truth.Blocking)
			}
		}
	}
}

// With one group there is nothing to approximate, so this tests its true chain.
func TestReservesWithUnequalHoldingTimes(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 14}]
traffic: [{name: x, rate: 6, route: [a]}, {name: y, rate: 0.5, service: 9, reserve: 3, route: [a]}, {name: z, rate: 1, service: 2, when_full: exceed, route: [a]}]`)
	want := run(t, "exact", s)
	for _, name := range []string{"fpa", "iesa"} {
		for m, got := range run(t, name, s).Traffic {
			near(t, name+" blocking", got.Blocking, want.Traffic[m].Blocking, 1e-6)
			near(t, name+" excess", got.Excess, want.Traffic[m].Excess, 1e-6)
		}
	}
}

func TestSettingsForEachGroup(t *testing.T) {
	uniform := generate(t, models.Hunt{Groups: 12, Servers: 6, Attempts: 3, Load: 60})
	uniform.Admission = models.Admission{Reserve: 1, Omega: 5}
	each := uniform.Clone()
	each.Admission = models.Admission{}
	for g := range each.Groups {
		each.Groups[g].Reserve, each.Groups[g].Omega = new(1), new(5)
	}
	// Half the groups end every overflow at once, so no request makes two attempts
	// after meeting one of those.
	mixed := uniform.Clone()
	for g := range 6 {
		mixed.Groups[g].Omega = new(1)
	}
	o := evaluate.Options{Arrivals: 2e6}
	for _, name := range []string{"iesa", "simulate"} {
		near(t, name, runWith(t, name, each, o).Blocking, runWith(t, name, uniform, o).Blocking, 1e-12)
	}
	near(t, "iesa with mixed thresholds", run(t, "iesa", mixed).Blocking, runWith(t, "simulate", mixed, o).Blocking, 0.1)
}

func TestLayersOnlyDescribe(t *testing.T) {
	s := generate(t, models.Layered{Groups: []int{6, 4}, Attempts: []int{2, 2}, Servers: 5, Types: 30, Load: 40, Seed: 1})
	flat, reversed := s.Clone(), s.Clone()
	for g := range s.Groups {
		flat.Groups[g].Layer, reversed.Groups[g].Layer = 1, 3-s.Groups[g].Layer
	}
	merged := run(t, "iesa+", reversed)
	if near(t, "merged layers", merged.Blocking, run(t, "iesa+", flat).Blocking, 1e-12); !strings.Contains(fmt.Sprint(merged.Warnings), "merged") {
		t.Errorf("warnings %q", merged.Warnings)
	}
	scorer, _, _ := method(t, "iesa+").Scorer(s)
	score, _ := scorer.Score(t.Context(), s)
	near(t, "a search's score", score.Blocking, merged.Blocking, 1e-5)
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		s            *models.System
		reason, able string
	}{
		"fpa":         {cells(t, 14, 0, 6), "Ω*", "iesa, iesa+, simulate"},
		"conditioned": {cells(t, 14, 1, 0), "reserves or an overflow penalty", "iesa, iesa+, fpa, loss-delay, simulate"},
		"exact":       {cells(t, 14, 0, 0), "states", "iesa, iesa+, fpa, jarvis, loss-delay, simulate"},
		"iesa+":       {generate(t, models.Topology{Shape: "mesh", Nodes: 9, Circuits: 10, Load: 9}), "paths", "fpa, opca, simulate"},
		"bounds":      {chain(t, 5), "does not end at", "iesa, iesa+, iesam, iesam+, fpa, fpam, fpa-ipp, opca, conditioned, jarvis, loss-delay, exact, simulate"},
	} {
		_, err := method(t, name).Evaluate(t.Context(), c.s, evaluate.Options{})
		if refusal, ok := errors.AsType[*evaluate.RefusalError](err); !ok || !strings.Contains(refusal.Reason, c.reason) || refusal.Alternatives != c.able {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"iesa", "iesam", "fpa", "fpam", "opca", "conditioned", "exact", "simulate"} {
		if _, err := method(t, name).Evaluate(ctx, chain(t, 5), evaluate.Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBoundsHold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := &models.System{Groups: []models.Group{{Name: "shared", Servers: rapid.IntRange(0, 4).Draw(t, "shared"), Layer: 1}}}
		spread := rapid.SampledFrom([]float64{1, 1.1, 8}).Draw(t, "spread")
		for m := range rapid.IntRange(1, 3).Draw(t, "types") {
			s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(m), Servers: rapid.IntRange(0, 4).Draw(t, "own"), Layer: 1})
			s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(m), Rate: rapid.Float64Range(0.05, 6).Draw(t, "rate"),
				Service: rapid.Float64Range(1, spread).Draw(t, "service"), Route: models.Route(m+1, 0)})
		}
		truth, bounds := run(t, "exact", s), run(t, "bounds", s)
		inside := func(v float64, lower, upper *float64) {
			if v < *lower*(1-1e-7)-1e-15 || v > *upper*(1+1e-7)+1e-15 {
				t.Fatalf("%v is outside %v to %v", v, *lower, *upper)
			}
		}
		inside(truth.Blocking, bounds.Lower, bounds.Upper)
		for m, b := range bounds.Traffic {
			inside(truth.Traffic[m].Blocking, b.Lower, b.Upper)
		}
		if spread == 1 {
			near(t, "lower bound", *bounds.Lower, run(t, "packing", s).Blocking, 1e-9)
		}
	})
}

func TestPackingManyTypes(t *testing.T) {
	// With no dedicated servers, packing is one Erlang system.
	s := &models.System{Groups: []models.Group{{Name: "shared", Servers: 1000, Layer: 1}}}
	for m := range 50 {
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(m), Rate: 19, Service: 1, Route: models.Route(0)})
	}
	near(t, "packing", run(t, "packing", s).Blocking, 0.003649293689, 1e-8)
}

func TestGradings(t *testing.T) {
	ideal := generate(t, models.Hunt{Groups: 9, Servers: 1, Attempts: 3, Load: 4})
	got, want := run(t, "ideal-grading", ideal), run(t, "exact", ideal)
	near(t, "ideal grading", got.Blocking, want.Blocking, 1e-8)
	near(t, "its overflow", got.Traffic[0].Overflow, want.Traffic[0].Overflow, 1e-8)
}

func TestLarson(t *testing.T) {
	// Its correction factors are exact when servers are tried at random.
	random := generate(t, models.Hunt{Groups: 5, Servers: 1, Attempts: 5, Load: 3})
	near(t, "overflow", run(t, "larson", random).Traffic[0].Overflow, run(t, "exact", random).Traffic[0].Overflow, 1e-8)
	// Otherwise they should at least halve the error of assuming independence.
	s := parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 2}, {name: c, servers: 1}, {name: d, servers: 1}]
traffic: [{name: w, rate: 1, route: [a, b, c, d]}, {name: x, rate: 0.8, route: [b, c, a, d]}, {name: y, rate: 0.4, route: [d, c, b, a]}]`)
	want, errs := run(t, "exact", s), map[string]float64{}
	for _, name := range []string{"larson", "fpa"} {
		for g, got := range run(t, name, s).Groups {
			errs[name] += math.Abs(got.Carried - want.Groups[g].Carried)
		}
	}
	if errs["larson"] > errs["fpa"]/2 {
		t.Errorf("errors in the workloads: %v", errs)
	}
}

func TestSeveralFixedPoints(t *testing.T) {
	if r := run(t, "fpa", cells(t, 13.8, 0, 0)); len(r.FixedPoints) != 2 || r.FixedPoints[1] < 10*r.FixedPoints[0] || r.Blocking != r.FixedPoints[0] {
		t.Errorf("fixed points %v, blocking %v", r.FixedPoints, r.Blocking)
	}
	if r := run(t, "fpa", cells(t, 13.8, 2, 0)); r.FixedPoints != nil {
		t.Errorf("fixed points %v despite the reserve", r.FixedPoints)
	}
}

func TestEstimateBelowTheBoundWarns(t *testing.T) {
	r := run(t, "fpa", generate(t, models.Hunt{Groups: 10, Servers: 1, Attempts: 10, Load: 5}))
	if !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "lower bound of 0.0184") }) {
		t.Errorf("warnings %q", r.Warnings)
	}
	// One type is confined to a small group inside a large system.
	confined := parse(t, "groups: [{name: a, servers: 10}, {name: b, servers: 500}]\ntraffic: [{name: x, rate: 5, route: [a]}, {name: y, rate: 5, route: [b, a]}]")
	near(t, "bound", evaluate.LowerBound(confined), 0.01838457034/2, 1e-8)
}

// Under full availability two groups are one, whatever the holding times.
func TestExactOnWidelyUnequalHoldingTimes(t *testing.T) {
	for _, ratio := range []float64{3, 1e3, 1e7} {
		s := parse(t, fmt.Sprintf(`groups: [{name: a, servers: 5}, {name: b, servers: 5}]
traffic: [{name: x, rate: 4, route: [a, b]}, {name: y, rate: %g, service: %g, route: [b, a]}, {name: z, rate: %g, service: %g, route: [a, b]}]`,
			3/ratio, ratio, 1/ratio/ratio, ratio*ratio))
		near(t, fmt.Sprint("ratio ", ratio), run(t, "exact", s).Blocking, erlang10at8, 1e-8)
		s.Groups[0].Servers = 10
		for m := range s.Traffic {
			s.Traffic[m].Route = models.Route(0)
		}
		r := run(t, "exact", s)
		near(t, "one group", r.Blocking, erlang10at8, 1e-12)
		near(t, "carried", r.Traffic[1].Carried, 3*(1-erlang10at8), 1e-12)
	}
}

// Under one order of hunting the formulas hold for any holding times, and for
// bursts. The simulation knows none of them.
func TestExactFormulasAgainstSimulation(t *testing.T) {
	for _, traffic := range []string{
		"holding: deterministic, route: [a, b]}, {name: y, rate: 0.5, service: 4, holding: {distribution: gamma, cv: 2}, route: [a, b]",
		"peakedness: 3, route: [a, b]",
		"holding: deterministic, when_full: exceed, route: [a]",
	} {
		s := parse(t, "groups: [{name: a, servers: 4}, {name: b, servers: 3}]\ntraffic: [{name: x, rate: 4, "+traffic+"}]")
		got, want := run(t, "exact", s), runWith(t, "simulate", s, evaluate.Options{Arrivals: 1e6})
		near(t, traffic+": blocking", got.Blocking, want.Blocking, 0.03)
		near(t, traffic+": overflow", got.Traffic[0].Overflow, want.Traffic[0].Overflow, 0.03)
		near(t, traffic+": excess", got.Traffic[0].Excess, want.Traffic[0].Excess, 0.03)
		near(t, traffic+": carried", got.Groups[1].Carried, want.Groups[1].Carried, 0.03)
		if got.LowerBound > got.Blocking || evaluate.EffortOf(s).Exact > 1e-3 {
			t.Errorf("%s: bound %v, effort %v", traffic, got.LowerBound, evaluate.EffortOf(s))
		}
	}
}

func TestASimplifiedSystemIsNotCalledExact(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 3}, {name: b, servers: 3}]
traffic: [{name: x, rate: 2, holding: deterministic, route: [a, b]}, {name: y, rate: 2, route: [b]}]`)
	scorer, warning, err := method(t, "exact").Scorer(s)
	r, _ := scorer.Estimate(t.Context(), s)
	if err != nil || warning == "" || r.Method != "simplified" || method(t, "exact").Check(s) == nil || !math.IsInf(evaluate.EffortOf(s).Exact, 1) {
		t.Errorf("method %q, warning %q, error %v", r.Method, warning, err)
	}
	// Alone on its group, a bursty type keeps its bursts.
	s.Traffic[0].Holding, s.Traffic[0].Peakedness, s.Traffic[0].Route = models.Holding{}, 4, models.Route(0)
	if r, _ = scorer.Estimate(t.Context(), s); r.Method != "exact" || r.Traffic[0].Blocking < 1.5*r.Traffic[1].Blocking {
		t.Errorf("got %+v", r)
	}
}

func TestSettingsWithoutEffectAreNotRefused(t *testing.T) {
	plain := parse(t, "groups: [{name: a, servers: 10}]\ntraffic: [{name: x, rate: 8, route: [a]}]")
	s := plain.Clone()
	s.OverflowPenalty, s.Admission = []float64{1, 3}, models.Admission{Reserve: 2, Omega: 2}
	for _, m := range evaluate.Methods() {
		if m.Check(plain) == nil && m.Name() != "simulate" {
			near(t, m.Name(), run(t, m.Name(), s).Blocking, erlang10at8, 1e-6)
		}
	}
}
