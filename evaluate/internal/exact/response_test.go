package exact

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"pgregory.net/rapid"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

func fiveDigits(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !scalar.EqualWithinRel(got, want, 5e-5) {
		t.Errorf("%s = %.6g, want %v", what, got, want)
	}
}

func TestThreeAmbulances(t *testing.T) {
	s := parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 1}, {name: c, servers: 1}]
traffic:
  - {name: x, rate: 0.5, route: [a, b, c], service_at: {b: 1.3, c: 1.6}}
  - {name: y, rate: 0.4, route: [b, c, a], service_at: {a: 1.3, c: 1.3}}
  - {name: z, rate: 0.3, route: [c, b, a], service_at: {a: 1.6, b: 1.3}}`)
	o := solve(t, s)
	fiveDigits(t, "blocking", o.Blocking(s), 0.11329)
	for g, want := range []float64{0.39334, 0.42145, 0.37319} {
		fiveDigits(t, "utilization", o.Carried[g], want)
	}
}

func TestTheRingUnderMostFree(t *testing.T) {
	text := "groups: [{name: g, count: 5, servers: 10}]\ntraffic:\n"
	for g := range 5 {
		text += fmt.Sprintf("  - {name: t%d, rate: 5, route: [{any: 2, of: [g-%d, g-%d], pick: most_free}]}\n", g, g+1, (g+1)%5+1)
	}
	s := parse(t, text)
	fiveDigits(t, "blocking", solve(t, s).Blocking(s), 1.2333e-4)
}

// Two servers tried in order serve 1 − E(1, 1) = ½ and E(1, 1) − E(1, 2) = 0.3.
func TestTravelInOrder(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, rate: 1, holding: deterministic, route: [a, b], travel: {a: 4, b: 12}}]")
	s.Deadlines = []float64{3, 4, 12}
	o := solve(t, s)
	near(t, "travel", o.Travel[0], (0.5*4+0.3*12)/0.8)
	for k, want := range []float64{1, 0.5, 0.2} {
		near(t, "late", o.Late[k][0], want)
	}
}

func TestErlangCAndA(t *testing.T) {
	const centre = "groups: [{name: a, servers: 50}]\ntraffic: [{name: x, rate: 48, route: [a], when_full: wait"
	c, a := parse(t, centre+"}]"), parse(t, centre+", patience: 2}]")
	c.Deadlines, a.Deadlines = []float64{0, 0.5}, []float64{0}
	o := solve(t, c)
	fiveDigits(t, "the chance of waiting", o.Late[0][0], 0.69446)
	fiveDigits(t, "the mean wait", o.Wait[0], 0.34723)
	fiveDigits(t, "waiting over 0.5", o.Late[1][0], 0.69446/math.E)
	o = solve(t, a)
	fiveDigits(t, "the chance of waiting", o.Late[0][0], 0.46777)
	fiveDigits(t, "giving up", o.Types[0].Blocking, 0.030912)
	// An arrival that finds k waiting passes k+1 stages, each of which it may not outlast.
	var waiting, served, waited, stages float64
	for k, p := 0.0, 1.0; k < 300; k++ {
		leaving := 50 + 0.5*(k+1)
		stages += 1 / leaving
		waiting, served, waited = waiting+p, served+p*50/leaving, waited+p*50/leaving*stages
		p *= 48 / leaving
	}
	fiveDigits(t, "the mean wait of those served", o.Wait[0], 0.46777*waited/(waiting-0.46777*(waiting-served)))
}

// Groups that all types share are one pool, so the formula checks the chain. A patience that
// differs by a hair makes it keep the order of arrival.
func TestTheChainOfAPoolIsErlangsQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		patience, hair := rapid.SampledFrom([]float64{0, 0.05, 3}).Draw(t, "patience"), 0.0
		if patience == 0.05 {
			hair = 1e-12
		}
		a, b, load := rapid.IntRange(0, 3).Draw(t, "a"), rapid.IntRange(1, 3).Draw(t, "b"), rapid.Float64Range(0.1, 0.9).Draw(t, "load")
		system := func(groups []models.Group, routes ...[]models.Step) *models.System {
			s := &models.System{Groups: groups, Deadlines: []float64{0, 0.3, 1}}
			for m, route := range routes {
				s.Traffic = append(s.Traffic, models.Traffic{Rate: load * float64((a+b)*(m+1)) / 6, Service: 2, Route: route, Waits: m < 2,
					Travel: []models.GroupTime{{Group: 0, Time: 0.25}, {Group: 1, Time: 0.25}}})
			}
			s.Traffic[0].Patience, s.Traffic[1].Patience = patience, patience
			return s
		}
		want := solve(t, system([]models.Group{{Servers: a + b}, {}}, models.Route(0), models.Route(0), models.Route(0)))
		s := system([]models.Group{{Servers: a}, {Servers: b}}, models.Route(0, 1), []models.Step{{Any: 2, Groups: []int{1, 0}, MostFree: true}}, models.Route(1, 0))
		s.Traffic[1].Patience += hair
		got := solve(t, s)
		for m, w := range want.Types {
			for i, pair := range [][2]float64{{got.Types[m].Blocking, w.Blocking}, {got.Types[m].Carried, w.Carried}, {got.Wait[m], want.Wait[m]},
				{got.Travel[m], 0.25}, {got.Late[0][m], 1}, {got.Late[1][m], want.Late[1][m]}, {got.Late[2][m], want.Late[2][m]}} {
				if math.Abs(pair[0]-pair[1]) > 1e-6*pair[1] {
					t.Fatalf("type %d, figure %d: %v, want %v", m, i, pair[0], pair[1])
				}
			}
		}
	})
}

// Two holding times at one server wait Σλ·T²/(1 − ρ), by Pollaczek and Khinchine. The first
// guess at the queue's room is too short for them.
func TestAQueueIsLengthenedUntilItIsEnough(t *testing.T) {
	o := solve(t, parse(t, `groups: [{name: a, servers: 1}]
