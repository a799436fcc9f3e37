package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// holdingTime returns a sampler of holding times with mean 1.
func holdingTime(h models.Holding, src rand.Source) func() float64 {
	switch h.Distribution {
	case models.Deterministic:
		return func() float64 { return 1 }
	case models.Lognormal:
		variance, rng := math.Log1p(h.CV*h.CV), rand.New(src)
		sigma := math.Sqrt(variance)
		return func() float64 { return math.Exp(sigma*rng.NormFloat64() - variance/2) }
	case models.Gamma:
		shape := 1 / (h.CV * h.CV)
		return distuv.Gamma{Alpha: shape, Beta: shape, Src: src}.Rand
	}
	return rand.New(src).ExpFloat64
}

// bursts is an interrupted Poisson process, as the renewal process to which it
// is equal: each gap is exponential with the fast or the slow mean. Under a profile
// it runs at the peak rate, and the engine thins it.
type bursts struct{ pFast, fast, slow, peakRate float64 }

func newBursts(t *models.Traffic) bursts {
	b := flow.BurstsOf(t)
	on, turnOn := b.Peak*(peakRate(t)/t.MeanRate()), b.TurnOn
	sum := on + turnOn + b.TurnOff
	fast := (sum + math.Sqrt(sum*sum-4*on*turnOn)) / 2
	slow := on * turnOn / fast
	return bursts{pFast: (on - slow) / (fast - slow), fast: t.Service / fast, slow: t.Service / slow, peakRate: peakRate(t)}
}

func peakRate(t *models.Traffic) float64 {
	if t.Profile == nil {
		return t.Rate
	}
	return t.Rate * slices.Max(t.Profile.Factors)
}

func (b bursts) gap(rng *rand.Rand) float64 {
	if rng.Float64() < b.pFast {
		return b.fast * rng.ExpFloat64()
	}
	return b.slow * rng.ExpFloat64()
}

// agenda is a binary heap of timed events.
type agenda []timed

type timed struct {
	at float64
	id int
}

func (a *agenda) push(e timed) {
	*a = append(*a, e)
	a.rise(len(*a)-1, e)
}

func (a agenda) rise(i int, e timed) {
	for ; i > 0 && a[(i-1)/2].at > e.at; i = (i - 1) / 2 {
		a[i] = a[(i-1)/2]
	}
	a[i] = e
}

// pop sinks the hole to a leaf before it places the last entry, which takes
// half the comparisons of container/heap and no interface calls.
func (a *agenda) pop() timed {
	h := *a
	n, i := len(h)-1, 0
	top, last := h[0], h[n]
	h[n].at = math.Inf(1)
	for child := 1; child < n; child = 2*i + 1 {
		child += int(math.Float64bits(h[child+1].at-h[child].at) >> 63)
		h[i], i = h[child], child
	}
	h.rise(i, last)
	*a = h[:n]
	return top
}
