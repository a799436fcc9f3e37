package evaluate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// The values in this file come from the papers, or from a separate
// implementation of them.

func TestChainOfFive(t *testing.T) {
	for links, row := range [][5]float64{ // published, exact, fpa, iesa, iesa+
		{0.018369, 0.0183845703, 0.0183845703, 0.0183845703, 0.0183845703},
		{0.015329, 0.0153275049, 0.0151361924, 0.0151361924, 0.0151361924},
		{0.011920, 0.0119117287, 0.0115764926, 0.0116542931, 0.0117009830},
		{0.008442, 0.0084518947, 0.0079858508, 0.0081607951, 0.0082583522},
		{0.004995, 0.0049866219, 0.0043921231, 0.0046670083, 0.0048155738},
		{0.001054, 0.0010544983, 0.0004142215, 0.0009156364, 0.0011706781},
	} {
		s := chain(t, links)
		for i, name := range []string{"exact", "fpa", "iesa", "iesa+"} {
			near(t, fmt.Sprint(name, " on configuration ", links), run(t, name, s).Blocking, row[i+1], 1e-7)
		}
		r := run(t, "simulate", s)
		covers(t, fmt.Sprint("simulation of configuration ", links), r.Blocking, *r.Interval, row[0])
	}
}

func TestAdmissionTable(t *testing.T) {
	for _, c := range []struct {
		load           float64
		reserve, omega int
		want           float64
	}{{14.7, 0, 6, 0.01394461}, {14.7, 1, 6, 0.01394617}, {14.7, 1, 37, 0.01114519}, {14.7, 2, 37, 0.01227400}, {15, 1, 11, 0.02070576}, {15, 2, 5, 0.02218693}} {
		near(t, fmt.Sprint(c), run(t, "iesa", cells(t, c.load, c.reserve, c.omega)).Blocking, c.want, 1e-6)
	}
	controlled := runWith(t, "simulate", cells(t, 15, 2, 5), evaluate.Options{Arrivals: 2e7})
	near(t, "simulation with control", controlled.Blocking, 0.0209, 0.03)
	uncontrolled := runWith(t, "simulate", cells(t, 14.7, 0, 0), evaluate.Options{Arrivals: 2e6})
	near(t, "simulation without control", uncontrolled.Blocking, 0.211, 0.02)
	if controlled.Collapsed || !uncontrolled.Collapsed {
		t.Errorf("collapsed: %v with control and %v without", controlled.Collapsed, uncontrolled.Collapsed)
	}
}

// Figs. 7 and 9 of Chan and others (2016) give log10(estimate / simulation).
func TestFigureReadings(t *testing.T) {
	for _, c := range []struct {
		s         *models.System
		simulated float64
		readings  [4]float64
	}{
		{layered(t, []int{60, 40}, []int{20, 20}, 10, 960), 0.0069, [4]float64{-0.99, -0.97, -0.91, -0.89}},
		{layered(t, []int{60, 40}, []int{40, 40}, 10, 960), 0.00621, [4]float64{-1.10, -1.09, -1.02, -1.02}},
		{layered(t, slices.Repeat([]int{12}, 8), slices.Repeat([]int{6}, 8), 10, 920), 0.0067, [4]float64{-2.68, -2.44, -2.67, -2.43}},
	} {
		for i, name := range []string{"iesa", "iesa+", "iesam", "iesam+"} {
			if len(c.s.Groups) == 96 && i >= 2 {
				continue // a known difference from the paper: see docs/accuracy.md
			}
			if got := math.Log10(run(t, name, c.s).Blocking / c.simulated); math.Abs(got-c.readings[i]) > 0.03 {
				t.Errorf("%s: got %.3f, want %.2f", name, got, c.readings[i])
			}
		}
	}
}

func TestTable3(t *testing.T) {
	for want, s := range map[float64]*models.System{0.009970: layered(t, []int{100}, []int{20}, 10, 960), 0.009429: layered(t, []int{50, 50}, []int{5, 15}, 10, 960)} {
		r := runWith(t, "simulate", s, evaluate.Options{Arrivals: 3e7})
		covers(t, "blocking", r.Blocking, *r.Interval, want)
	}
}

func TestConditionedOnTheLayeredTable(t *testing.T) {
	var errs []float64
	for _, c := range []struct {
		groups, attempts []int
		servers          int
		load, simulated  float64
	}{
		{[]int{100}, []int{3}, 10, 700, 0.0079}, {[]int{100}, []int{20}, 10, 960, 0.0100}, {[]int{100}, []int{80}, 10, 960, 0.0063},
		{[]int{50, 50}, []int{5, 15}, 10, 960, 0.0094}, {[]int{60, 40}, []int{5, 5}, 10, 880, 0.00053}, {[]int{60, 40}, []int{20, 20}, 10, 960, 0.0069},
		{[]int{60, 40}, []int{20, 20}, 10, 900, 0.00008}, {[]int{60, 40}, []int{20, 20}, 1, 80, 0.0067},
		{slices.Repeat([]int{24}, 4), slices.Repeat([]int{12}, 4), 10, 920, 0.0066}, {slices.Repeat([]int{12}, 8), slices.Repeat([]int{6}, 8), 10, 920, 0.0067},
		{[]int{12, 3}, []int{1, 2}, 15, 185, 0.0153},
	} {
		errs = append(errs, math.Abs(run(t, "conditioned", layered(t, c.groups, c.attempts, c.servers, c.load)).Blocking/c.simulated-1))
	}
	if slices.Sort(errs); errs[len(errs)/2] > 0.05 || errs[len(errs)-1] > 0.3 {
		t.Errorf("errors %.3f", errs)
	}
}

