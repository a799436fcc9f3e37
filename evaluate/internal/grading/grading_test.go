package grading

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

func singles(n int, traffic ...models.Traffic) *models.System {
	return &models.System{Groups: slices.Repeat([]models.Group{{Servers: 1}}, n), Traffic: traffic}
}

// Two erlangs try k of three servers. One attempt makes each server a loss system of
// its own, and three make them one group. With two, the numbers busy have the weights
// 1, 2, 2 and 8/9, and a third of the requests that find two busy is lost.
func TestIdealGrading(t *testing.T) {
	for k, want := range map[int]float64{1: 2.0 / 5, 2: (2.0/3 + 8.0/9) / (5 + 8.0/9), 3: 4.0 / 19} {
		s := singles(3, models.Traffic{Rate: 4, Service: 0.5, Route: []models.Step{{Any: k, Groups: []int{0, 1, 2}}}})
		o, err := Ideal(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if got := slices.Concat(o.Carried, []float64{o.Blocking(s)}); !floats.EqualApprox(got, append(slices.Repeat([]float64{2 * (1 - want) / 3}, 3), want), 1e-12) || o.Warnings != nil {
			t.Errorf("%d attempts: loads and blocking %v, warnings %q; want blocking %v", k, got, o.Warnings, want)
		}
	}
}

func larson(t *testing.T, s *models.System) *flow.Outcome {
	t.Helper()
	o, err := Larson(t.Context(), flow.Compile(s), false)
	if err != nil || o.Warnings != nil {
		t.Fatal(o, err)
	}
	return o
}

// Two servers that are each other's second choice are alike, so the method is exact.
// At one erlang none, one and both are busy with the chances 2/5, 2/5 and 1/5.
func TestLarsonIsExactOnASymmetricPair(t *testing.T) {
	o := larson(t, singles(2, models.Traffic{Rate: 0.5, Service: 1, Route: models.Route(0, 1)}, models.Traffic{Rate: 0.5, Service: 1, Route: models.Route(1, 0)}))
	if got := slices.Concat(o.Carried, []float64{o.Types[0].Blocking, o.Types[0].Overflow}); !floats.EqualApprox(got, []float64{0.4, 0.4, 0.2, 0.2}, 1e-9) {
		t.Errorf("the loads, blocking and overflow are %v", got)
	}
}

// In an ordered hunt, a server carries the load times the fall in Erlang's formula.
func TestLarsonIsCloseOnAnOrderedHunt(t *testing.T) {
	o := larson(t, singles(3, models.Traffic{Rate: 2, Service: 1, Route: models.Route(0, 1, 2)}))
	blocking := []float64{1, 2.0 / 3, 2.0 / 5, 4.0 / 19}
	for g, got := range o.Carried {
		if want := 2 * (blocking[g] - blocking[g+1]); !(math.Abs(got/want-1) < 0.03) {
			t.Errorf("server %d carries %v, want %v", g, got, want)
		}
	}
}
