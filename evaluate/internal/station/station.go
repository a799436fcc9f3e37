// Package station finds the blocking of each class at each group, when the
// groups are taken to be independent and their traffic Poisson.
package station

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
)

// Set holds the groups of a network between solves.
type Set struct {
	net *flow.Network
	// A plain network has only servers, and any other stations.
	servers  []int
	stations []station
	chains   map[string]*shape
	// stateBudget is the number of chain states that further stations may still use.
	stateBudget, maxStates int
	tol                    float64
	scratch                []float64
	// Excess is the mean number above capacity for each erlang of a class.
	Excess []float64
	// Stretch is, by group, the factor by which sharing lengthens a stay. It is nil if none is shared.
	Stretch []float64
	// Pooled says that some chain was too large or its group shared, and that a
	// birth–death chain on the mean holding time took its place.
	Pooled bool
}

// PooledWarning goes with [Set.Pooled].
const PooledWarning = "reserves meet unequal holding times at some groups that are shared or too large for a chain, so the mean holding time stands in there; blocking may be a third too low, so confirm with simulate"

type station struct {
	servers int
	shared  bool
	members []member
	chain   *chain
}

type member struct {
	flow.Class
	id int
	// load includes the penalty.
	load float64
}

// New prepares the groups. If quick is set it spends less on their chains.
func New(net *flow.Network, quick bool) *Set {
	s := &Set{net: net, stateBudget: 200_000, maxStates: 60_000, tol: 1e-9}
	if quick {
		s.stateBudget, s.maxStates, s.tol = 8_000, 2_000, 1e-4
	}
	if net.Shares {
		s.Stretch = slices.Repeat([]float64{1}, len(net.System.Groups))
	}
	if net.Plain && !net.Shares {
		s.servers = make([]int, len(net.Classes))
		for g := range net.Classes {
			s.servers[g] = net.Classes[g].Limit
		}
		return s
	}
	s.stations, s.Excess, s.chains = make([]station, len(net.System.Groups)), make([]float64, len(net.Classes)), map[string]*shape{}
	for id, class := range net.Classes {
		st := &s.stations[class.Group]
		st.servers, st.members = net.System.Groups[class.Group].Servers, append(st.members, member{Class: class, id: id})
		st.shared = net.System.Groups[class.Group].Shared
	}
	for g := range s.stations {
		slices.SortFunc(s.stations[g].members, func(a, b member) int {
			return slices.Compare([]float64{float64(a.Limit), a.Holding, a.Penalty}, []float64{float64(b.Limit), b.Holding, b.Penalty})
		})
	}
	return s
}

// Solve sets the blocking of each class from the erlangs offered by each class,
// before penalties.
func (s *Set) Solve(ctx context.Context, offered, blocking []float64) error {
	if s.stations == nil {
		erlang.Each(blocking, offered, s.servers)
		return nil
	}
	var solved []*station
	for g := range s.stations {
		st := &s.stations[g]
		for i := range st.members {
			m := &st.members[i]
			m.load = max(offered[m.id], 0) * m.Penalty
		}
		if st.shared {
			s.share(g, blocking)
			continue
		}
		if i := slices.IndexFunc(solved, st.same); i >= 0 {
			for j, m := range solved[i].members {
				id := st.members[j].id
				blocking[id], s.Excess[id] = blocking[m.id], s.Excess[m.id]
			}
			continue
		}
		occupancy, err := s.occupancy(ctx, st)
		if err != nil {
			return err
		}
		s.read(st, occupancy, blocking)
		const remembered = 64
		if len(solved) < remembered {
			solved = append(solved, st)
		}
	}
	return nil
}

// same reports whether another station's solution serves for this one.
func (st *station) same(other *station) bool {
	return st.servers == other.servers && slices.EqualFunc(st.members, other.members, func(a, b member) bool {
		return a.Limit == b.Limit && a.Holding == b.Holding && math.Abs(a.load-b.load) <= 1e-11*a.load
	})
}

// mixed reports whether the classes with a load differ both in limit and in holding time.
func (st *station) mixed() bool {
	oneLimit, oneHolding := true, true
	var first *member
	for i := range st.members {
		if m := &st.members[i]; m.load > 0 {
			if first == nil {
				first = m
			}
			oneLimit, oneHolding = oneLimit && m.Limit == first.Limit, oneHolding && m.Holding == first.Holding
		}
	}
	return !oneLimit && !oneHolding
}

// occupancy returns the distribution of the number busy. The station is a
// birth–death chain unless it is mixed.
func (s *Set) occupancy(ctx context.Context, st *station) ([]float64, error) {
	if st.mixed() {
		if st.chain == nil {
			st.chain = s.newChain(ctx, st)
		}
		if st.chain.shape != nil {
			return st.chain.solve(ctx, st, s.tol)
		}
		s.Pooled = true
	}
	return s.birthDeath(st), nil
}

// admitted returns the load that the station admits when n are busy.
func (st *station) admitted(n int) float64 {
	load := 0.0
	for i := len(st.members) - 1; i >= 0 && st.members[i].Limit > n; i-- {
		load += st.members[i].load
	}
	return load
}

// top returns a number busy that is all but never passed.
func (st *station) top() int {
	return st.servers + int(min(flow.ExcessRoom(st.admitted(st.servers), st.servers), 1e7))
}

func (s *Set) birthDeath(st *station) []float64 {
	top := st.top()
	p := slices.Grow(s.scratch[:0], top+1)[:top+1]
	s.scratch = p
	// Working outward from the mode keeps every term at or below 1.
	mode := 0
	for mode < top && st.admitted(mode) > float64(mode+1) {
		mode++
	}
	p[mode] = 1
	for n := mode; n < top; n++ {
		p[n+1] = p[n] * st.admitted(n) / float64(n+1)
	}
	for n := mode; n > 0; n-- {
		p[n-1] = p[n] * float64(n) / st.admitted(n-1)
	}
	return p
}

// read takes each class's results from an unnormalized occupancy distribution.
func (s *Set) read(st *station, p, blocking []float64) {
	total, excess := 0.0, 0.0
	for n, v := range p {
		total += v
		excess += v * float64(max(n-st.servers, 0))
	}
	tail, n := 0.0, len(p)
	for i := len(st.members) - 1; i >= 0; i-- {
		m := st.members[i]
		for n > m.Limit {
			n--
			tail += p[n]
		}
		blocking[m.id] = min(tail/total, 1)
		if m.Limit == flow.Unlimited && m.load > 0 {
			s.Excess[m.id] = excess / total * m.Penalty / st.admitted(st.servers)
		}
	}
}
