package optimize_test

import (
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/optimize"
)

// Both types try both groups, so they lose what one pool would, whatever their
// holding times: 3.1e-9 with 27 servers and 1.2e-8 with 26.
func TestRareLimitIsShownByTheFewestServers(t *testing.T) {
	t.Parallel()
	p := parse(t, `groups: [{name: a, servers: 12}, {name: b, servers: 12}]
traffic: [{name: x, rate: 3, route: [a, b], holding: deterministic}, {name: y, rate: 3.8, route: [b, a]}]
optimize: {vary: {servers: {min: 10, max: 18}}, minimize: cost, subject_to: [{metric: blocking, max: 0.00000001}]}`)
	r := run(t, p, optimize.Options{Seed: 1, Evaluations: 15_000})
	pool := parse(t, "groups: [{name: a, servers: 1}]\ntraffic: [{name: x, rate: 6.8, route: [a]}]").System
	pool.Groups[0].Servers = r.Best.Model.Servers()
	truth, got := by(t, "exact", pool, evaluate.Options{}).Blocking, r.Best.Constraints[0].At(0.999).Interval
	if !r.Best.Feasible || r.Best.Model.Servers() > 28 || truth > 1e-8 || truth < got[0] || truth > got[1] || !r.Best.Verified.Rare {
		t.Errorf("%d servers, feasible %v: %v, and truly %v", r.Best.Model.Servers(), r.Best.Feasible, got, truth)
	}
}
