package evaluate_test

import (
	"testing"

	"example.com/spillway/evaluate"
)

// Two servers end 2 requests in a unit of time, and two slow ones 2/2.1.
func TestSlowGroupCountsAtItsSpeed(t *testing.T) {
	const system = "groups: [{name: a, servers: 2}, {name: b, servers: 2}]\ntraffic: [{name: x, route: [a, b], service_at: {b: 2.1}, when_full: wait, rate: "
	types, ratio := evaluate.Overload(parse(t, system+"3}]"))
	if near(t, "the overload", ratio, 3/(2+2/2.1), 1e-12); len(types) != 1 {
		t.Errorf("the types %v are overloaded", types)
	}
	if types, _ := evaluate.Overload(parse(t, system+"2.95}]")); types != nil {
		t.Error("a load that fits is called too much")
	}
}

func TestOverloadsCarryWhatTheirOwnServersDo(t *testing.T) {
	r := run(t, "exact", parse(t, `groups: [{name: a, servers: 2}, {name: b, servers: 3}]
traffic:
  - {name: x, rate: 3, route: [a, b], when_full: wait}
  - {name: y, rate: 20, route: [b], when_full: wait}
  - {name: z, rate: 10, route: [b], when_full: wait}`))
	for m, want := range []float64{2, 2, 1} {
		near(t, "carried by "+r.Traffic[m].Name, r.Traffic[m].Carried, want, 1e-12)
	}
}
