package evaluate_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/models"
)

// sinusoid is 25 servers under a rate of 20 + 10 sin(2πt/10), in so many slots.
func sinusoid(t testing.TB, slots int) *models.System {
	s := parse(t, "period: 10\nprofiles: [{name: wave, factors: [1]}]\ngroups: [{name: a, servers: 25}]\ntraffic: [{name: x, rate: 20, profile: wave, route: [a]}]")
	s.Profiles[0].Factors = make([]float64, slots)
	for i := range slots {
		s.Profiles[0].Factors[i] = 1 + 0.5*math.Sin(2*math.Pi*(float64(i)+0.5)/float64(slots))
	}
	return s
}

// The references come from integrating the forward equations.
func TestSimulationOfASinusoid(t *testing.T) {
	r := runWith(t, "simulate", sinusoid(t, 100), evaluate.Options{Seed: 1, Precision: 0.003})
	near(t, "blocking", r.Blocking, 0.11267, 0.01)
	near(t, "the peak", *r.PeakBlocking, 0.2408, 0.04)
	covers(t, "the slot of t = 2.77", r.Slots[27].Blocking, *r.Slots[27].Interval, 0.2408)
	near(t, "carried", r.Groups[0].Carried, 20*(1-0.11267), 0.005)
}

func TestAProfileOfOnesChangesNothing(t *testing.T) {
	const text = "groups: [{name: a, servers: 5}, {name: b, servers: 3}]\ntraffic: [{name: x, rate: 5, route: [a, b]"
	plain, flat := parse(t, text+"}]"), parse(t, text+", profile: flat}]\nperiod: 24\nprofiles: [{name: flat, factors: [1, 1, 1]}]")
	for _, name := range []string{"simulate", "exact", "iesa+", "conditioned"} {
		o := evaluate.Options{Seed: 1, Arrivals: 1e5}
		want, got := runWith(t, name, plain, o), runWith(t, name, flat, o)
		if got.Blocking != want.Blocking || !reflect.DeepEqual(got.Groups, want.Groups) || len(got.Slots) != 3 || *got.PeakBlocking != want.Blocking {
			t.Errorf("%s: %+v, and without the profile %+v", name, got, want)
		}
	}
}

// Where slots are far longer than holding times, each is Erlang's system.
func TestLongSlotsAreSteadyStates(t *testing.T) {
	for _, more := range []string{"", ", service: 1.000001", ", holding: deterministic"} {
		s := parse(t, `period: 3000
profiles: [{name: p, factors: [2, 0, 1]}]
shifts: [{name: early, start: 500}, {name: late, start: 2500}]
groups: [{name: a, servers: 6, by_shift: {late: 3}}]
traffic: [{name: x, rate: 2, profile: p, route: [a]}, {name: y, rate: 1, route: [a]`+more+`}]`)
		r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 4e5})
		for i, want := range []float64{erlang.B(5, 3), erlang.B(5, 6), erlang.B(1, 6), erlang.B(3, 6), erlang.B(3, 3)} {
			covers(t, "a slot"+more, r.Slots[i].Blocking, *r.Slots[i].Interval, want)
			own := (*r.Traffic[1].Slots)[i]
			covers(t, "a type's slot"+more, own.Blocking, *own.Interval, want)
		}
		if idle := (*r.Traffic[0].Slots)[2]; idle.Blocking != 0 || idle.Interval[1] != 0 {
			t.Errorf("a slot with no arrivals: %+v", idle)
		}
	}
}

func TestBurstsFollowTheirProfile(t *testing.T) {
	s := parse(t, "period: 8\nprofiles: [{name: p, factors: [3, 1]}]\ngroups: [{name: a, servers: 90}]\ntraffic: [{name: x, rate: 2, peakedness: 2, profile: p, route: [a]}]")
	near(t, "carried", runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 2e5}).Groups[0].Carried, 4, 0.02)
}

func TestUncertaintyOnOneGroup(t *testing.T) {
	for text, variance := range map[string]float64{"{each: 0.2}": 1.04, "{each: 0.1, all: 0.2}": 1.01 * 1.04} {
		s := parse(t, "uncertainty: "+text+"\ngroups: [{name: a, servers: 14}]\ntraffic: [{name: x, rate: 10, route: [a]}]")
		factor := distuv.LogNormal{Mu: -math.Log(variance) / 2, Sigma: math.Sqrt(math.Log(variance))}
		want := quad.Fixed(func(f float64) float64 { return factor.Prob(f) * f * erlang.B(10*f, 14) }, 0, 6, 200, nil, 0)
		r := run(t, "simulate", s)
		covers(t, text, r.Blocking, *r.Interval, want)
		near(t, text, r.Blocking, want, 0.015)
		near(t, "carried", r.Groups[0].Carried, 10*(1-want), 0.01)
	}
}

