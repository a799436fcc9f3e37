package evaluate_test

import (
	"testing"

	"example.com/spillway/evaluate"
)

func TestSharersAgreeWithTheExactChain(t *testing.T) {
	s := parse(t, `
groups: [{name: a, servers: 3, shared: true}, {name: b, servers: 4, shared: true}, {name: shut, servers: 0, shared: true}]
traffic:
  - {name: x, rate: 2, service: 0.5, route: [a, b]}
  - {name: y, rate: 1, service: 0.5, route: [shut, b, a], reserve: 1}
  - {name: z, rate: 0.6, service: 0.5, route: [b]}`)
	got, want := runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 4e6}), run(t, "exact", s)
	agree(t, got, want, 0.02)
	for m, x := range got.Traffic {
		near(t, "overflow of "+x.Name, x.Overflow, want.Traffic[m].Overflow, 0.02)
	}
}
