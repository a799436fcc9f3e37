package twostream

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/models"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s = %.8g, want %.8g within a share of %g", what, got, want, tolerance)
	}
}

// The traffic of Figs. 2 and 3 of Chan and Wong (2018), and the paper's own models of it.
var (
	burstyType   = models.Traffic{Rate: 18, Service: 1, Peakedness: 1.5}
	finiteType   = models.Traffic{Rate: 1.5, Service: 1, Sources: 30}
	paperBursts  = flow.Bursts{Peak: 26.174, TurnOff: 4.793, TurnOn: 10.555}
	paperSources = population{sources: 30, rate: 1.5, elsewhere: 1}
)

// reference has groups of 20. Each type tries its own, and then nine others at random.
func reference(groups int, traffic models.Traffic) *models.System {
	s := &models.System{Groups: slices.Repeat([]models.Group{{Servers: 20}}, groups)}
	all := make([]int, groups)
	for g := range all {
		all[g] = g
	}
	for g := range groups {
		traffic.Route = []models.Step{{Group: g}, {Any: 9, Groups: slices.Delete(slices.Clone(all), g, g+1)}}
		s.Traffic = append(s.Traffic, traffic)
	}
	return s
}

// wholeChain solves a group whose state is its sources' calls here, theirs elsewhere, and other calls.
func wholeChain(t *testing.T, p population, others float64, servers int) (own, full float64) {
	t.Helper()
	chain, err := markov.Explore(t.Context(), 3, 1e5, func(x []int32, emit func(int, int32, float64)) {
		calls, rates := p.rate*float64(int32(p.sources)-x[0]-x[1]), [3]float64{}
		if int(x[0]+x[2]) < servers {
			rates[0], rates[2] = calls, others
		} else {
			rates[1] = calls * p.elsewhere
		}
		for dim, rate := range rates {
			if rate > 0 {
				emit(dim, 1, rate)
			}
			if x[dim] > 0 {
				emit(dim, -1, float64(x[dim]))
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	pi := slices.Repeat([]float64{1 / float64(chain.Len())}, chain.Len())
	if err := markov.NewSolver(chain).Solve(t.Context(), pi, 1e-7); err != nil {
		t.Fatal(err)
	}
	calls := 0.0
	for i, weight := range pi {
		x := chain.State(i)
		idle := weight * float64(int32(p.sources)-x[0]-x[1])
		if calls += idle; int(x[0]+x[2]) == servers {
			own, full = own+idle, full+weight
		}
	}
	return own / calls, full
}

func TestGroupsOfThePaper(t *testing.T) {
	own, others := paperBursts.Blocking(2, 20)
	near(t, "bursts", own, 0.19028, 5e-5)
	near(t, "beside bursts", others, 0.15354, 5e-5)
	own, others = wholeChain(t, paperSources, 2, 20)
	near(t, "sources", own, 0.12752, 5e-5)
	near(t, "beside sources", others, 0.16430, 5e-5)
}

func TestPopulationAgainstItsWholeChain(t *testing.T) {
	for _, c := range []struct {
		population
		others    float64
		servers   int
		tolerance float64
	}{
		{population{12, 0.7, 0}, 3, 8, 1e-6}, {population{5, 2, 0}, 3, 8, 1e-6}, {population{8, 2, 0}, 0, 8, 1e-6}, {population{12, 0.7, 0.6}, 0, 5, 1e-6},
		// With both other calls and other groups it is an approximation, at its worst for few sources.
		{paperSources, 2, 20, 0.01}, {population{12, 9, 0.9}, 6, 4, 0.02}, {population{5, 2, 0.5}, 3, 8, 0.02}, {population{1, 1, 1}, 1, 1, 0.03}, {population{3, 5, 1}, 0.3, 6, 0.1},
	} {
		own, others := new(ladder).blocking(c.population, c.others, c.servers)
		wantOwn, wantOthers := wholeChain(t, c.population, c.others, c.servers)
		near(t, fmt.Sprint(c, " own"), own, wantOwn, c.tolerance)
		near(t, fmt.Sprint(c, " others"), others, wantOthers, c.tolerance)
	}
}

func solved(t *testing.T, s *models.System) *flow.Outcome {
	t.Helper()
	o, err := Solver(false)(t.Context(), s)
	if err != nil || o.Warnings != nil {
		t.Fatal(err, o)
	}
	return o
}

func oneGroup(servers int, types ...models.Traffic) *models.System {
	for m := range types {
		types[m].Route = models.Route(0)
	}
	return &models.System{Groups: []models.Group{{Servers: servers}}, Traffic: types}
}

func TestOneGroupIsEngsets(t *testing.T) {
	for _, c := range []struct {
		servers, sources int
		load             float64
	}{{20, 30, 1.5}, {0, 3, 1}, {3, 3, 2}, {5, 3, 2}, {99999, 30, 1}, {1, 2, 1e6}, {300, 400, 1}, {900, 1000, 50}, {10, 1e9, 8e-9}} {
		want := 1.0
		for n := 1; n <= c.servers; n++ {
			spill := max(float64(c.sources-n), 0) * c.load * want
			want = spill / (float64(n) + spill)
		}
		o := solved(t, oneGroup(c.servers, models.Traffic{Sources: c.sources, Rate: c.load / 2, Service: 2}))
		near(t, fmt.Sprint(c), o.Types[0].Blocking, want, 1e-9)
		near(t, fmt.Sprint(c, " carried"), o.Carried[0], float64(c.sources)*c.load*(1-want)/(1+c.load*(1-want)), 1e-6)
	}
}

func TestLikePopulationsAreOne(t *testing.T) {
	part := func(n int) models.Traffic { return models.Traffic{Sources: n, Rate: 1.5, Service: 1} }
	near(t, "blocking", solved(t, oneGroup(20, part(10), part(20))).Types[1].Blocking, solved(t, oneGroup(20, part(30))).Types[0].Blocking, 1e-9)
}

// Very many sources, and very mild bursts, are Poisson traffic.
func TestAllKindsAtOneGroup(t *testing.T) {
	s := oneGroup(10, models.Traffic{Sources: 1e8, Rate: 3e-8, Service: 1}, models.Traffic{Rate: 3, Service: 1, Peakedness: 1 + 1e-7}, models.Traffic{Rate: 2, Service: 1})
	for m, got := range solved(t, s).Types {
		near(t, fmt.Sprint("type ", m), got.Blocking, erlang.B(8, 10), 1e-5)
	}
}

// In overload nearly all sources are busy elsewhere, and the chance that few are underflows.
func TestNearlyAllSourcesAway(t *testing.T) {
	const sources, rate, servers = 600, 1000, 3
	own, _ := new(ladder).blocking(population{sources, rate, 1}, 0, servers)
	// No call is lost, so the group carries what it admits of the whole population's load.
	if carried := (1 - own) * sources * rate / (1 + rate); !(carried > 0.98*servers && carried < servers) {
		t.Errorf("%d servers carry %v", servers, carried)
	}
}

// Whatever the load, groups carry no more than their servers, nor sources more than their number.
func TestOverflowAtAnyLoad(t *testing.T) {
	for _, rate := range []float64{1e-12, 1e-3, 1, 30, 1e4, 1e9} {
		for _, servers := range []int{0, 1, 25, 200} {
			s := &models.System{Groups: []models.Group{{Servers: servers}, {Servers: 12}}, Traffic: []models.Traffic{
				{Sources: 30, Rate: rate, Service: 1, Route: models.Route(0, 1)}, {Sources: 20, Rate: rate, Service: 1, Route: models.Route(1, 0)}}}
			o, err := Solver(false)(t.Context(), s)
			if err != nil || slices.Contains(o.Warnings, unsettledWarning) || slices.Contains(o.Warnings, eagerWarning) != (rate > eager) {
				t.Fatal(rate, servers, o, err)
			}
			for i, got := range o.Types {
				if !(got.Blocking >= 0 && got.Carried <= 1.001*float64(s.Traffic[i].Sources) && o.Carried[i] <= 1.02*float64(s.Groups[i].Servers)) {
					t.Errorf("rate %v on %d: %+v", rate, servers, o)
				}
			}
		}
	}
}

func TestObjections(t *testing.T) {
	uncertain := oneGroup(20, finiteType)
	uncertain.Uncertainty.All = 0.1
	for want, s := range map[string]*models.System{"`sources` together with uncertain rates": uncertain, "states": oneGroup(5000, models.Traffic{Sources: 9000, Rate: 1, Service: 1})} {
		if got := Objection(s); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func BenchmarkReference(b *testing.B) {
	for name, traffic := range map[string]models.Traffic{"bursts": burstyType, "sources": finiteType} {
		for _, groups := range []int{10, 100} {
			s := reference(groups, traffic)
			b.Run(fmt.Sprint(name, "/", groups), func(b *testing.B) {
				for b.Loop() {
					if _, err := Solver(false)(b.Context(), s); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestWarnsOfOverflowFromFewGroups(t *testing.T) {
	chain := &models.System{Groups: []models.Group{{Servers: 3}, {Servers: 1}, {Servers: 1}},
		Traffic: []models.Traffic{{Sources: 6, Rate: 0.37, Service: 1, Route: models.Route(0, 1, 2)}}}
	alone := chain.Clone()
	alone.Traffic[0].Route = models.Route(0)
	for s, want := range map[*models.System]bool{chain: true, alone: false, reference(10, burstyType): false} {
		o, err := Solver(false)(t.Context(), s)
		if err != nil || slices.Contains(o.Warnings, narrowWarning) != want {
			t.Errorf("%d groups and %d attempts: got %q, %v", len(s.Groups), s.Traffic[0].Attempts(), o.Warnings, err)
		}
	}
}
