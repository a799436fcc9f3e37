package verify

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/objectives"
)

// Rung is a design tried against its targets with all rates multiplied by Factor.
type Rung struct {
	Factor float64 `json:"factor"`
	// Holds and Breaks say that the targets are shown to be met, or missed.
	Holds  bool `json:"holds"`
	Breaks bool `json:"breaks"`
	// Ratio is the highest of the figures over their limits.
	Ratio float64 `json:"ratio"`
	// Exact says that the design was solved, and Quick that this took next to no
	// time.
	Exact bool `json:"exact"`
	Quick bool `json:"quick"`
}

// Curve lists the loads that are tried first, and always.
var Curve = []float64{0.8, 0.9, 1.1, 1.2}

const (
	// MostRungs is how many loads are tried, the curve included, unless they are
	// quick. The simulated ones share the risk of a false claim equally.
	MostRungs      = 16
	mostQuickRungs = 200
	rungRisk       = runRisk / (MostRungs - 2) // two of the curve's are below today's load
)

// climb says how the load is raised: by what ratio, up to what factor, and to
// within what ratio the edge is then found.
type climb struct{ stride, highest, tolerance float64 }

var (
	simulatedClimb = climb{1.25, 4, 1.004}
	exactClimb     = climb{1.25, 4, 1.00001}
	quickClimb     = climb{1.04, 100, 1.000001}
)

// Target is a figure and the limit that it must keep to. The limit is uncertain if
// it is another design's figure.
type Target struct{ Figure, Limit objectives.Figure }

// Targets returns the constraints of an assessment as targets.
func Targets(a objectives.Assessment) []Target {
	var targets []Target
	for _, c := range a.Constraints {
		targets = append(targets, Target{c.Figure, objectives.Figure{Value: c.Max, Interval: [2]float64{c.Max, c.Max}}})
	}
	return targets
}

// NewRung judges the figures that were found at a load, on numbers of its own.
func NewRung(factor float64, targets []Target) Rung {
	r := Rung{Factor: factor, Holds: true}
	for _, t := range targets {
		slack := objectives.Gain(t.Limit, t.Figure, false).At(confidence(rungRisk))
		rounding := 1e-12 * t.Limit.Value
		r.Holds, r.Breaks = r.Holds && slack.Interval[0] >= -rounding, r.Breaks || slack.Interval[1] < -rounding
		if t.Limit.Value > 0 {
			r.Ratio = max(r.Ratio, t.Figure.Value/t.Limit.Value)
		}
	}
	return r
}

// Ladder is the loads tried so far, in the order of trying, for a design that
// meets its targets today. A figure need not rise with the load, so the ladder is
// climbed by small strides, and nothing counts above a rung that does not hold.
type Ladder []Rung

// edges returns, among today's load and those above, the last rung up to which all
// hold and the one after it, and the first that breaks and the one before it. One
// that does not exist has the factor 0.
func (l Ladder) edges() (holds, afterHolds, beforeBreaks, breaks Rung) {
	rungs := slices.DeleteFunc(slices.Clone(l), func(r Rung) bool { return r.Factor <= 1 })
	slices.SortFunc(rungs, func(a, b Rung) int { return cmp.Compare(a.Factor, b.Factor) })
	rungs = slices.Concat([]Rung{{Factor: 1, Holds: true}}, rungs, []Rung{{Breaks: true}})
	i := slices.IndexFunc(rungs, func(r Rung) bool { return !r.Holds })
	j := slices.IndexFunc(rungs, func(r Rung) bool { return r.Breaks })
	return rungs[i-1], rungs[i], rungs[j-1], rungs[j]
}

// Next returns the next load to try, or false if the headroom is known as well as
// it can be.
func (l Ladder) Next() (factor float64, ok bool) {
	if len(l) < len(Curve) {
		return Curve[len(l)], true
	}
	c, most := quickClimb, mostQuickRungs
	if slices.ContainsFunc(l, func(r Rung) bool { return !r.Exact }) {
		c, most = simulatedClimb, MostRungs
	} else if slices.ContainsFunc(l, func(r Rung) bool { return !r.Quick }) {
		c, most = exactClimb, MostRungs
	}
	holds, afterHolds, beforeBreaks, breaks := l.edges()
	lo, hi := holds, afterHolds
	switch {
	case len(l) >= most:
		return 0, false
	case breaks.Factor == 0 && beforeBreaks.Factor < c.highest && (afterHolds.Factor == 0 || len(l)%2 == 0):
		return min(beforeBreaks.Factor*c.stride, c.highest), true
	case breaks.Factor/beforeBreaks.Factor > hi.Factor/lo.Factor:
		lo, hi = beforeBreaks, breaks
	}
	if hi.Factor <= lo.Factor*c.tolerance {
		return 0, false
	}
	// Every fourth step halves the bracket, however the figures bend.
	if c == simulatedClimb || lo.Ratio <= 0 || hi.Ratio <= 1 || len(l)%4 == 3 {
		return (lo.Factor + hi.Factor) / 2, true
	}
	root := lo.Factor * math.Pow(hi.Factor/lo.Factor, math.Log(lo.Ratio)/math.Log(lo.Ratio/hi.Ratio))
	// Interpolation closes in from one side, so aim a little towards the other.
	nudge := math.Pow(c.tolerance, 0.45)
	if root/lo.Factor < hi.Factor/root {
		return root * nudge, true
	}
	return root / nudge, true
}

// Headroom returns the highest factor up to which every load that was tried holds,
// and the lowest that breaks, or 0. Open says that the highest of all holds, so
// that the edge was not found.
func (l Ladder) Headroom() (holds, breaks float64, open bool) {
	h, after, _, b := l.edges()
	return h.Factor, b.Factor, after.Factor == 0
}
