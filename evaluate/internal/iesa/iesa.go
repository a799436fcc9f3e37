// Package iesa is the Information Exchange Surrogate Approximation, for many
// layers (Chan, Guo, Wong and Zukerman, 2016, §5.3–5.6) and with admission
// control (Wong and Chan, 2023, Fig. 1).
//
// Requests are ranked by their congestion estimate j, and those of one level do
// not feel those above it. So the levels are solved in turn, with no iteration.
// With ẽ(j) the load offered to an attempt up to level j and b(j) its blocking,
// the load that overflows with estimate j+1 is ẽ(j)·b(j) − ẽ(j−1)·b(j−1).
package iesa

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/station"
)

// Options chooses a variant.
type Options struct {
	// Plus selects IESA⁺.
	Plus bool
	// Quick is for a search: it takes all groups as one layer, so that labels
	// cannot change the score, and stops at fewer digits.
	Quick bool
}

func (o Options) layers(net *flow.Network, exchanges bool) (layers []layer, warnings []string) {
	layers, merged := splitLayers(net, o.Quick)
	if exchanges && len(layers) > 1 {
		layers, _ = splitLayers(net, true)
		return layers, []string{"a request keeps its congestion estimate from layer to layer under Ω*, so the layers were merged"}
	}
	if merged {
		warnings = append(warnings, mergedWarning)
	}
	return layers, warnings
}

// cell is the state of one attempt: the load offered to it and refused by it,
// summed over the levels so far.
type cell struct{ offered, refused float64 }

type solver struct {
	Options
	net               *flow.Network
	stations          *station.Set
	cells             []cell
	offered, blocking []float64 // by class
	// passing is the load of each stream that has left the layers so far.
	passing []float64
}

// Solve evaluates a network without paths.
func Solve(ctx context.Context, net *flow.Network, o Options) (*flow.Outcome, error) {
	s := solver{Options: o, net: net, stations: station.New(net, o.Quick), cells: make([]cell, len(net.Class)),
		offered: make([]float64, len(net.Classes)), blocking: make([]float64, len(net.Classes)), passing: make([]float64, len(net.Streams))}
	for i, stream := range net.Streams {
		s.passing[i] = stream.Load
	}
	layers, warnings := o.layers(net, flow.NewRules(net.System).Exchanges)
	for _, l := range layers {
		if err := s.solveLayer(ctx, l); err != nil {
			return nil, err
		}
	}
	served := make([]float64, len(s.cells))
	for i, c := range s.cells {
		served[i] = max(c.offered-c.refused, 0)
	}
	outcome := net.Outcome(served, s.passing, s.stations.Excess)
	outcome.Warnings = append(outcome.Warnings, warnings...)
	if s.stations.Pooled {
		outcome.Warnings = append(outcome.Warnings, station.PooledWarning)
	}
	return outcome, nil
}

func (s *solver) solveLayer(ctx context.Context, l layer) error {
	for _, seg := range l.segments {
		s.cells[seg.start].offered = s.passing[seg.stream]
		s.offered[s.net.Class[seg.start]] += s.passing[seg.stream]
		s.passing[seg.stream] = 0
	}
	tables, tableOf, levels := s.thresholds(l)
	mixed := make([]float64, l.longest)
	tol := 1e-13
	if s.Quick {
		tol = 1e-6
	}
	left, before := 0.0, math.Inf(1)
	for j := 1; j <= levels; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.stations.Solve(ctx, s.offered, s.blocking); err != nil {
			return err
		}
		onward := 0.0
		for _, seg := range l.segments {
			k, classes := seg.end-seg.start, s.net.Class[seg.start:seg.end]
			p := tables[0].at(k, j)
			if len(tables) > 1 {
				p = mixed[:k]
				for n, class := range classes {
					p[n] = tables[tableOf[s.net.Classes[class].Group]].at(k, j)[n]
				}
			}
			// No request has made more attempts than its estimate.
			reach := min(j+1, k)
			gone, on := advance(s.cells[seg.start:][:reach], classes[:reach], p, s.blocking, s.offered)
			s.passing[seg.stream] += gone
			left, onward = left+gone, onward+on
		}
		// What is still on its way shrinks geometrically, and bounds what later
		// levels could add.
		if onward = math.Abs(onward); j >= l.longest && onward <= tol*left*(1-onward/before) || onward == 0 {
			break
		}
		before = onward
	}
	for _, seg := range l.segments {
		for _, class := range s.net.Class[seg.start:seg.end] {
			s.offered[class] = 0
		}
	}
	return nil
}

// thresholds returns a table of abandonment for each distinct Ω* of the groups,
// which of them each group uses, and the number of levels.
func (s *solver) thresholds(l layer) (tables []*abandonments, tableOf []int, levels int) {
	sys := s.net.System
	tableOf = make([]int, len(sys.Groups))
	for g := range sys.Groups {
		limit := sys.AdmissionAt(g).Omega
		if limit == 0 {
			limit = l.groups
		}
		tableOf[g] = slices.IndexFunc(tables, func(t *abandonments) bool { return t.limit == limit })
		if tableOf[g] < 0 {
			tableOf[g], tables = len(tables), append(tables, newAbandonments(l.longest, limit, s.Plus))
		}
		levels = max(levels, limit)
	}
	return tables, tableOf, levels
}

// advance takes one segment up a level. It returns the load that leaves the
// layer and the load that goes on to another attempt.
func advance(cells []cell, classes []int32, p, blocking, offered []float64) (gone, onward float64) {
	classes, p, offered = classes[:len(cells)], p[:len(cells)], offered[:len(blocking)]
	arriving := 0.0
	for n := range cells {
		c, class := &cells[n], classes[n]
		refused := c.offered * blocking[class]
		overflow := refused - c.refused
		c.offered, c.refused = c.offered+arriving, refused
		offered[class] += arriving
		leaving := overflow * p[n]
		arriving = overflow - leaving
		gone, onward = gone+leaving, onward+arriving
	}
	return gone, onward
}
