package models

import (
	"fmt"
	"slices"
)

// Network is a circuit-switched network, as in Wong, Zalesky, Rosberg and
// Zukerman (2007, §5). Each link becomes a group, and each demand a traffic type
// whose route is its link-disjoint paths, fewest links first.
type Network struct {
	Links   []Link
	Demands []Demand
	// Paths is the most paths of one demand, or 0 for all that there are.
	Paths int
}

// Link joins two nodes, and carries calls both ways on the same circuits.
type Link struct {
	From, To string
	Circuits int
}

// Demand is a load in erlangs between two nodes.
type Demand struct {
	From, To string
	Load     float64
}

// Generate builds the system. Each path is the shortest that avoids the links of
// those before it. Among equals it leaves each node for the next in order of
// first mention, counting on from the demand's source, so the result is always
// the same and no node is favoured.
func (n Network) Generate() (*System, error) {
	s, nodes := &System{}, map[string]int{}
	var adjacent [][]hopTo
	for i, l := range n.Links {
		for _, name := range []string{l.From, l.To} {
			if _, known := nodes[name]; !known {
				nodes[name], adjacent = len(nodes), append(adjacent, nil)
			}
		}
		a, b := nodes[l.From], nodes[l.To]
		if a == b || slices.ContainsFunc(adjacent[a], func(h hopTo) bool { return h.node == b }) {
			return nil, at().fault("list each two-way link once, between two different nodes", "the link from %q to %q is repeated or is a loop", l.From, l.To)
		}
		adjacent[a], adjacent[b] = append(adjacent[a], hopTo{b, i}), append(adjacent[b], hopTo{a, i})
		s.Groups = append(s.Groups, Group{Name: l.From + "–" + l.To, Servers: l.Circuits, Layer: 1, Cost: 1})
	}
	for _, hops := range adjacent {
		slices.SortFunc(hops, func(x, y hopTo) int { return x.node - y.node })
	}
	for _, d := range n.Demands {
		t := Traffic{Name: d.From + " to " + d.To, Rate: d.Load, Service: 1}
		from, knowsFrom := nodes[d.From]
		to, knowsTo := nodes[d.To]
		used := make([]bool, len(n.Links))
		for knowsFrom && knowsTo && (n.Paths <= 0 || len(t.Route) < n.Paths) {
			links := shortestPath(adjacent, used, from, to)
			if len(links) == 0 {
				break
			}
			if t.Route = append(t.Route, Step{Groups: links}); len(links) == 1 {
				t.Route[len(t.Route)-1] = Step{Group: links[0]}
			}
		}
		if t.Route == nil {
			return nil, at().fault("check the nodes' names, and that links join them", "there is no path from %q to %q", d.From, d.To)
		}
		s.Traffic = append(s.Traffic, t)
	}
	return validated(s)
}

type hopTo struct{ node, link int }

// shortestPath returns the links of a path over those not yet used, and uses
// them. The searches in gonum break ties at random.
func shortestPath(adjacent [][]hopTo, used []bool, from, to int) []int {
	back := make([]*hopTo, len(adjacent))
	for queue := []int{from}; len(queue) > 0 && back[to] == nil; queue = queue[1:] {
		hops := adjacent[queue[0]]
		start := max(slices.IndexFunc(hops, func(h hopTo) bool { return h.node > from }), 0)
		for i := range hops {
			if h := hops[(start+i)%len(hops)]; !used[h.link] && back[h.node] == nil && h.node != from {
				back[h.node], queue = &hopTo{queue[0], h.link}, append(queue, h.node)
			}
		}
	}
	var links []int
	for h := back[to]; h != nil; h = back[h.node] {
		links, used[h.link] = append(links, h.link), true
	}
	slices.Reverse(links)
	return links
}

// Topology is a regular network with the same load between each pair of nodes.
type Topology struct {
	// Shape is "mesh", "ring" or "wheel". A wheel's first node is its hub.
	Shape           string
	Nodes, Circuits int
	// Load is the total in erlangs.
	Load  float64
	Paths int
}

// Generate builds the system.
func (f Topology) Generate() (*System, error) {
	shapes := []string{"mesh", "ring", "wheel"}
	if !slices.Contains(shapes, f.Shape) {
		return nil, at().fault(suggest(f.Shape, shapes), "unknown shape %q", f.Shape)
	}
	if err := within(nil, "the number of nodes", f.Nodes, 2+slices.Index(shapes, f.Shape), 100); err != nil {
		return nil, err
	}
	n := Network{Paths: f.Paths}
	hub := 0
	if f.Shape == "wheel" {
		hub = 1
	}
	for a := range f.Nodes {
		for b := a + 1; b < f.Nodes; b++ {
			from, to := fmt.Sprintf("n%d", a+1), fmt.Sprintf("n%d", b+1)
			if f.Shape == "mesh" || a < hub || b == a+1 || a == hub && b == f.Nodes-1 {
				n.Links = append(n.Links, Link{from, to, f.Circuits})
			}
			n.Demands = append(n.Demands, Demand{from, to, f.Load / float64(f.Nodes*(f.Nodes-1)/2)})
		}
	}
	return n.Generate()
}
