package fixedpoint

import (
	"math"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Where every call may take every vehicle, and for equally long, the fleet is one Erlang system.
func TestJarvisOnFullAvailability(t *testing.T) {
	for _, load := range []float64{0.01, 4, 500} {
		s := oneType(3, 2, load/4, models.Route(0, 1, 2)...)
		s.Traffic = append(s.Traffic, models.Traffic{Rate: 3 * load / 4, Service: 1, Route: models.Route(2, 0, 1)})
		check(t, Jarvis, s, erlang.B(load, 6), 1e-7)
	}
}

func TestJarvisKeepsSeparateFleetsApart(t *testing.T) {
	s := oneType(4, 2, 1, models.Route(0, 1)...)
	s.Traffic = append(s.Traffic, models.Traffic{Rate: 3, Service: 1, Route: models.Route(3, 2)})
	check(t, Jarvis, s, (erlang.B(1, 4)+3*erlang.B(3, 4))/4, 1e-7)
}

// Under a random hunt all servers are alike, and the correction factors are exact.
func TestJarvisOnARandomHunt(t *testing.T) {
	s := oneType(4, 1, 2, models.Step{Any: 4, Groups: []int{0, 1, 2, 3}})
	o, err := Jarvis(t.Context(), flow.Compile(s), false)
	if err != nil {
		t.Fatal(err)
	}
	// The first that is tried is busy as often as any, and then the call overflows or is lost.
	lost := erlang.B(2, 4)
	if got, want := o.Types[0].Overflow, 2*(1-lost)/4-lost; math.Abs(got-want) > 1e-8 {
		t.Errorf("overflow %v, want %v", got, want)
	}
}
