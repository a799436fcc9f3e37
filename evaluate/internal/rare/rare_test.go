package rare

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

func parse(t testing.TB, text string) *models.System {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p.System
}

func inTurn(tasks int, do func(int) error) error {
	for i := range tasks {
		if err := do(i); err != nil {
			return err
		}
	}
	return nil
}

func find(t testing.TB, s *models.System, types []int, seed uint64, seconds, floor float64) Findings {
	t.Helper()
	x := New(policy.Compile(s), types, seed, inTurn)
	if err := x.Learn(t.Context(), seconds, floor); err != nil {
		t.Fatal(err)
	}
	f, err := x.Run(t.Context(), seconds)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// check allows the interval at 99.9 %, so that a seeded test of many figures
// passes unless one is really wrong.
func check(t *testing.T, e interval.Estimate, ok bool, want float64) {
	t.Helper()
	if wide := e.At(0.999); !ok || e.UpperBoundOnly || want < wide.Low || want > wide.High {
		t.Errorf("got %.3g (%.3g to %.3g, reliable %v), want %.3g", e.Value, e.Low, e.High, ok, want)
	}
}

// In each system the last type is lost, rarely, in a way of its own.
func TestAgreesWithExact(t *testing.T) {
	for name, text := range map[string]string{
		"one group":     "groups: [{name: a, servers: 45}]\ntraffic: [{name: x, rate: 15, route: [a]}]",
		"fixed holding": "groups: [{name: a, servers: 25}]\ntraffic: [{name: x, rate: 6, route: [a], holding: deterministic}]",
		"a long tail":   "groups: [{name: a, servers: 14}]\ntraffic: [{name: x, rate: 2, route: [a], holding: {distribution: lognormal, cv: 1.5}}]",
		"bursts":        "groups: [{name: a, servers: 70}]\ntraffic: [{name: x, rate: 4, peakedness: 4, route: [a]}]",
		"slow and fast": "groups: [{name: a, servers: 17}]\ntraffic: [{name: x, rate: 50, service: 0.01, route: [a]}, {name: y, rate: 2, route: [a]}]",
		"a reserve":     "groups: [{name: a, servers: 20}]\ntraffic: [{name: x, rate: 12, route: [a], reserve: 5}, {name: y, rate: 1, route: [a]}]",
		"a hunt":        "groups: [{name: a, count: 4, servers: 6}]\ntraffic: [{name: x, rate: 4, route: [a-1, {any: 2, of: a}]}]",
		"another's overflow": "groups: [{name: a, servers: 40}, {name: b, servers: 2}, {name: c, servers: 2}]\n" +
			"traffic: [{name: x, rate: 20, route: [a, b]}, {name: y, rate: 0.02, route: [c, b]}]",
		"local congestion": "groups: [{name: a, servers: 150}, {name: b, servers: 7}, {name: c, servers: 3}]\n" +
			"traffic: [{name: x, rate: 40, route: [a]}, {name: y, rate: 1, route: [b, c]}]",
		"a path": "groups: [{name: a, count: 3, servers: 9}]\n" +
			"traffic: [{name: x, rate: 2, route: [a-2]}, {name: y, rate: 2, route: [a-1, {all: [a-2, a-3]}]}]",
		"a penalty and extra beds": "groups: [{name: a, count: 2, servers: 10}]\noverflow_penalty: [1, 2]\n" +
			"traffic: [{name: x, rate: 2, route: [a-2], when_full: exceed}, {name: y, rate: 2, route: [a-1, a-2]}]",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := parse(t, text)
			last := []int{len(s.Traffic) - 1}
			truth, err := exact.Solve(t.Context(), s)
			if err != nil {
				t.Fatal(err)
			}
			want := truth.Types[last[0]].Blocking
			if want > 1e-5 {
				t.Fatalf("%g is not rare", want)
			}
			e, ok := find(t, s, last, 1, 0.08, 0).Blocking(s, last)
			check(t, e, ok, want)
		})
	}
}

// A hunt over all the groups loses what their pool would.
func TestLongHuntIsGuidedByTheTotal(t *testing.T) {
	s := parse(t, "groups: [{name: a, count: 12, servers: 3}]\ntraffic: [{name: x, rate: 12, route: [{any: 12, of: a}]}]")
	e, ok := find(t, s, []int{0}, 1, 0.08, 0).Blocking(s, []int{0})
	check(t, e, ok, erlang.B(12, 36))
}

func TestBelowTheFloorGivesABound(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 40}]\ntraffic: [{name: x, rate: 8, route: [a]}]")
	bound, full := find(t, s, []int{0}, 1, 0.03, 1e-8), find(t, s, []int{0}, 2, 0.1, 0)
	if e, ok := bound.Blocking(s, []int{0}); !ok || !e.UpperBoundOnly || e.High > 1e-6 || e.High < erlang.B(8, 40) {
		t.Errorf("got %+v, %v", e, ok)
	}
	// The empty checks of the first must not dilute the second.
	for _, f := range []Findings{bound.With(full), full.With(bound)} {
		e, ok := f.Blocking(s, []int{0})
		check(t, e, ok, erlang.B(8, 40))
	}
}

// A birth–death chain that climbs with the chance ½ has each rung one level apart.
func TestLadderLevelsAreLogTails(t *testing.T) {
	l, seen := newLadder(-(rungs - 1)), make([]sighting, rungs)
	for r := range 11 {
		seen[r] = sighting{100, math.Exp2(float64(max(r, 1) - 11))}
	}
	l.learn(seen, 0)
	for r := range 11 {
		if want := steepness * float64(10-r); math.Abs(l.levels[r]-want) > 1e-9 || !l.done(1e-9) {
			t.Errorf("rung %d has level %v, want %v", r, l.levels[r], want)
		}
	}
}

func BenchmarkSplitting(b *testing.B) {
	s := parse(b, "groups: [{name: a, servers: 160}]\ntraffic: [{name: x, rate: 100, route: [a]}]")
	for b.Loop() {
		find(b, s, []int{0}, 1, 0.2, 0)
	}
}
