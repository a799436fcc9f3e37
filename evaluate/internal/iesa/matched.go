package iesa

import (
	"context"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/moments"
)

// SolveMatched is IESAm and IESAm⁺ (§5.5), for a plain network without paths.
func SolveMatched(ctx context.Context, net *flow.Network, o Options) (*flow.Outcome, error) {
	groups := net.System.Groups
	passing := make([]moments.Traffic, len(net.Streams))
	for i, stream := range net.Streams {
		passing[i] = moments.Bursty(stream.Load, net.System.Traffic[stream.Type].Peakedness)
	}
	// For each cell: what the last level offered it, and all the levels before.
	latest, earlier := make([]moments.Traffic, len(net.Class)), make([]moments.Traffic, len(net.Class))
	served, matcher := make([]float64, len(net.Class)), moments.NewMatcher(len(net.Class)*len(groups))
	layers, warnings := o.layers(net)
	for _, l := range layers {
		offered, blocking := make([]moments.Traffic, len(groups)), make([]float64, len(groups))
		whole, rise := make([]moments.Share, len(groups)), make([]moments.Share, len(groups))
		for _, seg := range l.segments {
			g := net.Class[seg.start]
			latest[seg.start], offered[g], passing[seg.stream] = passing[seg.stream], offered[g].Plus(passing[seg.stream]), moments.Traffic{}
		}
		rule := newAbandonRule(net, l, o.Plus)
		for j, onward, left := 1, 1.0, 0.0; j <= rule.levels && onward > 1e-13*left; j++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for g := range groups {
				// Smoother traffic added to bursty can lower Hayward's figure, but no
				// request that has overflowed comes back.
				b := max(offered[g].Hayward(groups[g].Servers), blocking[g])
				blocking[g], whole[g], rise[g] = b, moments.NewShare(b), moments.NewShare(b-blocking[g])
			}
			onward = 0
			for _, seg := range l.segments {
				fates, arriving := rule.fates(0, seg.end-seg.start, j), moments.Traffic{}
				for n, f := range fates[:min(j+1, len(fates))] {
					c := seg.start + n
					g := net.Class[c]
					overflow := matcher.Overflow(latest[c], whole[g]).Plus(matcher.Overflow(earlier[c], rise[g]))
					served[c] += latest[c].Mean - overflow.Mean
					earlier[c], latest[c], offered[g] = earlier[c].Plus(latest[c]), arriving, offered[g].Plus(arriving)
					arriving, passing[seg.stream] = overflow.Times(f.stays), passing[seg.stream].Plus(overflow.Times(f.leaves))
					onward, left = onward+arriving.Mean, left+overflow.Mean*f.leaves
				}
			}
		}
	}
	lost := make([]float64, len(passing))
	for i, t := range passing {
		lost[i] = t.Mean
	}
	outcome := net.Outcome(served, lost, nil)
	outcome.Warnings = append(outcome.Warnings, warnings...)
	return outcome, nil
}
