// Package floor finds a blocking that a system cannot beat under any policy.
//
// Traffic confined to a set of groups loses at least what it would if it had all
// their servers to itself, as one pool, with its shortest holding time: that is
// Erlang's formula. That argument needs Poisson arrivals and exponential holding
// times; with others, a policy that refuses selectively may beat the pool. For
// those there is a weaker one, from the work that the servers can carry. The losses
// of disjoint sets add. Traffic that is never lost is left out.
package floor

import (
	"cmp"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// effort is the most membership tests spent on sets other than the components.
const effort = 20_000_000

type set struct {
	groups []int
	lost   float64 // arrivals in a time unit
}

type finder struct {
	*models.System
	// reach lists each counted type's groups, and startingAt those types by
	// their first group.
	reach      [][]int
	startingAt [][]int
	inside     []bool
	penalty    float64
	tests      int
}

var declared = policy.Named("lower bound")

// Blocking returns a lower bound on the system's overall blocking. It is 0 for a
// system with a feature for which the arguments are not declared to hold.
func Blocking(s *models.System) float64 {
	if !declared.Accepts(policy.FeaturesOf(s)) {
		return 0
	}
	f := finder{System: s, reach: make([][]int, len(s.Traffic)), startingAt: make([][]int, len(s.Groups)), inside: make([]bool, len(s.Groups)), penalty: 1}
	if len(s.OverflowPenalty) > 0 {
		f.penalty = slices.Min(s.OverflowPenalty)
	}
	rate := 0.0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if rate += t.Rate; t.Rate == 0 || t.Exceed {
			continue
		}
		if f.reach[m] = t.Route[0].Members(); len(t.Route) > 1 {
			f.reach[m] = nil
			for _, step := range t.Route {
				f.reach[m] = append(f.reach[m], step.Members()...)
			}
		}
		f.startingAt[f.reach[m][0]] = append(f.startingAt[f.reach[m][0]], m)
	}
	if rate == 0 {
		return 0
	}
	component := flow.Components(len(s.Groups), f.reach)
	members := map[int][]int{}
	for g, c := range component {
		members[c] = append(members[c], g)
	}
	parts := f.disjointSets(component)
	lost := 0.0
	for g, c := range component {
		if members[c][0] == g {
			lost += max(f.loss(members[c]), parts[c])
		}
	}
	return min(lost/rate, 1)
}

// disjointSets packs the sets that single routes reach, the lossiest first, and
// returns their losses by component.
func (f *finder) disjointSets(component []int) map[int]float64 {
	var sets []set
	for _, groups := range f.reach {
		if groups != nil && f.tests < effort {
			sets = append(sets, set{groups, f.loss(groups)})
		}
	}
	slices.SortStableFunc(sets, func(a, b set) int { return cmp.Compare(b.lost, a.lost) })
	taken, lost := make([]bool, len(component)), map[int]float64{}
	for _, s := range sets {
		if slices.ContainsFunc(s.groups, func(g int) bool { return taken[g] }) {
			continue
		}
		for _, g := range s.groups {
			taken[g] = true
		}
		lost[component[s.groups[0]]] += s.lost
	}
	return lost
}

// loss bounds the losses of the traffic confined to some groups.
func (f *finder) loss(groups []int) float64 {
	servers := 0
	var distinct []int
	for _, g := range groups {
		if !f.inside[g] {
			f.inside[g], servers, distinct = true, servers+f.Groups[g].Servers, append(distinct, g)
		}
	}
	var confined []*models.Traffic
	for _, g := range distinct {
		for _, m := range f.startingAt[g] {
			outside := slices.IndexFunc(f.reach[m], func(h int) bool { return !f.inside[h] })
			if f.tests += outside + 2; outside < 0 {
				f.tests += len(f.reach[m])
				confined = append(confined, &f.Traffic[m])
			}
		}
	}
	for _, g := range distinct {
		f.inside[g] = false
	}
	slices.SortStableFunc(confined, func(a, b *models.Traffic) int { return cmp.Compare(b.Service, a.Service) })
	return pool{servers, f.penalty}.loss(confined)
}
