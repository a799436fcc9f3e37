package markov

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// sharing is a group of servers that several types share. Whatever their holding
// times, the counts are independent Poisson variables, truncated.
type sharing struct {
	servers         int32
	loads, holdings []float64
}

func (g sharing) moves(state []int32, emit func(int, int32, float64)) {
	busy := int32(0)
	for _, n := range state {
		busy += n
	}
	for d, n := range state {
		if busy < g.servers {
			emit(d, 1, g.loads[d]/g.holdings[d])
		}
		if n > 0 {
			emit(d, -1, float64(n)/g.holdings[d])
		}
	}
}

func (g sharing) productForm(c *Chain) []float64 {
	pi := slices.Repeat([]float64{1}, c.Len())
	for i := range pi {
		for d, n := range c.State(i) {
			pi[i] *= math.Pow(g.loads[d], float64(n)) / math.Gamma(float64(n+1))
		}
	}
	floats.Scale(1/floats.Sum(pi), pi)
	return pi
}

func TestEachSolverFindsTheProductForm(t *testing.T) {
	for name, g := range map[string]sharing{
		"even":       {12, []float64{3, 2, 4}, []float64{1, 2, 1.5}},
		"rare":       {12, []float64{0.01, 0.2, 0.05}, []float64{1, 2, 1.5}},
		"overloaded": {12, []float64{30, 20, 40}, []float64{1, 2, 1.5}},
		"stiff":      {12, []float64{3, 2, 4}, []float64{1, 1e3, 1e6}},
	} {
		c, err := Explore(t.Context(), 3, 1000, g.moves)
		if err != nil || c.Len() != 15*14*13/6 {
			t.Fatalf("%s: %v, or the wrong number of states", name, err)
		}
		s, want := NewSolver(c), g.productForm(c)
		s.SetScales(g.holdings)
		for way, solve := range map[string]func([]float64) error{
			"Solve":       func(pi []float64) error { return s.Solve(t.Context(), pi, 1e-11) },
			"sweeps":      func(pi []float64) error { return s.iterate(t.Context(), pi, 1e-11) },
			"elimination": func(pi []float64) error { return c.eliminate(t.Context(), pi) },
		} {
			pi := slices.Repeat([]float64{1}, c.Len())
			if err := solve(pi); err != nil {
				t.Fatalf("%s by %s: %v", name, way, err)
			}
			if !slices.EqualFunc(pi, want, func(got, want float64) bool { return math.Abs(got/want-1) < 1e-8 }) {
				t.Errorf("%s by %s: some probability is off by more than 1e-8 of itself", name, way)
			}
		}
	}
}

func TestTooManyStates(t *testing.T) {
	g := sharing{9, []float64{1}, []float64{1}}
	if _, err := Explore(t.Context(), 1, 10, g.moves); err != nil {
		t.Errorf("ten states of ten: %v", err)
	}
	if _, err := Explore(t.Context(), 1, 9, g.moves); !errors.Is(err, ErrTooLarge) {
		t.Errorf("ten states of nine: %v", err)
	}
}
