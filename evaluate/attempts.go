package evaluate

import (
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// together reports whether some types count as a whole, within which a request that goes
// on is still the same request.
func together(s *models.System, types []int) bool { return len(types) > 1 || len(s.Traffic) == 1 }

// weights gives types their parts in a mean over attempts, in a result that was solved.
type weights struct {
	system *models.System
	// attempts is nil where they are the mean rates, or a type is alone.
	attempts []float64
	alone    bool
}

func (r *Result) weights(s *models.System, types []int) weights {
	if len(types) > 1 && flow.Depends(s) {
		return weights{attempts: r.attempts(s).All}
	}
	return weights{system: s, alone: len(types) == 1}
}

func (w weights) of(m int) float64 {
	if w.attempts != nil {
		return w.attempts[m]
	}
	rate := w.system.Traffic[m].MeanRate()
	if w.alone && rate == 0 { // others may feed it; if none does, its figures are 0
		return 1
	}
	return rate
}

func (r *Result) attempts(s *models.System) flow.Attempts {
	return flow.AttemptsOf(s, func(m int) (float64, float64) { return r.Traffic[m].Blocking, r.Traffic[m].Carried })
}

// solvedBlocking returns the losses of some types over the requests that enter them.
func (r *Result) solvedBlocking(s *models.System, types []int) Estimate {
	lost, entering := 0.0, 0.0
	if !together(s, types) || !flow.Depends(s) {
		weights := weights{system: s, alone: len(types) == 1}
		for _, m := range types {
			weight := weights.of(m)
			lost, entering = lost+weight*r.Traffic[m].Blocking, entering+weight
		}
		return point(lost, entering)
	}
	a := r.attempts(s)
	for _, m := range types {
		lost, entering = lost+a.All[m]*r.Traffic[m].Blocking, entering+a.Fresh[m]
	}
	for m, share := range flow.Inflow(s, types) {
		entering += share * a.All[m] * (1 - r.Traffic[m].Blocking)
	}
	return point(min(lost, entering), entering)
}

// countEntries makes the bases of some types' totals the requests that entered them. Those
// from other types are counted by their shares of what was served there.
func countEntries(s *models.System, tallies []*simulate.Tally, types []int, totals interval.Totals) {
	inflow := flow.Inflow(s, types)
	for i, t := range tallies {
		for _, m := range types {
			totals.Bases[i] -= t.Onward[m]
		}
		for m, share := range inflow {
			totals.Bases[i] += share * (t.Offered[m] - t.Lost[m])
		}
		totals.Bases[i] = max(totals.Bases[i], totals.Events[i]) // some entered during the warm-up
	}
}

// refusals returns the share of some types' attempts that are lost.
func (r *Result) refusals(s *models.System, types []int) Estimate {
	switch {
	case !together(s, types) || !flow.Depends(s):
		return r.Measure(s, models.Blocking, types)
	case r.replications != nil:
		return r.count(s, models.Blocking, types, false)
	}
	lost, attempts, weights := 0.0, 0.0, r.weights(s, types)
	for _, m := range types {
		lost, attempts = lost+weights.of(m)*r.Traffic[m].Blocking, attempts+weights.of(m)
	}
	return point(lost, attempts)
}
