// Package verify gives the verdict on a design: whether fresh numbers show that it
// meets its constraints in the long run, what it gains, and how much more load it
// can take. It knows nothing of how the design was found.
package verify

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
)

const (
	// runRisk is the chance that a whole run calls met a design that is just past
	// its limit. The promise is 0.025; the rest is room for intervals that cover a
	// little less than they should.
	runRisk = 0.02
	// usualRisk is the chance of error at one end of a 95 % interval.
	usualRisk = 0.025
	// baselineShare is the baseline's part of a verification that it shares.
	baselineShare = 0.2
)

// Risk is the chance of a false "met" that a run may spend on its verification
// number look, counted from 1. The shares ½, ⅙, 1⁄12, … add up to one, however
// often a run is repaired or extended.
func Risk(look int) float64 { return runRisk / float64(look*(look+1)) }

// Divide shares the risk of one verification between the baseline, if that is
// simulated, and so many other simulated designs.
func Divide(risk float64, withBaseline bool, others int) (baseline, each float64) {
	switch {
	case others == 0:
		return risk, 0
	case withBaseline:
		baseline = baselineShare * risk
	}
	return baseline, (risk - baseline) / float64(others)
}

// Widening returns about how many half-widths of a 95 % interval a figure must
// keep below its limit, to be met at a risk.
func Widening(risk float64) float64 { return normal(risk) / normal(usualRisk) }

// normal returns the point that a standard normal exceeds with the chance risk.
func normal(risk float64) float64 { return -mathext.NormalQuantile(risk) }

// confidence is that of the two-sided interval whose ends each have the risk.
func confidence(risk float64) float64 { return 1 - 2*risk }

const (
	// A verification that is advised should settle the matter 19 times in 20.
	adviceRisk = 0.05
	// The distance to the limit is itself uncertain, so advice plans for this share
	// of it, and for at least leastGap standard errors.
	gapShare, leastGap = 0.5, 0.25
	// episodesToSettle is how many times the arrivals that just bound a figure
	// with no event can tell its limit from half of it.
	episodesToSettle = 20
)

// Unseen reports whether a constraint's figure is well below its limit, and only a
// bound.
func Unseen(c objectives.Check) bool { return c.Interval[0] == 0 && c.Value < gapShare*c.Max }

// byChance reports whether more arrivals could change what is known of a constraint.
func byChance(c objectives.Check) bool {
	return c.Doubt != doubts.TwoStates && c.Doubt != doubts.Overruled
}

// Shortfall returns how many times as many arrivals can be expected to settle a
// constraint that is not shown, in a verification at the given risk.
func Shortfall(c objectives.Check, risk float64) float64 {
	spread := (c.Interval[1] - c.Value) / normal(usualRisk)
	gap := gapShare * math.Abs(c.Max-c.Value)
	if Unseen(c) {
		// A bound on what was hardly seen falls with the arrivals, not with their root.
		return episodesToSettle * c.Interval[1] / c.Max
	}
	return math.Pow((normal(risk)+normal(adviceRisk))*spread/max(gap, leastGap*spread), 2)
}

// Settling returns the work that can be expected to settle a subject's constraints
// that are not shown, in a next verification of so many designs, or 0 if there are
// none that any work would.
func (v *Verification) Settling(l *lab.Lab, e Subject, designs int) (work float64) {
	// The slowest traffic must turn over so often for a doubtful figure to be settled.
	const turnovers = 500
	rate, slowest := 0.0, 0.0
	s := l.Space.System(e.Design)
	for m, attempts := range s.Rates() {
		if rate += attempts; attempts > 0 {
			slowest = max(slowest, s.Traffic[m].Service)
		}
	}
	_, risk := Divide(Risk(v.Looks+1), designs > 1, max(designs-1, 1))
	spent := float64(e.Results[0].Arrivals) * l.Effort.Arrival
	for _, c := range e.Judge(l).Constraints {
		if c.Verdict != objectives.NotShown || !byChance(c) || c.Max == 0 {
			continue
		}
		each := Shortfall(c, risk) * spent
		// A run too short to be split says nothing of how long a longer one needs.
		if Unseen(c) && l.Foci != nil && 2*spent < l.Effort.Split {
			each = min(each, l.Effort.Split)
		}
		if c.Doubt != "" {
			each = max(each, turnovers*slowest*rate*l.Effort.Arrival)
		}
		work = max(work, each*l.Scenarios()*float64(designs), 2*Least(l))
	}
	return work
}
