package evaluate_test

import (
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// The number in service is Poisson with mean 9, so its mean excess over 2 servers
// is 7 + 11/e⁹, however seldom the requests arrive.
func TestExcessOfSlowTraffic(t *testing.T) {
	want := 7 + 11*math.Exp(-9)
	for _, slow := range []string{"rate: 9e-4, service: 1e4", "rate: 9e-8, service: 1e8"} {
		s := parse(t, "groups: [{name: a, servers: 5}, {name: b, servers: 2}]\ntraffic:\n  - {name: fast, rate: 3, route: [a]}\n"+
			"  - {name: slow, "+slow+", route: [b], when_full: exceed}\n")
		r := runWith(t, "simulate", s, evaluate.Options{Arrivals: 100_000})
		if e := r.Measure(s, models.Excess, []int{1}); e.Low > want || e.High < want {
			t.Errorf("%s: got %v to %v, want %v", slow, e.Low, e.High, want)
		}
	}
}

func TestTrafficThatMayExceedIsAnsweredAtOnce(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 2}]\ntraffic: [{name: x, rate: 9, route: [a], when_full: exceed}]\n")
	r := runWith(t, "simulate", s, evaluate.Options{})
	if r.Interval[1] != 0 || len(r.Warnings) > 0 || r.Arrivals > 1e6 {
		t.Errorf("got %v from %d arrivals, warnings %q", r.Interval, r.Arrivals, r.Warnings)
	}
	near(t, "excess", r.Traffic[0].Excess, 7+11*math.Exp(-9), 0.01)
}
