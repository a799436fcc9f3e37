package space

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// grading arranges the groups in tiers, from those that serve few types to
// those that many share, and gives each tier a share of a route's attempts. Such
// a progression loses less than routes drawn at random (Chan and others, 2016,
// §4.2).
type grading struct {
	tier     []int // of each group, from 0
	attempts []int // in each tier
}

// keepGroups is the chance that a move regrades the routes with the groups that
// they have.
const keepGroups = 0.3

// tierAt returns the tier of attempt i of a route with k attempts.
func (g grading) tierAt(i, k int) int {
	total, before := 0, 0
	for _, n := range g.attempts {
		total += n
	}
	for tier, n := range g.attempts {
		if before += n; i*total < before*k {
			return tier
		}
	}
	return len(g.attempts) - 1
}

// randomGrading draws a grading with up to so many tiers for routes of length k.
// The upper tiers are the smaller, and take either the user's own upper layers
// or groups at random.
func (l *routeLever) randomGrading(m Mover, tiers, k int) grading {
	const (
		ownLayers             = 0.7
		leastShare, shareSpan = 0.45, 0.5 // what a tier takes of the groups that are left
	)
	groups := l.base.Groups
	order := m.Perm(len(groups))
	if m.Chance(ownLayers) {
		slices.SortStableFunc(order, func(g, h int) int { return groups[g].Layer - groups[h].Layer })
	}
	g := grading{tier: make([]int, len(groups))}
	for left := min(tiers, k, len(groups)); left > 0; left-- {
		size, attempts := len(order), k
		if left > 1 {
			size = min(max(int(float64(size)*(leastShare+shareSpan*m.Float64())), 1), size-left+1)
			attempts = 1 + m.IntN(k-left+1)
		}
		for _, group := range order[:size] {
			g.tier[group] = len(g.attempts)
		}
		order, k, g.attempts = order[size:], k-attempts, append(g.attempts, attempts)
	}
	return g
}

// regrade redraws the routes to follow a grading. Each attempt goes to the group
// of its tier that has so far been given the least load at that position, for
// its size. With keep set, a route first uses the groups that it has.
func (l *routeLever) regrade(d *Design, g grading, keep bool, rng *rand.Rand) {
	const (
		fading, earlierWeight = 0.5, 0.25 // of the load given at earlier positions
		upward, missCost      = 0.25, 4   // misses then differ by more than any crowding
		leastSize             = 1e-3      // for a group with no servers
	)
	groups := l.base.Groups
	var types []int
	for t := range l.types {
		if l.types[t].free {
			types = append(types, t)
		}
	}
	rng.Shuffle(len(types), func(i, j int) { types[i], types[j] = types[j], types[i] })
	slices.SortStableFunc(types, func(t, u int) int { return cmp.Compare(l.loads[u], l.loads[t]) })
	old := slices.Clone(d.Routes)
	for _, t := range types {
		d.Routes[t] = append(make([]int, 0, len(old[t])), old[t][:l.kept]...)
	}
	given, here := make([]float64, len(groups)), make([]float64, len(groups))
	for i := range longest(old) {
		for group := range here {
			given[group], here[group] = (given[group]+here[group])*fading, 0
		}
		for _, t := range types {
			route, load := d.Routes[t], l.loads[t]
			if i >= len(old[t]) {
				continue
			}
			if i == len(route) {
				tier := g.tierAt(i, len(old[t]))
				j := slices.IndexFunc(old[t], func(group int) bool { return keep && g.tier[group] == tier && !slices.Contains(route, group) })
				if j >= 0 {
					route = append(route, old[t][j])
				} else {
					route = append(route, leastLoaded(l.types[t].options, route, rng, func(group int) float64 {
						// Any group of a nearer tier comes first, and a higher tier before a lower.
						miss := math.Abs(float64(g.tier[group]-tier) - upward)
						crowding := (here[group] + earlierWeight*given[group] + load) / (float64(groups[group].Servers) + leastSize)
						return missCost*miss + crowding/(1+crowding)
					}))
				}
			}
			d.Routes[t] = route
			here[route[i]] += load
		}
	}
}

// leastLoaded returns the cheapest option that is not in the route, among a
// sample if there are many. It breaks ties at random.
func leastLoaded(options, route []int, rng *rand.Rand, cost func(group int) float64) int {
	const sample = 96
	best, lowest, ties := -1, math.Inf(1), 0
	for i := 0; i < min(len(options), sample) || best < 0; i++ {
		group := options[i%len(options)]
		if len(options) > sample {
			group = options[rng.IntN(len(options))]
		}
		c := cost(group)
		if c > lowest || slices.Contains(route, group) {
			continue
		}
		if ties++; c < lowest {
			ties = 1
		}
		if lowest = c; rng.IntN(ties) == 0 {
			best = group
		}
	}
	return best
}
