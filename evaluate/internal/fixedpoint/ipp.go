package fixedpoint

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/moments"
)

// IPP is the fixed point in which a group's traffic is one interrupted Poisson process, for a
// plain network without paths. Wong and others (2007) only name it, so it is a reconstruction.
//
// What is left of a stream is as peaked as the same share of its first group's fresh traffic
// would be, overflowing from one imaginary group. A real group's losses are shared among its
// streams in proportion to their variances.
func IPP(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	return byVariance(ctx, net, quick, func(t moments.Traffic, servers int) float64 {
		if t.Variance <= t.Mean {
			return erlang.B(t.Mean, servers)
		}
		own, _ := flow.MatchBursts(t.Mean, t.Variance/t.Mean).Blocking(0, servers)
		return own
	})
}

// offering is the traffic at one group.
type offering struct {
	moments.Traffic
	// Streams so peaked that their share of the losses would pass their mean lose it all.
	// barred is the mean of those, and open the variance of the others.
	barred, open float64
}

// byVariance takes the share that a group loses of all its traffic.
func byVariance(ctx context.Context, net *flow.Network, quick bool, pooled func(t moments.Traffic, servers int) float64) (*flow.Outcome, error) {
	s := net.System
	// lossRatio is each group's losses for a unit of variance.
	lossRatio, offered := make([]float64, len(s.Groups)), make([]offering, len(s.Groups))
	served, lost := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	origins, peaks := originsOf(net), peakFinder{Matcher: moments.NewMatcher(100 * len(net.Class))}
	route := func() {
		clear(offered)
		for i, stream := range net.Streams {
			load, z, from := stream.Load, max(s.Traffic[stream.Type].Peakedness, 1), origins[net.Class[stream.Start]]
			for cell := stream.Start; cell < stream.End; cell++ {
				if n := cell - stream.Start; n > 0 {
					z = peaks.at(n, from.equivalent, load/stream.Load*from.load/from.equivalent)
				}
				at, b := &offered[net.Class[cell]], z*lossRatio[net.Class[cell]]
				if at.Traffic = at.Plus(moments.Bursty(load, z)); b < 1 {
					at.open += load * z
				} else {
					at.barred, b = at.barred+load, 1
				}
				served[cell], load = load*(1-b), load*b
			}
			lost[i] = load
		}
	}
	tol, maxSteps := effort(20*len(net.Class), quick)
	converged, err := iterate(ctx, lossRatio, max(tol, 1e-8), maxSteps, func(image []float64) error {
		route()
		for g, at := range offered {
			switch p := pooled(at.Traffic, s.Groups[g].Servers); {
			case at.Mean == 0 || p == 1:
				image[g] = p
			case at.open > 0:
				image[g] = min(max((p*at.Mean-at.barred)/at.open, p*at.Mean/at.Variance), 1)
			default:
				image[g] = p * at.Mean / at.Variance
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	route()
	return outcomeOf(net, served, lost, nil, converged), nil
}

// origin is the fresh load at a group, and the Poisson load of which it could be the overflow.
type origin struct{ load, equivalent float64 }

func originsOf(net *flow.Network) []origin {
	fresh, origins := make([]moments.Traffic, len(net.Classes)), make([]origin, len(net.Classes))
	for _, stream := range net.Streams {
		g := net.Class[stream.Start]
		fresh[g] = fresh[g].Plus(moments.Bursty(stream.Load, net.System.Traffic[stream.Type].Peakedness))
	}
	for g, t := range fresh {
		if t.Mean > 0 {
			origins[g] = origin{t.Mean, flow.MatchBursts(t.Mean, t.Variance/t.Mean).Peak}
		}
	}
	return origins
}

// peakFinder remembers the latest peakedness at each attempt, since a hunt's streams are alike.
type peakFinder struct {
	*moments.Matcher
	latest []peak
}

type peak struct{ load, share, z float64 }

// at returns the peakedness of the given share of a Poisson load, as its overflow.
func (f *peakFinder) at(attempt int, load, share float64) float64 {
	const same = 1e-12
	for len(f.latest) <= attempt {
		f.latest = append(f.latest, peak{})
	}
	p := &f.latest[attempt]
	if math.Abs(p.load-load) > same*load || math.Abs(p.share-share) > same*share {
		*p = peak{load, share, 1}
		if t := f.Overflow(moments.Bursty(load, 1), moments.NewShare(share)); t.Mean > 0 {
			p.z = t.Variance / t.Mean
		}
	}
	return p.z
}
