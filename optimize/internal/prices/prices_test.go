package prices

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
)

// pricer verifies a file's design by a simulation of so many arrivals.
func pricer(t *testing.T, file string, arrivals int64) Pricer {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+file+"\noptimize: {vary: {servers: {min: 0, max: 40}}}"), "test")
	if err != nil {
		t.Fatal(err)
	}
	l := lab.New(p, 1, 1)
	e := lab.Entrant{}
	e.Design = l.Space.Start()
	found, err := lab.Compare(t.Context(), [][]*models.System{l.Systems(e.Design)}, evaluate.Comparison{Seed: 1, Threads: 1, Arrivals: arrivals, Replications: 8})
	if err != nil {
		t.Fatal(err)
	}
	e.Results = found[0]
	return Pricer{Lab: l, Design: e}
}

func estimate(t *testing.T, p Pricer, name string, groups int) []Price {
	t.Helper()
	method, _ := evaluate.Lookup(name)
	scorer, _, err := method.Scorer(p.Lab.Space.Demanding())
	if err != nil {
		t.Fatal(err)
	}
	list, err := p.Estimate(t.Context(), scorer, groups)
	if err != nil {
		t.Fatal(err)
	}
	return list
}

func erlangB(servers int, load float64) float64 {
	b := 1.0
	for n := 1; n <= servers; n++ {
		b = load * b / (float64(n) + load*b)
	}
	return b
}

func TestSeparateGroupsFollowErlang(t *testing.T) {
	p := pricer(t, `groups: [{name: idle, servers: 1}, {name: a, servers: 9}, {name: b, servers: 4}]
traffic: [{name: x, rate: 5, route: [a]}, {name: y, rate: 1.5, service: 2, route: [b]}]`, 400_000)
	blocking := func(a, b int, x, y float64) float64 { return (x*erlangB(a, x) + y*erlangB(b, 2*y)) / (x + y) }
	base := blocking(9, 4, 5, 1.5)
	want := [][3]float64{{2, blocking(9, 5, 5, 1.5) - base, blocking(9, 4, 5, 2) - base}, {1, blocking(10, 4, 5, 1.5) - base, blocking(9, 4, 6, 1.5) - base}}
	solved, err := p.Solve(t.Context())
	if err != nil || len(solved) != 3 || solved[2].Erlang != nil || math.Abs(solved[2].Server) > 1e-9 {
		t.Fatal(solved, err)
	}
	for tolerance, list := range map[float64][]Price{1e-6: solved[:2], 0.08: estimate(t, p, "conditioned", 2)} {
		for i, w := range want {
			if got := list[i]; got.Group != int(w[0]) || math.Abs(got.Server/w[1]-1) > tolerance || math.Abs(*got.Erlang/w[2]-1) > tolerance {
				t.Errorf("group %d: %v and %v, want %v", got.Group, got.Server, *got.Erlang, w)
			}
		}
	}
}

func TestAServerIsAddedToEveryShift(t *testing.T) {
	s := &models.System{Groups: []models.Group{{Servers: 3}}, Shifts: []models.Shift{{}, {Servers: map[int]int{0: 1}}}}
	if more := withServer(s, 0); more.ServersIn(0, 0) != 4 || more.ServersIn(0, 1) != 2 || s.ServersIn(0, 1) != 1 {
		t.Errorf("got %+v from %+v", more, s)
	}
}
