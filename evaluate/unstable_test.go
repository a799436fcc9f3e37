package evaluate_test

import (
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// Two servers end 2 requests in a unit of time, and two slow ones 2/2.1.
func TestSlowGroupCountsAtItsSpeed(t *testing.T) {
	const system = "groups: [{name: a, servers: 2}, {name: b, servers: 2}]\ntraffic: [{name: x, route: [a, b], service_at: {b: 2.1}, when_full: wait, rate: "
	types, ratio := evaluate.Overload(parse(t, system+"3}]"))
	if near(t, "the overload", ratio, 3/(2+2/2.1), 1e-12); len(types) != 1 {
		t.Errorf("the types %v are overloaded", types)
	}
	if types, _ := evaluate.Overload(parse(t, system+"2.95}]")); types != nil {
		t.Error("a load that fits is called too much")
	}
}

func TestOverloadsCarryWhatTheirOwnServersDo(t *testing.T) {
	r := run(t, "exact", parse(t, `groups: [{name: a, servers: 2}, {name: b, servers: 3}]
traffic:
  - {name: x, rate: 3, route: [a, b], when_full: wait}
  - {name: y, rate: 20, route: [b], when_full: wait}
  - {name: z, rate: 10, route: [b], when_full: wait}`))
	for m, want := range []float64{2, 2, 1} {
		near(t, "carried by "+r.Traffic[m].Name, r.Traffic[m].Carried, want, 1e-12)
	}
}

func TestComparisonSeesQueuesThatTheLoadsDoNotShow(t *testing.T) {
	const one, two = "groups: [{name: a, servers: 4}]\n", "groups: [{name: a, servers: 2}, {name: b, servers: 2}]\n"
	for name, c := range map[string]struct {
		system string
		grows  bool
	}{
		// Once both queue, each server takes both alike, and ends 0.4 requests in a unit of time.
		"slow away from home": {two + `traffic:
  - {name: x, rate: 1.7, service_at: {b: 4}, route: [a, b], when_full: wait}
  - {name: y, rate: 1.7, service_at: {a: 4}, route: [b, a], when_full: wait}`, true},
		// The other traffic holds two servers or more for much of the time.
		"behind a reserve":       {one + "traffic: [{name: x, rate: 1.6, reserve: 2, route: [a], when_full: wait}, {name: y, rate: 1.5, route: [a]}]", true},
		"light behind a reserve": {one + "traffic: [{name: x, rate: 0.6, reserve: 2, route: [a], when_full: wait}, {name: y, rate: 1.5, route: [a]}]", false},
		"a backlog that clears": {`period: 100
profiles: [{name: p, factors: [2, 0]}]
shifts: [{name: shut, start: 0}, {name: open, start: 50}]
groups: [{name: a, servers: 6, by_shift: {shut: 0}}]
traffic: [{name: x, rate: 1, profile: p, reserve: 1, route: [a], when_full: wait}, {name: y, rate: 0.5, route: [a]}]`, false},
	} {
		rs, err := evaluate.Compare(t.Context(), []*models.System{parse(t, c.system)}, evaluate.Comparison{Seed: 1, Arrivals: 40000, Replications: 4})
		if err != nil {
			t.Fatal(err)
		}
		if r := rs[0]; r.Unstable != c.grows || r.Traffic[0].Unstable != c.grows || (r.Wait == nil) != c.grows {
			t.Errorf("%s: unstable is %v", name, r.Unstable)
		}
	}
}

func TestTrafficThatIsNeverServedHasNoMeanTime(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 0}, {name: b, servers: 1}]
traffic:
  - {name: x, rate: 1, route: [a], travel: {a: 3}, when_full: wait, patience: 1}
  - {name: y, rate: 1, route: [b], travel: {b: 2}}`)
	for _, name := range []string{"exact", "loss-delay", "simulate"} {
		r := runWith(t, name, s, evaluate.Options{Seed: 1, Arrivals: 5000})
		for _, metric := range []models.Metric{models.Wait, models.Travel} {
			if e := r.Measure(s, metric, []int{0}); e.Low != evaluate.Endless || r.Traffic[0].Wait != nil || r.Traffic[0].Travel != nil {
				t.Errorf("%s gives the %s %v", name, metric, e.Value)
			}
		}
		near(t, name+"'s travel", *r.Travel, 2, 1e-9)
	}
}
