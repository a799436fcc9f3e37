package evaluate_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
)

func TestOneGroupOfRequestsAgainstExact(t *testing.T) {
	for _, c := range []struct {
		method, traffic string
		tolerance       float64
	}{
		{"kaufman-roberts", "{name: x, rate: 4, route: [a]}, {name: y, rate: 0.3, service: 4, width: 3, route: [a]}", 1e-6},
		{"kaufman-roberts", "{name: x, rate: 4, reserve: 2, route: [a]}, {name: y, rate: 1.2, width: 3, route: [a]}", 0.05},
		{"iesa-2s", "{name: x, sources: 15, rate: 0.5, service: 2, route: [a]}, {name: y, rate: 2, route: [a]}", 1e-6},
		{"iesa-2s", "{name: x, rate: 4, service: 2, peakedness: 3, route: [a]}", 1e-6},
		{"fpa-ipp", "{name: x, rate: 4, service: 2, peakedness: 3, route: [a]}", 1e-6},
	} {
		s := parse(t, "groups: [{name: a, servers: 12}]\ntraffic: ["+c.traffic+"]")
		got, want := run(t, c.method, s), run(t, "exact", s)
		near(t, c.traffic, got.Blocking, want.Blocking, c.tolerance)
		for m := range want.Traffic {
			near(t, c.traffic+": a type", got.Traffic[m].Blocking, want.Traffic[m].Blocking, c.tolerance)
			near(t, c.traffic+": carried", got.Traffic[m].Carried, want.Traffic[m].Carried, c.tolerance)
		}
	}
}

func TestWideRequestsThroughTheWrappers(t *testing.T) {
	const system = "groups: [{name: a, servers: 12}]\ntraffic: [{name: x, rate: 4, route: [a]%}, {name: y, rate: 1, width: 3, route: [a]%}]\n"
	steady := func(factor float64) float64 {
		s := parse(t, strings.ReplaceAll(system, "%", ""))
		s.Traffic[0].Rate, s.Traffic[1].Rate = 4*factor, factor
		return run(t, "exact", s).Blocking
	}
	// Slots of very many holding times are steady systems.
	slow := parse(t, strings.ReplaceAll(system, "%", ", profile: p")+"period: 100000\nprofiles: [{name: p, factors: [0.5, 1.5]}]")
	near(t, "a slow profile", run(t, "kaufman-roberts", slow).Blocking, (0.5*steady(0.5)+1.5*steady(1.5))/2, 0.01)
	uncertain := parse(t, strings.ReplaceAll(system, "%", "")+"uncertainty: {all: 0.2}")
	simulated := runWith(t, "simulate", uncertain, evaluate.Options{Seed: 1, Arrivals: 1e6})
	covers(t, "uncertain rates", simulated.Blocking, *simulated.Interval, run(t, "kaufman-roberts", uncertain).Blocking)
}

func TestSourcesThatVaryAreRefused(t *testing.T) {
	s := parse(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, sources: 9, rate: 1, profile: p, route: [a]}]\nperiod: 9\nprofiles: [{name: p, factors: [1, 2]}]")
	refusal, ok := errors.AsType[*evaluate.RefusalError](method(t, "iesa-2s").Check(s))
	if !ok || !strings.Contains(refusal.Reason, "`sources` together with demand that varies") || !strings.Contains(refusal.Alternatives, "simulate") {
		t.Errorf("got %v", refusal)
	}
}
