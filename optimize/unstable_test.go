package optimize_test

import (
	"testing"

	"example.com/spillway/optimize"
)

const queue = "groups: [{name: a, servers: 9}]\ntraffic: [{name: x, rate: 10, route: [a], when_full: wait}]\n"

func TestNoHeadroomAgainstAQueueWithoutEnd(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, queue+"optimize: {vary: {servers: {min: 0, max: 14}}, minimize: wait}"), optimize.Options{Evaluations: 50})
	if r.Best.Model.Groups[0].Servers != 14 || r.Headroom != nil {
		t.Errorf("%d servers, with the headroom %+v", r.Best.Model.Groups[0].Servers, r.Headroom)
	}
}

// Servers fill at 1.2 times the load, though nobody is ever lost.
func TestHeadroomEndsBeforeTheQueueGrows(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, "groups: [{name: a, servers: 12}]\ntraffic: [{name: x, rate: 10, route: [a], when_full: wait}]\noptimize: {subject_to: [{metric: blocking, max: 0.1}]}"), optimize.Options{Evaluations: 50})
	if h := r.Headroom; h.Holds >= 1.2 || h.Holds < 1.15 || h.Breaks > 1.2 {
		t.Errorf("the headroom is %+v", h)
	}
}

// By Erlang A, 11 servers give a mean wait of 0.035 and 12 give 0.023.
func TestServingNobodyMeetsNoLimitOnWait(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 15}]
traffic: [{name: x, rate: 10, route: [a], when_full: wait, patience: 0.4}]
optimize: {vary: {servers: {min: 0, max: 20}}, minimize: cost, subject_to: [{metric: wait, max: 0.03}]}`), optimize.Options{Evaluations: 50})
	if n := r.Best.Model.Groups[0].Servers; n != 12 || !r.Best.Feasible {
		t.Errorf("%d servers, feasible %v", n, r.Best.Feasible)
	}
}

// By Pollaczek and Khinchine the mean wait is 999.5, of which a short run sees a twentieth.
func TestNearlyOverloadedQueueIsNotMetByAShortRun(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 1}]
traffic: [{name: x, rate: 0.9995, holding: deterministic, route: [a], when_full: wait}]
optimize: {subject_to: [{metric: wait, max: 800}]}`), optimize.Options{Evaluations: 30})
	if c := r.Best.Constraints[0]; r.Best.Feasible || c.Interval[1] < 999.5 {
		t.Errorf("the wait is %v, and %s", c.Interval, c.Verdict)
	}
}
