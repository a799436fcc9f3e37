// Package searchbench measures how good the designs are that a spillway program
// finds. It runs the program on generated problems with counted budgets, and judges
// each design by a simulation of its own.
package searchbench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// Problem is a problem file with the budget of a search and that of its judge.
type Problem struct {
	Name, File string
	// Evaluations is the search's budget, and Arrivals the length of the judge's
	// simulation, which gives a good design's blocking to about ±1.5 %.
	Evaluations, Arrivals int64
	// Costs are the costs at which a front of cost and blocking is read.
	Costs []float64
}

const million = 1_000_000

// Problems returns the problems, the same at every call.
func Problems() []Problem {
	return []Problem{
		{Name: "routes-small", Evaluations: 18000, Arrivals: 8 * million,
			File: routed{groups: 10, servers: 5, types: 20, length: 3, load: 34, skew: 0.3}.file("vary: {routes: {}}")},
		{Name: "routes-skewed", Evaluations: 18000, Arrivals: 8 * million,
			File: routed{groups: 18, servers: 4, types: 26, length: 4, load: 48, skew: 0.8}.file("vary: {routes: {}}")},
		{Name: "routes-wide", Evaluations: 4000, Arrivals: 16 * million,
			File: routed{groups: 40, servers: 8, types: 250, length: 4, load: 275, skew: 0.5}.file("vary: {routes: {}}")},
		{Name: "routes-allowed", Evaluations: 8000, Arrivals: 8 * million,
			File: routed{groups: 18, servers: 8, types: 45, length: 3, allowed: 7, load: 108, skew: 0.4}.file("vary: {routes: {keep_first: true}}")},
		{Name: "layers-routes", Evaluations: 3500, Arrivals: 12 * million,
			File: routed{groups: 24, servers: 6, types: 80, length: 5, load: 120}.file("vary: {layers: {max: 3}}")},
		{Name: "layers-hunts", Evaluations: 4000, Arrivals: 12 * million, File: `version: 1
groups: [{name: node, count: 30, servers: 6}]
traffic:
  - {name: long, rate: 105, route: [{any: 6, of: node}]}
  - {name: short, rate: 48, route: [{any: 4, of: node}]}
optimize: {vary: {layers: {max: 3}}}
`},
		{Name: "servers-total", Evaluations: 6000, Arrivals: 8 * million,
			File: routed{groups: 20, servers: 8, types: 40, length: 3, load: 120, skew: 0.7}.file("vary: {servers: {min: 1, max: 30, total: 160}}")},
		{Name: "least-cost", Evaluations: 8000, Arrivals: 4 * million,
			File: routed{groups: 10, servers: 14, types: 16, length: 2, load: 75, skew: 0.5, priced: true}.file(`vary: {servers: {min: 1, max: 40}}
  minimize: cost
  subject_to: [{metric: blocking, max: 0.03}, {metric: blocking, traffic: t1, max: 0.015}]
  scenarios: [{name: peak, load: 1.15}]`)},
		{Name: "collapse", Evaluations: 10000, Arrivals: 8 * million, File: `version: 1
groups: [{name: cell, count: 30, servers: 12}]
traffic: [{name: calls, rate: 262, route: [{any: 5, of: cell}]}]
overflow_penalty: [1, 1.8, 2.6]
optimize: {vary: {reserve: {min: 0, max: 4}, omega: {min: 2, max: 24}}}
`},
		{Name: "per-group", Evaluations: 2000, Arrivals: 4 * million,
			File: routed{groups: 12, servers: 12, types: 24, length: 3, load: 98, skew: 0.4}.file("vary: {reserve: {min: 0, max: 5, per: group}}") + "overflow_penalty: [1, 2, 3]\n"},
		{Name: "traffic-reserves", Evaluations: 8000, Arrivals: 8 * million,
			File: routed{groups: 6, servers: 14, types: 18, length: 2, load: 68, skew: 0.3}.file(`vary: {traffic_reserve: [{traffic: "t1?", min: 0, max: 6, per: group}]}
  subject_to: [{metric: blocking, traffic: "t?", max: 0.02}]`)},
		{Name: "paths", Evaluations: 6000, Arrivals: 12 * million, File: mesh(5, 20, 16)},
		{Name: "front", Evaluations: 5000, Arrivals: 3 * million, Costs: []float64{90, 105, 120, 135},
			File: routed{groups: 8, servers: 8, types: 14, length: 2, load: 55, skew: 0.5, priced: true}.file(`vary: {servers: {min: 2, max: 16}}
  minimize: [cost, blocking]`)},
	}
}

// routed is a family of equal groups with routes drawn at random. It does not use the
// generators of package models, so that stored scores outlast a change to those.
type routed struct {
	groups, servers, types, length int
	// allowed is the number of groups open to a type, or 0 for all.
	allowed int
	// Type m has a share of the load in proportion to m^−skew.
	load, skew float64
	// priced makes servers cost 1, 1.5 or 2.
	priced bool
}

func (f routed) file(optimize string) string {
	random := rand.New(rand.NewPCG(uint64(f.groups), uint64(f.types)))
	var b strings.Builder
	b.WriteString("version: 1\ngroups:\n")
	for g := range f.groups {
		cost := 1.0
		if f.priced {
			cost += float64(g%3) / 2
		}
		fmt.Fprintf(&b, "  - {name: g%d, servers: %d, cost: %g}\n", g, f.servers, cost)
	}
	share := func(m int) float64 { return math.Pow(float64(m+1), -f.skew) }
	total := 0.0
	for m := range f.types {
		total += share(m)
	}
	b.WriteString("traffic:\n")
	for m := range f.types {
		var names []string
		for _, g := range random.Perm(f.groups) {
			names = append(names, fmt.Sprint("g", g))
		}
		fmt.Fprintf(&b, "  - {name: t%d, rate: %.4f, route: [%s]", m+1, f.load*share(m)/total, strings.Join(names[:f.length], ", "))
		if f.allowed > 0 {
			fmt.Fprintf(&b, ", allowed: [%s]", strings.Join(names[:f.allowed], ", "))
		}
		b.WriteString("}\n")
	}
	return b.String() + "optimize:\n  " + optimize + "\n"
}

// mesh is a full network with uneven demands, in which a call tries its own link and
// then every path of two links.
func mesh(nodes, circuits int, meanLoad float64) string {
	random := rand.New(rand.NewPCG(uint64(nodes), uint64(circuits)))
	link := func(a, b int) string { return fmt.Sprintf("l%d-%d", min(a, b), max(a, b)) }
	var groups, traffic strings.Builder
	for a := range nodes {
		for b := range a {
			fmt.Fprintf(&groups, "  - {name: %s, servers: %d}\n", link(a, b), circuits)
			fmt.Fprintf(&traffic, "  - {name: c%d-%d, rate: %.2f, route: [%s", b, a, meanLoad*(0.5+random.Float64()), link(a, b))
			for via := range nodes {
				if via != a && via != b {
					fmt.Fprintf(&traffic, ", {all: [%s, %s]}", link(a, via), link(via, b))
				}
			}
			traffic.WriteString("]}\n")
		}
	}
	return "version: 1\ngroups:\n" + groups.String() + "traffic:\n" + traffic.String() +
		"optimize: {vary: {routes: {keep_first: true}, reserve: {min: 0, max: 5}}}\n"
}
