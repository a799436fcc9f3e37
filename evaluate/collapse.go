package evaluate

import (
	"context"
	"fmt"
	"slices"

	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

var collapseJudge = policy.Named("fpa")

// noteCollapse flags a system whose blocking, known to be at least atLeast, is
// half as high again as it would be if no request overflowed at all.
func (r *Result) noteCollapse(ctx context.Context, s *models.System, atLeast float64) {
	alone := s.Clone()
	for m := range alone.Traffic {
		t := &alone.Traffic[m]
		t.Route = slices.Clone(t.Route[:1])
		t.Route[0].Any = min(t.Route[0].Any, 1)
	}
	// With no overflow, the shape of the holding times does not matter. Through a period
	// the judge may itself be too low by half, as when a shift ends with its servers busy.
	if policy.Varies(s) || !collapseJudge.Accepts(policy.FeaturesOf(alone)&^policy.ShapedHolding) {
		return
	}
	judged, err := solveFPA.run(ctx, alone, request{quick: s.Uncertainty == models.Uncertainty{}})
	if err != nil {
		return
	}
	if without := judged.Blocking; atLeast > 1.5*without && without > 0 {
		r.Collapsed = true
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"collapsed: overflow feeds on itself, and blocking is %.3g where with no overflow at all it would be about %.2g; set a reserve or Ω*", r.Blocking, without))
	}
}

// falseAlarm is the chance that starts which agree are taken not to.
const falseAlarm = 1e-3

// startsDisagree reports whether the replications that began congested lost more
// than those that began calm, in all or of any one type.
func (r *Result) startsDisagree(s *models.System) bool {
	if !slices.ContainsFunc(r.replications, func(t *simulate.Tally) bool { return t.Side == simulate.Congested }) {
		return false
	}
	all, sides := s.Match(""), highStarts(r.replications)
	apart := func(types []int, chance float64) bool {
		totals := totalsOf(r.replications, models.Blocking, types, new([2 * maxReplications]float64))
		totals.Sides, totals.Cluster = sides, r.spells.Cluster(s, types)
		return interval.Apart(totals, chance)
	}
	return apart(all, falseAlarm/2) || slices.ContainsFunc(all, func(m int) bool { return apart([]int{m}, falseAlarm/2/float64(len(all))) })
}

// aftermath returns how the losses of some types cluster where congestion keeps
// itself going, from how much more the congested starts lost before they calmed
// down. A run from a calm start may never meet such an episode. It returns 0
// if they lost no more than chance and clusters of the ordinary size explain.
func aftermath(tallies []*simulate.Tally, types []int, ordinary float64) float64 {
	var calm, congested struct{ runs, sum, most float64 }
	for _, t := range tallies {
		side := &calm
		if t.Side == simulate.Congested {
			side = &congested
		} else if t.Side != simulate.Calm {
			continue
		}
		lost := 0.0
		for _, m := range types {
			lost += t.Aftermath[m]
		}
		side.runs, side.sum, side.most = side.runs+1, side.sum+lost, max(side.most, lost)
	}
	if calm.runs == 0 || congested.runs == 0 {
		return 0
	}
	const byChance, clusters = 2, 4
	usual, margin := calm.sum/calm.runs, clusters*ordinary
	if congested.most <= byChance*calm.most+margin && congested.sum/congested.runs <= byChance*usual+margin {
		return 0
	}
	return congested.most - usual
}
