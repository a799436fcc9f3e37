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

	"gonum.org/v1/gonum/floats"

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
	// limits replaces, by group, the number of groups in the layer. All are then one layer.
	limits []int
	// Groups, if not nil, sets the blocking of each class from the erlangs that it offers,
	// in place of Erlang's formula.
	Groups func(offered, blocking []float64)
}

func (o Options) layers(net *flow.Network) (layers []layer, warnings []string) {
	layers, merged := splitLayers(net, o.Quick || o.limits != nil)
	if net.Exchanges && len(layers) > 1 {
		layers, _ = splitLayers(net, true)
		return layers, []string{"a request keeps its congestion estimate from layer to layer under Ω*, so the layers were merged"}
	}
	if merged {
		warnings = append(warnings, mergedWarning)
	}
	return layers, warnings
}

type solver struct {
	Options
	net      *flow.Network
	stations *station.Set
	// By class, with a spare entry for padding: the load offered so far, its
	// blocking, and a row of what the present level adds to it.
	offered, blocking, added []float64
	// passing is the load of each stream that has left the layers so far.
	passing []float64
	ledger  flow.Ledger
	// served is the load that each cell has taken. It is nil unless some type travels or group is shared.
	served []float64
	store  *store
}

// Solve evaluates a network without paths.
func Solve(ctx context.Context, net *flow.Network, o Options) (*flow.Outcome, error) {
	byClass := func() []float64 { return make([]float64, len(net.Classes)+1) }
	s := solver{Options: o, net: net, stations: station.New(net, o.Quick), offered: byClass(), blocking: byClass(), added: make([]float64, (len(net.Classes)+1)*lanes),
		passing: make([]float64, len(net.Streams)), ledger: net.NewLedger(), store: stores.Get().(*store)}
	defer stores.Put(s.store)
	if net.Travels || net.Shares {
		s.served = make([]float64, len(net.Class))
	}
	for i, stream := range net.Streams {
		s.passing[i] = stream.Load
	}
	layers, warnings := o.layers(net)
	for _, l := range layers {
		if err := s.solveLayer(ctx, l); err != nil {
			return nil, err
		}
	}
	outcome := s.ledger.Close(s.passing, s.stations.Excess)
	if net.Travels {
		net.Respond(outcome, s.served, s.passing, nil)
	}
	net.Linger(outcome, s.served, s.stations.Stretch)
	outcome.Warnings = append(outcome.Warnings, warnings...)
	if s.stations.Pooled {
		outcome.Warnings = append(outcome.Warnings, station.PooledWarning)
	}
	return outcome, nil
}

func (s *solver) solveLayer(ctx context.Context, l layer) error {
	clear(s.offered)
	l.limits = s.limits
	runs, rule := s.pack(l), newAbandonRule(s.net, l, s.Plus)
	tol := 1e-13
	if s.Quick {
		tol = 1e-6
	}
	for j, before := 1, math.Inf(1); j <= rule.levels; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if s.Groups != nil {
			s.Groups(s.offered, s.blocking)
		} else if err := s.stations.Solve(ctx, s.offered, s.blocking); err != nil {
			return err
		}
		left := 0.0
		for _, r := range runs {
			// No request has made more attempts than its estimate.
			if reach := min(j+1, r.k); len(rule.tables) == 1 {
				advance(r, reach, rule.fates(0, r.k, j), s.blocking, s.added)
			} else {
				advancePortable(r, reach, func(class int32, n int) fate { return rule.fates(rule.tableOf[class], r.k, j)[n] }, s.blocking, s.added)
			}
			left += floats.Sum(r.gone)
		}
		// What is still on its way shrinks geometrically, and bounds what later
		// levels could add.
		onward := collect(s.offered[l.first:l.last], s.added[l.first*lanes:])
		if onward == 0 || j >= l.longest && onward <= tol*left*(1-onward/before) {
			break
		}
		before = onward
	}
	s.unpack(runs, l.longest)
	return nil
}

// collect moves what a level has added into the offered loads, and returns its size.
func collect(offered, added []float64) (size float64) {
	for class := range offered {
		row := (*[lanes]float64)(added[class*lanes : (class+1)*lanes])
		sum := row[0] + row[1] + (row[2] + row[3])
		offered[class], *row = offered[class]+sum, [lanes]float64{}
		size += math.Abs(sum)
	}
	return size
}
