package optimize

import (
	"fmt"
	"math"
	"strings"
	"time"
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
func (c *conclusion) settling() *Budget {
	s, given := &c.Budget, c.r.Budget
	designs, share, work := 2, searchVerifies, 0.0
	if c.fixed {
		designs, share = 1, checkVerifies
	} else if c.front {
		designs = len(c.Standings) + 1
	}
	if c.best.Results != nil {
		work = c.Verification.Settling(c.lab, c.best, designs)
	} else if c.constrained {
		work = leastIncrease * s.leastFinal
	}
	if work == 0 {
		return nil
	} else if c.r.Stopped == Interrupted {
		return &given
	}
	budget := max(work/s.Pace/share, leastIncrease*max(s.Total, s.Spent))
	if budget > longestAdvice {
		return nil
	}
	if !s.counted() {
		return &Budget{Seconds: roundUp(max(budget, leastIncrease*given.Seconds))}
	}
	b := &Budget{Evaluations: int64(roundUp(budget / tuning.secondsPerEvaluation))}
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
