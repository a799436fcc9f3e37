package fixedpoint

import (
	"math"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// wide returns one group with a type for each load and width.
func wide(servers int, loads []float64, widths ...int) *models.System {
	s := &models.System{Groups: []models.Group{{Servers: servers}}}
	for m, load := range loads {
		s.Traffic = append(s.Traffic, models.Traffic{Rate: load, Service: 1, Width: widths[m], Route: models.Route(0)})
	}
	return s
}

func threeWidths() *models.System { return wide(100, []float64{30, 6, 2}, 1, 4, 10) }

func TestKaufmanRobertsOnOneGroup(t *testing.T) {
	for _, c := range []struct {
		s         *models.System
		want      []float64
		tolerance float64
	}{
		{wide(5, []float64{2, 1}, 1, 2), []float64{0.1721854, 0.3818984}, 1e-7}, // published with their last digits cut off,
		{threeWidths(), []float64{0.007806, 0.034662, 0.105713}, 5e-7},
		// One width is Erlang's system, whatever its size or load.
		{wide(300_002, []float64{1e5}, 3), []float64{erlang.B(1e5, 1e5)}, 1e-11},
		{wide(50_000, []float64{1e9}, 5), []float64{erlang.B(1e9, 1e4)}, 1e-11},
		{wide(99_999, []float64{3, 2}, 1, 7), []float64{0, 0}, 0},
		{wide(3, []float64{2, 9}, 1, 4), []float64{4.0 / 19, 1}, 1e-11},
	} {
		o, err := KaufmanRoberts(t.Context(), flow.Compile(c.s), false)
		if err != nil || o.Warnings != nil {
			t.Fatal(err, o)
		}
		carried := 0.0
		for m, want := range c.want {
			if got := o.Types[m].Blocking; !(math.Abs(got-want) <= c.tolerance) {
				t.Errorf("type %d on %d servers: got %.10g, want %.10g", m, c.s.Servers(), got, want)
			}
			carried += c.s.Loads()[m] * (1 - want)
		}
		if !(math.Abs(o.Carried[0]-carried) <= 1e-5*carried) {
			t.Errorf("%d servers carry %v, want %v", c.s.Servers(), o.Carried[0], carried)
		}
	}
}

// Requests that all have one width use the servers in blocks, on any route.
func TestOneWidthIsErlangsFixedPoint(t *testing.T) {
	build := func(width, reserve int) *models.System {
		s := oneType(4, 6*width, 9, models.Step{Any: 2, Groups: []int{0, 1, 2}}, models.Step{Group: 3})
		s.Traffic = append(s.Traffic, models.Traffic{Rate: 4, Service: 1, Route: []models.Step{{Group: 3}, {Groups: []int{0, 1}}}})
		s.Traffic[0].Width, s.Traffic[1].Width, s.Admission.Reserve = width, width, reserve*width
		return s
	}
	for reserve := range 2 {
		narrow := build(1, reserve)
		want, err := fpa(t.Context(), flow.Compile(narrow), false)
		if err != nil {
			t.Fatal(err)
		}
		check(t, KaufmanRoberts, build(3, reserve), want.Blocking(narrow), 1e-6)
	}
}

func BenchmarkKaufmanRoberts(b *testing.B) { benchmark(b, KaufmanRoberts, threeWidths()) }
