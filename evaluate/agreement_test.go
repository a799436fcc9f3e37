package evaluate_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// mixedSystem draws a small system in which types travel, wait and pick the most free.
func mixedSystem(t *rapid.T) *models.System {
	pick := func(label string, n int) int { return rapid.IntRange(0, n-1).Draw(t, label) }
	s := &models.System{Deadlines: []float64{0.35}, Admission: models.Admission{Reserve: pick("reserve", 4) / 3}}
	for g := range 3 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: 1 + pick("servers", 2), Layer: 1})
	}
	waiting := 0
	for m := range 2 + pick("types", 2) {
		order := rapid.Permutation([]int{0, 1, 2}).Draw(t, "order")
		home, freest := models.Step{Group: order[0]}, models.Step{Any: 2, Groups: order[1:], MostFree: true}
		x := models.Traffic{Name: fmt.Sprint(m), Rate: 0.5 + 0.25*float64(pick("rate", 4)), Service: 1, Route: [][]models.Step{
			{freest}, models.Route(order[:2]...), {home, freest}, {{Any: 2, Groups: order, MostFree: true}}, {freest, home}, {home}, {{Any: 1, Groups: order[1:]}},
		}[pick("route", 7)]}
		groups := x.Route[len(x.Route)-1].Members()
		for _, g := range slices.Sorted(slices.Values(groups)) {
			x.Travel = append(x.Travel, models.GroupTime{Group: g, Time: 0.1 * float64(1+pick("travel", 4))})
		}
		if m == 0 && pick("service_at", 2) == 0 {
			x.ServiceAt = []models.GroupTime{{Group: groups[0], Time: 1.5}}
		}
		// A queue in which two types keep their order must be short.
		switch fate := pick("when_full", 4); {
		case fate == 0 && waiting == 0:
			x.Waits, x.Rate, waiting = true, x.Rate/3, 2
		case fate < 3 && waiting < 2:
			x.Waits, x.Patience, waiting = true, 0.1*float64(1+pick("patience", 2)), waiting+1
		}
		s.Traffic = append(s.Traffic, x)
	}
	return s
}

func TestSimulationAgreesWithExactOnTravelWaitingAndMostFree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := mixedSystem(t)
		want, err := method(t, "exact").Evaluate(t.Context(), s, evaluate.Options{Threads: 1})
		if _, refused := errors.AsType[*evaluate.RefusalError](err); refused || want.Unstable {
			t.Skip(err)
		}
		if err != nil {
			t.Fatal(err)
		}
		// Of a thousand intervals some miss by chance, so a longer run has the last word.
		seed := rapid.Uint64().Draw(t, "seed")
		if missed(t, s, want, evaluate.Options{Seed: seed, Arrivals: 2e4}) != nil {
			if misses := missed(t, s, want, evaluate.Options{Seed: seed + 1, Arrivals: 1e6}); misses != nil {
				t.Fatal(misses)
			}
		}
	})
}

// missed lists the true figures that are over twice as far from a simulation's as its interval allows.
func missed(t *rapid.T, s *models.System, want evaluate.Result, o evaluate.Options) []string {
	return missedIn(s, runWith(t, "simulate", s, o), want, slices.Collect(slices.Chunk(s.Match(""), 1)))
}

func missedIn(s *models.System, got, want evaluate.Result, sets [][]int) (misses []string) {
	for _, types := range sets {
		for _, metric := range []models.Metric{models.Blocking, models.Overflow, models.Wait, models.Travel, models.Late} {
			measure := func(r evaluate.Result) evaluate.Estimate {
				if metric == models.Late {
					return r.LateAfter(s, s.Deadlines[0], types)
				}
				return r.Measure(s, metric, types)
			}
			if e, truth := measure(got), measure(want).Value; !(math.Abs(e.Value-truth) <= 2*max(e.High-e.Value, e.Value-e.Low)+1e-9) {
				misses = append(misses, fmt.Sprintf("%s of types %v is %v, from %v to %v, and truly %v", metric, types, e.Value, e.Low, e.High, truth))
			}
		}
	}
	return misses
}

