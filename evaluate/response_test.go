package evaluate_test

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func within(s *models.System, deadlines ...float64) *models.System {
	s.Deadlines = deadlines
	return s
}

func TestSimulationOfErlangCAndA(t *testing.T) {
	const centre = "groups: [{name: a, servers: 50}]\ntraffic: [{name: x, rate: 48, route: [a], when_full: wait"
	s := within(parse(t, centre+"}]"), 0, 0.5)
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Precision: 0.08})
	covers(t, "the chance of waiting", *r.Late, *r.LateInterval, 0.69446)
	covers(t, "the mean wait", *r.Wait, *r.WaitInterval, 0.34723)
	late := r.LateAfter(s, 0.5, []int{0})
	covers(t, "waiting over 0.5", late.Value, [2]float64{late.Low, late.High}, 0.69446*math.Exp(-2*0.5))

	r = runWith(t, "simulate", within(parse(t, centre+", patience: 2}]"), 0), evaluate.Options{Seed: 1, Precision: 0.03})
	covers(t, "abandoning", r.Blocking, *r.Interval, 0.030912)
	covers(t, "the chance of waiting", *r.Late, *r.LateInterval, 0.46777)
}

func TestSimulationOfTheMostFreeRing(t *testing.T) {
	s := chain(t, 5)
	for m := range s.Traffic {
		route := s.Traffic[m].Route
		s.Traffic[m].Route = []models.Step{{Any: 2, Groups: []int{route[0].Group, route[1].Group}, MostFree: true}}
	}
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 5e6})
	if covers(t, "blocking", r.Blocking, *r.Interval, 1.2333e-4); r.Traffic[0].Overflow < 0.3 || r.Traffic[0].Overflow > 0.5 {
		t.Errorf("%v are sent away from home, though ties stay and the groups are alike", r.Traffic[0].Overflow)
	}
}

func TestSimulationOfThreeAmbulances(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 1}, {name: c, servers: 1}]
traffic:
  - {name: x, rate: 0.5, route: [a, b, c], service_at: {b: 1.3, c: 1.6}}
  - {name: y, rate: 0.4, route: [b, c, a], service_at: {a: 1.3, c: 1.3}}
  - {name: z, rate: 0.3, route: [c, b, a], service_at: {a: 1.6, b: 1.3}}`)
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e6})
	covers(t, "blocking", r.Blocking, *r.Interval, 0.11329)
	near(t, "the second's utilization", r.Groups[1].Utilization, 0.42145, 0.02)
}

// One server at each of two distances, tried in order, serve 1 − E(1, 1) = ½ and E(1, 1) − E(1, 2) = 0.3.
func TestTravelInOrder(t *testing.T) {
	for _, holding := range []string{"", ", holding: deterministic"} {
		s := within(parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, rate: 1, route: [a, b], travel: {a: 4, b: 12}"+holding+"}]"), 4)
		r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 2e5})
		covers(t, "travel", *r.Travel, *r.TravelInterval, (0.5*4+0.3*12)/0.8)
		covers(t, "late", *r.Traffic[0].Late, *r.Traffic[0].LateInterval, 0.5)
	}
}

func TestAQueueWithoutEndIsReportedAtOnce(t *testing.T) {
	s := within(parse(t, `groups: [{name: a, servers: 2}, {name: b, servers: 1}]
traffic: [{name: x, rate: 2, route: [a], when_full: wait}, {name: y, rate: 1, route: [a, b]}]`), 5)
	for _, arrivals := range []int64{0, 5e4} {
		r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: arrivals})
		if !r.Unstable || r.Wait != nil || *r.Traffic[0].Late != 1 || r.Traffic[1].Unstable || r.Groups[0].Utilization != 1 || !strings.Contains(strings.Join(r.Warnings, ""), "without end") {
			t.Errorf("got %+v", r)
		}
		covers(t, "the other type, left with one server", r.Traffic[1].Blocking, *r.Traffic[1].Interval, 0.5)
	}
	// No bound tells this beforehand, since the first group alone is quick.
	s = parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, rate: 1.8, route: [a, b], service_at: {b: 2}, when_full: wait}]")
	if r := run(t, "simulate", s); !r.Unstable || r.Wait != nil {
		t.Errorf("got %+v", r)
	}
}

func TestExactReportsAQueueWithoutEnd(t *testing.T) {
	s := within(parse(t, `groups: [{name: a, servers: 2}, {name: b, servers: 1}]
