package evaluate_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestIntervalCovers(t *testing.T) {
	for name, o := range map[string]evaluate.Options{"fixed length": {Arrivals: 400_000}, "to a precision": {Precision: 0.1}} {
		covered := 0
		for o.Seed = range 200 {
			if r := runWith(t, "simulate", chain(t, 5), o); r.Interval[0] <= 0.0010544983 && 0.0010544983 <= r.Interval[1] {
				covered++
			}
		}
		if t.Logf("%s: %d of 200", name, covered); covered < 180 || covered > 198 {
			t.Errorf("%s: the interval covered the exact value in %d of 200 runs", name, covered)
		}
	}
}

// A gamma holding time with cv 1 is exponential, but needs the event engine.
func TestBothSimulatorsAgreeWithExact(t *testing.T) {
	for seed := range uint64(60) {
		s := smallSystem(seed)
		want, viaEvents := run(t, "exact", s), s.Clone()
		viaEvents.Traffic[1].Holding = models.Holding{Distribution: models.Gamma, CV: 1}
		for _, sys := range []*models.System{s, viaEvents} {
			got, what := runWith(t, "simulate", sys, evaluate.Options{Seed: seed, Arrivals: 300_000}), fmt.Sprint("seed ", seed)
			for m, x := range got.Traffic {
				covers(t, what+" blocking", x.Blocking, *x.Interval, want.Traffic[m].Blocking)
				near(t, what+" carried", 1+x.Carried, 1+want.Traffic[m].Carried, 0.015)
			}
			for _, metric := range []models.Metric{models.Overflow, models.Excess} {
				e := got.Measure(s, metric, s.Match(""))
				covers(t, what+" "+string(metric), e.Value, [2]float64{e.Low, e.High}, want.Measure(s, metric, s.Match("")).Value)
			}
			for g, x := range got.Groups {
				near(t, what+" group", 1+x.Carried, 1+want.Groups[g].Carried, 0.02)
			}
		}
	}
}

// The overflow of Erlang's system is a renewal stream, so Takács's formula gives
// the blocking of an interrupted Poisson process on one server: φ(μ) = 1 − 1/(z+a).
func TestBurstyArrivals(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 1}]\ntraffic: [{name: t, rate: 0.25, service: 2, peakedness: 2.5, route: [a]}]")
	r := run(t, "simulate", s)
	covers(t, "blocking", r.Blocking, *r.Interval, 1-1/3.0)
	s = parse(t, "groups: [{name: a, servers: 24}]\ntraffic: [{name: t, rate: 20, peakedness: 2, route: [a]}]")
	for _, name := range []string{"fpam", "iesam+"} {
		near(t, name+" by Hayward's rule", run(t, name, s).Blocking, 0.1197391884, 1e-8)
	}
	near(t, "simulation", run(t, "simulate", s).Blocking, 0.1197391884, 0.05)
}

func TestThreadsDoNotChangeASimulation(t *testing.T) {
	var first evaluate.Result
	for _, threads := range []int{1, 2, 8} {
		r := runWith(t, "simulate", chain(t, 3), evaluate.Options{Seed: 5, Threads: threads, Precision: 0.03})
		if r.Seconds = 0; threads == 1 {
			first = r
		} else if !reflect.DeepEqual(r, first) {
			t.Errorf("%d threads give %v, and one %v", threads, r.Blocking, first.Blocking)
		}
	}
}

func TestFewLosses(t *testing.T) {
	s := generate(t, models.Hunt{Groups: 1, Servers: 22, Attempts: 1, Load: 5})
	r := runWith(t, "simulate", s, evaluate.Options{Arrivals: 100_001})
	if !r.UpperBoundOnly || r.Interval[0] != 0 || r.Interval[1] < 3.0/100_000 || len(r.Warnings) == 0 || r.Arrivals != 100_001 {
		t.Errorf("got %v in %v from %d arrivals, warnings %q", r.Blocking, r.Interval, r.Arrivals, r.Warnings)
	}
}

func TestCongestedStartFindsTheOtherState(t *testing.T) {
	s := cells(t, 13.8, 0, 0)
	calm, err := evaluate.Compare(t.Context(), []*models.System{s}, evaluate.Comparison{Arrivals: 1e6, Replications: 4})
	if err != nil {
		t.Fatal(err)
	}
	congested := runWith(t, "simulate", s, evaluate.Options{Arrivals: 1e6, Congested: true})
	near(t, "congested blocking", congested.Blocking, run(t, "fpa", s).FixedPoints[1], 0.1)
	if calm[0].Blocking > congested.Blocking/10 || calm[0].Bistable || congested.Bistable {
		t.Errorf("blocking is %v from empty and %v from congested", calm[0].Blocking, congested.Blocking)
	}
}

func TestCompareAndExtend(t *testing.T) {
	a, b := chain(t, 5), chain(t, 5)
	b.Groups[0].Servers++
	var sums [2]evaluate.Result
	for seed := range uint64(5) {
		results, err := evaluate.Compare(t.Context(), []*models.System{a, b}, evaluate.Comparison{Seed: seed, Arrivals: 500_000, Replications: 8})
		if err != nil {
			t.Fatal(err)
		}
		for i, s := range []*models.System{a, b} {
			saved, err := sums[i].MarshalBinary()
			if err != nil || sums[i].UnmarshalBinary(saved) != nil {
				t.Fatal("a result does not survive saving")
			}
			sums[i] = sums[i].Extend(t.Context(), s, results[i])
		}
	}
	covers(t, "blocking", sums[0].Blocking, *sums[0].Interval, 0.0010544983)
	x, y := sums[0].Measure(a, models.Blocking, a.Match("")).Samples, sums[1].Measure(b, models.Blocking, b.Match("")).Samples
	paired, apart := stat.StdDev(floats.SubTo(make([]float64, len(x)), x, y), nil), math.Hypot(stat.StdDev(x, nil), stat.StdDev(y, nil))
	if sums[0].Arrivals != 2_500_000 || paired > apart/2 {
		t.Errorf("%d arrivals; differences vary by %v paired and %v apart", sums[0].Arrivals, paired, apart)
	}
}

// One group's blocking is Erlang's whatever the holding times: B(10, 8) here.
const erlang10at8 = 0.12166106425295149

func TestIntervalSpansTrafficTooSlowToSettle(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 10}]\ntraffic: [{name: fast, rate: 2, route: [a]}, {name: slow, rate: 6e-9, service: 1e9, route: [a]}]")
	r := runWith(t, "simulate", s, evaluate.Options{Arrivals: 200_000})
	if r.Interval[0] > erlang10at8 || r.Interval[1] < erlang10at8 || len(r.Warnings) != 1 {
		t.Errorf("got %v, warnings %q", r.Interval, r.Warnings)
	}
}

func TestIntervalCoversInOverload(t *testing.T) {
	for _, c := range []struct {
		traffic string
		want    float64
	}{{"rate: 2000, holding: {distribution: deterministic}", 0.995002513}, {"rate: 50000", 0.999800004}} {
		s, covered := parse(t, "groups: [{name: a, servers: 10}]\ntraffic: [{name: x, route: [a], "+c.traffic+"}]"), 0
		for seed := range uint64(20) {
			if r := runWith(t, "simulate", s, evaluate.Options{Seed: seed, Arrivals: 4000}); r.Interval[0] <= c.want && c.want <= r.Interval[1] {
				covered++
			}
		}
		if covered < 17 {
			t.Errorf("%s: covered in %d of 20 runs", c.traffic, covered)
		}
	}
}
