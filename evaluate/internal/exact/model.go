package exact

import (
	"encoding/binary"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// model is the chain of a part of a system that shares no group with the rest.
type model struct {
	*models.System
	rules *flow.Rules
	types []int
	// Each count of the state is the requests with one holding time in one group,
	// or on one path.
	counts []count
	index  map[countKey]int
	// top is the most that each group can hold. It is shared among the parts.
	top []int
}

type count struct {
	groups  []int
	holding float64
}

type countKey struct {
	group   int
	path    string
	holding float64
}

func keyOf(groups []int, holding float64) countKey {
	if len(groups) == 1 {
		return countKey{group: groups[0], holding: holding}
	}
	var path []byte
	for _, g := range slices.Sorted(slices.Values(groups)) {
		path = binary.AppendUvarint(path, uint64(g))
	}
	return countKey{path: string(path), holding: holding}
}

// options calls visit with each set of groups that a type can occupy, and each
// number of overflows after which it can.
func options(t *models.Traffic, visit func(groups []int, overflows int)) {
	before := 0
	for _, step := range t.Route {
		members := step.Members()
		if !step.IsHunt() {
			visit(members, before)
			before++
			continue
		}
		members = untried(t, step)
		for range min(step.Any, len(members)) {
			for i := range members {
				visit(members[i:i+1], before)
			}
			before++
		}
	}
}

// untried returns the groups of a hunt that no single step of the route names.
func untried(t *models.Traffic, hunt models.Step) []int {
	return slices.DeleteFunc(slices.Clone(hunt.Groups), func(g int) bool {
		return slices.ContainsFunc(t.Route, func(s models.Step) bool { return len(s.Groups) == 0 && s.Group == g })
	})
}

// mostCounts ends the listing of a model that is sure to be too large.
const mostCounts = 2000

// split returns the independent parts, unless one is plainly too large.
func split(s *models.System) (parts []*model, ok bool) {
	s = merged(s)
	rules, top := flow.NewRules(s), make([]int, len(s.Groups))
	reach, forced := make([][]int, len(s.Traffic)), make([]float64, len(s.Groups))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		for i := 0; i < len(t.Route) && t.Rate > 0; i++ {
			reach[m] = append(reach[m], t.Route[i].Members()...)
		}
		if t.Exceed {
			for _, g := range t.Route[0].Members() {
				forced[g] += t.Load() * slices.Max(append([]float64{1}, s.OverflowPenalty...))
			}
		}
	}
	component, partOf := flow.Components(len(s.Groups), reach), map[int]*model{}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Rate == 0 {
			continue
		}
		p := partOf[component[reach[m][0]]]
		if p == nil {
			p = &model{System: s, rules: &rules, index: map[countKey]int{}, top: top}
			partOf[component[reach[m][0]]], parts = p, append(parts, p)
		}
		p.types = append(p.types, m)
		options(t, func(groups []int, overflows int) {
			for _, g := range groups {
				if rules.Limit(m, g, overflows) == 0 && (!t.Exceed || overflows > 0) {
					return
				}
			}
			key := keyOf(groups, t.Service*rules.Penalty(overflows))
			if _, known := p.index[key]; !known && len(p.counts) <= mostCounts {
				p.index[key], p.counts = len(p.counts), append(p.counts, count{groups, key.holding})
			}
			for _, g := range groups {
				top[g] = max(top[g], rules.Limit(m, g, overflows))
			}
		})
		if len(p.counts) > mostCounts {
			return nil, false
		}
	}
	for g, load := range forced {
		if load > 0 {
			top[g] = s.Groups[g].Servers + int(min(flow.ExcessRoom(load, s.Groups[g].Servers), 1e9))
		}
	}
	return parts, true
}

// states returns the number of ways to fill the groups, or +Inf if a network has
// more than limit. Reserves may keep a few of them from being reached.
func (p *model) states(limit float64) float64 {
	sharing, paths := map[int]int{}, false
	total := 1.0
	for _, c := range p.counts {
		g := c.groups[0]
		sharing[g]++
		total *= float64(p.top[g]+sharing[g]) / float64(sharing[g])
		paths = paths || len(c.groups) > 1
	}
	if !paths {
		return math.Round(total)
	}
	room := slices.Clone(p.top)
	total = 0
	var fill func(counts []count)
	fill = func(counts []count) {
		groups, most := counts[0].groups, math.MaxInt
		for _, g := range groups {
			most = min(most, room[g])
		}
		if len(counts) == 1 {
			total += float64(most + 1)
			return
		}
		n := 0
		for ; n <= most && total <= limit; n++ {
			fill(counts[1:])
			for _, g := range groups {
				room[g]--
			}
		}
		for _, g := range groups {
			room[g] += n
		}
	}
	if fill(p.counts); total > limit {
		return math.Inf(1)
	}
	return total
}
