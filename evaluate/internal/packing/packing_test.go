package packing

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/models"
)

// twoTypes gives each type a group of its own, and then one that both share.
func twoTypes(own [2]int, shared int, rates, holdings [2]float64) *models.System {
	return &models.System{
		Groups: []models.Group{{Servers: own[0]}, {Servers: own[1]}, {Servers: shared}},
		Traffic: []models.Traffic{
			{Rate: rates[0], Service: holdings[0], Route: models.Route(0, 2)},
			{Rate: rates[1], Service: holdings[1], Route: models.Route(1, 2)},
		},
	}
}

// Remark 1 of Jonckheere and Leskelä (2008), summed state by state.
func TestPackingIsTheTruncatedProductForm(t *testing.T) {
	for _, c := range []struct {
		own    [2]int
		shared int
	}{{[2]int{2, 5}, 3}, {[2]int{0, 4}, 6}, {[2]int{3, 1}, 0}, {[2]int{20, 25}, 4}} {
		spilt := func(i, j int) int { return max(i-c.own[0], 0) + max(j-c.own[1], 0) }
		total, want := 0.0, make([]float64, 3)
		for i := 0; spilt(i, 0) <= c.shared; i++ {
			for j := 0; spilt(i, j) <= c.shared; j++ {
				p := math.Pow(3, float64(i)) / math.Gamma(float64(i+1)) * math.Pow(4, float64(j)) / math.Gamma(float64(j+1))
				if spilt(i+1, j) > c.shared {
					want[0] += p
				}
				if spilt(i, j+1) > c.shared {
					want[1] += p
				}
				total, want[2] = total+p, want[2]+p*float64(spilt(i, j))
			}
		}
		floats.Scale(1/total, want)
		o, err := Solve(t.Context(), twoTypes(c.own, c.shared, [2]float64{6, 1}, [2]float64{0.5, 4}))
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{o.Types[0].Blocking, o.Types[1].Blocking, o.Carried[2]}
		if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*b }) {
			t.Errorf("%+v: the blockings and the shared load are %v, want %v", c, got, want)
		}
	}
}

// Each type offers an erlang to a server of its own and a shared one. Alone it would
// lose 1/2 with one and 1/5 with both; dealing out the shared server gives their mean.
func TestBoundsOnThreeServers(t *testing.T) {
	overall, byType, err := Bounds(t.Context(), twoTypes([2]int{1, 1}, 1, [2]float64{1, 1}, [2]float64{1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	// The states (0,0), (1,0), (0,1) and (1,1) weigh 1, and the four with a count of 2 a half.
	const packed = 1.5 / 6
	got := []float64{byType[0].Lower, byType[0].Upper, overall.Lower, overall.Upper}
	if want := []float64{0.2, 0.5, packed, 0.35}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}
