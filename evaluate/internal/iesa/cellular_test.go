package iesa

import (
	"math"
	"slices"
	"testing"

	"example.com/spillway/internal/families"
	"example.com/spillway/models"
)

func torus(t testing.TB, rate float64) *models.System {
	s, err := families.Cells{Size: 7, Channels: 10, Rate: rate, Mobility: 1, HotSpot: 1}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The values come from a separate program for the recursion of Chan and others (2024).
func TestCellularAtGivenLimits(t *testing.T) {
	for _, c := range []struct {
		rate  float64
		limit int
		want  float64
	}{{8, 7, 0.01444}, {8, 20, 9.581e-4}, {8, 49, 1.279e-4}, {9, 7, 0.05340}, {9, 20, 0.02062}, {9, 49, 0.009792}} {
		s := torus(t, c.rate)
		o, err := solveCellular(t.Context(), s, Options{limits: slices.Repeat([]int{c.limit}, len(s.Groups))})
		if err != nil {
			t.Fatal(err)
		}
		if got := o.Blocking(s); math.Abs(got/c.want-1) > 5e-4 || o.Warnings != nil {
			t.Errorf("%+v: got %.5g, warnings %q", c, got, o.Warnings)
		}
	}
}

func TestAHexagonsNeighbourhoodIsTwoRings(t *testing.T) {
	if sizes := neighbourhoods(torus(t, 8)); slices.Min(sizes) != 1+6+12 || slices.Max(sizes) != 1+6+12 {
		t.Errorf("got %v", sizes)
	}
}
