package rare

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
)

const (
	// The ladders are learnt by so many runs, in rounds of at least so many checks
	// for each ladder. A round that gets no higher makes the next one longer.
	pilots, leastRound, roundGrowth = 4, 500, 1.5
	// So many rounds with the whole ladders settle their top rungs.
	finishingRounds = 2
	// Ladders end at states that are this much rarer than the losses, and at
	// lowestFloor in any case.
	floorShare, lowestFloor = 1e-4, 1e-16
)

// Learn sets the ladders, in at most about so many nominal seconds. A blocking
// below the floor will only be shown to be about that or less.
func (x *Splitter) Learn(ctx context.Context, seconds, floor float64) error {
	end := x.spent + seconds
	runs, err := x.start(ctx, replications, pilots)
	if err != nil {
		return err
	}
	for _, r := range runs {
		for range x.ladders {
			r.seen = append(r.seen, make([]sighting, rungs))
		}
	}
	checks := float64(leastRound * len(x.ladders))
	for finished := 0; finished < finishingRounds && x.spent < end; {
		if err := x.parallel(pilots, func(i int) error { return runs[i].explore(ctx, int64(checks)) }); err != nil {
			return err
		}
		x.book(runs)
		risen := x.climb(runs, max(floor, lowestFloor))
		if x.learnt {
			finished++
		}
		if x.learnt || !risen {
			checks *= roundGrowth
		}
	}
	return nil
}

// explore is work that may cut copies short, which only makes a ladder rougher.
func (r *run) explore(ctx context.Context, checks int64) error {
	const slack = 4
	err := r.work(ctx, checks, slack*checks)
	if errors.Is(err, ErrRunaway) {
		return r.warmUp(ctx)
	}
	return err
}

// climb teaches the ladders what the runs have seen, and reports whether any rose
// by a level.
func (x *Splitter) climb(runs []*run, floor float64) (risen bool) {
	lost, checks, rate := 0.0, 0.0, 0.0
	for _, r := range runs {
		lost, checks = lost+floats.Sum(r.lost), checks+r.main
	}
	for _, m := range x.types {
		rate += x.system.Traffic[m].Rate
	}
	floor, x.learnt = max(floor, floorShare*lost/checks*x.rate/rate), true
	for guide, l := range x.ladders {
		seen, before := make([]sighting, rungs), l.levels[0]
		for _, r := range runs {
			for rung, s := range r.seen[guide] {
				seen[rung] = sighting{seen[rung].visits + s.visits, seen[rung].weight + s.weight}
			}
			clear(r.seen[guide])
		}
		l.learn(seen, floor)
		risen, x.learnt = risen || l.levels[0] > before+1, x.learnt && l.done(floor)
	}
	return risen
}
