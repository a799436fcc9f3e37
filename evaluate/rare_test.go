package evaluate_test

import (
	"reflect"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestSimulateSplitsWhereCountingIsSlow(t *testing.T) {
	s := generate(t, models.Chain{Groups: 3, Servers: 9, Links: 3, Load: 4})
	want := run(t, "exact", s)
	var first evaluate.Result
	for _, threads := range []int{1, 3} {
		r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Precision: 0.15, Threads: threads})
		if r.Seconds = 0; threads == 1 {
			first = r
		} else if !reflect.DeepEqual(r, first) {
			t.Errorf("%d threads give %v, and one %v", threads, r.Blocking, first.Blocking)
		}
	}
	if want.Blocking > 1e-8 || !first.Rare || first.Doubt != "" || first.Interval[1] > 1.15*first.Blocking || len(first.Warnings) > 0 {
		t.Errorf("got %v in %v, rare %v, warnings %q; want %v", first.Blocking, first.Interval, first.Rare, first.Warnings, want.Blocking)
	}
	covers(t, "blocking", first.Blocking, *first.Interval, want.Blocking)
	for m, x := range first.Traffic {
		covers(t, x.Name, x.Blocking, *x.Interval, want.Traffic[m].Blocking)
		near(t, "carried", x.Carried, want.Traffic[m].Carried, 0.01)
	}
}

// Emergencies are lost rarely, though the overall blocking is high.
func TestCompareResolvesItsFoci(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 18}]\ntraffic: [{name: elective, rate: 11, reserve: 6, route: [a]}, {name: emergency, rate: 1, route: [a]}]")
	want, emergency := run(t, "exact", s), []int{1}
	var sum evaluate.Result
	for seed := range uint64(2) {
		results, err := evaluate.Compare(t.Context(), []*models.System{s}, evaluate.Comparison{Seed: seed, Arrivals: 1e7, Replications: 8, Foci: &[]evaluate.Focus{{Types: emergency, Limit: 1e-7}}})
		if err != nil {
			t.Fatal(err)
		}
		saved, err := results[0].MarshalBinary()
		var restored evaluate.Result
		if err != nil || restored.UnmarshalBinary(saved) != nil {
			t.Fatal("a result does not survive saving")
		}
		sum = sum.Extend(t.Context(), s, restored)
	}
	e := sum.Measure(s, models.Blocking, emergency)
	if want.Traffic[1].Blocking > 1e-7 || e.Doubt != "" || e.High > 1.4*e.Value {
		t.Errorf("got %v (%v to %v), want %v", e.Value, e.Low, e.High, want.Traffic[1].Blocking)
	}
	covers(t, "emergencies", e.Value, [2]float64{e.Low, e.High}, want.Traffic[1].Blocking)
	covers(t, "all", sum.Blocking, *sum.Interval, want.Blocking)
}

func TestSplittingGivesNoBlockingAboveOne(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 30}, {name: shut, servers: 0}]\ntraffic: [{name: x, rate: 8, route: [a]}, {name: y, rate: 1e-8, route: [shut]}]")
	r := runWith(t, "simulate", s, evaluate.Options{Precision: 0.3})
	if got := r.Traffic[1].Interval; !r.Rare || got[1] != 1 {
		t.Errorf("a type with no server loses %v; rare %v", got, r.Rare)
	}
}