traffic: [{name: x, rate: 2, route: [a], when_full: wait}, {name: y, rate: 0.5, route: [a, b], when_full: wait}, {name: z, rate: 1, route: [a], when_full: wait, patience: 9}]`), 0)
	r := run(t, "exact", s)
	if !r.Unstable || r.Wait != nil || *r.Traffic[0].Late != 1 || r.Traffic[1].Unstable || !strings.Contains(strings.Join(r.Warnings, ""), "without end") {
		t.Fatalf("got %+v", r)
	}
	near(t, "the wait of the type that is left one server", *r.Traffic[1].Wait, 1, 1e-6)
	near(t, "giving up, with no server left", r.Traffic[2].Blocking, 1, 1e-9)
}

// A queue that leaves one server free does not keep the same two for good, so Erlang's formula
// for one server is not what the other type loses.
func TestTrafficAmongAQueueWithoutEndIsInDoubt(t *testing.T) {
	for other, doubted := range map[string]bool{"reserve: 0": true, "reserve: 1": false, "reserve: 1, when_full: exceed": true} {
		s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 4, route: [a], reserve: 1, when_full: wait}, {name: y, rate: 1, route: [a], "+other+"}]")
		if r := run(t, "exact", s); !r.Unstable || strings.Contains(strings.Join(r.Warnings, ""), "rely on none") != doubted {
			t.Errorf("%s: %q", other, r.Warnings)
		}
	}
}

func TestAReplayWaitsInOrder(t *testing.T) {
	s := within(parse(t, `time_unit: min
groups: [{name: a, servers: 1}]
traffic: [{name: x, rate: 1, route: [a], when_full: wait}, {name: y, rate: 1, route: [a], travel: {a: 1}, when_full: wait}, {name: z, rate: 1, route: [a]}]`), 2)
	log := []evaluate.Request{{Holding: 120}, {Time: 30, Holding: 60, Type: 1}, {Time: 60, Holding: 60}, {Time: 120, Holding: 1, Type: 2}}
	r, err := evaluate.Replay(t.Context(), s, log, evaluate.Options{})
	if err != nil || r.Unstable || r.Blocking != 0.25 || *r.Late != 0.5 { // y waits 1.5 and travels 1; the second x waits just 2
		t.Fatalf("error %v, result %+v", err, r)
	}
	near(t, "the mean wait", *r.Wait, 3.5/3, 1e-12)
}

func BenchmarkEventEngine(b *testing.B) {
	const head = "groups: [{name: a, servers: 60}, {name: b, servers: 40}]\ntraffic: [{name: x, rate: 95, holding: {distribution: gamma, cv: 1}, "
	for _, c := range [][2]string{{"plain", "route: [a, b]"}, {"travel", "route: [a, b], travel: {a: 1, b: 2}, service_at: {b: 1.01}"},
		{"most_free", "route: [{any: 2, of: [a, b], pick: most_free}]"}, {"waiting", "route: [a, b], when_full: wait"},
		{"1000_waiting", "route: [a, b], service: 2, when_full: wait, patience: 22"}} {
		b.Run(c[0], func(b *testing.B) {
			s := within(parse(b, head+c[1]+"}]"), 1.5)
			for b.Loop() {
				if _, err := evaluate.Compare(b.Context(), []*models.System{s}, evaluate.Comparison{Threads: 1, Arrivals: 4e6, Replications: 2}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
