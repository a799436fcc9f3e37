// Package saturation says whether the requests that wait can be served in the long run,
// and how slowly their queues settle.
//
// A freed server takes a waiting request before any other can have it, so only those
// that never give up can keep a queue growing. They do if some set of them brings at
// least as much work as all the groups that it may use can do: Hall's condition, which a
// maximum flow checks.
package saturation

import (
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Overload is the part of a system whose queues grow without end.
type Overload struct {
	// Types and Groups mark the traffic that is too much, and what it keeps full.
	Types, Groups []bool
	// Ratio is the least load of those types over the most that those groups can carry.
	Ratio float64
}

// rounding lets a load that equals its capacity count as too much.
const rounding = 1 + 1e-9

// Endless reports whether a type waits, and never gives up.
func Endless(t *models.Traffic) bool { return t.Waits && t.Patience == 0 && t.Rate > 0 }

// Of returns the overload that is certain, or nil. It gives each group the speed of
// the type that it suits best, so where types differ in that a queue may grow all the same.
func Of(s *models.System) *Overload {
	if !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return Endless(&t) }) {
		return nil
	}
	n := newNetwork(s, Endless, math.Min)
	set := n.overloaded(rounding)
	if set == nil {
		return nil
	}
	const greatest = 1e6
	o := &Overload{Types: make([]bool, len(s.Traffic)), Groups: n.reach(set)}
	for _, i := range set {
		o.Types[n.types[i]] = true
	}
	load, capacity := n.totals(set)
	o.Ratio = min(max(load/capacity, 1), greatest)
	return o
}

// Carried returns by type the servers that the overload keeps busy. The most overloaded
// types share their groups by load, and the others share what is left in the same way.
func (o *Overload) Carried(s *models.System) []float64 {
	n, carried := newNetwork(s, Endless, math.Min), make([]float64, len(s.Traffic))
	for left := n.all(); len(left) > 0; {
		set := n.tightest(left)
		load, _ := n.totals(set)
		servers := 0.0
		for g, reached := range n.reach(set) {
			if reached {
				servers, n.servers[g], n.capacity[g] = servers+n.servers[g], 0, 0
			}
		}
		for _, i := range set {
			carried[n.types[i]], n.loads[i] = servers*n.loads[i]/load, 0
		}
		left = slices.DeleteFunc(left, func(i int) bool { return n.loads[i] == 0 || !o.Types[n.types[i]] })
	}
	return carried
}

// Rest returns the system as the other traffic finds it in the long run: without the
// servers that the overload keeps. With drop, it is also without the overload's traffic.
func (o *Overload) Rest(s *models.System, drop bool) *models.System {
	if o == nil {
		return s
	}
	rest, rules := s.Clone(), policy.NewRules(s)
	for i := range rest.Shifts {
		rest.Shifts[i].Servers = map[int]int{}
	}
	reserves := leastReserves(s, &rules, func(m int) bool { return o.Types[m] })
	for g := range s.Groups {
		left := func(n int) int {
			if o.Groups[g] {
				return min(n, reserves[g])
			}
			return n
		}
		rest.Groups[g].Servers = left(s.Groups[g].Servers)
		for i := range rest.Shifts {
			rest.Shifts[i].Servers[g] = left(s.ServersIn(g, i))
		}
	}
	for m := 0; m < len(s.Traffic) && drop; m++ {
		if o.Types[m] {
			rest.Traffic[m].Rate = 0
		}
	}
	return rest
}

// Mingles reports whether other traffic gets into a group that the overload keeps busy, by a
// lesser reserve or by exceeding it. The overload's servers are then not a fixed few, and
// [Overload.Rest] is only an approximation.
func (o *Overload) Mingles(s *models.System) bool {
	rules := policy.NewRules(s)
	reserves := leastReserves(s, &rules, func(m int) bool { return o.Types[m] })
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if o.Types[m] || t.Rate == 0 {
			continue
		}
		for _, use := range policy.Uses(t) {
			g := use.Group
			if o.Groups[g] && s.MeanServers(g) > 0 && (rules.Reserve(m, g, use.Overflows) < reserves[g] || t.Exceed && use.Overflows == 0) {
				return true
			}
		}
	}
	return false
}

// Settles reports whether every queue is sure to settle: the load fits with each group at its
// slowest and no overtime, and nothing can take a server that a waiting request must leave free.
func Settles(s *models.System) bool {
	n, rules := newNetwork(s, Endless, math.Max), policy.NewRules(s)
	for g, overtime := range n.overtime {
		n.capacity[g] -= overtime
	}
	least := leastReserves(s, &rules, func(m int) bool { return s.Traffic[m].Rate > 0 })
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Exceed || Endless(t) && slices.ContainsFunc(policy.Uses(t), func(u policy.Use) bool { return rules.Reserve(m, u.Group, u.Overflows) > least[u.Group] }) {
			return false
		}
	}
	return n.overloaded(rounding) == nil
}

// Relaxation returns about the time in which the slowest queue forgets its state. It is
// 0 if nothing waits, and may be infinite.
func Relaxation(s *models.System) float64 {
	waits, patience := func(t *models.Traffic) bool { return t.Waits && t.Rate > 0 }, 0.0
	for m := range s.Traffic {
		if waits(&s.Traffic[m]) {
			patience = max(patience, s.Traffic[m].Patience)
		}
	}
	return max(newNetwork(s, Endless, math.Max).relaxation(), min(newNetwork(s, waits, math.Max).relaxation(), patience))
}

// LeastRelaxation is [Relaxation] for the types that never give up, with each group at its
// quickest. It is finite unless [Of] finds an overload.
func LeastRelaxation(s *models.System) float64 { return newNetwork(s, Endless, math.Min).relaxation() }

// relaxation takes the tightest set of types as one M/M/s queue.
func (n *network) relaxation() float64 {
	if len(n.types) == 0 {
		return 0
	}
	set, rate := n.tightest(n.all()), 0.0
	load, capacity := n.totals(set)
	if load >= capacity || n.overloaded(rounding) != nil {
		return math.Inf(1)
	}
	for _, i := range set {
		rate += n.rates[i]
	}
	if rate == 0 {
		return 0
	}
	return load / rate / math.Pow(math.Sqrt(capacity)-math.Sqrt(load), 2)
}

func (n *network) all() []int {
	set := make([]int, len(n.types))
	for i := range set {
		set[i] = i
	}
	return set
}

// tightest returns the types with about the most load for their capacity, by Dinkelbach's
// method: from a first set, each that does not fit at the last one's ratio is tighter.
func (n *network) tightest(set []int) []int {
	const tighter = 1.001
	for {
		load, capacity := n.totals(set)
		next := slices.DeleteFunc(n.overloaded(capacity/load/tighter), func(i int) bool { return n.loads[i] == 0 })
		if len(next) == 0 {
			return set
		}
		set = next
	}
}
