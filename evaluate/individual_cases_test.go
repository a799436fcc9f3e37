//go:build cases

package evaluate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
)

// The last stage gets nothing until thirty holding times have passed.
func TestCaseTheWarmupOutlastsAChainOfStages(t *testing.T) {
	const stages = 30
	text := "groups: [{name: vast, servers: 1000}, {name: last, servers: 2}]\ntraffic:\n"
	for m := range stages {
		text += fmt.Sprintf("  - {name: t%d, rate: %d, holding: deterministic, route: [vast], then: [{traffic: t%d, share: 1}]}\n", m, 2*(1-min(m, 1)), m+1)
	}
	s := parse(t, text+fmt.Sprintf("  - {name: t%d, rate: 0, route: [last]}", stages))
	if e := evaluate.EffortOf(s); float64(e.Warmup)/s.Load() < 5*stages {
		t.Errorf("a warm-up of %d attempts", e.Warmup)
	}
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e5})
	covers(t, "blocking", r.Blocking, *r.Interval, 0.4)
}

// Requests of one width are narrow ones in a system with so many times fewer servers.
func TestCaseOneWidthForAllOnlyScalesTheServers(t *testing.T) {
	const text = `period: 4
profiles: [{name: p, factors: [0.5, 1.5]}]
shifts: [{name: day, start: 0}, {name: night, start: 1}]
uncertainty: {all: 0.2}
admission: {omega: 2}
groups: [{name: a, servers: %d, by_shift: {night: %[2]d}}, {name: b, servers: %[2]d}, {name: c, servers: %[2]d}]
traffic:
  - {name: x, rate: 1.5, width: %[2]d, profile: p, peakedness: 2, route: [a, b, c]}
  - {name: y, rate: 0.5, width: %[2]d, when_full: exceed, route: [b, a]}`
	o := evaluate.Options{Seed: 1, Arrivals: 1e5}
	narrow, wide := runWith(t, "simulate", parse(t, fmt.Sprintf(text, 2, 1)), o), runWith(t, "simulate", parse(t, fmt.Sprintf(text, 6, 3)), o)
	covers(t, "blocking", wide.Blocking, *wide.Interval, narrow.Blocking)
	near(t, "excess", wide.Traffic[1].Excess, 3*narrow.Traffic[1].Excess, 0.08)
	near(t, "carried", wide.Traffic[0].Carried, 3*narrow.Traffic[0].Carried, 0.04)
}

func TestCaseUncertainSourcesWeighEachWorldByItsAttempts(t *testing.T) {
	s := parse(t, "uncertainty: {all: 0.5}\ngroups: [{name: a, servers: 3}]\ntraffic: [{name: x, sources: 6, rate: 0.5, route: [a]}]")
	sigma, lost, attempts := math.Sqrt(math.Log1p(0.25)), 0.0, 0.0
	for z := -6.0; z < 6; z += 0.1 {
		a := 0.5 * math.Exp(sigma*z-sigma*sigma/2)
		b := engset(6, 3, a)
		rate := math.Exp(-z*z/2) * 6 * a / (1 + a*(1-b))
		lost, attempts = lost+rate*b, attempts+rate
	}
	r := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 2e5})
	covers(t, "blocking", r.Blocking, *r.Interval, lost/attempts)
	if err := method(t, "exact").Check(s); err == nil || !strings.Contains(err.Error(), "uncertain rates together with finite `sources`") {
		t.Errorf("exact: %v", err)
	}
}
