//go:build cases

package evaluate_test

import (
	"fmt"
	"math"
	"testing"

	"example.com/spillway/evaluate"
)

// Chan and others (2015), Fig. 2, whose points are means over twenty placements.
func TestCaseVideo(t *testing.T) {
	for _, c := range []struct {
		viewers              int
		fpa, iesa, simulated float64
	}{{1000, 2.60e-6, 9.54e-6, 4.95e-4}, {1010, 2.09e-5, 1.94e-4, 0.00195}, {1020, 5.62e-4, 0.00223, 0.00549}, {1030, 0.00771, 0.00866, 0.0114}} {
		s := video(t, c.viewers, true)
		near(t, fmt.Sprint("fpa at ", c.viewers), run(t, "fpa", s).Blocking, c.fpa, 0.1)
		near(t, fmt.Sprint("iesa at ", c.viewers), run(t, "iesa", s).Blocking, c.iesa, 0.1)
		near(t, fmt.Sprint("conditioned at ", c.viewers), run(t, "conditioned", s).Blocking, c.simulated, 0.05)
	}
	for viewers, want := range map[int]float64{1010: 0.00195, 1030: 0.0114} {
		r := runWith(t, "simulate", video(t, viewers, true), evaluate.Options{Seed: 1, Arrivals: 2e6})
		covers(t, fmt.Sprint("simulate at ", viewers), r.Blocking, *r.Interval, want)
	}
}

// The values, with their half-widths, come from a separate simulator.
func TestCaseCells(t *testing.T) {
	for _, c := range []struct{ rate, want, noise float64 }{{8, 0.00096, 0.00003}, {9, 0.0164, 0.0004}} {
		r := runWith(t, "simulate", torus(t, c.rate), evaluate.Options{Seed: 1, Arrivals: 4e6})
		if math.Abs(r.Blocking-c.want) > c.noise+r.Interval[1]-r.Blocking {
			t.Errorf("%+v: got %v in %v", c, r.Blocking, *r.Interval)
		}
		near(t, fmt.Sprint("iesa-cn at ", c.rate), run(t, "iesa-cn", torus(t, c.rate)).Blocking, c.want, 0.35)
	}
}
