// Package shadow reroutes a whole system at once by its shadow prices (Kelly, 1988).
//
// Each group is taken as Erlang's, and knows what its traffic stands to lose if it is
// refused there. One type after another then takes the route that costs least: its own
// losses, and what its load makes the others lose. A price is that of the type's whole
// load and not a derivative, since one overflow can fill a small group.
package shadow

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

const (
	// To leave its own route a type must clear a bar, which falls in each sweep from the
	// greatest loss of any type. So the changes that are worth most are made first.
	fallingSweeps, lastSweeps = 24, 6
	// The bar ends at this share of the losses of a mean type.
	lowestBar = 0.002
	// A type that has changed already changes again for this share of its cost.
	leastGain = 1e-3
	// In one sweep a type looks at so many groups for each step.
	mostOptions = 24
	// Erlang's formula takes about so many nominal seconds for each server.
	serverSeconds = 1e-9
)

// Problem is a system whose routes are single groups, and what may change in it.
type Problem struct {
	System *models.System
	// Choices holds the groups that each type may use, or nil for one that may use any.
	Choices [][]int
	// Kept is the number of steps that stay, and Limit the most routes that may change.
	Kept, Limit int
}

// Seconds returns about the most that [Problem.Reroute] takes, in nominal seconds.
func (p Problem) Seconds() (seconds float64) {
	for m, t := range p.System.Traffic {
		options, servers := len(p.System.Groups), 0
		if p.Choices[m] != nil {
			options = len(p.Choices[m])
		}
		for _, step := range t.Route {
			servers += p.System.Groups[step.Group].Servers
		}
		seconds += float64(len(t.Route)*min(options, mostOptions)) * float64(servers) * serverSeconds
	}
	return seconds * (fallingSweeps + lastSweeps)
}

// Reroute returns new routes by type, for those that gain by one.
func (p Problem) Reroute(ctx context.Context, rng *rand.Rand) (map[int][]int, error) {
	net, changed := settled(p.System), map[int][]int{}
	bar := net.dearest()
	for sweep := range fallingSweeps + lastSweeps {
		if floor := lowestBar * net.lost() / float64(len(net.types)); bar > floor && sweep < fallingSweeps {
			bar *= math.Pow(floor/bar, 1/float64(fallingSweeps-sweep))
		}
		for _, m := range rng.Perm(len(net.types)) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			net.withdraw(m)
			t, needed := &net.types[m], bar
			cost := net.cost(t, t.route, t.load)
			if changed[m] != nil {
				needed = leastGain * cost
			}
			if cost > needed && (changed[m] != nil || len(changed) < p.Limit) {
				if route, least := p.cheapest(net, m, cost, rng); least < cost-needed {
					t.route, changed[m] = route, route
				}
			}
			if net.offer(m); slices.Equal(t.route, t.own) {
				delete(changed, m)
			}
		}
	}
	return changed, nil
}

// cheapest improves a route step by step, by another group or by a later one of its own.
func (p Problem) cheapest(net *network, m int, cost float64, rng *rand.Rand) ([]int, float64) {
	t := &net.types[m]
	best, tried := slices.Clone(t.route), make([]int, len(t.route))
	for i := p.Kept; i < len(best); i++ {
		for _, g := range p.options(m, rng) {
			copy(tried, best)
			if j := slices.Index(best, g); j > i {
				tried[j] = tried[i]
			} else if j >= 0 {
				continue
			}
			tried[i] = g
			if c := net.cost(t, tried, t.load); c < cost {
				best, tried, cost = tried, best, c
			}
		}
	}
	return best, cost
}

// options returns the groups that a type may use, or a sample of them.
func (p Problem) options(m int, rng *rand.Rand) []int {
	choices, groups := p.Choices[m], len(p.System.Groups)
	switch {
	case choices == nil && groups <= mostOptions:
		return rng.Perm(groups)
	case choices != nil && len(choices) <= mostOptions:
		return choices
	}
	sample := make([]int, mostOptions)
	for i := range sample {
		if sample[i] = rng.IntN(groups); choices != nil {
			sample[i] = choices[rng.IntN(len(choices))]
		}
	}
	return sample
}
