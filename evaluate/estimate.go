package evaluate

import (
	"example.com/spillway/evaluate/internal/interval"
)

// Estimate is a figure with its 95 % confidence interval. For a method other
// than simulation the interval is the figure alone.
type Estimate struct {
	Value, Low, High float64
	// Samples holds what each replication of a simulation found; their mean is
	// Value. Those of designs from one [Compare] can be paired.
	Samples []float64
	// UpperBoundOnly says that too few events were seen to rely on Value.
	UpperBoundOnly bool
	// Doubt is empty if the interval can be relied on at both ends, and otherwise
	// says why not. Unless the cause is drift, High holds all the same: it allows for
	// episodes of congestion that the run missed, and for starts that disagree.
	Doubt string

	basis interval.Basis
}

func estimateOf(e interval.Estimate) Estimate {
	return Estimate{e.Value, e.Low, e.High, e.Samples, e.UpperBoundOnly, e.Doubt, e.Basis}
}

func (e Estimate) inner() interval.Estimate {
	return interval.Estimate{Value: e.Value, Low: e.Low, High: e.High, Samples: e.Samples, UpperBoundOnly: e.UpperBoundOnly, Doubt: e.Doubt, Basis: e.basis}
}

// At returns the same figure with its interval at another two-sided confidence,
// such as 0.99. A point stays a point.
func (e Estimate) At(confidence float64) Estimate { return estimateOf(e.inner().At(confidence)) }

// Plus returns e + weight × other, for a weight that is not negative. The
// interval holds however the two are correlated.
func (e Estimate) Plus(weight float64, other Estimate) Estimate {
	return estimateOf(interval.Sum(e.inner(), weight, other.inner()))
}

// Minus returns e − other. Paired says that both come from one [Compare];
// otherwise they must come from different seeds. The interval allows for any
// [Greatest] within them.
func (e Estimate) Minus(other Estimate, paired bool) Estimate {
	return estimateOf(interval.Difference(e.inner(), other.inner(), paired))
}

// Greatest returns the greatest of one or more estimates. Its interval allows for
// one of many being high by chance.
func Greatest(all []Estimate) Estimate {
	top, certain := 0, true
	for i := range all {
		e := &all[i]
		if certain = certain && e.basis == nil && e.Low == e.High; e.Value > all[top].Value {
			top = i
		}
	}
	if certain || len(all) == 1 {
		return all[top]
	}
	parts := make([]interval.Estimate, len(all))
	for i, e := range all {
		parts[i] = e.inner()
	}
	return estimateOf(interval.Greatest(parts))
}
