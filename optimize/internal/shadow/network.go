package shadow

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/models"
)

// network is Erlang's fixed point, kept up to date one type at a time. Costs are in
// requests lost for each unit of time.
type network struct {
	groups []group
	types  []traffic
}

type group struct {
	servers int
	// stake is what would be lost, here and further on, if all of the load were refused.
	share
	blocking float64
}

// share is a load, and its stake.
type share struct{ load, stake float64 }

type traffic struct {
	own, route []int
	// rate is that of each erlang.
	load, rate float64
	// shares holds what it has brought to each group of its route, and lost what it loses.
	shares []share
	lost   float64
}

// settled returns a system's network, after a few sweeps over its types.
func settled(s *models.System) *network {
	const sweeps = 3
	net := &network{groups: make([]group, len(s.Groups)), types: make([]traffic, len(s.Traffic))}
	for g := range net.groups {
		servers := int(math.Round(s.MeanServers(g)))
		net.groups[g] = group{servers: servers, blocking: erlangB(0, servers)}
	}
	for m, load := range s.Loads() {
		t := &s.Traffic[m]
		own := make([]int, len(t.Route))
		for i, step := range t.Route {
			own[i] = step.Group
		}
		net.types[m] = traffic{own: own, route: own, load: load, rate: 1 / t.Service, shares: make([]share, len(own))}
	}
	for range sweeps {
		for m := range net.types {
			net.withdraw(m)
			net.offer(m)
		}
	}
	return net
}

// cost returns what it would add to all losses to send a load of a withdrawn type along a route.
func (net *network) cost(t *traffic, route []int, load float64) (cost float64) {
	for _, at := range route {
		g := &net.groups[at]
		blocking := erlangB(g.load+load, g.servers)
		cost, load = cost+g.stake*(blocking-g.blocking), load*blocking
	}
	return cost + load*t.rate
}

// offer sends a withdrawn type along its route.
func (net *network) offer(m int) {
	const nudge = 1.01
	t := &net.types[m]
	load := t.load
	for i, at := range t.route {
		g, rest := &net.groups[at], t.route[i+1:]
		blocking := erlangB(g.load+load, g.servers)
		refused, further := load*blocking, t.rate
		if more := refused*nudge + 1e-12; len(rest) > 0 { // what one more erlang of it costs further on
			further = min((net.cost(t, rest, more)-net.cost(t, rest, refused))/(more-refused), t.rate)
		}
		t.shares[i] = share{load, load * further}
		g.share, g.blocking, load = share{g.load + load, g.stake + load*further}, blocking, refused
	}
	t.lost = load * t.rate
}

func (net *network) withdraw(m int) {
	t := &net.types[m]
	for i, at := range t.route {
		g := &net.groups[at]
		g.share = share{max(g.load-t.shares[i].load, 0), max(g.stake-t.shares[i].stake, 0)}
		g.blocking = erlangB(g.load, g.servers)
	}
}

func (net *network) lost() (sum float64) {
	for m := range net.types {
		sum += net.types[m].lost
	}
	return sum
}

// dearest returns the most that any type loses.
func (net *network) dearest() float64 {
	return slices.MaxFunc(net.types, func(a, b traffic) int { return cmp.Compare(a.lost, b.lost) }).lost
}

func erlangB(load float64, servers int) float64 {
	inverse, each := 1.0, 1/load
	for n := 1; n <= servers; n++ {
		inverse = 1 + inverse*(float64(n)*each)
	}
	return 1 / inverse
}
