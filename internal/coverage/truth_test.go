package coverage

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/spillway/models"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= truthError*want) {
		t.Errorf("%s: got %.10g, want %.10g", what, got, want)
	}
}

func seeded(t *testing.T) *dice {
	d := &dice{Rand: rand.New(rand.NewPCG(1, 2)), ctx: t.Context()}
	t.Cleanup(func() {
		if d.err != nil {
			t.Error(d.err)
		}
	})
	return d
}

func TestErlangAgreesWithTheChainEvenWhenLossesAreRare(t *testing.T) {
	near(t, "2 erlangs on 3", erlangB(2, 3), 4.0/19)
	d := seeded(t)
	for _, aim := range []float64{0.1, 1e-4, 1e-8, 1e-12} {
		s := d.pool(2, 4, 6, 3)
		stretch(&s.Traffic[0], 10)
		k := d.tune(s, byErlang, aim, aim)
		if got := k.overall(models.Blocking); math.Abs(math.Log(got/aim)) > tuningSlack {
			t.Errorf("tuned to %g, not %g", got, aim)
		}
		near(t, "a pool", d.ask(byChain, s)[0].Blocking, k.overall(models.Blocking))
	}
}

func TestErlangRefusesPartialAccess(t *testing.T) {
	overlapping := groupsOf(2, 2)
	offer(overlapping, 1, models.Route(0, 1)...)
	offer(overlapping, 1, models.Route(1)...)
	for _, s := range []*models.System{overlapping, hunt(2, 3, 3, 3)} {
		if _, err := byErlang(t.Context(), s); err == nil {
			t.Errorf("gave a truth for %s", s.DescribeRoute(0))
		}
	}
}

func TestTakacs(t *testing.T) {
	near(t, "Poisson arrivals", takacs(func(x float64) float64 { return 7 / (7 + x) }, 12), erlangB(7, 12))
	const load, peakedness, tiny = 6, 9, 1e-9
	transform := interrupted(load, peakedness)
	near(t, "peakedness", 1/(1-transform(1))-load, peakedness)
	if rate := tiny / (1 - transform(tiny)); math.Abs(rate-load) > 1e-3 {
		t.Errorf("the rate is %g, not %d", rate, load)
	}
}

func TestCountsAgreeWithTheChain(t *testing.T) {
	d, s := seeded(t), penalizedHunt(6, 4, 2, 7)
	s.Traffic[0].Rate = 1.5
	near(t, "a penalized hunt", d.ask(byCounts, s)[0].Blocking, d.ask(byChain, s)[0].Blocking)
}