// anySystem draws a small system with some of `width`, `sources`, `then` and `shared`, and any of
// the other features that the chain takes with them.
func anySystem(t *rapid.T) *models.System {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "system"), 0))
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	s, sharing := &models.System{Deadlines: []float64{0.25}, Admission: models.Admission{Reserve: rng.IntN(4) / 3}}, oneIn(3)
	if oneIn(4) {
		s.OverflowPenalty = []float64{1, 1.5}
	}
	for g := range 3 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: 1 + rng.IntN(3-g/2), Layer: 1, Shared: sharing && g <= rng.IntN(3)})
	}
	types := 2 + rng.IntN(2)
	for m := range types {
		order := rng.Perm(3)
		home := models.Step{Group: order[0]}
		x := models.Traffic{Name: fmt.Sprint(m), Rate: 0.3 + rng.Float64(), Service: 0.5 * float64(1+rng.IntN(2)), Reserve: rng.IntN(6) / 5, Route: [][]models.Step{
			{home}, {home}, models.Route(order[:2]...), {{Any: 2, Groups: order[:2]}}, {home, {Any: 2, Groups: order[1:], MostFree: true}}, {{Any: 2, Groups: order, MostFree: true}},
		}[rng.IntN(6)]}
		switch {
		case !sharing && oneIn(6):
			x.Route = []models.Step{home, {Groups: order[1:]}}
		case oneIn(3):
			x.Travel = []models.GroupTime{{Group: 0, Time: 0.1}, {Group: 1, Time: 0.2}, {Group: 2, Time: 0.3}}
		case oneIn(2):
			x.ServiceAt = []models.GroupTime{{Group: order[0], Time: 1.5}}
		}
		if !sharing && oneIn(2) {
			x.Width = 2
		}
		if m == 0 && oneIn(2) {
			x.Sources = 2 + rng.IntN(4)
		}
		for next := 1; next < types; next++ {
			if oneIn(3) {
				x.Then = append(x.Then, models.Onward{Traffic: next, Share: 0.45})
			}
		}
		if m == 1 && len(s.Traffic[0].Then) == types-1 {
			x.Rate = 0
		}
		s.Traffic = append(s.Traffic, x)
	}
	return s
}

func TestSimulationAgreesWithExactOnWidthSourcesStagesAndSharing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := anySystem(t)
		if evaluate.EffortOf(s).Exact > 0.015 {
			t.Skip("too large to be quick")
		}
		want, seed := run(t, "exact", s), rapid.Uint64().Draw(t, "seed")
		if missedOverall(t, s, want, evaluate.Options{Seed: seed, Arrivals: 1e4}) != nil {
			if misses := missedOverall(t, s, want, evaluate.Options{Seed: seed + 1, Arrivals: 2e6}); misses != nil {
				t.Fatal(misses)
			}
		}
	})
}

// missedOverall is [missed] for all the types, some of them and each, and for what they carry.
func missedOverall(t *rapid.T, s *models.System, want evaluate.Result, o evaluate.Options) []string {
	got := runWith(t, "simulate", s, o)
	misses := missedIn(s, got, want, [][]int{s.Match(""), {0, 1}, {0}, {1}, {len(s.Traffic) - 1}})
	carries := func(what string, got, want float64) {
		if math.Abs(got-want) > 8*math.Sqrt((1+want)/float64(o.Arrivals)) {
			misses = append(misses, fmt.Sprintf("%s carries %v, and truly %v", what, got, want))
		}
	}
	for m, x := range want.Traffic {
		carries("type "+x.Name, got.Traffic[m].Carried, x.Carried)
	}
	for g, x := range want.Groups {
		carries("group "+x.Name, got.Groups[g].Carried, x.Carried)
	}
	return misses
}

func TestNoMethodGivesAFigureForAFeatureThatItHasNotDeclared(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.OneOf(rapid.Custom(anySystem), rapid.Custom(anySystem), rapid.Custom(mixedSystem)).Draw(t, "system")
		// Those that exact does not take with the rest are mixed in too.
		for i, add := range []func(){
			func() { s.Admission.Omega = 2 },
			func() { s.Traffic[1].Peakedness = 2 },
			func() { s.Traffic[0].Holding.Distribution = models.Deterministic },
			func() { s.Traffic[1].Exceed = true },
			func() { s.Uncertainty.All = 0.1 },
			func() {
				s.Period, s.Shifts = 2, []models.Shift{{Name: "day"}, {Name: "night", Start: 1, Servers: map[int]int{0: 4}}}
			},
		} {
			before := s.Clone()
			if rapid.IntRange(0, 3).Draw(t, fmt.Sprint("feature ", i)) == 0 {
				if add(); s.Validate() != nil {
					s = before
				}
			}
		}
		features := policy.FeaturesOf(s)
		for _, m := range evaluate.Methods() {
			taker := policy.Named(m.Name())
			undeclared := taker.Lacks(features) &^ taker.Partly
			if undeclared == 0 {
				continue
			}
			named := func(text string) bool {
				return !slices.ContainsFunc(policy.Known, func(f policy.Feature) bool { return f.Flag&undeclared != 0 && !strings.Contains(text, f.Name) })
			}
			_, err := m.Evaluate(t.Context(), s, evaluate.Options{})
			if refusal, ok := errors.AsType[*evaluate.RefusalError](err); !ok || !named(refusal.Reason) {
				t.Errorf("%s has not declared %s: %v", m.Name(), undeclared, err)
			}
			if _, warning, err := m.Scorer(s); err == nil && (undeclared&^(policy.Omissible|policy.Individual) != 0 || !named(warning)) {
				t.Errorf("%s scores %s, with the warning %q", m.Name(), undeclared, warning)
			}
		}
		if features&policy.Individual != 0 && (evaluate.LowerBound(s) != 0 || evaluate.Monotone(s)) {
			t.Error("a bound is given")
		}
	})
}
