package evaluate_test

import (
	"fmt"
	"testing"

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
