package exact

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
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
