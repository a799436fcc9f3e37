package simulate

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/models"
)

// Side says how a replication began, where the warm-up is too short for that to
// be forgotten. The truth lies between what the two sides find.
type Side int8

// The sides. Under a warm-up that is long enough, all are Settled.
const (
	Settled Side = iota
	// Without began with none of the slow traffic in service, and With with as
	// much as there would be if none were ever refused.
	Without
	With
)

// Unsettled reports whether the warm-up was too short for some traffic.
func (s Side) Unsettled() bool { return s == Without || s == With }

// High reports whether the replication began on the crowded side of the truth.
func (s Side) High() bool { return s == With }

// WarmUp runs a new replication of s to where counting starts, and returns the
// tally to count in.
func (p *Plan) WarmUp(ctx context.Context, s *models.System, rep Replication, seed uint64, stream int, congested bool) (*Tally, error) {
	rng, tally, arrivals := streamStart(^seed, stream), NewTally(s), p.Warmup
	switch {
	case p.Cut && (congested || stream%2 == 1):
		tally.Side = With
		p.preload(s, rep, &rng)
	case p.Cut:
		tally.Side = Without
	case congested:
		rep.Congest()
	}
	if p.Engine == Events {
		// Fixed holding times make a busy system pulse. Replications that all
		// began to count at one phase would agree on a wrong figure.
		arrivals += int64(rng.below(int(p.Warmup / 4)))
	}
	return tally, rep.Run(ctx, arrivals, NewTally(s))
}

// preload offers the requests that an endless pool of servers would be holding,
// of the types that are too slow for the warm-up.
func (p *Plan) preload(s *models.System, rep Replication, rng *wyrand) {
	loads := make([]float64, len(s.Traffic))
	for m, t := range s.Traffic {
		if p.tooSlow(t) {
			loads[m] = t.Load()
		}
	}
	table, scratch := newAliasTable(loads), NewTally(s)
	for range int(distuv.Poisson{Lambda: min(floats.Sum(loads), float64(p.Warmup)/4), Src: rng}.Rand()) {
		rep.offer(int(table.draw(rng.Uint64())), rng.Uint64(), scratch)
	}
}