func TestFullRandomHunt(t *testing.T) {
	s := generate(t, models.Hunt{Groups: 10, Servers: 1, Attempts: 10, Load: 5})
	for name, want := range map[string]float64{"fpa": 0.0009671586, "opca": 0.0137321785, "iesa": 0.0137321785,
		"exact": 0.0183845703, "ideal-grading": 0.0183845703, "larson": 0.0183845703, "conditioned": 0.0183845703} {
		near(t, name, run(t, name, s).Blocking, want, 1e-7)
	}
}

func TestFourLinkPath(t *testing.T) {
	s := parse(t, "groups: [{name: l, count: 4, servers: 10}]\ntraffic: [{name: t, rate: 30, route: [{all: l}]}]")
	for name, want := range map[string]float64{"fpa": 0.72536, "opca": 0.72536, "exact": 0.68134} {
		r := run(t, name, s)
		if near(t, name, r.Blocking, want, 1e-5); len(r.Warnings) > 0 {
			t.Errorf("%s warns: %q", name, r.Warnings)
		}
	}
}

// Equations (33) to (37) of Wong and others (2007) for the full mesh, solved
// here by bisection. A triangle has no choice of alternative to randomize.
func TestTriangle(t *testing.T) {
	const a = 7.0
	erlangB := func(load float64) float64 {
		b := 1.0
		for n := 1.0; n <= 10; n++ {
			b = load * b / (n + load*b)
		}
		return b
	}
	root := func(f func(float64) float64) float64 {
		lo, hi := 0.0, 0.99
		for range 60 {
			if mid := (lo + hi) / 2; f(mid) > mid {
				lo = mid
			} else {
				hi = mid
			}
		}
		return lo
	}
	s := generate(t, models.Topology{Shape: "mesh", Nodes: 3, Circuits: 10, Load: 3 * a})
	b := root(func(b float64) float64 { return erlangB(a + 2*a*b*(1-b)) })
	near(t, "fpa", run(t, "fpa", s).Blocking, b*(1-(1-b)*(1-b)), 1e-8)
	b = root(func(b float64) float64 {
		total := a + 2*a*erlangB(a)*(1-b)
		return (total*erlangB(total) - a*erlangB(a)) / (total - a)
	})
	near(t, "opca", run(t, "opca", s).Blocking, erlangB(a)*(1-(1-b)*(1-b)), 1e-8)
}

// Tables 1 and 2 of Jonckheere and Leskelä (2008) give the mean number of each
// class in service.
func TestJonckheereTables(t *testing.T) {
	for _, c := range []struct {
		method      string
		own, shared int
		holding     [2]float64
		want        [2]float64
	}{
		{"exact", 1, 2, [2]float64{5, 0.1}, [2]float64{2.325657, 0.038612}}, {"packing", 1, 2, [2]float64{5, 0.1}, [2]float64{2.317818, 0.046344}},
		{"exact", 1, 2, [2]float64{5, 5}, [2]float64{1.615744, 0.997537}}, {"packing", 1, 2, [2]float64{5, 5}, [2]float64{1.474617, 1.172442}},
		{"exact", 0, 3, [2]float64{5, 0.1}, [2]float64{2.317808, 0.046356}},
		{"exact", 0, 3, [2]float64{0.1, 0.1}, [2]float64{0.099891, 0.099891}}, {"exact", 1, 2, [2]float64{0.1, 0.1}, [2]float64{0.099906, 0.099453}},
	} {
		s := parse(t, fmt.Sprintf(`groups: [{name: own, servers: %d}, {name: shared, servers: %d}]
traffic: [{name: a, rate: 1, service: %v, route: [own, shared]}, {name: b, rate: 1, service: %v, route: [shared]}]`, c.own, c.shared, c.holding[0], c.holding[1]))
		for m, got := range run(t, c.method, s).Traffic {
			if math.Abs(got.Carried-c.want[m]) > 5.1e-7 {
				t.Errorf("%+v: class %d carries %.7f", c, m+1, got.Carried)
			}
		}
	}
}

func BenchmarkMethods(b *testing.B) {
	twoLayers := layered(b, []int{60, 40}, []int{20, 20}, 10, 960)
	for _, c := range []struct {
		method, system string
		s              *models.System
	}{
		{"iesa+", "two-layers", twoLayers}, {"iesam+", "two-layers", twoLayers}, {"conditioned", "two-layers", twoLayers}, {"fpa", "two-layers", twoLayers},
		{"iesa+", "admission", cells(b, 14.7, 1, 37)}, {"exact", "ring", chain(b, 5)},
	} {
		b.Run(c.method+"/"+c.system, func(b *testing.B) {
			seconds := 0.0
			for b.Loop() {
				seconds += run(b, c.method, c.s).Seconds
			}
			b.ReportMetric(1e3*seconds/float64(b.N), "method-ms")
		})
	}
}

func BenchmarkSimulateRing(b *testing.B) {
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprint(threads, " threads"), func(b *testing.B) {
			for b.Loop() {
				runWith(b, "simulate", chain(b, 5), evaluate.Options{Arrivals: 5e7, Threads: threads})
			}
			b.ReportMetric(5e7*float64(b.N)/b.Elapsed().Seconds(), "arrivals/s")
		})
	}
}
