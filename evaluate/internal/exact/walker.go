package exact

import (
	"slices"

	"example.com/spillway/evaluate/internal/policy"
)

// walker finds what becomes of an arrival in a given state.
type walker struct {
	*model
	groups []int
	// busy and sizes are by group.
	busy, sizes []int32
	// odds is by the part's types. So is countOf, which gives each choice its place
	// in the state, or noCount if none of its groups can fill.
	odds    []policy.Odds
	countOf [][]int
}

const noCount = -1

func newWalker(p *model, rules *policy.Policy) *walker {
	w := &walker{model: p, busy: make([]int32, len(p.Groups)), sizes: rules.Servers}
	for _, c := range p.counts {
		w.groups = append(w.groups, c.groups...)
	}
	slices.Sort(w.groups)
	w.groups = slices.Compact(w.groups)
	for _, m := range p.types {
		odds := rules.Odds(m, p.endless)
		counts := slices.Repeat([]int{noCount}, len(odds.Choices))
		for i, c := range odds.Choices {
			if groups := p.finite(c.Groups); len(groups) > 0 {
				counts[i] = p.index[p.key(&p.Traffic[m], groups, c.Overflows)]
			}
		}
		w.odds, w.countOf = append(w.odds, odds), append(w.countOf, counts)
	}
	return w
}

func (w *walker) enter(state []int32) {
	for _, g := range w.groups {
		w.busy[g] = 0
	}
	for c, n := range state {
		for _, g := range w.counts[c].groups {
			w.busy[g] += n
		}
	}
}

// arrive adds the arrivals of the part's type i to the rates at which the counts rise, and
// returns the chance that one is lost.
func (w *walker) arrive(i int, rate float64, rates []float64) float64 {
	countOf := w.countOf[i]
	return w.odds[i].Arrive(w.busy, func(choice int, chance float64, forced bool) {
		if c := countOf[choice]; c != noCount && (!forced || !w.beyond(i, choice)) {
			if w.insensitive { // all hold for a time of 1, and bring their own load
				chance *= w.holding(&w.Traffic[w.types[i]], w.counts[c].groups[0], 0)
			}
			rates[c] += rate * chance
		}
	})
}

// beyond reports whether a request forced in by a choice of the part's type i would
// pass the top at which the chain is cut off.
func (w *walker) beyond(i, choice int) bool {
	g := w.odds[i].Choices[choice].Groups[0]
	return int(w.busy[g]) >= w.top[g]
}
