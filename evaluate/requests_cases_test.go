//go:build cases

package evaluate_test

import (
	"fmt"
	"slices"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// ownThenAny gives each group the types, which try it and then so many others at random.
func ownThenAny(groups, servers, others int, types ...models.Traffic) *models.System {
	s, all := &models.System{}, make([]int, groups)
	for g := range all {
		all[g] = g
	}
	for g := range groups {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: servers, Layer: 1})
		for m, t := range types {
			t.Name, t.Route = fmt.Sprint(g, "-", m), []models.Step{{Group: g}, {Any: others, Groups: slices.Delete(slices.Clone(all), g, g+1)}}
			s.Traffic = append(s.Traffic, t)
		}
	}
	return s
}

// The simulations of Figs. 2 and 3 of Chan and Wong (2018), which can be read to 5 %.
func TestCaseSimulationsOfTheTwoStreamPaper(t *testing.T) {
	agree := func(what string, interval [2]float64, want float64) {
		t.Logf("%s: %.4g, read as %v", what, interval, want)
		if interval[0] > 1.05*want || interval[1] < 0.95*want {
			t.Errorf("%s: got %v, want %v", what, interval, want)
		}
	}
	for groups, want := range map[int]float64{10: 0.00204, 20: 2.09e-4} {
		// The paper keeps a lost call's source busy. Here it goes to a group with room for
		// all, at a distance of 1, so that the mean travel is the share lost.
		s := ownThenAny(groups, 20, 9, models.Traffic{Sources: 30, Rate: 1.5, Service: 1})
		s.Groups = append(s.Groups, models.Group{Name: "lost", Servers: 30 * groups, Layer: 1})
		for m := range s.Traffic {
			t := &s.Traffic[m]
			t.Route, t.Travel = append(t.Route, models.Step{Group: groups}), []models.GroupTime{{Group: groups, Time: 1}}
		}
		agree(fmt.Sprint("sources on ", groups), *runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 3e6}).TravelInterval, want)
	}
	// Our bursts have the mean and the variance of the paper's, though not their third moment.
	for _, c := range []struct {
		groups   int
		arrivals int64
		want     float64
	}{{10, 15e5, 0.0176}, {20, 15e5, 0.00653}, {50, 3e6, 0.00101}, {100, 6e6, 1.59e-4}} {
		s := ownThenAny(c.groups, 20, 9, models.Traffic{Rate: 18, Service: 1, Peakedness: 1.5})
		agree(fmt.Sprint("bursts on ", c.groups), *runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: c.arrivals}).Interval, c.want)
	}
}

// It logs the table of docs/methods.md, and holds each system's own method within a factor.
func TestCaseRequestsAgainstSimulation(t *testing.T) {
	poisson := func(load float64, width int) models.Traffic {
		return models.Traffic{Rate: load, Service: 1, Width: width}
	}
	bursts := func(load, z float64) models.Traffic { return models.Traffic{Rate: load, Service: 1, Peakedness: z} }
	sources := func(n int, rate float64) models.Traffic { return models.Traffic{Sources: n, Rate: rate, Service: 1} }
	for _, c := range []struct {
		name, method string
		s            *models.System
		factor       float64
	}{
		{"widths, 20 groups, 2 attempts", "kaufman-roberts", ownThenAny(20, 30, 1, poisson(10, 1), poisson(3, 4)), 1.5},
		{"widths, 5 groups, 3 attempts", "kaufman-roberts", ownThenAny(5, 30, 2, poisson(10, 1), poisson(3, 4)), 4},
		{"sources, 20 groups, 2 attempts", "iesa-2s", ownThenAny(20, 10, 1, sources(16, 1)), 1.5},
		{"sources, 5 groups, 3 attempts", "iesa-2s", ownThenAny(5, 10, 2, sources(16, 1)), 2},
		{"sources, 10 groups, 10 attempts", "iesa-2s", ownThenAny(10, 20, 9, sources(30, 1.5)), 4},
		{"two populations, 20 groups, 2 attempts", "iesa-2s", ownThenAny(20, 10, 1, sources(6, 2), sources(20, 0.25)), 1.5},
		{"sources and bursts, 20 groups, 2 attempts", "iesa-2s", ownThenAny(20, 10, 1, sources(8, 1), bursts(3, 2)), 1.5},
		{"bursts, 20 groups, 2 attempts", "iesa-2s", ownThenAny(20, 10, 1, bursts(7, 2)), 1.5},
		{"bursts, 5 groups, 3 attempts", "iesa-2s", ownThenAny(5, 10, 2, bursts(7, 2)), 2},
		{"bursts, 10 groups, 10 attempts", "iesa-2s", ownThenAny(10, 20, 9, bursts(18, 1.5)), 2},
		{"Poisson, 20 groups, 2 attempts", "fpa-ipp", ownThenAny(20, 10, 1, poisson(7, 1)), 2},
		{"Poisson, 5 groups, 3 attempts", "fpa-ipp", ownThenAny(5, 10, 2, poisson(7, 1)), 2},
	} {
		truth := runWith(t, "simulate", c.s, evaluate.Options{Seed: 1, Arrivals: 15e5})
		row := fmt.Sprintf("%s: %.3g ±%.1f %%", c.name, truth.Blocking, 100*(truth.Interval[1]/truth.Blocking-1))
		for _, name := range []string{"kaufman-roberts", "iesa-2s", "fpa-ipp", "iesam+", "fpam", "conditioned"} {
			if method(t, name).Check(c.s) != nil {
				continue
			}
			r := run(t, name, c.s)
			ratio := r.Blocking / truth.Blocking
			if row += fmt.Sprintf(", %s %.2f", name, ratio); name == c.method && (max(ratio, 1/ratio) > c.factor || len(r.Warnings) > 0) {
				t.Errorf("%s: %s gives %.3g of the simulation, and %q", c.name, name, ratio, r.Warnings)
			}
		}
		t.Log(row)
	}
}
