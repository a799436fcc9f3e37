package evaluate_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// engset is the share of attempts refused, where each idle source brings the load a.
func engset(sources, servers int, a float64) float64 {
	sum, term := 0.0, 0.0
	for n := range servers + 1 {
		term = float64(combin.Binomial(sources-1, n)) * math.Pow(a, float64(n))
		sum += term
	}
	return term / sum
}

// sharedQueue returns the blocking and the mean number in service of M/G/1/N-PS.
func sharedQueue(places int, a float64) (blocking, mean float64) {
	sum := 0.0
	for n := range places + 1 {
		sum, mean = sum+math.Pow(a, float64(n)), mean+float64(n)*math.Pow(a, float64(n))
	}
	return math.Pow(a, float64(places)) / sum, mean / sum
}

func TestClosedFormsOfWidthSourcesStagesAndSharing(t *testing.T) {
	smooth := engset(30, 20, 1.5)
	full, inService := sharedQueue(5, 0.9)
	for _, c := range []struct {
		name, groups, traffic string
		// carried is that of the first type. A figure that is 0 is not checked.
		byType           []float64
		overall, carried float64
		tolerance        float64
	}{
		{"Kaufman–Roberts, published", "servers: 5", "{name: x, rate: 2, route: [a]}, {name: y, rate: 1, width: 2, route: [a]}",
			[]float64{0.1721854, 0.3818984}, (2*0.1721854 + 0.3818984) / 3, 2 * (1 - 0.1721854), 1e-6},
		{"Kaufman–Roberts, three widths", "servers: 100",
			"{name: z, rate: 2, width: 10, holding: deterministic, route: [a]}, {name: x, rate: 30, route: [a]}, {name: y, rate: 3, service: 2, width: 4, route: [a]}",
			[]float64{0.105713, 0.007806, 0.034662}, 0, 20 * (1 - 0.105713), 1e-4},
		{"Engset", "servers: 20", "{name: x, sources: 30, rate: 1.5, holding: {distribution: gamma, cv: 2}, route: [a]}",
			[]float64{smooth}, smooth, 30 * 1.5 * (1 - smooth) / (1 + 1.5*(1-smooth)), 1e-9},
		{"sharing", "servers: 5, shared: true", "{name: x, rate: 4.5, service: 0.2, holding: deterministic, route: [a]}", []float64{full}, full, inService, 1e-9},
		{"sharing, lognormal", "servers: 5, shared: true", "{name: x, rate: 4.5, service: 0.2, holding: {distribution: lognormal, cv: 1.5}, route: [a]}", []float64{full}, full, inService, 1e-9},
		// The chain of two single servers has the weights 2, 3, 2 and 1 for none, the first, the second and both.
		{"tandem", "servers: 1}, {name: b, servers: 1", "{name: x, rate: 1, route: [a], then: [{traffic: y, share: 1}]}, {name: y, rate: 0, route: [b]}",
			[]float64{0.5, 0.25}, 0.625, 0.5, 1e-9},
		// A request that comes back finds its own server free, so this is Erlang B at twice the load.
		{"return", "servers: 2", "{name: x, rate: 1, route: [a], then: [{traffic: x, share: 0.5}]}", []float64{0.4 / 1.6}, 0.4, 1.2, 1e-9},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := parse(t, fmt.Sprintf("groups: [{name: a, %s}]\ntraffic: [%s]", c.groups, c.traffic))
			solved, simulated := run(t, "exact", s), runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e5})
			for m, want := range c.byType {
				near(t, "exact blocking", solved.Traffic[m].Blocking, want, c.tolerance)
				covers(t, "simulated blocking", simulated.Traffic[m].Blocking, *simulated.Traffic[m].Interval, want)
			}
			if c.overall > 0 {
				near(t, "exact overall", solved.Blocking, c.overall, c.tolerance)
				near(t, "exact metric", solved.Measure(s, models.Blocking, s.Match("")).Value, c.overall, c.tolerance)
				covers(t, "simulated overall", simulated.Blocking, *simulated.Interval, c.overall)
			}
			near(t, "exact carried", solved.Traffic[0].Carried, c.carried, c.tolerance)
			near(t, "simulated carried", simulated.Traffic[0].Carried, c.carried, 0.03)
			if solved.LowerBound != 0 {
				t.Errorf("a lower bound of %v is shown", solved.LowerBound)
			}
		})
	}
}

