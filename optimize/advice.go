package optimize

import (
	"fmt"
	"math"
	"strings"
	"time"

	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/verify"
)

const (
	// The part of a budget that the best design and the baseline can count on for
	// their final verification, in a search and where nothing may change.
	searchVerifies, checkVerifies = 0.1, 0.5
	// leastIncrease keeps advice from asking for a budget that is as good as spent.
	leastIncrease = 2
	// longestAdvice is ten years, in seconds. No budget beyond it is named.
	longestAdvice = 3e8
)

// settling returns the budget that can be expected to settle the best design's
// constraints that are not shown, or nil if there are none or no budget would.
func (s *search) settling(best entrant, d Design, interrupted bool) *Budget {
	work, open := leastIncrease*s.leastFinal(), d.Unverified && len(s.problem.SubjectTo) > 0
	for _, c := range d.Constraints {
		if c.Verdict != objectives.NotShown || c.Doubt == verify.TwoStates || c.Max == 0 {
			continue
		}
		designs := 2.0
		if s.fixed() {
			designs = 1
		} else if s.pareto() {
			designs = float64(len(s.Standings) + 1)
		}
		_, risk := verify.Divide(verify.Risk(s.Looks+1), designs > 1, max(int(designs)-1, 1))
		spent := float64(best.Results[0].Arrivals) * s.effort.Arrival * float64(len(best.Results))
		each := verify.Shortfall(c, risk) * spent
		// A run too short to be split says nothing of how long a longer one needs.
		if split := s.effort.Split * float64(len(best.Results)); verify.Unseen(c) && s.foci != nil && leastIncrease*spent < split {
			each = min(each, split)
		}
		if c.Doubt != "" {
			each = max(each, verify.SettlingArrivals(s.problem.System)*s.effort.Arrival*float64(len(best.Results)))
		}
		work, open = max(work, each*designs), true
	}
	given := Budget{s.Time.Seconds(), s.Evaluations}
	if !open {
		return nil
	} else if interrupted {
		return &given
	}
	share := searchVerifies
	if s.fixed() {
		share = checkVerifies
	}
	budget := max(work/s.Pace/share, leastIncrease*max(s.Budget, s.Spent))
	if budget > longestAdvice {
		return nil
	}
	if !s.counted() {
		return &Budget{Seconds: roundUp(max(budget, leastIncrease*given.Seconds))}
	}
	b := &Budget{Evaluations: int64(roundUp(budget / secondsPerEvaluation))}
	if given.Seconds > 0 { // nominal seconds are those of one core, at best
		b.Seconds = roundUp(leastIncrease * max(budget, given.Seconds))
	}
	return b
}

// roundUp returns a whole number with two significant digits.
func roundUp(x float64) float64 {
	unit := max(math.Pow(10, math.Floor(math.Log10(x))-1), 1)
	return math.Ceil(x/unit) * unit
}

// flags returns the budget as a user would give it.
func (b Budget) flags() string {
	var flags []string
	if b.Evaluations > 0 {
		flags = append(flags, fmt.Sprintf("--evaluations %d", b.Evaluations))
	}
	if b.Seconds > 0 {
		flags = append(flags, "--time "+time.Duration(b.Seconds*float64(time.Second)).String())
	}
	return strings.Join(flags, " ")
}
