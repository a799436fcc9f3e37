package twostream

import (
	"math"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// The kinds of request that a group tells apart. Overflow counts as Poisson.
const (
	poisson = iota
	bursty
	finite
	kinds
)

// byKind holds a load or a blocking for each kind.
type byKind [kinds]float64

// group is one group and its fresh traffic, which is at most one stream of each kind.
type group struct {
	servers int
	bursts  flow.Bursts
	callers population
}

// share is the part of a type that tries some group first.
type share struct {
	m    int
	part float64
}

// poolBursts returns one interrupted Poisson process for several. That for one is exact, and
// otherwise it has the mean and the variance of their sum.
func poolBursts(s *models.System, shares []share) flow.Bursts {
	if len(shares) == 1 {
		b := flow.BurstsOf(&s.Traffic[shares[0].m])
		b.Peak *= shares[0].part
		return b
	}
	mean, surplus := 0.0, 0.0
	for _, sh := range shares {
		t := &s.Traffic[sh.m]
		load := sh.part * t.Load()
		mean, surplus = mean+load, surplus+load*sh.part*(t.Peakedness-1)
	}
	return flow.MatchBursts(mean, 1+surplus/mean)
}

// poolSources returns one population for several, which among unlimited servers has their
// mean and, but for rounding, their variance.
func poolSources(s *models.System, shares []share) population {
	mean, squares := 0.0, 0.0
	for _, sh := range shares {
		t := &s.Traffic[sh.m]
		busy := sh.part * t.Load() / (1 + t.Load())
		mean, squares = mean+float64(t.Sources)*busy, squares+float64(t.Sources)*busy*busy
	}
	const most = 1e15
	sources := max(math.Round(min(mean*mean/squares, most)), math.Floor(mean)+1)
	if t := &s.Traffic[shares[0].m]; len(shares) == 1 && shares[0].part == 1 {
		return population{sources: t.Sources, rate: t.Load()}
	}
	return population{sources: int(sources), rate: mean / (sources - mean)}
}

// blocking returns that of each kind. If the group has both bursts and sources, each is
// solved with the other as Poisson, and their effects on the odds of blocking are multiplied.
func (g *group) blocking(load byKind, l *ladder) (b byKind) {
	var besideBursts, besideSources float64
	if load[bursty] > 0 {
		b[bursty], besideBursts = g.bursts.Blocking(load[poisson]+load[finite], g.servers)
	}
	if load[finite] > 0 {
		b[finite], besideSources = l.blocking(g.callers, load[poisson]+load[bursty], g.servers)
	}
	if (load[bursty] > 0) != (load[finite] > 0) {
		b[poisson] = besideBursts + besideSources
		return b
	}
	plain := erlang.B(load[poisson]+load[bursty]+load[finite], g.servers)
	if load[bursty] == 0 {
		return byKind{poisson: plain}
	}
	both := func(x, y float64) float64 {
		if x == 0 || y == 0 || plain == 0 || plain == 1 {
			return min(x, y)
		}
		yes := x * (y / plain)
		return yes / (yes + (1-x)*(1-y)/(1-plain))
	}
	return byKind{both(besideBursts, besideSources), both(b[bursty], besideSources), both(besideBursts, b[finite])}
}

// alike reports whether two groups with these loads have one blocking, to rounding.
func alike(g, h *group, a, b byKind) bool {
	same := func(x, y float64) bool { return math.Abs(x-y) <= 1e-10*x }
	return g.servers == h.servers && g.bursts == h.bursts && g.callers.sources == h.callers.sources && g.callers.rate == h.callers.rate &&
		same(g.callers.elsewhere, h.callers.elsewhere) && same(a[poisson], b[poisson]) && same(a[bursty], b[bursty]) && same(a[finite], b[finite])
}
