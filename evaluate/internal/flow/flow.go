// Package flow turns a system into the flat form that the analytic methods
// work on, and turns their answers into results by type and by group.
//
// Traffic becomes streams with fixed routes, and each attempt of a stream is a
// cell. Cells that a group treats alike form a class.
package flow

import (
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Network is a system as streams and cells.
type Network struct {
	System  *models.System
	Streams []Stream
	// Riders lists the types that have no stream of their own.
	Riders []Rider
	// Class holds the class of each cell, or of its first link if it is a path.
	Class []int32
	// Links holds the classes of all the links of each cell. It is nil if
	// there are no paths.
	Links [][]int32
	// Attempts is by stream. It is nil unless some type picks or waits.
	Attempts [][]Attempt
	// Classes starts with one class for each group, in the groups' order.
	Classes []Class
	// Plain says that there are no other classes, and that each group is
	// Erlang's loss system, or shared.
	Plain bool
	// Exchanges says that some group has a threshold Ω*.
	Exchanges bool
	// Travels says that some type travels, and Waits that some type waits.
	Travels, Waits bool
	// Shares says that some group is shared. Its loads are then work, until [Network.Linger].
	Shares   bool
	Warnings []string
	orders   ordering
}

// Stream is the part of a traffic type that follows one fixed route.
type Stream struct {
	Type int
	// Start and End delimit its cells.
	Start, End int
	Load       float64
	// Sampled says that its order stands for many others of a hunt, so that
	// which group follows which means nothing.
	Sampled bool
	// Ring says that it and the streams after it, as many in all as it has cells, are the
	// rotations of its route, with equal loads.
	Ring bool
	// Shared says that its load includes that of some riders.
	Shared bool
}

// Class is a set of requests that a group treats alike.
type Class struct {
	Group int
	// Limit is the number busy at which they are refused.
	Limit int
	// Penalty multiplies their load, for overflowing and for `service_at`. Holding is
	// their mean holding time with the penalty, or zero where it cannot matter.
	Penalty, Holding float64
}

// Unlimited is the Limit of requests that exceed capacity.
const Unlimited = 1 << 40

// Compile flattens a valid system. Types with no load get no streams. Poisson types with
// fixed routes share one if they differ only in rate and travel.
func Compile(s *models.System) *Network { return compile(s, true, manyOrders) }

// Apart is [Compile] with no riders, for a method to which two streams are not as their sum.
func Apart(s *models.System) *Network { return compile(s, false, manyOrders) }

// Lean is [Apart] with fewer orders of the largest hunts, for a method that solves it many times.
func Lean(s *models.System) *Network { return compile(s, false, fewerOrders) }

// Rotated is [Apart] with each hunt as the rotations of its list, in place of all its orders.
func Rotated(s *models.System) *Network { return compile(s, false, rotationsOnly) }

func compile(s *models.System, merge bool, orders ordering) *Network {
	net := &Network{System: s, Streams: make([]Stream, 0, len(s.Traffic)), Classes: make([]Class, len(s.Groups))}
	for g := range s.Groups {
		net.Classes[g] = Class{Group: g, Limit: s.Groups[g].Servers, Penalty: 1}
		net.Shares = net.Shares || s.Groups[g].Shared
	}
	merge, net.orders = merge && !net.Shares, orders
	cells, paths, hunting, picks := 0, false, false, false
	for m := range s.Traffic {
		cells += len(s.Traffic[m].Route)
		net.Travels, net.Waits = net.Travels || len(s.Traffic[m].Travel) > 0, net.Waits || s.Traffic[m].Waits
	}
	net.Class = make([]int32, 0, cells)
	if !net.Waits && net.addFixed(merge && len(s.Traffic) > len(s.Groups)) {
		net.classify()
		return net
	}
	for m := range s.Traffic {
		route := s.Traffic[m].Route
		for i := range route {
			if len(route[i].Groups) > 0 {
				paths, hunting, picks = paths || route[i].Any == 0, hunting || route[i].Any > 0, picks || route[i].MostFree
			}
		}
	}
	if paths {
		net.Links = make([][]int32, 0, cells)
	}
	if (picks || net.Waits) && !paths {
		net.Attempts = make([][]Attempt, 0, len(s.Traffic))
	}
	var hunts *huntExpander
	var known twins
	if merge = merge && !paths && (picks || len(s.Traffic) > len(s.Groups)); merge {
		known = newTwins(len(s.Traffic))
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		switch {
		case t.Rate == 0:
		case hunting && hasHunt(t.Route):
			if hunts == nil {
				hunts = newHuntExpander(net)
			}
			hunts.expand(m)
		default:
			if merge {
				if i := known.join(net, t, hashOf(t.Route)); i >= 0 {
					net.ride(m, i)
					continue
				}
			}
			net.add(Stream{Type: m, Load: t.Load()}, t.Route)
		}
	}
	net.classify()
	return net
}

// addFixed adds all the types if every step is a single group, and otherwise none. It reads
// each route once, which is most of the time that compiling takes.
func (net *Network) addFixed(merge bool) bool {
	var known twins
	if merge {
		known = newTwins(len(net.System.Traffic))
	}
	for m := range net.System.Traffic {
		t, start := &net.System.Traffic[m], len(net.Class)
		hash, single := copyGroups(net.Class[start:start+len(t.Route)], t.Route)
		if !single {
			net.Streams, net.Riders, net.Class = net.Streams[:0], nil, net.Class[:0]
			return false
		}
		if t.Rate == 0 {
			continue
		}
		if merge {
			if i := known.join(net, t, hash); i >= 0 {
				net.ride(m, i)
				continue
			}
		}
		net.Class = net.Class[:start+len(t.Route)]
		net.Streams = append(net.Streams, Stream{Type: m, Start: start, End: len(net.Class), Load: t.Load()})
	}
	return true
}

// copyGroups also returns a hash of the groups, and whether all steps are single groups.
func copyGroups(cells []int32, route []models.Step) (hash uint64, single bool) {
	lists := 0
	for i := range cells[:len(route)] {
		step := &route[i]
		cells[i], hash, lists = int32(step.Group), mix(hash, uint64(step.Group)+1), lists|len(step.Groups)
	}
	return hash, lists == 0
}

// ride adds type m to stream i.
func (net *Network) ride(m, i int) {
	if net.Riders == nil {
		net.Riders = make([]Rider, 0, len(net.System.Traffic)-m)
	}
	net.Riders = append(net.Riders, Rider{int32(m), int32(i)})
	net.Streams[i].Load += net.System.Traffic[m].Load()
	net.Streams[i].Shared = true
}

// add appends a stream. Until classify has run, cells hold groups.
func (net *Network) add(stream Stream, route []models.Step) {
	if net.Attempts != nil {
		net.addAttempts(stream, route)
		return
	}
	stream.Start = len(net.Class)
	classes := net.Class
	for i := range route {
		classes = append(classes, int32(route[i].Group))
	}
	net.Class = classes
	for i := 0; i < len(route) && net.Links != nil; i++ {
		var links []int32
		for _, g := range route[i].Members() {
			links = append(links, int32(g))
		}
		net.Class[stream.Start+i], net.Links = links[0], append(net.Links, links)
	}
	stream.End = len(net.Class)
	net.Streams = append(net.Streams, stream)
}

// LinksOf returns the classes that a cell needs at once.
func (net *Network) LinksOf(cell int) []int32 {
	if net.Links != nil {
		return net.Links[cell]
	}
	return net.Class[cell : cell+1]
}

func (net *Network) classify() {
	s := net.System
	rules := policy.NewRules(s)
	net.Exchanges = rules.Exchanges
	if net.Plain = !rules.Selective && !rules.Penalized && !rules.Placed; net.Plain {
		return
	}
	index := make(map[Class]int32, len(net.Classes))
	for g, class := range net.Classes {
		index[class] = int32(g)
	}
	for n, stream := range net.Streams {
		t := &s.Traffic[stream.Type]
		for cell := stream.Start; cell < stream.End; cell++ {
			links, overflows := net.LinksOf(cell), net.overflowsAt(n, cell)
			for i, g := range links {
				class := Class{Group: int(g), Limit: rules.Limit(stream.Type, int(g), overflows), Penalty: rules.Stretch(stream.Type, int(g), overflows)}
				if t.Exceed && stream.End-stream.Start == 1 {
					class.Limit = Unlimited
				}
				if rules.Selective {
					class.Holding = t.Service * class.Penalty
				}
				id, ok := index[class]
				if !ok {
					id = int32(len(net.Classes))
					index[class], net.Classes = id, append(net.Classes, class)
				}
				links[i] = id
			}
			net.Class[cell] = links[0]
		}
	}
}
