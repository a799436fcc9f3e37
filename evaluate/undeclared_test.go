package evaluate_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/rare"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

const teleporting policy.Features = 1 << 63

// withTeleporting adds a feature that nobody has declared, and returns s with it.
func withTeleporting(t *testing.T, s *models.System) *models.System {
	known := policy.Known
	t.Cleanup(func() { policy.Known = known })
	policy.Known = append(slices.Clip(known), policy.Feature{Flag: teleporting, Name: "teleporting",
		In: func(s *models.System, _ policy.Outline) bool { return s.Name == "teleports" }, Remove: func(s *models.System) { s.Name = "" }})
	s = s.Clone()
	s.Name = "teleports"
	return s
}

func TestEveryMethodRefusesAnUndeclaredFeature(t *testing.T) {
	plain := oneGroup(t, 1, "rate: 1")
	s := withTeleporting(t, plain)
	for _, m := range evaluate.Methods() {
		refused := func(what string, err error) {
			t.Helper()
			if r, ok := errors.AsType[*evaluate.RefusalError](err); !ok || r.Alternatives != "" || !strings.Contains(err.Error(), "no method can") ||
				!strings.Contains(r.Reason, "teleporting") && r.Reason != "cannot score a search" {
				t.Errorf("%s, %s: %v", m.Name(), what, err)
			}
		}
		if err := m.Check(plain); err != nil {
			t.Errorf("even without the feature: %v", err)
		}
		_, err := m.Evaluate(t.Context(), s, evaluate.Options{Arrivals: 1000})
		refused("Evaluate", err)
		_, _, err = m.Scorer(s)
		refused("Scorer", err)
		if scorer, _, err := m.Scorer(plain); err == nil {
			_, err = scorer.Score(t.Context(), s)
			refused("Score", err)
			_, err = scorer.Estimate(t.Context(), s)
			refused("Estimate", err)
		}
	}
	for _, screen := range []bool{false, true} {
		_, err := evaluate.Compare(t.Context(), []*models.System{plain, s}, evaluate.Comparison{Arrivals: 1000, Replications: 2, Screen: screen})
		if err == nil || !strings.Contains(err.Error(), "teleporting") {
			t.Errorf("Compare: %v", err)
		}
	}
}

func TestEveryEngineAndBoundRefusesAnUndeclaredFeature(t *testing.T) {
	plain := parse(t, "groups: [{name: a, servers: 3}, {name: vast, servers: 90}]\ntraffic: [{name: x, rate: 4, route: [a]}, {name: y, rate: 1, route: [vast]}]")
	s := withTeleporting(t, plain)
	for name, accepts := range map[string]func(d *policy.Policy) bool{
		"counts, slots and events": func(d *policy.Policy) bool { _, err := simulate.NewPlan(d); return err == nil },
		"lanes":                    simulate.FitsLanes,
		"splitting":                rare.Applies,
		"exact chain":              func(d *policy.Policy) bool { return exact.GapsIn(d) == 0 },
		"exact formulas":           func(d *policy.Policy) bool { states, _, _ := exact.Cost(d); return states == 0 },
		"lower bound":              func(d *policy.Policy) bool { return evaluate.LowerBound(d.System) > 0 },
		"subsystems":               func(d *policy.Policy) bool { return evaluate.Monotone(d.System) },
		"never full":               func(d *policy.Policy) bool { return simulate.NewSpells(d, false).Sure[1] },
		"the effort": func(d *policy.Policy) bool {
			e := evaluate.EffortOf(d.System)
			return !math.IsInf(min(e.Arrival, e.ScreenArrival, e.Exact, e.Split), 1)
		},
	} {
		if without, with := accepts(policy.Compile(plain)), accepts(policy.Compile(s)); !without || with {
			t.Errorf("%s: accepts %v without the feature, and %v with it", name, without, with)
		}
	}
	for _, taker := range policy.Table {
		if err := taker.Refusal(teleporting); err == nil || !strings.Contains(err.Error(), "teleporting") {
			t.Errorf("%s: %v", taker.Name, err)
		}
		if _, err := evaluate.Lookup(taker.Name); (err == nil) != (taker.Kind == policy.Method) {
			t.Errorf("the %s %s: %v", taker.Kind, taker.Name, err)
		}
	}
}

// A feature that only the reference has declared goes to it, past the faster engines.
func TestAFeatureOfTheEventEngineAloneGoesThere(t *testing.T) {
	s := withTeleporting(t, oneGroup(t, 3, "rate: 2"))
	for _, name := range []string{"simulate", "events"} {
		taker := policy.Named(name)
		taker.Takes |= teleporting
		t.Cleanup(func() { taker.Takes &^= teleporting })
	}
	if plan, err := simulate.NewPlan(policy.Compile(s)); err != nil || plan.Engine != simulate.Events {
		t.Errorf("plan %+v, error %v", plan, err)
	}
	run(t, "simulate", s)
	if err := method(t, "fpa").Check(s); err == nil || err.Error() != "fpa cannot represent teleporting; use simulate" {
		t.Errorf("got %v", err)
	}
}
