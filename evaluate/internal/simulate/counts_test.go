package simulate

import (
	"slices"
	"testing"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

func TestCountsKernelIsItsTwin(t *testing.T) {
	s, err := models.Layered{Groups: []int{5, 3}, Attempts: []int{2, 2}, Servers: 4, Types: 9, Load: 14, Skew: 0.6, Seed: 1}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	d := policy.Compile(s)
	p, err := NewPlan(d)
	if err != nil {
		t.Fatal(err)
	}
	table := p.eventTable(func(t *models.Traffic) float64 { return t.Load() })
	kernel, twin := newCounts(p, d, table, wyrand.Stream(1, 0)), newCounts(p, d, table, wyrand.Stream(1, 0))
	refusals := 0
	for i := range 5000 {
		rest, arrivals, refused := untilRefusal(kernel.columns, &kernel.rng, 1+i%20)
		wantRest, wantArrivals, want := untilRefusalPortable(twin.columns, &twin.rng, 1+i%20)
		if rest != wantRest || arrivals != wantArrivals || (refused == nil) != (want == nil) || kernel.rng != twin.rng || !slices.Equal(kernel.busy, twin.busy) {
			t.Fatalf("call %d: %d steps left, %d arrivals and %v busy; want %d, %d and %v", i, rest, arrivals, kernel.busy, wantRest, wantArrivals, twin.busy)
		}
		if want != nil {
			if refusals++; refused.traffic != want.traffic || refused.drawn != want.drawn {
				t.Fatalf("call %d: refused %+v, want %+v", i, refused, want)
			}
		}
	}
	if refusals < 500 || refusals > 4500 {
		t.Errorf("%d of the calls ended in a refusal, so one way out is hardly tested", refusals)
	}
}
