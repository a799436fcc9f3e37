package shadow_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/shadow"
)

// ring has a type at each group, which overflows to the next.
func ring(servers []int, loads []float64) *models.System {
	s := &models.System{}
	for g, n := range servers {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint("g", g), Servers: n, Layer: 1})
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint("t", g), Rate: loads[g], Service: 1, Route: models.Route(g, (g+1)%len(servers))})
	}
	return s
}

func exact(t *testing.T, s *models.System, routes map[int][]int) float64 {
	s = s.Clone()
	for m, route := range routes {
		s.Traffic[m].Route = models.Route(route...)
	}
	method, _ := evaluate.Lookup("exact")
	r, err := method.Evaluate(t.Context(), s, evaluate.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r.Blocking
}

func TestMostOfTheGainOfBruteForceIsFound(t *testing.T) {
	const groups, systems = 4, 12
	rng, found, possible := rand.New(rand.NewPCG(1, 1)), 0.0, 0.0
	for range systems {
		servers, loads := make([]int, groups), make([]float64, groups)
		for g := range servers {
			servers[g] = 2 + rng.IntN(3)
			loads[g] = float64(servers[g]) * (0.1 + rng.Float64())
		}
		s, best := ring(servers, loads), math.Inf(1)
		for code := range 81 {
			routes := map[int][]int{}
			for m, rest := 0, code; m < groups; m, rest = m+1, rest/3 {
				routes[m] = []int{m, (m + 1 + rest%3) % groups}
			}
			best = min(best, exact(t, s, routes))
		}
		routes, err := shadow.Problem{System: s, Choices: make([][]int, groups), Kept: 1, Limit: groups}.Reroute(t.Context(), rng)
		if err != nil {
			t.Fatal(err)
		}
		before := exact(t, s, nil)
		found, possible = found+math.Log(before/exact(t, s, routes)), possible+math.Log(before/best)
	}
	if t.Logf("%.3f of the gain", found/possible); found < 0.8*possible {
		t.Fail()
	}
}

func TestTheOneChangeGoesToTheCrowdedGroup(t *testing.T) {
	s := ring([]int{5, 5, 5, 20}, []float64{9, 5, 1, 1})
	routes, err := shadow.Problem{System: s, Choices: make([][]int, 4), Kept: 1, Limit: 1}.Reroute(t.Context(), rand.New(rand.NewPCG(1, 1)))
	if err != nil || len(routes) != 1 || !slices.Equal(routes[0], []int{0, 3}) {
		t.Errorf("got %v, %v", routes, err)
	}
}

func TestRoutesKeepToTheChoicesAndTheLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		servers := rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 3, 10, 900}), 3, 30).Draw(t, "servers")
		n := len(servers)
		s := ring(servers, rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1e-9, 0.5, 8, 1e5}), n, n).Draw(t, "loads"))
		p := shadow.Problem{System: s, Choices: make([][]int, n), Kept: rapid.IntRange(0, 1).Draw(t, "kept"), Limit: rapid.IntRange(0, n).Draw(t, "limit")}
		for m := 0; m < n; m += 2 {
			p.Choices[m] = []int{m, (m + 1) % n, (m + 2) % n}
		}
		routes, err := p.Reroute(context.Background(), rand.New(rand.NewPCG(1, 1)))
		if err != nil || len(routes) > p.Limit {
			t.Fatalf("%d routes, %v", len(routes), err)
		}
		for m, route := range routes {
			barred := func(g int) bool { return p.Choices[m] != nil && !slices.Contains(p.Choices[m], g) }
			if len(route) != 2 || route[0] == route[1] || p.Kept == 1 && route[0] != m || slices.ContainsFunc(route, barred) || slices.Equal(route, []int{m, (m + 1) % n}) {
				t.Fatalf("type %d has the route %v", m, route)
			}
		}
	})
}

func TestTheOrderIsThatOfTheExactChain(t *testing.T) {
	s := ring([]int{2, 2, 2, 9}, []float64{0.4, 3, 1.5, 0.5})
	routes, done := map[int][]int{0: {0, 3}, 1: {1, 3}, 3: {3, 1}}, map[int][]int{}
	for _, m := range shadow.Order(s, routes) {
		with := func(m int) float64 {
			tried := maps.Clone(done)
			tried[m] = routes[m]
			return exact(t, s, tried)
		}
		for other := range routes {
			if done[other] == nil && with(other) < with(m) {
				t.Errorf("after %v comes type %d, and %d gains more", done, m, other)
			}
		}
		done[m] = routes[m]
	}
	if len(done) != len(routes) {
		t.Errorf("only %v were ordered", done)
	}
}
