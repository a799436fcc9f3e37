package evaluate_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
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
func missed(t *rapid.T, s *models.System, want evaluate.Result, o evaluate.Options) (misses []string) {
	got := runWith(t, "simulate", s, o)
	for m := range s.Traffic {
		for _, metric := range []models.Metric{models.Blocking, models.Overflow, models.Wait, models.Travel, models.Late} {
			measure := func(r evaluate.Result) evaluate.Estimate {
				if metric == models.Late {
					return r.LateAfter(s, s.Deadlines[0], []int{m})
				}
				return r.Measure(s, metric, []int{m})
			}
			if e, truth := measure(got), measure(want).Value; !(math.Abs(e.Value-truth) <= 2*max(e.High-e.Value, e.Value-e.Low)+1e-9) {
				misses = append(misses, fmt.Sprintf("%s of type %d is %v, from %v to %v, and truly %v", metric, m, e.Value, e.Low, e.High, truth))
			}
		}
	}
	return misses
}
