package station

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// solve returns the blocking, and the excess for each erlang, of each type at one group.
func solve(t *testing.T, servers int, types ...models.Traffic) (blocking, excess []float64) {
	t.Helper()
	for m := range types {
		types[m].Route = models.Route(0)
	}
	net := flow.Compile(&models.System{Groups: []models.Group{{Servers: servers}}, Traffic: types})
	offered, byClass := make([]float64, len(net.Classes)), make([]float64, len(net.Classes))
	for _, stream := range net.Streams {
		offered[net.Class[stream.Start]] += stream.Load
	}
	set := New(net, false)
	if err := set.Solve(t.Context(), offered, byClass); err != nil || set.Pooled {
		t.Fatal(err, set.Pooled)
	}
	for _, stream := range net.Streams {
		class := net.Class[stream.Start]
		if blocking = append(blocking, byClass[class]); set.Excess != nil {
			excess = append(excess, set.Excess[class])
		}
	}
	return blocking, excess
}

func near(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPlainGroupIsErlangs(t *testing.T) {
	got, _ := solve(t, 3, models.Traffic{Rate: 1, Service: 1}, models.Traffic{Rate: 4, Service: 0.25})
	near(t, got, 4.0/19, 4.0/19)
}

// The last of three servers is kept from one of two erlangs, so the numbers busy have
// the weights 1, 2, 2 and 2/3.
func TestAReserve(t *testing.T) {
	got, _ := solve(t, 3, models.Traffic{Rate: 1, Service: 1}, models.Traffic{Rate: 1, Service: 1, Reserve: 1})
	near(t, got, 2.0/17, 8.0/17)
}

// The number in service is Poisson, and with a mean of 2 it passes 1 by 1 + e⁻².
func TestExceedingCapacity(t *testing.T) {
	blocking, excess := solve(t, 1, models.Traffic{Rate: 2, Service: 1, Exceed: true})
	near(t, append(blocking, 2*excess[0]), 0, 1+math.Exp(-2))
}

// The balance equations of the chain on both counts, solved densely, are the reference.
func TestAReserveWithUnequalHoldingTimes(t *testing.T) {
	const servers, limit = 6, 4
	types := []models.Traffic{{Rate: 0.4, Service: 8}, {Rate: 5, Service: 0.5, Reserve: servers - limit}}
	index := map[[2]int]int{}
	for i := range servers + 1 {
		for j := range min(limit, servers-i) + 1 {
			index[[2]int{i, j}] = len(index)
		}
	}
	n := len(index)
	balance, sums := mat.NewDense(n+1, n, nil), mat.NewVecDense(n+1, nil)
	sums.SetVec(n, 1)
	for state, from := range index {
		move := func(m, by int, rate float64) {
			next := state
			next[m] += by
			balance.Set(index[next], from, rate)
			balance.Set(from, from, balance.At(from, from)-rate)
		}
		for m, traffic := range types {
			if state[0]+state[1] < servers-traffic.Reserve {
				move(m, 1, traffic.Rate)
			}
			if state[m] > 0 {
				move(m, -1, float64(state[m])/traffic.Service)
			}
		}
		balance.Set(n, from, 1)
	}
	var pi mat.VecDense
	if err := pi.SolveVec(balance, sums); err != nil {
		t.Fatal(err)
	}
	want := make([]float64, len(types))
	for state, i := range index {
		for m, traffic := range types {
			if state[0]+state[1] >= servers-traffic.Reserve {
				want[m] += pi.AtVec(i)
			}
		}
	}
	got, _ := solve(t, servers, types...)
	near(t, got, want...)
}
