package evaluate_test

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func erlangB(load float64, servers int) float64 {
	b := 1.0
	for n := 1; n <= servers; n++ {
		b = load * b / (float64(n) + load*b)
	}
	return b
}

// takacs is the blocking of an interrupted Poisson stream with load a and
// peakedness z, whose load while on is az + 3z(z−1).
func takacs(a, z float64, servers int) float64 {
	on, switching := a*z+3*z*(z-1), a+3*z-1
	turnOn := switching * a / on
	sum, term := 1.0, 1.0
	for j := 1.0; j <= float64(servers); j++ {
		phi := on * (j + turnOn) / (j*j + j*(on+switching) + on*turnOn)
		term *= (float64(servers) - j + 1) / j * (1 - phi) / phi
		sum += term
	}
	return 1 / sum
}

func oneGroup(t testing.TB, servers int, traffic ...string) *models.System {
	text := fmt.Sprintf("groups: [{name: a, servers: %d}]\ntraffic:\n", servers)
	for m, keys := range traffic {
		text += fmt.Sprintf("  - {name: t%d, route: [a], %s}\n", m, keys)
	}
	return parse(t, text)
}

func TestIntervalsCoverOnHardSystems(t *testing.T) {
	const runs, least = 60, 54
	for name, c := range map[string]struct {
		s        *models.System
		truth    float64
		arrivals int64
	}{
		"slow beside fast":  {oneGroup(t, 10, "rate: 200, service: 0.002", "rate: 2.6"), erlangB(3, 10), 60_000},
		"slow and frozen":   {oneGroup(t, 11, "rate: 1", "rate: 3e-8, service: 1e8, holding: deterministic"), erlangB(4, 11), 20_000},
		"frozen and full":   {oneGroup(t, 6, "rate: 1", "rate: 5e-8, service: 1e8"), erlangB(6, 6), 20_000},
		"bursts":            {oneGroup(t, 70, "rate: 3, peakedness: 10"), takacs(3, 10, 70), 30_000},
		"a long tail":       {oneGroup(t, 30, "rate: 27, holding: {distribution: lognormal, cv: 3}"), erlangB(27, 30), 15_000},
		"fixed and crowded": {oneGroup(t, 30, "rate: 27, holding: deterministic"), erlangB(27, 30), 15_000},
	} {
		covered := map[string]int{}
		for seed := range uint64(runs) {
			results, err := evaluate.Compare(t.Context(), []*models.System{c.s}, evaluate.Comparison{Seed: seed, Arrivals: c.arrivals, Replications: 2 + int(seed%4)*2})
			if err != nil {
				t.Fatal(err)
			}
			for what, in := range map[string]*[2]float64{"all": results[0].Interval, "the last type": results[0].Traffic[len(c.s.Traffic)-1].Interval} {
				if in[0] <= c.truth && c.truth <= in[1] {
					covered[what]++
				}
			}
		}
		if len(covered) < 2 || min(covered["all"], covered["the last type"]) < least {
			t.Errorf("%s: covered %v of %d", name, covered, runs)
		}
	}
}

// The run ends long before the slow requests do, so a million arrivals with hardly a
// loss are worth only as many draws as there are replications.
func TestFewLossesBesideSlowTrafficProveLittle(t *testing.T) {
	r := runWith(t, "simulate", oneGroup(t, 14, "rate: 0.2", "rate: 4e-8, service: 1e8"), evaluate.Options{Seed: 1, Arrivals: 1e6})
	if truth := erlangB(4.2, 14); r.Blocking > truth/10 || r.Interval[1] < truth || r.Doubt == "" || len(r.Warnings) != 1 {
		t.Errorf("got %v in %v, doubt %q, warnings %q", r.Blocking, r.Interval, r.Doubt, r.Warnings)
	}
}

// Nearly all this load is in requests that outlast the warm-up, which an empty
// start would lack. None is refused, so all the load is carried.
func TestALongTailIsInServiceFromTheStart(t *testing.T) {
	r := runWith(t, "simulate", oneGroup(t, 4000, "rate: 1e-3, service: 2e6, holding: {distribution: lognormal, cv: 5}", "rate: 1000, service: 0.001"),
		evaluate.Options{Seed: 1, Arrivals: 10_000})
	near(t, "number in service", r.Groups[0].Carried, 2001, 0.02)
}

func mutual(t *testing.T, servers int, load, penalty float64, holding string) *models.System {
	return parse(t, fmt.Sprintf(`groups: [{name: a, servers: %d}, {name: b, servers: %[1]d}]
traffic: [{name: x, rate: %v, route: [a, b], holding: %s}, {name: y, rate: %[2]v, route: [b, a], holding: %s}]
overflow_penalty: [1, %v]`, servers, load, holding, penalty))
}

