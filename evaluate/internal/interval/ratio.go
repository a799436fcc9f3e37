package interval

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Totals is what two or more independent replications counted.
type Totals struct {
	// The figure is the sum of Events over the sum of Bases. Either may be weighted.
	Events, Bases []float64
	// Cluster is the variance over the mean of a total of events, as far as it is
	// known beforehand: 1 for events of weight 1 that come singly, and about twice
	// the weight of an episode where they come in episodes. A run that missed the
	// large episodes cannot measure this; the measured value is used if it is more.
	Cluster float64
	// Least is the total of events under which only an upper bound is given.
	Least float64
	// Share says that the events are some of the bases, so the figure is at most 1.
	Share bool
	// Sides, unless it is nil, labels each replication by how it began, where that
	// has not been forgotten. The interval then spans what each side found.
	Sides []bool
}

const (
	// Events in fewer replications than this give only an upper bound.
	fewReplications = 5
	// A total under so many times Cluster is too few episodes.
	fewClusters = 2
)

// ratio is the basis of a ratio of totals.
type ratio struct {
	// lowest and highest are the means of the sides, or else both the value.
	lowest, highest float64
	freedom         int
	stdErr          float64
	// The size of clusters in the units of the figure: by the variance or the skew of
	// the replications, and as it was known beforehand.
	measured, derived float64
	// single is one event in those units, for a share, and otherwise 0.
	single    float64
	boundOnly bool
}

// Ratio returns the ratio of the totals. Its variance comes from the
// replications' residuals. It keeps none of the slices.
func Ratio(t Totals) Estimate {
	n, events, base := len(t.Events), 0.0, 0.0
	for i := range n { // floats.Sum would send the caller's slices to the heap
		events, base = events+t.Events[i], base+t.Bases[i]
	}
	e := Estimate{Samples: make([]float64, n)}
	if base == 0 {
		e.High, e.UpperBoundOnly, e.Doubt, e.Basis = 1, true, FewEpisodes, bound(1)
		return e
	}
	e.Value = events / base
	seen, squares, cubes := 0, 0.0, 0.0
	for i, x := range t.Events {
		residual := (x - e.Value*t.Bases[i]) / base
		e.Samples[i] = e.Value + residual*float64(n)
		if squares, cubes = squares+residual*residual, cubes+residual*residual*residual; x > 0 {
			seen++
		}
	}
	r := &ratio{lowest: e.Value, highest: e.Value, freedom: n - 1, stdErr: math.Sqrt(squares * float64(n) / float64(n-1)), derived: t.Cluster / base}
	if squares > 0 && events > 0 {
		r.measured = max(r.stdErr*r.stdErr/e.Value, cubes/squares)
	}
	if t.Share {
		r.single = 1 / base
	}
	if t.Sides != nil {
		r.span(e.Samples, t.Sides)
	}
	r.boundOnly = events < t.Least || seen < min(fewReplications, n) || student(r.freedom, usualTail)*r.stdErr >= r.lowest
	if r.boundOnly || events < fewClusters*t.Cluster {
		e.Doubt = FewEpisodes
	}
	e.UpperBoundOnly, e.Basis = r.boundOnly, r
	e.Low, e.High = r.ends(usualTail)
	return e
}

// span allows for the truth being what one side alone would find.
func (r *ratio) span(samples []float64, sides []bool) {
	for _, side := range split(samples, sides) {
		if len(side) > 0 && len(side) < len(samples) {
			mean := stat.Mean(side, nil)
			r.lowest, r.highest = max(min(r.lowest, mean), 0), max(r.highest, mean)
			r.derived *= math.Sqrt2 // twice in all: each side has half the run
		}
	}
}

func split(samples []float64, sides []bool) (parts [2][]float64) {
	for i, x := range samples {
		if sides[i] {
			parts[1] = append(parts[1], x)
		} else {
			parts[0] = append(parts[0], x)
		}
	}
	return parts
}

func (r *ratio) ends(tail float64) (low, high float64) {
	half, episodes := student(r.freedom, tail)*r.stdErr, unseen(tail)
	high = r.highest + reach(half, episodes*r.cluster())
	if !r.boundOnly {
		low = max(r.lowest-half, 0)
	}
	if r.single == 0 {
		return low, high
	}
	if r.lowest > 0.5 && !r.boundOnly { // in deep overload it is service that is rare
		rare := max(r.single, r.stdErr*r.stdErr/max(1-r.lowest, r.single))
		low = max(min(low, r.lowest-reach(half, episodes*rare)), 0)
	}
	return low, min(high, 1)
}

func (r *ratio) cluster() float64 { return max(r.derived, r.measured) }
func (*ratio) picked() bool       { return false }

// bound is an upper limit that holds at any confidence.
type bound float64

func (b bound) ends(float64) (low, high float64) { return 0, float64(b) }
func (bound) cluster() float64                   { return 0 }
func (bound) picked() bool                       { return false }

// AtMost returns a figure that so many replications all found to be zero, and
// that is proven to be under a limit.
func AtMost(limit float64, replications int) Estimate {
	return Estimate{High: limit, Samples: make([]float64, replications), UpperBoundOnly: true, Basis: bound(limit)}
}

// material is the least share by which two means must differ to matter.
const material = 0.1

// Apart reports whether the side marked true lies materially above the other, and
// by more than happens with about the given chance.
func Apart(t Totals, chance float64) bool {
	events, bases := split(t.Events, t.Sides), split(t.Bases, t.Sides)
	if len(events[0]) < 2 || len(events[1]) < 2 {
		return false
	}
	var sides [2]Estimate
	for i := range sides {
		sides[i] = Ratio(Totals{Events: events[i], Bases: bases[i], Cluster: t.Cluster})
	}
	low, high := sides[0], sides[1]
	gap := high.Value - low.Value
	if gap <= material*high.Value {
		return false
	}
	// If only a few of the high side stand out, its own variance hides them, so the
	// gap is also set against what the low side alone would allow.
	_, ceiling := low.ends(chance / 2)
	return gap > math.Sqrt2*(ceiling-low.Value) ||
		gap > student(len(t.Events)-2, chance/2)*math.Hypot(stdErr(low.Samples), stdErr(high.Samples))
}

func stdErr(samples []float64) float64 {
	return stat.StdErr(stat.StdDev(samples, nil), float64(len(samples)))
}

// Drifts reports whether whole replications differ from their beginnings
// materially, and by more than chance allows.
func Drifts(early, whole []float64) bool {
	if stat.Mean(early, nil) == 0 {
		return false
	}
	const stdErrs = 6
	gap := math.Abs(stat.Mean(whole, nil) - stat.Mean(early, nil))
	return gap > stdErrs*pairedError(whole, early) && gap > material*stat.Mean(whole, nil)
}

// pairedError is the standard error of the mean of a − b.
func pairedError(a, b []float64) float64 {
	n := float64(len(a))
	mean, squares := (floats.Sum(a)-floats.Sum(b))/n, 0.0
	for i := range a {
		d := a[i] - b[i] - mean
		squares += d * d
	}
	return math.Sqrt(squares / (n - 1) / n)
}