func TestReplayByHand(t *testing.T) {
	s := parse(t, `time_unit: day
period: 24h
shifts: [{name: night, start: 0h}, {name: day, start: 8h}]
groups: [{name: a, servers: 2, by_shift: {night: 1}}]
traffic: [{name: x, rate: 1, service: 1h, route: [a]}, {name: unforeseen, rate: 0, service: 1h, route: [a]}]`)
	const hour = 3600
	log := []evaluate.Request{
		{Time: 1 * hour, Holding: hour}, {Time: 1.5 * hour, Holding: hour, Type: 1}, // lost: one server at night
		{Time: 2 * hour, Holding: 7 * hour},                                     // taken in the second in which the server is freed
		{Time: 8 * hour, Holding: 20 * hour}, {Time: 8.5 * hour, Holding: hour}, // the day's second server; then lost
		{Time: 25 * hour, Holding: hour}, // lost: the night's one place is still taken
		{Time: 28 * hour, Holding: hour},
	}
	r, err := evaluate.Replay(t.Context(), s, log, evaluate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "blocking", r.Blocking, 3.0/7, 1e-12)
	near(t, "at night", r.Slots[0].Blocking, 2.0/5, 1e-12)
	near(t, "of the type that the model lacks", r.Measure(s, models.Blocking, []int{1}).Value, 1, 0)
	near(t, "carried", r.Groups[0].Carried, 28.0/27, 1e-12)
	if r.Method != "replay" || r.Doubt == "" || len(r.Warnings) != 2 {
		t.Errorf("so short a log gives %+v", r)
	}
	for want, bad := range map[string][]evaluate.Request{"covers no time": log[:1], "out of order": {log[1], log[0]}, "no type": {{Type: 2}}} {
		if _, err := evaluate.Replay(t.Context(), s, bad, evaluate.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAFewLossesOnManyDaysContradictAModel(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 4/day, service: 1h, route: [a]}]")
	var log []evaluate.Request
	for i := range 96 { // four at once, every day
		log = append(log, evaluate.Request{Time: float64(i/4*86400 + i%4), Holding: 3600})
	}
	replay, err := evaluate.Replay(t.Context(), s, log, evaluate.Options{})
	if model := run(t, "exact", s); err != nil || replay.Blocking != 0.25 || model.Describes(replay) {
		t.Errorf("error %v; the model gives %v, and the replay %+v", err, model.Blocking, replay)
	}
}

func TestDaysThatALogDoesNotCoverChangeNoInterval(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 4/day, service: 1h, route: [a]}]")
	replay := func(pause int) evaluate.Result {
		var log []evaluate.Request
		for day := range 20 {
			for i := range 20 + day%3 { // in bursts of five, with a pause after the first day
				log = append(log, evaluate.Request{Time: float64((day+min(day, 1)*pause)*86400 + i/5*14400 + i%5), Holding: 3600})
			}
		}
		r, err := evaluate.Replay(t.Context(), s, log, evaluate.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	want := replay(0)
	for _, pause := range []int{7, 3650} {
		if got := replay(pause); got.Blocking != want.Blocking || *got.Interval != *want.Interval || got.Interval[0] < 0.3 {
			t.Errorf("a pause of %d days gives %v in %v, want %v in %v", pause, got.Blocking, *got.Interval, want.Blocking, *want.Interval)
		}
	}
}

func BenchmarkWeeklyProfile(b *testing.B) {
	county := generate(b, models.Layered{Groups: []int{50}, Attempts: []int{3}, Servers: 25, Types: 50, Load: 1000, Seed: 1})
	fleet := parse(b, "groups: [{name: a, servers: 21}]\ntraffic: [{name: x, rate: 12, route: [a]}]")
	shaped := parse(b, "groups: [{name: a, servers: 21}]\ntraffic: [{name: x, rate: 12, holding: {distribution: gamma, cv: 0.6}, route: [a]}]")
	for _, c := range []struct {
		name   string
		steady *models.System
		week   float64
	}{{"county", county, 1.4}, {"fleet", fleet, 168}, {"shaped", shaped, 168}} {
		weekly := c.steady.Clone()
		weekly.Period, weekly.Profiles = c.week, sinusoid(b, 168).Profiles
		for m := range weekly.Traffic {
			weekly.Traffic[m].Profile = weekly.Profiles[0]
		}
		for i, s := range []*models.System{c.steady, weekly} {
			b.Run(c.name+[]string{"/steady", "/weekly"}[i], func(b *testing.B) {
				for b.Loop() {
					runWith(b, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e7, Threads: 1})
				}
			})
		}
	}
}

func TestWaitsContradictAModelThatLosesNothing(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 4/day, service: 1h, route: [a], when_full: wait}]")
	var log []evaluate.Request
	for i := range 400 { // four at once, every day, so that one in four waits
		log = append(log, evaluate.Request{Time: float64(i / 4 * 86400), Holding: 3600})
	}
	replay, err := evaluate.Replay(t.Context(), within(s, 0), log, evaluate.Options{})
	model := run(t, "exact", s)
	if metric, _, late := model.Departure(replay); err != nil || metric != "late" || late != 0.25 || model.Describes(replay) {
		t.Errorf("error %v; they differ in %q, of which the replay has %v", err, metric, late)
	}
}
