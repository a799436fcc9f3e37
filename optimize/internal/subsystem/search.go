package subsystem

import (
	"cmp"
	"slices"
)

// search looks for the least that one type can lose, by branch and bound over its routes.
type search struct {
	Type
	*network
	index int
	// options has the seldom full first.
	options []int
	// open holds branches that together cover every route, the lowest bound last.
	open []branch
}

// branch stands for the routes that begin in one way, and go on with the type's start or
// with an option from next on.
type branch struct {
	route []int
	chain *chain
	next  int
	bound float64
}

func newSearch(n *network, index int, t Type) *search {
	s := &search{Type: t, network: n, index: index, options: n.optionsOf(t).byFull}
	first := &chain{load: t.Load, full: 1}
	if g := t.Start[0]; n.groups[g].Servers > 0 {
		first.groups, first.full = []Group{n.groups[g]}, n.full[g]
	}
	s.add(branch{route: t.Start[:1], chain: first})
	return s
}

// floor holds for every route.
func (s *search) floor() float64 { return s.open[len(s.open)-1].bound }

// solved reports whether no further group could join the branch's chain.
func (s *search) solved(b branch) bool {
	return len(b.route) == s.Length || len(b.chain.groups) == deepest
}

// add opens a branch, unless it has no routes. The groups beyond its chain count as if
// they got no overflow, and so were independent.
func (s *search) add(b branch) {
	route := b.route
	if !s.solved(b) && len(route) >= len(s.Start) {
		for b.next < len(s.options) && slices.Contains(route, s.options[b.next]) {
			b.next++
		}
		if b.next == len(s.options) {
			return
		}
		// To take a later option here, and this one after it, gives no smaller a product.
		route = append(slices.Clip(route), s.options[b.next])
	}
	b.bound = b.chain.full
	for _, g := range s.completed(route, s.options)[len(b.route):] {
		b.bound *= s.full[g]
	}
	at, _ := slices.BinarySearchFunc(s.open, b, func(x, y branch) int { return cmp.Compare(y.bound, x.bound) })
	s.open = slices.Insert(s.open, at, b)
}

// run splits the lowest branch until it is solved or the meter runs out, and returns the floor.
func (s *search) run(m *meter) float64 {
	const unitsPerBranch = 500
	defer func() { s.open = nil }()
	for {
		b := s.open[len(s.open)-1]
		if s.solved(b) || !m.spend(unitsPerBranch+float64(len(s.open)+s.Length)) {
			return b.bound
		}
		chosen := len(b.route) >= len(s.Start)
		var g int
		if chosen {
			g = s.options[b.next]
		} else {
			g = s.Start[len(b.route)]
		}
		longer := b.chain.then(s.groups[g], m)
		if longer == nil {
			return b.bound
		}
		s.open = s.open[:len(s.open)-1]
		s.add(branch{route: append(slices.Clip(b.route), g), chain: longer})
		if b.next++; chosen {
			s.add(b)
		}
	}
}

// guess is roughly the blocking on a good route. It only sets the order of the work.
func (s *search) guess() float64 {
	blocking := s.full[s.Start[0]]
	overflow := s.Load * min(burstiness*blocking, 1)
	for _, g := range s.completed(nil, s.options)[1:] {
		blocking *= Group{s.groups[g].Servers, s.groups[g].Load + overflow}.full()
	}
	return blocking
}
