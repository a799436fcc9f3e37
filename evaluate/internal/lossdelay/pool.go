package lossdelay

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// pool is the groups of a route, as the streams that are refused when all are full see them.
// Its level is the number of servers that those streams could still take.
type pool struct {
	members []member
	// servers is the highest level, and depth the highest at which the make-up is worked out.
	servers, depth int
	// at is the place in x of the chance that it is full.
	at int
	// own holds its streams, and visitors all that use one of its groups.
	own      []*stream
	visitors []visitor
	// chained says that its chain is solved. Otherwise its groups fill independently.
	loose, waits, chained bool
	queue                 queue
}

type member struct {
	group, limit int
	// full is the chance that it has no room. drain is the erlangs that then leave and make room,
	// and others those of them that the queues of other pools take.
	full, drain, others float64
}

type visitor struct {
	*stream
	// member is by cell, and −1 outside the pool.
	member []int32
	// steady says that its loads are taken as its groups found them, and not worked out by level.
	steady bool
}

// The most steps that the pools' chains may cost in one iteration, in a score and in full.
const quickBudget, fullBudget = 500_000, 20_000_000

func (s *solver) formPools() {
	known, users := map[string]*pool{}, make([][]int, len(s.groups))
	var key []byte
	for i := range s.streams {
		st := &s.streams[i]
		var members []member
		for _, c := range st.cells {
			seen := len(users[c.group]) > 0 && users[c.group][len(users[c.group])-1] == i
			if limit := min(c.limit, s.groups[c.group].top); limit > 0 && !seen {
				members, users[c.group] = append(members, member{group: c.group, limit: limit}), append(users[c.group], i)
			}
		}
		if !st.waits && (st.loose || st.picks || len(members) < 2) {
			continue
		}
		slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.group, b.group) })
		if key = append(key[:0], 0); st.loose {
			key[0] = 1
		}
		for _, m := range members {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(m.group)), uint64(m.limit))
		}
		if st.pool = known[string(key)]; st.pool == nil {
			st.pool = newPool(members, st.loose)
			known[string(key)], s.pools = st.pool, append(s.pools, st.pool)
		}
		st.pool.own, st.pool.waits = append(st.pool.own, st), st.pool.waits || st.waits
	}
	cost := s.cost(users)
	s.independent = cost > fullBudget || s.Quick && cost > quickBudget
	s.pools = slices.DeleteFunc(s.pools, func(p *pool) bool { return s.independent && !p.waits })
	for _, p := range s.pools {
		p.chained, p.at, s.x = !s.independent && !p.loose && p.servers > 0, len(s.x), append(s.x, 0)
		s.findVisitors(p, users)
	}
}

func newPool(members []member, loose bool) *pool {
	const leastDepth, deviations = 4, 3
	p := &pool{members: members, loose: loose}
	for _, m := range members {
		p.servers += m.limit
	}
	p.depth = min(leastDepth+int(deviations*math.Sqrt(float64(p.servers))), p.servers)
	return p
}

// cost returns about the steps of solving every pool's chain once.
func (s *solver) cost(users [][]int) (steps int) {
	cells := make([]int, len(users))
	for g := range users {
		for _, i := range users[g] {
			cells[g] += len(s.streams[i].cells)
		}
	}
	for _, p := range s.pools {
		for _, m := range p.members {
			steps += p.depth * (cells[m.group] + p.depth)
		}
	}
	return steps
}

func (s *solver) findVisitors(p *pool, users [][]int) {
	var all []int
	for _, m := range p.members {
		all = append(all, users[m.group]...)
	}
	slices.Sort(all)
	for _, i := range slices.Compact(all) {
		v, inside := visitor{stream: &s.streams[i]}, true
		for _, c := range v.cells {
			j, found := slices.BinarySearchFunc(p.members, c.group, func(m member, g int) int { return m.group - g })
			if !found || c.limit == 0 {
				j, inside = -1, inside && c.limit == 0
			}
			v.member = append(v.member, int32(j))
		}
		v.steady = v.loose || v.picks && !inside
		p.visitors = append(p.visitors, v)
	}
}

// solvePool writes the image of the chance that a pool is full, and of its streams' claims.
func (s *solver) solvePool(p *pool) {
	apart := 1.0
	for j := range p.members {
		m := &p.members[j]
		g := &s.groups[m.group]
		m.full, m.drain = g.atLeast[m.limit], float64(m.limit)
		if apart *= m.full; m.full > tiny {
			m.drain *= max(g.chance[m.limit]/m.full, 1e-9)
		}
	}
	p.queue.brief = 1
	if p.waits || p.chained {
		s.solveQueue(p)
	}
	const negligible = 1e-150
	if s.image[p.at] = apart; p.chained && (apart > negligible || len(p.members) == 1) {
		s.image[p.at] = s.chain(p)
	}
}
