package optimize

import (
	"context"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/optimize/internal/space"
)

// The lower bound gets boundShare of the budget in nominal seconds, and at most
// longestBound. In a run by the clock it stops at boundClockShare, on however slow a machine.
const boundShare, boundClockShare, longestBound = 0.03, 0.05, 8

// proved is what the lower bound rests on, and the nominal seconds that it was allowed.
type proved struct {
	Floors  space.Floors `json:"floors"`
	Seconds float64      `json:"seconds"`
}

// proveFloors comes before the search, and again if that resumes with a larger budget.
// It takes nothing from a budget that is a count.
func (s *search) proveFloors(ctx context.Context) {
	b := &s.Budget
	seconds, byClock := min(boundShare*b.Total, longestBound), b.deadline(false)
	if s.fixed || s.partial || seconds <= s.Proved.Seconds || byClock <= 0 {
		return
	}
	if b.seconds > 0 {
		byClock = min(byClock, boundClockShare*b.seconds)
	}
	limited, cancel := within(ctx, byClock)
	defer cancel()
	floors := space.ProveFloors(limited, s.problem, s.lab.Goal, seconds)
	if b.charge(0, 0); ctx.Err() == nil {
		s.Proved = proved{floors, seconds}
	}
}

// gap returns the value of [Result].Gap.
func (r *Result) gap() *float64 {
	switch {
	case r.Best.Unverified:
		return nil
	case r.Stopped == Exhausted && r.Best.Feasible:
		return new(0.0)
	case r.ObjectiveBound == nil || r.Best.Objectives[0].Doubt == doubts.Overruled: // the bound is the model's
		return nil
	}
	highest := max(r.Best.Objectives[0].Interval[1], *r.ObjectiveBound)
	return new(1 - *r.ObjectiveBound/highest)
}
