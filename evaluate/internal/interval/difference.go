package interval

import (
	"cmp"
	"math"
)

// difference is a − b.
type difference struct {
	a, b   Estimate
	paired bool
}

// Difference returns a − b. Paired says that their replications ran on common
// random numbers; otherwise they must be independent.
func Difference(a, b Estimate, paired bool) Estimate {
	e := Estimate{Value: a.Value - b.Value, Doubt: cmp.Or(a.Doubt, b.Doubt)}
	if e.Doubt == FewEpisodes {
		e.Doubt = cmp.Or(b.Doubt, a.Doubt)
	}
	if e.Low, e.High = e.Value, e.Value; a.Certain() && b.Certain() {
		return e
	}
	if paired && len(a.Samples) == len(b.Samples) {
		e.Samples = sumSamples(a, -1, b)
	}
	e.Basis = &difference{a, b, paired}
	e.Low, e.High = e.ends(usualTail)
	return e
}

func (d *difference) ends(tail float64) (low, high float64) {
	return lead(d.a, d.b, d.paired, tail), -lead(d.b, d.a, d.paired, tail)
}

func (d *difference) cluster() float64 { return max(d.a.cluster(), d.b.cluster()) }

// picked keeps a difference from being paired again by its samples alone.
func (*difference) picked() bool { return true }

// lead returns a lower limit on a − b that is wrong with the chance tail.
func lead(a, b Estimate, paired bool, tail float64) float64 {
	// Any part of a will do, so all their limits must hold together.
	if parts, ok := a.Basis.(greatest); ok {
		best := math.Inf(-1)
		for _, part := range parts.contenders() {
			best = max(best, lead(part, b, paired, tail/float64(len(parts))))
		}
		return best
	}
	// It must lead every part of b, and only the limit for the true greatest counts.
	if parts, ok := b.Basis.(greatest); ok {
		least := math.Inf(1)
		for _, part := range parts {
			least = min(least, lead(a, part, paired, tail))
		}
		return least
	}
	if !a.picked() && !b.picked() {
		return plainLead(a, b, paired, tail)
	}
	x, isSum := a.Basis.(*sum)
	if y, ok := b.Basis.(*sum); ok && isSum && x.weight == y.weight {
		return lead(x.first, y.first, paired, tail) + x.weight*lead(x.second, y.second, paired, tail)
	}
	low, _ := a.ends(tail)
	_, high := b.ends(tail)
	return low - high
}

func plainLead(a, b Estimate, paired bool, tail float64) float64 {
	gap, n := a.Value-b.Value, len(a.Samples)
	if paired && n > 1 && n == len(b.Samples) && a.Doubt == "" && b.Doubt == "" {
		half, missed := student(n-1, tail)*pairedError(a.Samples, b.Samples), unseen(tail)*b.cluster()
		if gap < 0 { // the episodes in which b is the worse are skewed as any count is
			return gap - reach(half, missed)
		}
		return gap - math.Hypot(half, missed)
	}
	low, _ := a.ends(tail)
	_, high := b.ends(tail)
	if cmp.Or(a.Doubt, FewEpisodes) != FewEpisodes || cmp.Or(b.Doubt, FewEpisodes) != FewEpisodes {
		return low - high // a bias does not average out
	}
	return gap - math.Hypot(a.Value-low, high-b.Value)
}