traffic: [{name: x, rate: 4, service: 0.1, route: [a], when_full: wait}, {name: y, rate: 0.2, service: 2, route: [a], when_full: wait}]`))
	for m := range 2 {
		if want := (4*0.01 + 0.2*4) / 0.2; !scalar.EqualWithinRel(o.Wait[m], want, 1e-6) {
			t.Errorf("type %d waits %v, want %v", m, o.Wait[m], want)
		}
	}
}

func TestQueuesThatAreRefused(t *testing.T) {
	for rest, want := range map[string]string{
		"route: [a, b]}, {name: y, rate: 1, route: [a], when_full: wait}]":                   `the order in which "x" and "y" wait`,
		"route: [a, b], service_at: {b: 9}}]":                                                `the queue of "x"`,
		"route: [a, b]}, {name: y, rate: 1, route: [{all: [a, b]}]}]":                        "paths",
		"route: [a, b], profile: p}]\nperiod: 1\nprofiles: [{name: p, factors: [0.5, 1.5]}]": "`profile`",
	} {
		if got := Objection(parse(t, "groups: [{name: a, servers: 3}, {name: b, servers: 3}]\ntraffic: [{name: x, rate: 4, when_full: wait, "+rest)); !strings.Contains(got, want) {
			t.Errorf("%s: %q", rest, got)
		}
	}
	if s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 1, holding: deterministic, route: [a], when_full: wait}]"); GapsIn(policy.Compile(s)) != policy.ShapedHolding {
		t.Error("a wait depends on the shape of the holding times")
	}
	// Lost traffic takes the server that is reserved from the queue, which no bound foresees.
	s := parse(t, "groups: [{name: a, servers: 2}]\ntraffic: [{name: x, rate: 0.8, reserve: 1, route: [a], when_full: wait}, {name: y, rate: 3, route: [a]}]")
	if _, err := Solve(t.Context(), s); err == nil || !strings.Contains(err.Error(), "without end") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkWaiting reports the nominal cost beside the real one.
func BenchmarkWaiting(b *testing.B) {
	for _, c := range [][2]string{
		{"long", "rate: 38.8, route: [a, b]}]"},
		{"beside_lost", "rate: 25, route: [a, b], reserve: 1}, {name: y, rate: 9, route: [b]}]"},
		{"two_holdings", "rate: 25, patience: 1, route: [a, b]}, {name: y, rate: 3, service: 3, route: [b]}]"},
		{"hunt", "rate: 30, patience: 1, route: [{any: 1, of: [a, b]}]}]"},
		{"order", "rate: 10, patience: 0.2, route: [a, b]}, {name: y, rate: 8, patience: 0.1, route: [b], when_full: wait}]"},
	} {
		b.Run(c[0], func(b *testing.B) {
			s := parse(b, "groups: [{name: a, servers: 20}, {name: b, servers: 20}]\ntraffic: [{name: x, when_full: wait, "+c[1])
			for b.Loop() {
				solve(b, s)
			}
			states, seconds, _ := Cost(policy.Compile(s))
			b.ReportMetric(states, "states")
			b.ReportMetric(seconds*1e9, "nominal-ns")
		})
	}
}
