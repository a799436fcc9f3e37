package fixedpoint

import (
	"context"
	"slices"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/moments"
	"example.com/spillway/models"
)

func tenServers(load float64) *models.System {
	return oneType(10, 1, 10*load, models.Step{Any: 10, Groups: []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}})
}

func pooledBy(pooled func(moments.Traffic, int) float64) method {
	return func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
		return byVariance(ctx, net, quick, pooled)
	}
}

// On one server, an interrupted Poisson process and Delbrouck's both lose 1 − 1/(M + Z).
func TestPeakedStreamsOnTenServers(t *testing.T) {
	pascal := pooledBy(func(t moments.Traffic, _ int) float64 { return 1 - 1/(t.Mean+t.Variance/t.Mean) })
	for _, c := range []struct{ load, plain, hayward, ipp float64 }{{0.5, 9.672e-4, 0.002357, 0.002974}, {0.8, 0.05866, 0.08867, 0.09230}} {
		const lastDigit = 2.5e-4
		check(t, fpa, tenServers(c.load), c.plain, lastDigit)
		check(t, pooledBy(moments.Traffic.Hayward), tenServers(c.load), c.hayward, lastDigit)
		check(t, IPP, tenServers(c.load), c.ipp, lastDigit)
		check(t, pascal, tenServers(c.load), c.ipp, lastDigit)
	}
}

// The overflow of one server is an interrupted Poisson process, so a second one's is exact.
func TestIPPOnTwoServersInOrder(t *testing.T) {
	check(t, IPP, oneType(2, 1, 1.5, models.Route(0, 1)...), erlang.B(1.5, 2), 1e-7)
}

// The very bursty type would lose more than it offers, were losses shared by variance alone.
func TestIPPCarriesNoMoreThanItsServers(t *testing.T) {
	s := oneType(1, 4, 20, models.Route(0)...)
	s.Traffic = append(s.Traffic, models.Traffic{Rate: 5, Service: 1, Peakedness: 20, Route: models.Route(0)})
	o, err := IPP(t.Context(), flow.Compile(s), false)
	if err != nil || o.Warnings != nil || slices.Max(o.Carried) > 4 {
		t.Errorf("got %+v, %v", o, err)
	}
}

func benchmark(b *testing.B, solve method, s *models.System) {
	for b.Loop() {
		if _, err := solve(b.Context(), flow.Compile(s), false); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkIPP(b *testing.B) { benchmark(b, IPP, tenServers(0.8)) }