// A second choice with no servers changes nothing, but takes the formula away.
func TestTheChainAgreesWithTheProductForm(t *testing.T) {
	for _, c := range [][2]string{{"", "width: 2,"}, {", shared: true", ""}} {
		text := fmt.Sprintf(`groups: [{name: a, servers: 7%s}, {name: none, servers: 0}]
traffic: [{name: x, sources: 4, rate: 0.3, %s route: [a]}, {name: y, sources: 9, rate: 0.1, service: 2, route: [a]}, {name: z, rate: 0.5, %[2]s route: [a]}]`, c[0], c[1])
		formula, chain := run(t, "exact", parse(t, text)), run(t, "exact", parse(t, strings.ReplaceAll(text, "[a]", "[a, none]")))
		near(t, "overall", chain.Blocking, formula.Blocking, 1e-8)
		for m, want := range formula.Traffic {
			near(t, "blocking", chain.Traffic[m].Blocking, want.Blocking, 1e-8)
			near(t, "carried", chain.Traffic[m].Carried, want.Carried, 1e-8)
		}
	}
}

func TestAReserveEvensOutWideAndNarrowTypes(t *testing.T) {
	r := run(t, "exact", parse(t, "groups: [{name: a, servers: 20}]\ntraffic: [{name: x, rate: 8, reserve: 3, route: [a]}, {name: y, rate: 2, width: 4, route: [a]}]"))
	if near(t, "blocking of the narrow", r.Traffic[0].Blocking, r.Traffic[1].Blocking, 1e-9); r.Blocking < 0.1 {
		t.Errorf("blocking is only %v", r.Blocking)
	}
}

// Half of what x serves enters the pair, which loses all of it at the second stage.
func TestAPatternsBlockingIsOverWhatEntersIt(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 40}, {name: none, servers: 0}]
traffic:
  - {name: x, rate: 1, route: [a], then: [{traffic: y1, share: 0.5}]}
  - {name: y1, rate: 0.25, route: [b], then: [{traffic: y2, share: 0.4}]}
  - {name: y2, rate: 0, route: [none]}`)
	for _, r := range []evaluate.Result{run(t, "exact", s), runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e5})} {
		for pattern, want := range map[string]float64{"y*": 0.4, "y2": 1, "x": 0.5, "": (0.5 + 0.2) / 1.25} {
			e := r.Measure(s, models.Blocking, s.Match(pattern))
			covers(t, r.Method+" of "+pattern, e.Value, [2]float64{e.Low, e.High}, want)
		}
	}
}

// Slots that are long beside a holding time are each an Engset system.
func TestAProfileMultipliesTheRateOfIdleSources(t *testing.T) {
	s := parse(t, "period: 1000\nprofiles: [{name: p, factors: [0.5, 1.5]}]\ngroups: [{name: a, servers: 3}]\ntraffic: [{name: x, sources: 6, rate: 0.5, profile: p, route: [a]}]")
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e5})
	for i, a := range []float64{0.25, 0.75} {
		covers(t, "blocking in a slot", r.Slots[i].Blocking, *r.Slots[i].Interval, engset(6, 3, a))
	}
}

// An ample first stage of one slot's length hands its Poisson arrivals on a slot later. The
// second stage is quick, and so an Erlang system of 1 erlang in the slot that has no fresh arrivals.
func TestStagesThroughAPeriod(t *testing.T) {
	s := parse(t, `period: 400