func TestStartsThatDisagree(t *testing.T) {
	for _, holding := range []string{"exponential", "deterministic"} {
		s := mutual(t, 40, 21, 12, holding)
		r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 200_000})
		byType := r.Measure(s, models.Blocking, []int{1})
		if !r.Bistable || r.Doubt == "" || byType.Doubt != r.Doubt || r.Interval[0] > 1e-4 || r.Interval[1] < 0.3 || !strings.Contains(r.Warnings[0], "two states") {
			t.Errorf("%s: got %v, bistable %v, doubt %q, warnings %q", holding, r.Interval, r.Bistable, r.Doubt, r.Warnings)
		}
		if r = runWith(t, "simulate", mutual(t, 10, 7, 1.3, holding), evaluate.Options{Seed: 1, Arrivals: 200_000}); r.Bistable || r.Doubt != "" {
			t.Errorf("%s: a mild penalty gives the doubt %q", holding, r.Doubt)
		}
	}
}

func TestIntervalCoversNearCollapse(t *testing.T) {
	s := mutual(t, 16, 7, 9, "exponential")
	truth, covered := run(t, "exact", s).Blocking, 0
	for seed := range uint64(20) {
		if r := runWith(t, "simulate", s, evaluate.Options{Seed: seed, Arrivals: 100_000}); r.Interval[0] <= truth && truth <= r.Interval[1] {
			covered++
		}
	}
	if covered < 18 {
		t.Errorf("covered %v in %d of 20 runs", truth, covered)
	}
}

func TestAGroupThatCannotFill(t *testing.T) {
	const text = "groups: [{name: a, servers: 10}, {name: b, servers: 3}, {name: rest, servers: 500000}]\ntraffic:\n  - {name: x, rate: 8, route: [a, rest]}\n"
	s := parse(t, text)
	for _, congested := range []bool{false, true} {
		r := runWith(t, "simulate", s, evaluate.Options{Precision: 0.01, Congested: congested})
		if r.Interval[1] > 1e-20 || r.Doubt != "" || len(r.Warnings) > 0 || r.Arrivals > 1e6 {
			t.Errorf("got %v from %d arrivals, warnings %q", r.Interval, r.Arrivals, r.Warnings)
		}
		near(t, "overflow", r.Traffic[0].Overflow, erlang10at8, 0.02)
		near(t, "load of the last resort", r.Groups[2].Carried, 8*erlang10at8, 0.03)
	}
	if cost, without := evaluate.EffortOf(s).Arrival, evaluate.EffortOf(oneGroup(t, 10, "rate: 8")).Arrival; cost > 4*without {
		t.Errorf("an arrival costs %v, and %v without the idle servers", cost, without)
	}
	r := runWith(t, "simulate", parse(t, text+"  - {name: y, rate: 2, service: 2, route: [b]}\noverflow_penalty: [1, 2]"), evaluate.Options{Arrivals: 200_000})
	if covers(t, "the other type", r.Traffic[1].Blocking, *r.Traffic[1].Interval, erlangB(4, 3)); r.Traffic[0].Interval[1] > 1e-20 {
		t.Errorf("beside a type that is lost, got %v", r.Traffic[0].Interval)
	}
	// A request that gives up never reaches it, and one held out of it is lost.
	for _, more := range []string{"admission: {omega: 1}", "admission: {reserve: 499999}"} {
		if r := runWith(t, "simulate", parse(t, text+more), evaluate.Options{Arrivals: 50_000}); r.Interval[0] < 0.02 {
			t.Errorf("%s: got %v", more, r.Interval)
		}
	}
}

func TestAtAnotherConfidence(t *testing.T) {
	s := oneGroup(t, 10, "rate: 8")
	r, exact := runWith(t, "simulate", s, evaluate.Options{Arrivals: 1e6}), run(t, "exact", s)
	e, point := r.Measure(s, models.Blocking, []int{0}), exact.Measure(s, models.Blocking, []int{0})
	// Student's points for 31 degrees of freedom are 2.744 and 2.040.
	near(t, "widening", (e.Value-e.At(0.99).Low)/(e.Value-e.Low), 2.744/2.040, 0.001)
	if !reflect.DeepEqual(point.At(0.99), point) || math.Abs(e.At(0.95).High-e.High) > 1e-12 {
		t.Errorf("a point became %+v, and %v became %v", point.At(0.99), e.High, e.At(0.95).High)
	}
}

// The sample is 8 replications of 8 erlangs on 10 servers, 80,000 arrivals in all.
func TestAResultSavedInVersion1Extends(t *testing.T) {
	saved, err := os.ReadFile("testdata/result-v1.bin")
	if err != nil {
		t.Fatal(err)
	}
	var old evaluate.Result
	if err := old.UnmarshalBinary(saved); err != nil {
		t.Fatal(err)
	}
	s := oneGroup(t, 10, "rate: 8")
	near(t, "saved blocking", old.Measure(s, models.Blocking, []int{0}).Value, old.Blocking, 1e-12)
	sum := old.Extend(t.Context(), s, runWith(t, "simulate", s, evaluate.Options{Seed: 2, Arrivals: 320_000}))
	if covers(t, "blocking", sum.Blocking, *sum.Interval, erlang10at8); sum.Arrivals != 400_000 {
		t.Errorf("%d arrivals", sum.Arrivals)
	}
}
