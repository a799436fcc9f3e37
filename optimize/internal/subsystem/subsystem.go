// Package subsystem bounds each type's blocking from below, over all the routes that
// it may be given, by the small system of a route's own groups. "The bound of a search"
// in docs/methods.md has the proof, whose conditions the caller must check.
package subsystem

import (
	"cmp"
	"context"
	"slices"
)

// Type is a traffic type whose route tries single groups in order.
type Type struct {
	// Load is its rate times the shortest holding time of any request.
	Load float64
	// Every route starts with Start, and goes on with others of the Options until it has
	// Length groups. A type with no Length is given no bound.
	Start, Options []int
	Length         int
	// Wanted says that its bound is worth solving chains for.
	Wanted bool
}

const (
	// oneTypesShare is the most that one type may take of the work that is left.
	oneTypesShare = 0.5
	// The work ends when the types that are left seem to lose this share of the bound.
	negligibleShare = 1e-4
	// burstiness is how much more an overflow is guessed to weigh than its mean.
	burstiness = 2
)

// Floors returns for each type a blocking that it has at least, given the most servers
// of each group and the first choices of all the types. It solves chains for so many
// nominal seconds, or until ctx ends, those of the types that seem to lose most first.
// The bounds hold however early it stops.
func Floors(ctx context.Context, servers []int, types []Type, seconds float64) []float64 {
	n := newNetwork(servers, types)
	floors, guesses := make([]float64, len(types)), make([]float64, len(types))
	var searches []*search
	proved, unproved := 0.0, 0.0
	for m, t := range types {
		if t.Length == 0 || t.Load == 0 || ctx.Err() != nil {
			continue
		}
		if floors[m] = n.alone(t); len(t.Start) == 0 {
			continue
		}
		s := newSearch(n, m, t)
		if floors[m] = max(floors[m], s.floor()); t.Wanted {
			searches, guesses[m] = append(searches, s), t.Load*s.guess()
			unproved += guesses[m]
		}
	}
	slices.SortStableFunc(searches, func(a, b *search) int { return cmp.Compare(guesses[b.index], guesses[a.index]) })
	left := seconds / secondsPerUnit
	for _, s := range searches {
		if ctx.Err() != nil || guesses[s.index] == 0 || unproved < negligibleShare*proved {
			break
		}
		m := &meter{ctx: ctx, left: oneTypesShare * left}
		left -= m.left
		floors[s.index] = max(floors[s.index], s.run(m))
		left, proved, unproved = left+m.left, proved+s.Load*floors[s.index], unproved-guesses[s.index]
	}
	return floors
}

// network is the groups, each under the load that is sure to try it first.
type network struct {
	groups []Group
	// full is the chance that each is then full.
	full []float64
	// sorted holds the lists of options that have been met, which many types may share.
	sorted map[listKey]options
}

type listKey struct {
	first  *int
	length int
}

// options is a list of groups in two orders: the seldom full first, and the large first.
type options struct{ byFull, bySize []int }

func newNetwork(servers []int, types []Type) *network {
	n := &network{groups: make([]Group, len(servers)), full: make([]float64, len(servers)), sorted: map[listKey]options{}}
	for _, t := range types {
		if len(t.Start) > 0 {
			n.groups[t.Start[0]].Load += t.Load
		}
	}
	for g := range servers {
		n.groups[g].Servers = servers[g]
		n.full[g] = n.groups[g].full()
	}
	return n
}

func (n *network) optionsOf(t Type) options {
	if len(t.Options) == 0 {
		return options{}
	}
	key := listKey{&t.Options[0], len(t.Options)}
	o, ok := n.sorted[key]
	if !ok {
		o.byFull = slices.SortedStableFunc(slices.Values(t.Options), func(g, h int) int { return cmp.Compare(n.full[g], n.full[h]) })
		o.bySize = slices.SortedStableFunc(slices.Values(t.Options), func(g, h int) int { return cmp.Compare(n.groups[h].Servers, n.groups[g].Servers) })
		n.sorted[key] = o
	}
	return o
}

// completed returns a route that begins as given, then follows the type's start, and
// then takes the first of some options that it has not used.
func (t Type) completed(route, options []int) []int {
	route = append(slices.Clip(route), t.Start[min(len(route), len(t.Start)):]...)
	used := route
	for i := 0; i < len(options) && len(route) < t.Length; i++ {
		if !slices.Contains(used, options[i]) {
			route = append(route, options[i])
		}
	}
	return route
}

// alone returns what a type would lose with the largest groups to itself.
func (n *network) alone(t Type) float64 {
	pool := Group{Load: t.Load}
	for _, g := range t.completed(nil, n.optionsOf(t).bySize) {
		pool.Servers += n.groups[g].Servers
	}
	return pool.full()
}
