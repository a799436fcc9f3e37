package subsystem

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// exactly solves the small system of one route by the method "exact".
func exactly(t rapid.TB, load float64, route []Group) float64 {
	s := &models.System{Traffic: []models.Traffic{{Name: "x", Rate: load, Service: 1}}}
	for g, group := range route {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: group.Servers, Layer: 1})
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(g), Rate: group.Load, Service: 1, Route: models.Route(g)})
		s.Traffic[0].Route = append(s.Traffic[0].Route, models.Step{Group: g})
	}
	exact, _ := evaluate.Lookup("exact")
	r, err := exact.Evaluate(context.Background(), s, evaluate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r.Traffic[0].Blocking
}

// floorOf gives each group a type of its own, and returns the floor of one more, which
// starts at group 0 and may go on to any others.
func floorOf(ctx context.Context, load float64, groups []Group, start []int, length int, seconds float64) float64 {
	types, servers := []Type{{Load: load, Start: start, Length: length, Wanted: true}}, []int{}
	for g, group := range groups {
		types, servers = append(types, Type{Load: group.Load, Start: []int{g}}), append(servers, group.Servers)
		types[0].Options = append(types[0].Options, g)
	}
	return Floors(ctx, servers, types, seconds)[0]
}

func drawGroups(t *rapid.T, fewest, most, servers int) []Group {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Group {
		n := rapid.IntRange(0, servers).Draw(t, "servers")
		return Group{n, float64(n+1) * rapid.SampledFrom([]float64{0.7, 0, 0.05, 0.4, 1, 3}).Draw(t, "crowding")}
	}), fewest, most).Draw(t, "groups")
}

func justBelow(got, want float64) bool { return got <= want*(1+1e-9) && got >= 0.99*want }

func TestAChainErrsLowAndLittle(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		groups, load := drawGroups(rt, 1, deepest, 8), rapid.SampledFrom([]float64{3, 0.5, 9, 40}).Draw(rt, "load")
		got := floorOf(t.Context(), load, groups, []int{0, 1, 2}[:len(groups)], len(groups), 1)
		if want := exactly(rt, load, groups); !justBelow(got, want) {
			rt.Fatalf("got %v, and exact %v", got, want)
		}
	})
}

// With no traffic but the type's, a chain is one large group.
func TestALargeChainGivesErlangsFormula(t *testing.T) {
	for _, load := range []float64{60, 150, 400} {
		m, c := &meter{ctx: t.Context(), left: math.Inf(1)}, &chain{load: load, full: 1}
		for _, n := range []int{100, 0, 20, 30} {
			c = c.then(Group{Servers: n}, m)
		}
		if want := exactly(t, load, []Group{{Servers: 150}}); c.full > want || c.full < 0.9*want {
			t.Errorf("load %v: got %v, want %v", load, c.full, want)
		}
	}
}

func TestTheFloorIsThatOfTheBestRouteOrLower(t *testing.T) {
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	rapid.Check(t, func(rt *rapid.T) {
		groups, length, best := drawGroups(rt, 4, 4, 3), rapid.IntRange(2, 4).Draw(rt, "length"), 1.0
		var try func(route []int)
		try = func(route []int) {
			var on []Group
			for _, g := range route {
				on = append(on, groups[g])
			}
			if len(route) == length {
				best = min(best, exactly(rt, 2, on))
			}
			for g := 0; g < len(groups) && len(route) < length; g++ {
				if !slices.Contains(route, g) {
					try(append(route, g))
				}
			}
		}
		try([]int{0})
		last := floorOf(stopped, 2, groups, []int{0}, length, 1)
		for _, seconds := range []float64{0, 3e-6, 1e-5, 3e-5, 1e-4, 1} {
			got := floorOf(t.Context(), 2, groups, []int{0}, length, seconds)
			if got > best*(1+1e-9) || got < 0.99*last {
				rt.Fatalf("in %v s: %v after %v, and the best route has %v", seconds, got, last, best)
			}
			last = got
		}
		if length <= deepest && !justBelow(last, best) {
			rt.Fatalf("got %v, and the best route has %v", last, best)
		}
	})
}

func BenchmarkFloors(b *testing.B) {
	groups := []Group{{120, 0}, {25, 14}, {24, 18}, {20, 15}, {20, 19}, {10, 9}, {8, 6}, {60, 55}}
	for b.Loop() {
		floorOf(b.Context(), 120, groups, []int{0}, 3, 10)
	}
}
