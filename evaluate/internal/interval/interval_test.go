package interval

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

// episodes draws n replications, each of a Poisson number of episodes whose sizes
// are exponential, among a million trials. Their mean is rate × size / 1e6.
func episodes(rng *rand.Rand, n int, rate, size float64) Totals {
	t := Totals{Events: make([]float64, n), Bases: slices.Repeat([]float64{1e6}, n), Cluster: 2 * size, Share: true}
	for i := range t.Events {
		for range int(distuv.Poisson{Lambda: rate, Src: rng}.Rand()) {
			t.Events[i] += size * rng.ExpFloat64()
		}
	}
	return t
}

func coverage(runs int, truth float64, draw func(*rand.Rand) Estimate) float64 {
	rng, covered := rand.New(rand.NewPCG(1, 2)), 0
	for range runs {
		if e := draw(rng); e.Low <= truth && truth <= e.High {
			covered++
		}
	}
	return float64(covered) / float64(runs)
}

func TestRatioCoversClusteredCounts(t *testing.T) {
	for _, n := range []int{2, 4, 16, 32} {
		for _, total := range []float64{0.5, 3, 10, 50, 400} {
			rate := total / float64(n)
			for confidence, least := range map[float64]float64{0.95: 0.935, 0.99: 0.98} {
				got := coverage(1500, rate*20/1e6, func(rng *rand.Rand) Estimate { return Ratio(episodes(rng, n, rate, 20)).At(confidence) })
				if got < least || total == 400 && confidence == 0.95 && got > 0.975 {
					t.Errorf("%v episodes in %d replications: %v intervals cover %.3f", total, n, confidence, got)
				}
			}
		}
	}
}

// Most runs see only the small episodes, which are a third of the whole.
func TestRatioAllowsForEpisodesItMissed(t *testing.T) {
	got := coverage(1000, (10*1+0.05*400)/1e6, func(rng *rand.Rand) Estimate {
		small, large := episodes(rng, 16, 10, 1), episodes(rng, 16, 0.05, 400)
		for i, x := range small.Events {
			large.Events[i] += x
		}
		return Ratio(large)
	})
	if got < 0.95 {
		t.Errorf("covered %.3f", got)
	}
}

func TestNoEventsGiveAtLeastPoissonsBound(t *testing.T) {
	e := Ratio(Totals{Events: make([]float64, 4), Bases: []float64{250, 250, 250, 250}, Cluster: 1})
	for _, confidence := range []float64{0.5, 0.95, 0.9999} {
		if high, want := e.At(confidence).High, -math.Log((1-confidence)/2)/1000; high < want*(1-1e-9) || high > 2*want {
			t.Errorf("at %v the bound is %v, and Poisson's %v", confidence, high, want)
		}
	}
	if !e.UpperBoundOnly || e.Doubt != FewEpisodes || e.Low != 0 {
		t.Errorf("got %+v", e)
	}
}

// Twenty parts are all alike before. After, one is as it was and the rest are
// better, so the worst has gained nothing.
func TestPickingTheWorst(t *testing.T) {
	const mean = 30 * 5 / 1e6
	parts := func(rng *rand.Rand) (before, after []Estimate) {
		for i := range 20 {
			common, more := episodes(rng, 8, 24, 5), episodes(rng, 8, 6, 5)
			for j, x := range common.Events {
				more.Events[j] += x
			}
			if before = append(before, Ratio(more)); i == 0 {
				common = episodes(rng, 8, 30, 5)
			}
			after = append(after, Ratio(common))
		}
		return before, after
	}
	cost := Estimate{Value: 1, Low: 1, High: 1}
	for name, c := range map[string]struct {
		truth  float64
		figure func(before, after []Estimate) Estimate
	}{
		"worst":         {mean, func(b, _ []Estimate) Estimate { return Greatest(b) }},
		"plain gain":    {mean / 5, func(b, a []Estimate) Estimate { return Difference(b[1], a[1], true) }},
		"unpaired gain": {mean / 5, func(b, a []Estimate) Estimate { return Difference(b[1], a[2], false) }},
		"gain on worst": {0, func(b, a []Estimate) Estimate { return Difference(Greatest(b), Greatest(a), true) }},
		"gain on a sum": {0, func(b, a []Estimate) Estimate {
			return Difference(Sum(cost, 3, Greatest(b)), Sum(cost, 3, Greatest(a)), true)
		}},
	} {
		if got := coverage(300, c.truth, func(rng *rand.Rand) Estimate { return c.figure(parts(rng)) }); got < 0.93 {
			t.Errorf("%s: covered %.3f", name, got)
		}
	}
}

func TestApart(t *testing.T) {
	sides := slices.Repeat([]bool{false, true}, 16)
	rng, alarms := rand.New(rand.NewPCG(3, 4)), 0
	for range 2000 {
		alike := episodes(rng, 32, 2, 10)
		if alike.Sides = sides; Apart(alike, 0.005) {
			alarms++
		}
	}
	few := episodes(rng, 32, 2, 10)
	few.Sides, few.Events[1], few.Events[7] = sides, 5e4, 2e4
	if alarms > 20 || !Apart(few, 0.005) {
		t.Errorf("%d false alarms in 2000; two collapsed runs were noticed: %v", alarms, Apart(few, 0.005))
	}
}

func TestIntervalsHoldTheirValueAndNest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(2, 8).Draw(t, "n")
		draw := func() Estimate {
			totals := Totals{Cluster: rapid.Float64Range(1, 50).Draw(t, "cluster"), Share: true}
			for range n {
				base := rapid.IntRange(0, 1000).Draw(t, "base")
				totals.Bases, totals.Events = append(totals.Bases, float64(base)), append(totals.Events, float64(rapid.IntRange(0, base).Draw(t, "events")))
			}
			return Ratio(totals)
		}
		a, b, c := draw(), draw(), draw()
		worst := Greatest([]Estimate{a, b})
		for i, e := range []Estimate{a, worst, Sum(c, 2, worst), Difference(a, b, true), Difference(worst, c, true), Difference(Sum(c, 2, worst), a, false)} {
			const rounding = 1e-12
			wide := e.At(0.999)
			if !slices.IsSorted([]float64{wide.Low - 2*rounding, e.Low - rounding, e.Value, e.High + rounding, wide.High + 2*rounding}) || math.IsNaN(wide.Low+wide.High) {
				t.Fatalf("figure %d is %v in [%v, %v], and [%v, %v] at 99.9 %%", i, e.Value, e.Low, e.High, wide.Low, wide.High)
			}
		}
	})
}