profiles: [{name: p, factors: [2, 0]}]
groups: [{name: a, servers: 2000}, {name: b, servers: 2}]
traffic:
  - {name: x, rate: 1, profile: p, service: 200, holding: deterministic, route: [a], then: [{traffic: y, share: 0.5}]}
  - {name: y, rate: 0, service: 1, route: [b]}`)
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 3e4})
	const erlang = 0.2
	covers(t, "blocking", r.Blocking, *r.Interval, erlang/2)
	second := (*r.Traffic[1].Slots)[1]
	covers(t, "the second stage in the second slot", second.Blocking, *second.Interval, erlang)
	covers(t, "all traffic in the second slot", r.Slots[1].Blocking, *r.Slots[1].Interval, 1.5*erlang)
	if r.Slots[0].Blocking != 0 || r.Slots[0].Interval[1] == 0 {
		t.Errorf("the first slot has %v, %v: it loses none, but that is not proven", r.Slots[0].Blocking, r.Slots[0].Interval)
	}
}

func TestALaterStageThatIsNeverServedMeetsNoLimitOnTravel(t *testing.T) {
	for servers, want := range map[[2]int]float64{{1, 1}: 0.5, {1, 0}: evaluate.Endless, {0, 1}: evaluate.Endless} {
		s := parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 1}]
traffic:
  - {name: x, rate: 1, route: [a], then: [{traffic: y, share: 0.5}]}
  - {name: y, rate: 0, route: [b], travel: {b: 0.5}}`)
		s.Groups[0].Servers, s.Groups[1].Servers = servers[0], servers[1]
		for _, name := range []string{"exact", "iesa-cn", "simulate"} {
			r := runWith(t, name, s, evaluate.Options{Arrivals: 1000})
			if got := r.Measure(s, models.Travel, []int{1}).Value; math.Abs(got/want-1) > 1e-9 {
				t.Errorf("with servers %v, %s gives a travel of %v, want %v", servers, name, got, want)
			}
		}
	}
}

func TestReplayTakesSharingAndRefusesSources(t *testing.T) {
	const text = "time_unit: s\ngroups: [{name: a, servers: 2, shared: true}]\ntraffic: [{name: x, rate: 1, route: [a]}]"
	// The first two would have left by 3 s, but by sharing they stay until 3 s and 4 s.
	log := []evaluate.Request{{Time: 0, Holding: 2}, {Time: 1, Holding: 2}, {Time: 2.5, Holding: 1}, {Time: 8, Holding: 1}}
	if r, err := evaluate.Replay(t.Context(), parse(t, text), log, evaluate.Options{}); err != nil || r.Blocking != 0.25 || math.Abs(r.Traffic[0].Carried-6.0/8) > 1e-12 {
		t.Errorf("got %+v, %v", r, err)
	}
	if _, err := evaluate.Replay(t.Context(), parse(t, strings.Replace(text, "rate:", "sources: 3, rate:", 1)), log, evaluate.Options{}); err == nil || !strings.Contains(err.Error(), "`sources`") {
		t.Errorf("got %v", err)
	}
}

func TestASavedSimulationOfStagesCanBeExtended(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 2}]\ntraffic: [{name: x, rate: 1, route: [a], then: [{traffic: x, share: 0.5}]}]")
	r, more := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e4}), runWith(t, "simulate", s, evaluate.Options{Seed: 2, Arrivals: 1e4})
	var back evaluate.Result
	if saved, err := r.MarshalBinary(); err != nil || back.UnmarshalBinary(saved) != nil {
		t.Fatal("it does not open", err)
	}
	got, want := back.Extend(t.Context(), s, more), r.Extend(t.Context(), s, more)
	if covers(t, "blocking", got.Blocking, *got.Interval, 0.4); !reflect.DeepEqual(got.Traffic, want.Traffic) || got.Blocking != want.Blocking {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAMixtureThatNoApproximationTakesIsScoredRoughly(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 12}, {name: b, servers: 14}]
traffic:
  - {name: x, rate: 4, width: 2, route: [a], then: [{traffic: y, share: 0.5}]}
  - {name: y, rate: 0, service: 3, route: [b]}
  - {name: z, sources: 100, rate: 0.06, route: [b]}`)
	scorer, warning, err := method(t, "iesa+").Scorer(s)
	if err != nil || !strings.Contains(warning, "`width`") {
		t.Fatalf("warning %q, error %v", warning, err)
	}
	got, err := scorer.Estimate(t.Context(), s)
	if err != nil || !strings.Contains(strings.Join(got.Warnings, ""), "leaves out") {
		t.Fatalf("warnings %q, error %v", got.Warnings, err)
	}
	near(t, "blocking", got.Blocking, run(t, "exact", s).Blocking, 0.3)
}
