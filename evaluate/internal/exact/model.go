package exact

import (
	"encoding/binary"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// model is the chain of a part.
type model struct {
	*part
	// Each count of the state is the requests with one holding time in one group,
	// or on one path.
	counts []count
	index  map[countKey]int
	// top is the most that each group can hold. It is shared among the parts.
	top []int
	// latest is the holding time of each group's latest count, which saves most looks in
	// the index. It is shared too, as no group that can fill is in two parts.
	latest []float64
	// classes and lines are nil unless some type waits.
	classes []*class
	lines   []*line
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

// mostCounts ends the listing of a model that is sure to be too large.
const mostCounts = 2000

// key returns the count of the requests of type t that hold the groups after so
// many overflows. Where only loads matter, they are all given one holding time.
func (p *part) key(t *models.Traffic, groups []int, overflows int) countKey {
	if p.insensitive {
		return keyOf(groups, 1)
	}
	return keyOf(groups, p.holding(t, groups[0], overflows))
}

func (l *layout) holding(t *models.Traffic, g, overflows int) float64 {
	return t.ServiceIn(g) * l.rules.Penalty(overflows)
}

// chains returns the models of the parts with no formula, unless one is plainly
// too large.
func chains(s *models.System, parts []*part) (all []*model, ok bool) {
	top, forced := make([]int, len(s.Groups)), make([]float64, len(s.Groups))
	latest := make([]float64, len(s.Groups))
	for _, p := range parts {
		if p.formula != nil || p.individual() {
			continue
		}
		chain := &model{part: p, index: map[countKey]int{}, top: top, latest: latest}
		policies := p.policies()
		for _, m := range p.types {
			for _, rules := range policies {
				if chain.add(m, rules); len(chain.counts) > mostCounts {
					return nil, false
				}
			}
			if t := &p.Traffic[m]; t.Exceed {
				for _, g := range p.finite(t.Route[0].Members()) {
					forced[g] += t.MeanRate() * t.ServiceIn(g) * peakFactor(t) * slices.Max(append([]float64{1}, s.OverflowPenalty...))
				}
			}
		}
		if all = append(all, chain); p.some(waits) {
			chain.lineUp()
		}
	}
	for g, load := range forced {
		if load > 0 {
			top[g] = s.Groups[g].Servers + int(min(flow.ExcessRoom(load, s.Groups[g].Servers), 1e9))
		}
	}
	return all, true
}

// add makes the counts that type m needs under the rules of one shift.
func (p *model) add(m int, rules *policy.Policy) {
	t := &p.Traffic[m]
	need := func(groups []int, overflows int) {
		groups = p.finite(groups)
		shut := func(g int) bool { return rules.Limit(m, g, overflows) == 0 && (!t.Exceed || overflows > 0) }
		if len(groups) == 0 || slices.ContainsFunc(groups, shut) {
			return
		}
		if key := p.key(t, groups, overflows); len(groups) > 1 || p.latest[key.group] != key.holding {
			if _, known := p.index[key]; !known && len(p.counts) <= mostCounts {
				p.index[key], p.counts = len(p.counts), append(p.counts, count{groups, key.holding})
			}
			if len(groups) == 1 {
				p.latest[key.group] = key.holding
			}
		}
		for _, g := range groups {
			p.top[g] = max(p.top[g], rules.Limit(m, g, overflows))
		}
	}
	if rules.EachChoice(m, need); t.Waits {
		for _, use := range policy.Uses(t) {
			need(rules.Places[use.Group], use.Overflows)
		}
	}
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
