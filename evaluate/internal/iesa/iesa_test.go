package iesa

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"pgregory.net/rapid"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// plainLoop is §5.4 of Chan and others (2016) as a plain scalar loop, with its
// own Erlang formula. It keeps one level at a time and tabulates P for each, so
// it is also a fair yardstick for speed. It returns the blocking by type.
func plainLoop(s *models.System, plus bool) []float64 {
	load := make([]float64, len(s.Traffic))
	for m := range load {
		load[m] = s.Traffic[m].Load()
	}
	for layer := 1; ; layer++ {
		size := 0
		for _, g := range s.Groups {
			if g.Layer == layer {
				size++
			}
		}
		if size == 0 {
			break
		}
		routes := make([][]int, len(load))
		e, below := make([][]float64, len(load)), make([][]float64, len(load))
		for m, t := range s.Traffic {
			for _, step := range t.Route {
				if s.Groups[step.Group].Layer == layer {
					routes[m] = append(routes[m], step.Group)
				}
			}
			if k := len(routes[m]); k > 0 {
				e[m], below[m] = make([]float64, k), make([]float64, k)
				e[m][0], load[m] = load[m], 0
			}
		}
		a, b, before := make([]float64, len(s.Groups)), make([]float64, len(s.Groups)), make([]float64, len(s.Groups))
		for j := 1; j <= size; j++ {
			for m, route := range routes {
				for n, g := range route {
					a[g] += e[m][n]
				}
			}
			for g := range b {
				if s.Groups[g].Layer != layer {
					continue
				}
				before[g], b[g] = b[g], 1
				for i := 1; i <= s.Groups[g].Servers; i++ {
					b[g] = a[g] * b[g] / (float64(i) + a[g]*b[g])
				}
			}
			tables := map[int][]float64{}
			for m, route := range routes {
				k := len(route)
				if tables[k] == nil {
					tables[k] = gradingTable(k, j, size, plus)
				}
				p := tables[k]
				for n := k; n >= 1; n-- {
					g := route[n-1]
					x := e[m][n-1]*b[g] + below[m][n-1]*(b[g]-before[g])
					below[m][n-1] += e[m][n-1]
					e[m][n-1] = 0
					load[m] += x * p[n]
					if n < k {
						e[m][n] = x * (1 - p[n])
					}
				}
			}
		}
	}
	for m := range load {
		load[m] /= s.Traffic[m].Load()
	}
	return load
}

// gradingTable is (2) or (3) for n = 0 to k.
func gradingTable(k, j, size int, plus bool) []float64 {
	choose := func(n, r int) float64 {
		c := 1.0
		for i := range r {
			c *= float64(n-i) / float64(i+1)
		}
		return c
	}
	p := make([]float64, k+1)
	for n := range p {
		switch {
		case n == k:
			p[n] = 1
		case j >= k && plus:
			p[n] = choose(j, k-n) / choose(size, k-n)
		case j >= k:
			p[n] = choose(j-n, k-n) / choose(size-n, k-n)
		}
	}
	return p
}

func checkAgainstPlainLoop(t rapid.TB, s *models.System, plus bool) {
	got, err := Solve(context.Background(), flow.Compile(s), Options{Plus: plus})
	if err != nil {
		t.Fatal(err)
	}
	for m, want := range plainLoop(s, plus) {
		if !scalar.EqualWithinAbsOrRel(got.Types[m].Blocking, want, 1e-14, 1e-10) {
			t.Fatalf("type %d: got %v, want %v", m, got.Types[m].Blocking, want)
		}
	}
}

func TestAgainstPlainLoop(t *testing.T) {
	checkAgainstPlainLoop(t, twoLayers(t), true)
	rapid.Check(t, func(t *rapid.T) {
		f := models.Layered{Servers: rapid.IntRange(1, 12).Draw(t, "servers"), Types: rapid.IntRange(1, 70).Draw(t, "types"),
			Skew: 0.6, Proportional: rapid.Bool().Draw(t, "proportional"), Seed: rapid.Uint64().Draw(t, "seed")}
		for range rapid.IntRange(1, 3).Draw(t, "layers") {
			n := rapid.IntRange(1, 14).Draw(t, "groups")
			f.Groups, f.Attempts = append(f.Groups, n), append(f.Attempts, rapid.IntRange(1, n).Draw(t, "attempts"))
			f.Load += float64(n*f.Servers) * rapid.Float64Range(0.4, 1.5).Draw(t, "load")
		}
		s, err := f.Generate()
		if err != nil {
			t.Fatal(err)
		}
		for g := range s.Groups {
			s.Groups[g].Servers += g%3 - 1
		}
		checkAgainstPlainLoop(t, s, rapid.Bool().Draw(t, "plus"))
	})
}

func twoLayers(t testing.TB) *models.System {
	s, err := models.Layered{Groups: []int{60, 40}, Attempts: []int{20, 20}, Servers: 10, Types: 500, Load: 960, Seed: 1}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The allocations are those of setting up: five times the levels add none.
func TestLevelsDoNotAllocate(t *testing.T) {
	allocations := func(groups int) float64 {
		s, err := models.Layered{Groups: []int{groups}, Attempts: []int{20}, Servers: 10, Types: 500, Load: 9.9 * float64(groups), Seed: 1}.Generate()
		if err != nil {
			t.Fatal(err)
		}
		net := flow.Compile(s)
		return testing.AllocsPerRun(3, func() { _, _ = Solve(t.Context(), net, Options{Plus: true}) })
	}
	if few, many := allocations(24), allocations(120); math.Abs(many-few) > 2 || many > 60 {
		t.Errorf("%v allocations for 24 levels, and %v for 120", few, many)
	}
}

func BenchmarkTwoLayers(b *testing.B) {
	s := twoLayers(b)
	b.Run("iesa+", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := Solve(b.Context(), flow.Compile(s), Options{Plus: true}); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("plain loop", func(b *testing.B) {
		for b.Loop() {
			plainLoop(s, true)
		}
	})
}
