package fixedpoint

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/station"
)

// FPA is Erlang's fixed-point approximation (Chan and others, 2016, §5.1), with
// reduced loads on paths (Wong and others, 2007, §5.1).
//
// It returns the fixed point reached from an empty system. Unless quick is set
// it starts from a congested one too, and returns the blocking of each distinct
// fixed point if there are two.
func FPA(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, []float64, error) {
	return fromBothStarts(net, quick, func(start float64) (*flow.Outcome, error) { return fpaFrom(ctx, net, start, quick) })
}

func fromBothStarts(net *flow.Network, quick bool, from func(start float64) (*flow.Outcome, error)) (*flow.Outcome, []float64, error) {
	calm, err := from(0)
	if err != nil || quick {
		return calm, nil, err
	}
	congested, err := from(0.9)
	if err != nil {
		return nil, nil, err
	}
	a, b := calm.Blocking(net.System), congested.Blocking(net.System)
	if math.Abs(a-b) <= 1e-4*max(a, b)+1e-60 || slices.Contains(congested.Warnings, notConvergedWarning) || slices.Contains(calm.Warnings, notConvergedWarning) {
		return calm, nil, nil
	}
	calm.Warnings = append(calm.Warnings, fmt.Sprintf(
		"risk of collapse: there are several fixed points, with blocking %.3g from a calm start and %.3g from a congested one; a reserve or Ω* may remove the risk", a, b))
	return calm, []float64{a, b}, nil
}

func fpaFrom(ctx context.Context, net *flow.Network, start float64, quick bool) (*flow.Outcome, error) {
	stations := station.New(net, quick)
	found, err := reducedLoad(ctx, net, start, quick, func(offered, blocking []float64) error { return stations.Solve(ctx, offered, blocking) })
	if err != nil {
		return nil, err
	}
	outcome := outcomeOf(net, found.served, found.lost, stations.Excess, found.converged)
	net.Linger(outcome, found.served, stations.Stretch)
	if stations.Pooled {
		outcome.Warnings = append(outcome.Warnings, station.PooledWarning)
	}
	return outcome, nil
}

// solution is the erlangs served at each cell and lost from each stream.
type solution struct {
	served, lost []float64
	converged    bool
}

// reducedLoad iterates between the routes and the groups, which set the blocking of each
// class from the erlangs that it offers.
func reducedLoad(ctx context.Context, net *flow.Network, start float64, quick bool, groups func(offered, blocking []float64) error) (solution, error) {
	blocking, offered := slices.Repeat([]float64{start}, len(net.Classes)), make([]float64, len(net.Classes))
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	// With rings set it finds only the offered loads.
	route := func(rings bool) {
		clear(offered)
		for i := 0; i < len(net.Streams); i++ {
			stream := &net.Streams[i]
			if stream.Ring && rings {
				flow.OfferRound(net.Class[stream.Start:stream.End], stream.Load, blocking, offered)
				i += stream.End - stream.Start - 1
				continue
			}
			load := stream.Load
			if net.Links == nil {
				lost[i] = follow(net.Class[stream.Start:stream.End], load, blocking, offered, served[stream.Start:])
				continue
			}
			for cell := stream.Start; cell < stream.End; cell++ {
				refused := load * offer(net.LinksOf(cell), load, blocking, offered)
				served[cell], load = load-refused, refused
			}
			lost[i] = load
		}
	}
	tol, maxSteps := effort(len(net.Class), quick)
	if !net.Plain {
		tol, maxSteps = max(tol, 1e-8), min(maxSteps, 5000) // no finer than the groups' chains
	}
	converged, err := iterate(ctx, blocking, tol, maxSteps, func(image []float64) error {
		route(net.Plain && net.Links == nil)
		return groups(offered, image)
	})
	if err != nil {
		return solution{}, err
	}
	route(false)
	return solution{served, lost, converged}, nil
}

// follow sends a load along a route without paths, and returns what is lost.
func follow(route []int32, load float64, blocking, offered, served []float64) float64 {
	served = served[:len(route)]
	for n, class := range route {
		offered[class] += load
		refused := load * blocking[class]
		served[n], load = load-refused, refused
	}
	return load
}

// offer adds a load to the links of one attempt, thinned at each by the others,
// and returns the probability that the attempt fails.
func offer(links []int32, load float64, blocking, offered []float64) float64 {
	if len(links) == 1 {
		offered[links[0]] += load
		return blocking[links[0]]
	}
	fails := 0.0
	for i, link := range links {
		thinned := load
		for j, other := range links {
			if j != i {
				thinned *= 1 - blocking[other]
			}
		}
		offered[link] += thinned
		fails += (1 - fails) * blocking[link]
	}
	return fails
}
