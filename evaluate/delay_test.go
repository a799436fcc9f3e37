package evaluate_test

import (
	"fmt"
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func TestLossDelayGivesErlangCAndA(t *testing.T) {
	// Groups that all may use are one pool.
	for _, layout := range []string{
		"groups: [{name: a, servers: 50}]\ntraffic: [{name: x, rate: 96, service: 0.5, route: [a], when_full: wait%s}]",
		"groups: [{name: a, servers: 30}, {name: b, servers: 15}, {name: c, servers: 5}]\ntraffic: [{name: x, rate: 96, service: 0.5, route: [a, b, c], when_full: wait%s}]",
	} {
		s := parse(t, fmt.Sprintf(layout, ""))
		s.Deadlines = []float64{0}
		r := run(t, "loss-delay", s)
		near(t, "C: chance of waiting", *r.Late, 0.69446, 1e-5)
		near(t, "C: wait", *r.Wait, 0.34723/2, 2e-5)
		s = parse(t, fmt.Sprintf(layout, ", patience: 1"))
		s.Deadlines = []float64{0}
		r = run(t, "loss-delay", s)
		near(t, "A: chance of waiting", *r.Late, 0.46777, 2e-5)
		near(t, "A: giving up", r.Blocking, 0.030912, 2e-5)
	}
}

func TestLossDelayGivesTheLeastLoadedOfTwo(t *testing.T) {
	s := generate(t, models.Hunt{Groups: 200, Servers: 10, Attempts: 2, Load: 1600})
	s.Traffic[0].Route[0].MostFree = true
	near(t, "blocking", run(t, "loss-delay", s).Blocking, 0.010229, 5e-5)
}

// centre has two skills, a shared team and three shifts, and so many agents for each 10 that it needs.
func centre(t *testing.T, agents int, extra, waiting string) *models.System {
	n := func(needed int) int { return needed * agents / 10 }
	s := parse(t, extra+fmt.Sprintf(`period: 300
profiles: [{name: p, factors: [0.3, 0.5, 1.5, 1.7, 1.2, 0.8]}]
shifts: [{name: night, start: 0}, {name: day, start: 100}, {name: evening, start: 200}]
groups:
  - {name: a, servers: %d, by_shift: {night: %d, evening: %d}}
  - {name: b, servers: %d, by_shift: {night: %d, evening: %d}}
  - {name: both, servers: %d}
traffic:
  - {name: x, rate: 12, profile: p, route: [a, both], when_full: wait%[8]s}
  - {name: y, rate: 4, service: 1.5, profile: p, route: [b, both], when_full: wait%[8]s}`, n(20), n(6), n(14), n(10), n(3), n(7), n(4), waiting))
	s.Deadlines = []float64{0.1}
	return s
}

func TestLossDelayThroughADay(t *testing.T) {
	for _, c := range [][2]string{{"", ""}, {"", ", patience: 1"}, {"uncertainty: {all: 0.1}\n", ", patience: 1"}} {
		s := centre(t, 10, c[0], c[1])
		got, want := run(t, "loss-delay", s), runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 5e5})
		near(t, fmt.Sprint(c, " late"), *got.Late, *want.Late, 0.2)
		near(t, fmt.Sprint(c, " giving up"), got.Blocking, want.Blocking, 0.2)
	}
}

// A search ranks by the overload first, and then by lateness.
func TestLossDelayScoresAnyStaffing(t *testing.T) {
	scorer, _, err := method(t, "loss-delay").Scorer(centre(t, 10, "", ""))
	if err != nil {
		t.Fatal(err)
	}
	overload, late := math.Inf(1), 1.0
	for agents := range 16 {
		s := centre(t, agents, "", "")
		r, err := scorer.Score(t.Context(), s)
		now := r.LateAfter(s, 0.1, s.Match("")).Value
		if wait := r.Measure(s, models.Wait, s.Match("")).Value; err != nil || !(wait <= evaluate.Endless && now <= late) || !(r.Overload < overload || now < late) {
			t.Errorf("%d agents: overload %v after %v, late %v after %v, wait %v, error %v", agents, r.Overload, overload, now, late, wait, err)
		}
		overload, late = r.Overload, now
	}
}
