package optimize

import (
	"context"
	"math"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/verify"
)

// calibration makes the scorer agree with the simulation of one design, so that
// near that design it judges constraints rightly. The zero value changes
// nothing.
type calibration struct {
	// Factors holds simulated over scored values, by scenario and type.
	Factors [][]factors
	// Margins holds a factor for each part of each constraint, which leaves room
	// for the interval of the final verification.
	Margins []float64
}

type factors struct{ Blocking, Overflow, Excess float64 }

func (c calibration) correct(scenario int, r *evaluate.Result) {
	if c.Factors == nil {
		return
	}
	for m, f := range c.Factors[scenario] {
		t := &r.Traffic[m]
		// Scaling the odds keeps a share below 1.
		t.Blocking *= f.Blocking / (1 + t.Blocking*(f.Blocking-1))
		t.Overflow *= f.Overflow
		t.Excess *= f.Excess
	}
}

func (c calibration) cautious(i int, part evaluate.Estimate) float64 {
	if c.Margins == nil {
		return part.Value
	}
	return part.Value * c.Margins[i]
}

// calibrate compares the scorer with the latest simulation of the design that
// the search will set out from.
func (s *search) calibrate(ctx context.Context, scorer evaluate.Scorer) (calibration, error) {
	var c calibration
	known := s.leaders()
	if len(s.Anchor) > 0 && s.stage() != probing {
		known = s.Anchor
	}
	if len(s.Failed) > 0 {
		known = s.Failed[len(s.Failed)-1:]
	}
	if len(known) == 0 || s.apart() || s.Strategy != Staged && len(s.problem.SubjectTo) == 0 {
		return c, nil
	}
	// On a front, the best by the first objective is an extreme.
	anchor := known[0]
	if s.pareto() {
		anchor = known[len(s.front(known))/2]
	}
	systems := s.goal.Systems(s.space.System(anchor.Design))
	results := make([]evaluate.Result, len(systems))
	for i, sys := range systems {
		var err error
		if results[i], err = scorer.Score(ctx, sys); err != nil {
			return c, err
		}
		c.Factors = append(c.Factors, factorsByType(sys, &anchor.Results[i], &results[i]))
		c.correct(i, &results[i])
	}
	scoredChecks := s.goal.Assess(systems, results).Constraints
	for i, check := range s.goal.Assess(systems, anchor.Results).Constraints {
		for j, part := range check.Parts {
			margin := 1.0
			// Far below its limit a part is too noisy to learn from, and need not be.
			switch estimate := scoredChecks[i].Parts[j].Value; {
			case estimate == 0 || part.High <= check.Max/4:
			case unseen(part): // its bound tells of the run's length, and more servers would not lower it
				margin = unseenMargin * float64(1+len(s.Failed))
			default:
				margin = s.allowFor(anchor, part, 2+float64(len(s.Failed))) / estimate
			}
			c.Margins = append(c.Margins, margin)
		}
	}
	return c, nil
}

// unseenMargin is how far below its limit the scorer must keep a part of which
// simulation has seen next to nothing.
const unseenMargin = 4

// unseen reports whether a part's upper end is mostly an allowance for what the run
// missed. That falls with the arrivals, and not with their root.
func unseen(part evaluate.Estimate) bool { return part.UpperBoundOnly && part.Value < part.High/10 }

// factorsByType leans on the overall factor where a type's own is uncertain.
func factorsByType(sys *models.System, truth, estimate *evaluate.Result) []factors {
	ratio := func(a, b, otherwise float64) float64 {
		if a <= 0 || b <= 0 {
			return otherwise
		}
		return min(max(a/b, 1e-6), 1e6)
	}
	odds := func(p float64) float64 { return p / max(1-p, 1e-9) }
	overall := 1.0
	if !truth.UpperBoundOnly {
		overall = ratio(odds(truth.Blocking), odds(estimate.Blocking), 1)
	}
	byType := make([]factors, len(sys.Traffic))
	for m, t := range truth.Traffic {
		e, trust := estimate.Traffic[m], 1.0
		if t.Interval != nil && t.Blocking > 0 {
			noise := (t.Interval[1] - t.Blocking) / t.Blocking
			trust = 1 / (1 + noise*noise)
		}
		own := ratio(odds(t.Blocking), odds(e.Blocking), overall)
		byType[m] = factors{math.Pow(own, trust) * math.Pow(overall, 1-trust), ratio(t.Overflow, e.Overflow, 1), ratio(t.Excess, e.Excess, 1)}
	}
	return byType
}

// allowFor returns a simulated value plus so many of the half-widths that the
// final verification can be expected to have, and what its small risk adds to one.
func (s *search) allowFor(e entrant, part evaluate.Estimate, halfWidths float64) float64 {
	final := 0.2 * s.closing() * s.Pace / (s.effort.Arrival * float64(len(e.Results)))
	shrink := min(float64(e.Results[0].Arrivals)/final, 4)
	if s.Closing {
		shrink = 1
	} else if !unseen(part) {
		shrink = math.Sqrt(shrink)
	}
	halfWidths += verify.Widening(verify.Risk(s.Looks+1)) - 1
	return part.Value + halfWidths*shrink*(part.High-part.Value)
}
