package saturation

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// network is some types' loads, and the capacities of the groups that they may use.
type network struct {
	types        []int
	rates, loads []float64
	groups       [][]int
	// servers are those that the types may hold, on average. The capacity allows for the
	// speed of the group, and adds the overtime.
	servers, capacity, overtime []float64
}

// newNetwork takes the chosen types, each with the holding time that pick keeps. A group's
// slowness, against those times, is likewise picked among the types that use it.
func newNetwork(s *models.System, chosen func(*models.Traffic) bool, pick func(a, b float64) float64) *network {
	byGroup := func() []float64 { return make([]float64, len(s.Groups)) }
	n, rules := &network{servers: byGroup(), capacity: byGroup(), overtime: byGroup()}, policy.NewRules(s)
	slowness, lingering := byGroup(), 0.0
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if !chosen(t) {
			continue
		}
		var groups []int
		uses, holding := policy.Uses(t), math.NaN()
		for _, use := range uses {
			if h := t.Service * rules.Stretch(m, use.Group, use.Overflows); groups == nil {
				holding = h
			} else {
				holding = pick(holding, h)
			}
			groups = append(groups, use.Group)
		}
		for _, use := range uses {
			slow := t.Service * rules.Stretch(m, use.Group, use.Overflows) / holding
			slowness[use.Group] = pick(cmp.Or(slowness[use.Group], slow), slow)
		}
		n.types, n.rates, n.loads, n.groups = append(n.types, m), append(n.rates, t.MeanRate()), append(n.loads, t.MeanRate()*holding), append(n.groups, groups)
		lingering = max(lingering, holding*max(1, (1+t.Holding.CV*t.Holding.CV)/2))
	}
	reserves, slots := leastReserves(s, &rules, func(m int) bool { return chosen(&s.Traffic[m]) }), []models.Slot{{End: 1, Shift: -1}}
	if s.Shifts != nil {
		slots = s.Slots()
	}
	for g, reserve := range reserves {
		size := func(slot models.Slot) float64 { return float64(max(s.ServersIn(g, slot.Shift)-reserve, 0)) }
		last := slots[len(slots)-1]
		for before, i := size(last), 0; i < len(slots); i++ {
			// A server that goes off shift finishes its request first.
			now := size(slots[i])
			n.servers[g] += now * (slots[i].End - slots[i].Start) / last.End
			n.overtime[g], before = n.overtime[g]+max(before-now, 0)*lingering/last.End, now
		}
		n.capacity[g] = n.servers[g]/cmp.Or(slowness[g], 1) + n.overtime[g]
	}
	return n
}

// leastReserves returns for each group the servers that all the chosen types leave free.
func leastReserves(s *models.System, rules *policy.Rules, chosen func(m int) bool) []int {
	reserves := slices.Repeat([]int{math.MaxInt32}, len(s.Groups))
	for m := range s.Traffic {
		if !chosen(m) {
			continue
		}
		for _, use := range policy.Uses(&s.Traffic[m]) {
			reserves[use.Group] = min(reserves[use.Group], rules.Reserve(m, use.Group, use.Overflows))
		}
	}
	return reserves
}

func (n *network) reach(set []int) []bool {
	reached := make([]bool, len(n.capacity))
	for _, i := range set {
		for _, g := range n.groups[i] {
			reached[g] = true
		}
	}
	return reached
}

func (n *network) totals(set []int) (load, capacity float64) {
	for _, i := range set {
		load += n.loads[i]
	}
	for g, reached := range n.reach(set) {
		if reached {
			capacity += n.capacity[g]
		}
	}
	return load, capacity
}

// sent is the load that a type, by its place in the network, has at a group.
type sent struct {
	from int
	load float64
}

// overloaded returns the types that do not fit when all loads are scaled, with those
// that share their groups and have no other way. It returns nil if all fit.
func (n *network) overloaded(scale float64) (set []int) {
	f := filling{network: n, room: slices.Clone(n.capacity), at: make([][]sent, len(n.capacity)), stuck: make([]bool, len(n.capacity))}
	for i, load := range n.loads {
		const dust = 1e-13
		for left := scale * load; left > dust*load; {
			f.seen = slices.Clone(f.stuck)
			moved := f.send(i, left)
			if left -= moved; moved == 0 {
				f.stuck = f.seen
				break
			}
		}
	}
	for i, groups := range n.groups {
		if !slices.ContainsFunc(groups, func(g int) bool { return !f.stuck[g] }) {
			set = append(set, i)
		}
	}
	return set
}

// filling is a flow, grown by augmenting paths. No path leads on from a group that is stuck.
type filling struct {
	*network
	room        []float64
	at          [][]sent
	seen, stuck []bool
}

// send places up to so much of type i, if need be by moving others, and returns how much.
func (f *filling) send(i int, most float64) float64 {
	for _, g := range f.groups[i] {
		if moved := min(most, f.room[g]); moved > 0 {
			f.room[g], f.at[g] = f.room[g]-moved, append(f.at[g], sent{i, moved})
			return moved
		}
	}
	for _, g := range f.groups[i] {
		if f.seen[g] {
			continue
		}
		f.seen[g] = true
		for k, other := range f.at[g] {
			if other.load == 0 || other.from == i {
				continue
			}
			if moved := f.send(other.from, min(most, other.load)); moved > 0 {
				f.at[g][k].load -= moved
				f.at[g] = append(f.at[g], sent{i, moved})
				return moved
			}
		}
	}
	return 0
}
