package optimize_test

import (
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/optimize"
)

func TestAReserveEvensOutWideAndNarrow(t *testing.T) {
	p := parse(t, `groups: [{name: link, servers: 24}]
traffic: [{name: narrow, rate: 10, route: [link]}, {name: wide, rate: 2, width: 4, route: [link]}]
optimize: {vary: {traffic_reserve: [{traffic: narrow, min: 0, max: 8}]}, minimize: worst_blocking}`)
	best := run(t, p, optimize.Options{Scorer: "kaufman-roberts", Evaluations: 200, Seed: 1}).Best.Model
	before, after := by(t, "exact", p.System, evaluate.Options{}).Traffic, by(t, "exact", best, evaluate.Options{}).Traffic
	if before[1].Blocking < 4*before[0].Blocking || math.Abs(after[1].Blocking/after[0].Blocking-1) > 1e-6 || after[1].Blocking >= before[1].Blocking {
		t.Errorf("a reserve of %d turns %+v into %+v", best.Traffic[0].Reserve, before, after)
	}
}
