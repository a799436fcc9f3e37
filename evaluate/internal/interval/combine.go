package interval

import (
	"cmp"
	"math"
	"slices"
)

// greatest holds estimates, of which the first has the highest value.
type greatest []Estimate

// Greatest returns the greatest of one or more estimates. It keeps the slice, and
// reorders it.
func Greatest(all []Estimate) Estimate {
	if len(all) == 1 {
		return all[0]
	}
	for i := range all {
		if all[i].Value > all[0].Value {
			all[0], all[i] = all[i], all[0]
		}
	}
	e := all[0]
	e.Basis = greatest(all)
	e.Low, e.High = e.ends(usualTail)
	for i := 0; i < len(all) && e.Doubt == ""; i++ {
		if all[i].High >= e.High {
			e.Doubt = all[i].Doubt
		}
	}
	return e
}

// The highest upper end keeps the confidence. The highest lower end would not,
// since one of many is high by chance, so they share the tail by Bonferroni's rule.
func (g greatest) ends(tail float64) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(-1)
	for i := range g {
		l, h := g[i].ends(tail)
		if high = max(high, h); l > low {
			l, _ = g[i].ends(tail / float64(len(g)))
			low = max(low, l)
		}
	}
	return low, high
}

// contenders returns the few highest parts. Trying only these as the greatest can
// only widen an interval.
func (g greatest) contenders() []Estimate {
	const few = 8
	return slices.SortedStableFunc(slices.Values(g), func(a, b Estimate) int { return cmp.Compare(b.Value, a.Value) })[:min(len(g), few)]
}

func (g greatest) cluster() float64 { return g[0].cluster() }
func (greatest) picked() bool       { return true }

// sum is first + weight × second.
type sum struct {
	first, second Estimate
	weight        float64
}

// Sum returns a + weight × b, for a weight that is not negative. It adds the
// intervals too, which holds however the estimates are correlated.
func Sum(a Estimate, weight float64, b Estimate) Estimate {
	e := Estimate{Value: a.Value + weight*b.Value, Low: a.Low + weight*b.Low, High: a.High + weight*b.High, Samples: sumSamples(a, weight, b)}
	if a.Certain() && b.Certain() {
		return e
	}
	// The doubt that counts is that of the term with the wider interval, unless the
	// other's is more than a want of episodes.
	wider, other := a, b
	if weight*(b.High-b.Low) > a.High-a.Low {
		wider, other = b, a
	}
	if e.Doubt = wider.Doubt; other.Doubt != "" && other.Doubt != FewEpisodes {
		e.Doubt = other.Doubt
	}
	e.Basis = &sum{a, b, weight}
	return e
}

func sumSamples(a Estimate, weight float64, b Estimate) []float64 {
	n := cmp.Or(len(a.Samples), len(b.Samples))
	// A term whose error the samples would leave out spoils them.
	if n == 0 || len(a.Samples) != n && !a.Certain() || len(b.Samples) != n && !b.Certain() {
		return nil
	}
	sample := func(e *Estimate, i int) float64 {
		if len(e.Samples) == n {
			return e.Samples[i]
		}
		return e.Value
	}
	samples := make([]float64, n)
	for i := range samples {
		samples[i] = sample(&a, i) + weight*sample(&b, i)
	}
	return samples
}

func (s *sum) ends(tail float64) (low, high float64) {
	low, high = s.first.ends(tail)
	l, h := s.second.ends(tail)
	return low + s.weight*l, high + s.weight*h
}

func (s *sum) cluster() float64 { return max(s.first.cluster(), s.weight*s.second.cluster()) }
func (s *sum) picked() bool     { return s.first.picked() || s.second.picked() }
