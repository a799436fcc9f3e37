package fixedpoint

import (
	"context"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/moments"
)

// FPAm is the fixed point with moment matching (Chan and others, 2016, §5.2), for
// a plain network without paths.
func FPAm(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	groups := net.System.Groups
	blocking, shares, offered := make([]float64, len(groups)), make([]moments.Share, len(groups)), make([]moments.Traffic, len(groups))
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	matcher := moments.NewMatcher(100 * len(net.Class))
	tol, maxSteps := effort(20*len(net.Class), quick)
	converged, err := iterate(ctx, blocking, max(tol, 1e-8), maxSteps, func(image []float64) error {
		clear(offered)
		for g, b := range blocking {
			shares[g] = moments.NewShare(b)
		}
		for i, stream := range net.Streams {
			t := moments.Bursty(stream.Load, net.System.Traffic[stream.Type].Peakedness)
			for cell := stream.Start; cell < stream.End; cell++ {
				g := net.Class[cell]
				offered[g], served[cell], t = offered[g].Plus(t), t.Mean*(1-blocking[g]), matcher.Overflow(t, shares[g])
			}
			lost[i] = t.Mean
		}
		for g := range groups {
			image[g] = offered[g].Hayward(groups[g].Servers)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return outcomeOf(net, served, lost, nil, converged), nil
}
