package packing

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/models"
)

// Range is a proven range of a blocking probability.
type Range struct{ Lower, Upper float64 }

// Bounds returns the range of each type's blocking (Theorem 7), and of the whole
// system's: that of Theorem 8, or what the types' ranges imply where that is
// narrower, as it is when holding times differ much.
func Bounds(ctx context.Context, s *models.System) (overall Range, byType []Range, err error) {
	l, _ := newLayout(s)
	types := len(s.Traffic)
	rates, shortest, longest := make([]float64, types), math.Inf(1), 0.0
	byType = make([]Range, types)
	for m, t := range s.Traffic {
		if rates[m] = t.Rate; t.Rate > 0 {
			byType[m] = Range{erlang.B(t.Load(), l.dedicated[m]+l.common), erlang.B(t.Load(), l.dedicated[m])}
			overall = Range{overall.Lower + t.Rate*byType[m].Lower, overall.Upper + t.Rate*byType[m].Upper}
			shortest, longest = min(shortest, t.Service), max(longest, t.Service)
		}
	}
	rate := floats.Sum(rates)
	if rate == 0 {
		return overall, byType, nil
	}
	packed, err := l.pack(ctx, s, floats.ScaleTo(make([]float64, types), longest, rates))
	if err != nil {
		return overall, nil, err
	}
	// These forms of (44) keep tiny probabilities when the ratio is 1.
	ratio, split := longest/shortest, l.splitLoss(floats.ScaleTo(make([]float64, types), shortest, rates))/shortest/rate
	return Range{
		Lower: max(overall.Lower/rate, ratio*packed.Blocking(s)-(ratio-1)),
		Upper: min(overall.Upper/rate, split/ratio+(1-1/ratio)),
	}, byType, nil
}

// splitLoss returns the least load lost if the shared servers are dealt out among
// the types. The loss is convex in the servers, so dealing greedily is best.
func (l layout) splitLoss(loads []float64) float64 {
	servers, lost, saved := slices.Clone(l.dedicated), make([]float64, len(loads)), make([]float64, len(loads))
	update := func(m int) {
		lost[m] = loads[m] * erlang.B(loads[m], servers[m])
		saved[m] = lost[m] - loads[m]*erlang.B(loads[m], servers[m]+1)
	}
	for m := range loads {
		update(m)
	}
	for range l.common {
		m := floats.MaxIdx(saved)
		servers[m]++
		update(m)
	}
	return floats.Sum(lost)
}
