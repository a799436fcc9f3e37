package erlang

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"
)

func TestKnownValues(t *testing.T) {
	for _, c := range []struct {
		a    float64
		n    int
		want float64
	}{{5, 10, 0.01838457034}, {10, 12, 0.1197391884}, {950, 1000, 0.003649293689}, {0, 3, 0}, {7, 0, 1}, {1, 1, 0.5}, {1e-30, 60, 0}} {
		if got := B(c.a, c.n); !scalar.EqualWithinRel(got, c.want, 1e-9) {
			t.Errorf("B(%v, %v) = %v, want %v", c.a, c.n, got, c.want)
		}
	}
}

func TestAgainstRecursion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 100_000).Draw(t, "n")
		a := float64(n+1) * math.Exp(rapid.Float64Range(-1, 8).Draw(t, "log load"))
		want := 1.0
		for k := 1; k <= n; k++ {
			want = a * want / (float64(k) + a*want)
		}
		if got := B(a, n); !scalar.EqualWithinAbsOrRel(got, want, 1e-290, 1e-10) {
			t.Fatalf("B(%v, %v) = %v, want %v", a, n, got, want)
		}
	})
}

// 1/B = ∫ e⁻ᵗ (1 + t/a)ⁿ dt for any n.
func TestFractionalAgainstIntegral(t *testing.T) {
	for _, a := range []float64{0.2, 2.9, 3.1, 12, 800} {
		for _, n := range []float64{0.3, 1.5, 9.99, 20.25} {
			want := 1 / quad.Fixed(func(x float64) float64 { return math.Exp(n*math.Log1p(x/a) - x) }, 0, 150, 2000, nil, 0)
			if got := Fractional(a, n); !scalar.EqualWithinRel(got, want, 1e-10) {
				t.Errorf("Fractional(%v, %v) = %v, want %v", a, n, got, want)
			}
		}
	}
}

func TestServersInvertsFractional(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := math.Exp(rapid.Float64Range(-18, 11).Draw(t, "log load"))
		b := math.Exp(-math.Exp(rapid.Float64Range(-12, 6.4).Draw(t, "log log blocking")))
		if got := Fractional(a, Servers(a, b)); !scalar.EqualWithinRel(got, b, 1e-8) {
			t.Fatalf("load %v: got %v, want %v", a, got, b)
		}
	})
}

func TestEachIsB(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SliceOf(rapid.IntRange(0, 70)).Draw(t, "servers")
		a := rapid.SliceOfN(rapid.Float64Range(0, 100), len(n), len(n)).Draw(t, "loads")
		got := make([]float64, len(n))
		Each(got, a, n)
		for i := range n {
			if want := B(a[i], n[i]); got[i] != want {
				t.Fatalf("B(%v, %d) = %v, want %v", a[i], n[i], got[i], want)
			}
		}
	})
}
