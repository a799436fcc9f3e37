package rare

import (
	"context"
	"errors"

	"example.com/spillway/evaluate/internal/simulate"
)

// ErrRunaway says that the copies of one state would not come to an end, as when
// they have found a collapse.
var ErrRunaway = errors.New("the copies of a congested state do not die out")

// hysteresis is how many levels a copy may fall, from where it was made, before it ends.
const hysteresis = 1

// nearLevels is how far below the top of a ladder a state counts as near a loss.
const nearLevels = 2

// run is one replication: a main run, and its copies while they last.
type run struct {
	*Splitter
	mover  *simulate.Mover
	scorer *scorer
	// particles holds the main run, and then the copies in progress.
	particles []*simulate.Particle
	// main counts the checks of the main run. Over all particles, by their weights,
	// lost sums each type's chance of arriving and being lost, and near counts the
	// checks that were near the top of each guide's ladder.
	main       float64
	lost, near []float64
	seen       [][]sighting // by guide and rung, while the ladders are learnt
	// checks counts the looks at any particle. The run is given up at limit.
	checks, limit int64
	// depth is the number of times that the main run's weight has been halved, and
	// level is that of its state.
	depth int
	level float64
	_     [64]byte
}

// follow takes a copy on until it falls below the depth at which it was made. Its
// twin, which had the same future until then, goes on with the weight of both.
func (r *run) follow(ctx context.Context, generation, born int, level float64) error {
	for depth := born; depth >= born; {
		var err error
		if depth, level, err = r.step(ctx, generation, depth, level); err != nil {
			return err
		}
	}
	return nil
}

// step splits a particle as far as its level asks, and takes it to the next check.
func (r *run) step(ctx context.Context, generation, depth int, level float64) (int, float64, error) {
	p := r.particles[generation]
	for level >= float64(depth+1+hysteresis) {
		if depth++; generation+1 == len(r.particles) {
			r.particles = append(r.particles, new(simulate.Particle))
		}
		r.particles[generation+1].Copy(p)
		if err := r.follow(ctx, generation+1, depth, level); err != nil {
			return 0, 0, err
		}
	}
	if r.checks++; r.checks > r.limit {
		return 0, 0, ErrRunaway
	} else if r.checks%1024 == 0 && ctx.Err() != nil {
		return 0, 0, ctx.Err()
	}
	r.mover.Advance(p, r.spacing)
	level = r.check(p, 1/float64(uint64(1)<<depth))
	return min(depth, int(level)), level, nil
}

// check counts a state with its weight, and returns its level.
func (r *run) check(p *simulate.Particle, weight float64) (level float64) {
	for guide, score := range r.scorer.score(r.mover.Stock(p)) {
		l := r.ladders[guide]
		rung := l.rung(score)
		if l.levels[rung] > level {
			level = l.levels[rung]
		}
		if l.levels[rung] >= l.levels[0]-nearLevels {
			r.near[guide] += weight
		}
		if r.seen != nil {
			r.seen[guide][rung].visits++
			r.seen[guide][rung].weight += weight
		}
		if rung == 0 {
			r.count(p, r.typesOf[guide], weight)
		}
	}
	r.count(p, r.unguided, weight)
	return level
}

func (r *run) count(p *simulate.Particle, types []int, weight float64) {
	for _, m := range types {
		r.lost[m] += weight * r.mover.Loss(p, m)
	}
}

// work goes on for about so many checks, but lets the last copies end.
func (r *run) work(ctx context.Context, checks, slack int64) (err error) {
	end := r.checks + checks
	r.limit = end + slack
	for r.checks < end && err == nil {
		r.depth, r.level, err = r.step(ctx, 0, r.depth, r.level)
		r.main++
	}
	return err
}

func (x *Splitter) newRun(stream int) *run {
	const pad = 8 // keeps runs off one another's cache lines
	r := &run{Splitter: x, mover: simulate.NewMover(x.design, x.outlook, x.seed, stream), scorer: newScorer(x.guides),
		lost: make([]float64, len(x.system.Traffic), len(x.system.Traffic)+pad), near: make([]float64, len(x.ladders), len(x.ladders)+pad)}
	r.particles = []*simulate.Particle{r.mover.Empty()}
	return r
}

func (r *run) warmUp(ctx context.Context) error {
	const piece = 1 << 14
	for left := r.memory; left > 0 && ctx.Err() == nil; left -= piece {
		r.mover.Advance(r.particles[0], int(min(left, piece)))
	}
	return ctx.Err()
}
