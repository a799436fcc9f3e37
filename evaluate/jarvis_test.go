package evaluate_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestJarvisGivesItsReference(t *testing.T) {
	r := run(t, "jarvis", parse(t, `groups: [{name: a, servers: 1}, {name: closed, servers: 0}, {name: b, servers: 1}, {name: c, servers: 1}]
traffic:
  - {name: x, rate: 0.5, route: [a, b, c], service_at: {b: 1.3, c: 1.6}}
  - {name: y, rate: 0.4, route: [closed, b, c, a], service_at: {a: 1.3, c: 1.3}}
  - {name: z, rate: 0.3, route: [c, b, closed, a], service_at: {a: 1.6, b: 1.3}}`))
	near(t, "blocking", r.Blocking, 0.11025, 5e-5)
	for g, want := range []float64{0.38977, 0, 0.42616, 0.37675} {
		near(t, "utilization", r.Groups[g].Utilization, want, 2e-5)
	}
}

// Two vehicles at 2 erlangs lose 2/5, and the first would lose 2/3 alone.
func TestJarvisGivesTravelAndLateness(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, rate: 2, route: [a, b], travel: {a: 1, b: 4}}]")
	s.Deadlines = []float64{1}
	r := run(t, "jarvis", s)
	near(t, "blocking", r.Blocking, 2.0/5, 1e-8)
	near(t, "late", *r.Late, 2.0/3, 0.02)
	near(t, "travel", *r.Travel, (1.0/3+4*(2.0/3-2.0/5))/(3.0/5), 0.02)
}

func TestJarvisWarnsOfLargeStations(t *testing.T) {
	if r := run(t, "jarvis", chain(t, 5)); !strings.Contains(fmt.Sprint(r.Warnings), "stations of a few servers") {
		t.Errorf("warnings %q", r.Warnings)
	}
}
