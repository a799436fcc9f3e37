package conditioned

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"pgregory.net/rapid"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

func TestOccupancyIsErlangsWithoutSlope(t *testing.T) {
	for _, c := range []struct {
		a float64
		n int
	}{{5, 10}, {800, 10}, {0.01, 3}, {9900, 10_000}} {
		b := erlang.B(c.a, c.n)
		idle := float64(c.n) - c.a*(1-b)
		gotB, gotIdle, gotVariance := occupancy(c.a, 1, c.n)
		if !scalar.EqualWithinRel(gotB, b, 1e-9) || !scalar.EqualWithinRel(gotIdle, idle, 1e-7) || !scalar.EqualWithinRel(gotVariance, c.a*(1-b)-c.a*b*idle, 1e-5) {
			t.Errorf("%v: got %v, %v, %v", c, gotB, gotIdle, gotVariance)
		}
	}
}

// With full availability the total is Erlang's system, at any size and load.
func TestFullAvailability(t *testing.T) {
	for _, f := range []models.Hunt{{Groups: 1, Servers: 1, Load: 1}, {Groups: 1, Servers: 10, Load: 800}, {Groups: 10, Servers: 1, Load: 5}, {Groups: 3, Servers: 7, Load: 2},
		{Groups: 1, Servers: 100_000, Load: 99_000}, {Groups: 20, Servers: 10, Load: 150}, {Groups: 4, Servers: 50, Load: 1e7}} {
		f.Attempts = f.Groups
		s, err := f.Generate()
		if err != nil {
			t.Fatal(err)
		}
		o, err := Solve(t.Context(), flow.Compile(s), false)
		if want := erlang.B(f.Load, f.Groups*f.Servers); err != nil || !scalar.EqualWithinRel(o.Blocking(s), want, 1e-3) {
			t.Errorf("%+v: got %v (%v), want %v", f, o.Blocking(s), err, want)
		}
	}
}

func TestAlwaysConvergesAndConserves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := &models.System{}
		sizes := rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 1, 2, 5, 10, 10, 40, 300}), 1, 12).Draw(t, "servers")
		order := make([]int, len(sizes))
		for g, n := range sizes {
			s.Groups, order[g] = append(s.Groups, models.Group{Servers: n}), g
		}
		for range rapid.IntRange(1, 12).Draw(t, "types") {
			route := rapid.Permutation(order).Draw(t, "order")[:rapid.IntRange(1, len(order)).Draw(t, "length")]
			s.Traffic = append(s.Traffic, models.Traffic{Rate: math.Exp(rapid.Float64Range(-6, 7).Draw(t, "log rate")), Service: 2, Route: models.Route(route...)})
		}
		o, err := Solve(context.Background(), flow.Compile(s), rapid.Bool().Draw(t, "quick"))
		if err != nil || len(o.Warnings) > 0 {
			t.Fatal(err, o.Warnings)
		}
		for m, got := range o.Types {
			load := s.Traffic[m].Load()
			if !(got.Blocking >= 0 && got.Blocking <= 1) || math.Abs(got.Carried-load*(1-got.Blocking)) > 1e-6*load {
				t.Fatalf("type %d: %+v", m, got)
			}
		}
		for g, carried := range o.Carried {
			if !(carried <= float64(sizes[g])) {
				t.Fatalf("group %d carries %v on %d servers", g, carried, sizes[g])
			}
		}
	})
}

func BenchmarkSolve(b *testing.B) {
	for name, c := range map[string]struct {
		models.Layered
		quick bool
	}{
		"two layers":   {models.Layered{Groups: []int{60, 40}, Attempts: []int{20, 20}, Servers: 10, Types: 500, Load: 960}, false},
		"search score": {models.Layered{Groups: []int{40}, Attempts: []int{6}, Servers: 10, Types: 200, Load: 350}, true},
	} {
		s, err := c.Generate()
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Solve(b.Context(), flow.Compile(s), c.quick); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestARingIsItsRotations(t *testing.T) {
	s := &models.System{}
	for _, servers := range []int{3, 5, 2, 8, 4, 0} {
		s.Groups = append(s.Groups, models.Group{Servers: servers, Shared: true})
	}
	for m, ring := range [][]int{{0, 1, 2}, {4, 3, 1, 0}, {2, 5, 3}, {2, 4}} {
		s.Traffic = append(s.Traffic, models.Traffic{Rate: 0.5 + 0.4*float64(m), Service: 1, Route: []models.Step{{Any: len(ring), Groups: ring}}})
	}
	rings, apart := flow.Rotated(s), flow.Rotated(s)
	for i := range apart.Streams {
		apart.Streams[i].Ring = false
	}
	if heads, _ := headsOf(rings); len(heads) != 6 {
		t.Errorf("%d streams, want three rings and three rotations", len(heads))
	}
	got, _ := Solve(t.Context(), rings, false)
	want, _ := Solve(t.Context(), apart, false)
	for m, x := range got.Types {
		if y := want.Types[m]; !floats.EqualApprox([]float64{x.Blocking, x.Overflow, x.Carried}, []float64{y.Blocking, y.Overflow, y.Carried}, 1e-9) {
			t.Errorf("type %d: got %+v, want %+v", m, x, y)
		}
	}
	if !floats.EqualApprox(got.Carried, want.Carried, 1e-9) {
		t.Errorf("the groups carry %v, want %v", got.Carried, want.Carried)
	}
}
