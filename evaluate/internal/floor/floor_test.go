package floor

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/models"
)

func TestAgainstClosedForms(t *testing.T) {
	const fixed = "holding: deterministic, "
	for traffic, want := range map[string]float64{
		// Erlang's formula for two servers, and for one.
		"rate: 2, route: [a, b]":                                                 0.4,
		"rate: 1, route: [a]}, {name: y, rate: 1, route: [b]":                    0.5,
		"rate: 1, route: [a]}, {name: y, rate: 3, when_full: exceed, route: [a]": 0.125,
		// One server waits for an arrival after each request, as Erlang's does.
		fixed + "rate: 3, route: [a]": 0.75,
		// The mean excess of a Poisson number with mean 1 over 2 is 3/e − 1.
		fixed + "rate: 1, route: [a, b]": 3/math.E - 1,
		// Two servers carry at most 2 erlangs, at best those of the short requests.
		"peakedness: 3, rate: 8, route: [a, b]": 0.75,
		"peakedness: 3, rate: 1, route: [a, b]": 0,
		"peakedness: 3, rate: 1, service: 10, route: [a, b]}, {name: y, peakedness: 3, rate: 1, route: [a, b]": 0.45,
	} {
		p, _, err := models.Read(strings.NewReader("version: 1\ngroups: [{name: a, servers: 1}, {name: b, servers: 1}]\ntraffic: [{name: x, "+traffic+"}]"), "test")
		if err != nil {
			t.Fatal(err)
		}
		if got := Blocking(p.System); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: %v, want %v", traffic, got, want)
		}
	}
}
