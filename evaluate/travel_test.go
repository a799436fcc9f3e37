package evaluate_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// areas draws a town whose areas share so many routes of four groups.
func areas(types, routes int) *models.System {
	const groups = 30
	rng, s := rand.New(rand.NewPCG(1, 1)), &models.System{Deadlines: []float64{0.5, 0.9}}
	for g := range groups {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: 10 + g, Layer: 1})
	}
	for m := range types {
		order := rand.New(rand.NewPCG(uint64(m%routes), 2)).Perm(groups)[:4]
		t := models.Traffic{Name: fmt.Sprint(m), Rate: 1300 * rng.Float64() / float64(types), Service: 1, Route: models.Route(order...)}
		for _, g := range slices.Sorted(slices.Values(order)) {
			t.Travel = append(t.Travel, models.GroupTime{Group: g, Time: rng.Float64()})
		}
		s.Traffic = append(s.Traffic, t)
	}
	return s
}

func TestTypesThatShareARouteGetWhatTheyWouldApart(t *testing.T) {
	shared := areas(120, 40)
	apart := shared.Clone()
	for m := range apart.Traffic {
		apart.Traffic[m].Service *= 1 + 1e-14*float64(m)
	}
	for _, name := range []string{"fpa", "fpam", "opca", "iesa", "iesa+", "iesam+", "conditioned"} {
		got, want := run(t, name, shared), run(t, name, apart)
		for m, w := range want.Traffic {
			g := got.Traffic[m]
			for i, pair := range [][2]float64{{g.Blocking, w.Blocking}, {g.Carried, w.Carried}, {g.Overflow, w.Overflow}, {*g.Travel, *w.Travel}, {*g.Late, *w.Late}} {
				near(t, fmt.Sprintf("%s, type %d, figure %d", name, m, i), pair[0], pair[1], 1e-7)
			}
		}
	}
}

// Erlang's formula gives 2/5 lost at two servers, of which one would lose 2/3.
func TestTravelFollowsTheLoadServed(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, rate: 2, route: [a, b], travel: {a: 1, b: 4}}]")
	s.Deadlines = []float64{1}
	for _, name := range []string{"fpa", "iesa+", "conditioned", "larson", "mol"} {
		r := run(t, name, s)
		x := r.Traffic[0]
		near(t, name+": travel", *r.Travel, (1-x.Blocking+3*x.Overflow)/(1-x.Blocking), 1e-9)
		near(t, name+": late", *r.Late, x.Blocking+x.Overflow, 1e-9)
		near(t, name+": late against the truth", *r.Late, 2.0/3, 0.1)
	}
}

func TestTravelThroughAPeriodAndUncertainRates(t *testing.T) {
	const traffic = "groups: [{name: a, servers: 6}, {name: b, servers: 14}]\ntraffic: [{name: x, rate: 7, route: [a, b], travel: {a: 1, b: 4}, service_at: {b: 0.8}%s}]"
	for _, text := range []string{
		"period: 400\nprofiles: [{name: p, factors: [0.2, 1, 1.8, 0.6]}]\n" + fmt.Sprintf(traffic, ", profile: p"),
		"uncertainty: {all: 0.5}\n" + fmt.Sprintf(traffic, ""),
	} {
		s := parse(t, text)
		s.Deadlines = []float64{2}
		got, want := run(t, "fpa", s), runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e6})
		near(t, "travel", *got.Travel, *want.Travel, 0.03)
		near(t, "late", *got.Late, *want.Late, 0.03)
	}
}

func BenchmarkScoreOfAreas(b *testing.B) {
	for _, c := range [][2]int{{261, 261}, {4835, 261}, {4835, 4835}} {
		b.Run(fmt.Sprintf("%d types, %d routes", c[0], c[1]), func(b *testing.B) {
			s := areas(c[0], c[1])
			scorer, _, err := method(b, "iesa+").Scorer(s)
			for err == nil && b.Loop() {
				_, err = scorer.Score(b.Context(), s)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
