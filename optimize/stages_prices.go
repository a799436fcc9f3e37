package optimize

import (
	"context"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/prices"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// ImpliedCosts says what a little more capacity or demand would do to the best design.
type ImpliedCosts struct {
	// Of names the figure: the first objective, or "blocking" if that is only a cost.
	Of string `json:"of"`
	// Method is "exact", or else a scorer. Its figures are then an Estimate, corrected by the
	// design's verification but not verified themselves.
	Method   string `json:"method"`
	Estimate bool   `json:"estimate"`
	// Groups starts with that where a server does most. If time was short, it has only those
	// that turn most requests away.
	Groups []ImpliedCost `json:"groups"`
}

// ImpliedCost is the change in a figure from one more Server at a group, in every shift, and
// from one more Erlang of the traffic that tries it first. That is nil if there is none,
// or if it has finite sources.
type ImpliedCost struct {
	Group  string   `json:"group"`
	Server float64  `json:"server"`
	Erlang *float64 `json:"erlang,omitempty"`
}

// priced is a design's implied costs.
type priced struct {
	Design space.Design   `json:"design"`
	Exact  bool           `json:"exact"`
	Prices []prices.Price `json:"prices"`
}

// onlyCost reports whether the first objective has no price but that of the server itself.
func (t *setting) onlyCost() bool {
	return len(t.problem.Minimize) > 0 && !verify.DependsOnLoad(t.problem.Minimize[0])
}

// stepPrices finds the best design's implied costs. A scorer does not estimate them where
// it is blind to a feature, or the design can collapse.
func stepPrices(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	const safeShare, mostShare, fewestGroups = 0.7, 0.02, 5 // of the time left, and of the whole
	const briefWork = 0.3
	best, groups := s.best(), len(s.problem.System.Groups)
	if done.over = true; best.Results == nil || !best.Trial.Final {
		return done, nil
	}
	work := mostShare * min(s.Budget.Total, tuning.longRun) * s.Budget.Pace
	if !s.Budget.counted() {
		work = min(work, safeShare*t.Step(1))
	}
	if s.Proven || s.fixed { // such a run may be over in a moment
		work = min(work, briefWork)
	}
	pricer, found := prices.Pricer{Lab: s.lab, Design: best.Entrant, OfBlocking: s.onlyCost()}, &priced{Design: best.Design}
	affordable := min(prices.Affordable(int(work/s.Budget.scoreSeconds)), groups)
	switch solving := pricer.SolveWork(work); {
	case solving <= work && !s.Unsolved:
		found.Exact, work = true, solving
		found.Prices, err = pricer.Solve(ctx)
	case affordable >= min(fewestGroups, groups) && s.caveat == "" && s.options.Scorer != "exact" && !best.Trial.Bistable(0):
		work = float64(prices.Scores(affordable)) * s.Budget.scoreSeconds
		found.Prices, err = pricer.Estimate(ctx, s.scorers[reviewer], affordable)
	default:
		return done, nil
	}
	if lab.Refused(err) {
		return done, nil
	}
	if err == nil {
		s.Priced, done.Work = found, s.counted(work)
	}
	return done, err
}

// addPrices leaves out prices that are all 0, as those of a blocking where all traffic waits.
func (c *conclusion) addPrices() {
	p := c.Priced
	if p == nil || len(p.Prices) == 0 || !same(p.Design, c.best.Design) || c.r.Best.Unverified {
		return
	}
	costs := &ImpliedCosts{Of: c.r.Best.Objectives[0].Name, Method: c.reviewedBy, Estimate: !p.Exact}
	if c.onlyCost() {
		costs.Of = "blocking"
	}
	if p.Exact {
		costs.Method = "exact"
	}
	for _, x := range p.Prices {
		costs.Groups = append(costs.Groups, ImpliedCost{c.problem.System.Groups[x.Group].Name, x.Server, x.Erlang})
		if x.Server != 0 {
			c.r.ImpliedCosts = costs
		}
	}
}
