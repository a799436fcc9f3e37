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
	calm, err := fpaFrom(ctx, net, 0, quick)
	if err != nil || quick {
		return calm, nil, err
	}
	congested, err := fpaFrom(ctx, net, 0.9, quick)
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
	blocking, offered := slices.Repeat([]float64{start}, len(net.Classes)), make([]float64, len(net.Classes))
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	route := func() {
		clear(offered)
		for i, stream := range net.Streams {
			load := stream.Load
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
		route()
		return stations.Solve(ctx, offered, image)
	})
	if err != nil {
		return nil, err
	}
	route()
	outcome := outcomeOf(net, served, lost, stations.Excess, converged)
	net.Linger(outcome, served, stations.Stretch)
	if stations.Pooled {
		outcome.Warnings = append(outcome.Warnings, station.PooledWarning)
	}
	return outcome, nil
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
