package conditioned

import (
	"slices"

	"example.com/spillway/evaluate/internal/anderson"
	"example.com/spillway/evaluate/internal/flow"
)

// part is a set of groups that shares no traffic with the rest, and so has its
// own total. Groups with no servers or no traffic belong to none.
type part struct {
	sizes   []int // by group
	servers int
	// shared says that its groups are, and members then lists their places in the network.
	shared  bool
	members []int32
	load    float64
	streams []stream
	// By cell: its group, its index in the network, and the factor on its odds
	// of blocking less 1 (nil if all are 0).
	group, origin []int32
	lift          []float64
	// slope is how a group's offered load grows with each server busy.
	slope []float64

	// fullMass is the probability that every server is busy.
	fullMass float64

	mixer                          *anderson.Mixer
	offered, image, idle, variance []float64
	// measured is the load at which idle and variance hold.
	measured []float64
}

type stream struct {
	origin, start, end int
	load               float64
	sampled            bool
	// ring says that it stands for all the rotations of its route, and has the load of them all.
	ring bool
	// servers is the number in all its groups.
	servers int
}

// headsOf returns the network's streams with each ring as one, and the number of their cells.
// The rotations of a ring stay apart where their order matters: to the lifts, or since a group is shut.
func headsOf(net *flow.Network) (heads []stream, cells int) {
	shut := func(g int32) bool { return net.System.Groups[g].Servers == 0 }
	heads = make([]stream, 0, len(net.System.Traffic))
	for i := 0; i < len(net.Streams); i++ {
		s := &net.Streams[i]
		head, length := stream{origin: i, load: s.Load, sampled: s.Sampled}, s.End-s.Start
		if s.Ring && net.Shares && !slices.ContainsFunc(net.Class[s.Start:s.End], shut) {
			head.ring, head.load = true, s.Load*float64(length)
			i += length - 1
		}
		heads, cells = append(heads, head), cells+length
	}
	return heads, cells
}

func split(net *flow.Network) []*part {
	groups := net.System.Groups
	heads, cells := headsOf(net)
	routes, store := make([][]int, len(heads)), make([]int, 0, cells)
	for i, head := range heads {
		s, start := &net.Streams[head.origin], len(store)
		for _, g := range net.Class[s.Start:s.End] {
			if groups[g].Servers > 0 {
				store = append(store, int(g))
			}
		}
		routes[i] = store[start:]
	}
	component := flow.Components(len(groups), routes)
	var parts []*part
	partOf, index := make([]*part, len(groups)), make([]int32, len(groups)) // index is 1 + the group's place in its part
	for i, head := range heads {
		s := &net.Streams[head.origin]
		if len(routes[i]) == 0 {
			continue
		}
		p := partOf[component[routes[i][0]]]
		if p == nil {
			p = &part{shared: net.Shares}
			if len(parts) == 0 { // most systems are one part
				p.group, p.origin, p.streams = make([]int32, 0, len(store)), make([]int32, 0, len(store)), make([]stream, 0, len(routes))
			}
			partOf[component[routes[i][0]]], parts = p, append(parts, p)
		}
		start, servers := len(p.group), 0
		for c := s.Start; c < s.End; c++ {
			g := net.Class[c]
			if groups[g].Servers == 0 {
				continue
			}
			if index[g] == 0 {
				p.sizes, p.servers = append(p.sizes, groups[g].Servers), p.servers+groups[g].Servers
				if index[g] = int32(len(p.sizes)); p.shared {
					p.members = append(p.members, g)
				}
			}
			p.group, p.origin = append(p.group, index[g]-1), append(p.origin, int32(c))
			servers += groups[g].Servers
		}
		head.start, head.end, head.servers = start, len(p.group), servers
		p.streams, p.load = append(p.streams, head), p.load+head.load
	}
	for _, p := range parts {
		n := len(p.sizes)
		p.slope = slices.Repeat([]float64{1}, n)
		p.mixer, p.measured = anderson.New(n, min(n, 4)), make([]float64, n)
		p.offered, p.image, p.idle, p.variance = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
	return parts
}

func (p *part) cellBlocking(c int, blocking []float64) float64 {
	b := blocking[p.group[c]]
	if p.lift == nil {
		return b
	}
	return b * (1 + p.lift[c]) / (1 + b*p.lift[c])
}
