package simulate

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// The length of the warm-up in holding times.
const (
	warmupHoldings   = 20
	sluggishHoldings = 30
	// Types slower than the rest begin near their steady state, and need fewer.
	preloadedHoldings = 8
	settlingHoldings  = 5 // the least that will do
)

// A warm-up stops at so many arrivals, or so many for each server if that is more.
const mostWarmup, mostWarmupPerServer = 3e6, 50

// Traffic that is refused at its first choice less often than this begins in its
// steady state, as near as matters.
const seldomRefused = 0.01

// tooSlow reports whether a type outlasts the warm-up.
func (p *Plan) tooSlow(m int) bool {
	return settlingHoldings*p.memory[m]*p.stretch > float64(p.Warmup)
}

// planWarmup sets the warm-up from the holding times, for so many servers in all.
func (p *Plan) planWarmup(designs []*policy.Policy, rates []float64, servers float64) {
	affordable, usual, slowest := max(mostWarmup, mostWarmupPerServer*servers), 0.0, 0.0
	for m, memory := range p.memory {
		usual += rates[m] * memory * p.highest
		// Nothing is gained by waiting for a type that would hardly begin to settle.
		if arrivals := memory * p.stretch; arrivals <= affordable {
			slowest = max(slowest, arrivals)
		}
	}
	wanted := max(warmupHoldings*usual, preloadedHoldings*slowest)
	if p.Sluggish {
		wanted = sluggishHoldings * max(usual, slowest)
	}
	p.Warmup = 100 + int64(min(wanted, affordable))
	var slow []int
	for m, memory := range p.memory {
		p.preloads = p.preloads || warmupHoldings*memory*p.stretch > float64(p.Warmup)
		if p.tooSlow(m) {
			slow = append(slow, m)
		}
	}
	p.Cut = slow != nil && slices.ContainsFunc(designs, func(d *policy.Policy) bool {
		bounds := newReach(d)
		return slices.ContainsFunc(slow, func(m int) bool {
			return policy.Bursty(&d.System.Traffic[m]) || bounds.refuses(m, 0) > seldomRefused
		})
	})
}

// Start says how replications are to begin.
type Start int

// The starts. Under BothStarts every second replication begins congested.
const (
	CalmStart Start = iota
	CongestedStart
	BothStarts
)

// Side says how a replication began, where that may not have been forgotten. The
// truth lies between what the two sides find.
type Side int8

// The sides. Under one start and a warm-up that is long enough, all are Settled.
const (
	Settled Side = iota
	// Without began with none of the slow traffic in service, and With with as
	// much as there would be if none were ever refused.
	Without
	With
	// Calm and Congested are the halves of BothStarts.
	Calm
	Congested
)

// Unsettled reports whether the warm-up was too short for some traffic.
func (s Side) Unsettled() bool { return s == Without || s == With }

// High reports whether the replication began on the crowded side of the truth.
func (s Side) High() bool { return s == With || s == Congested }

func (p *Plan) side(start Start, odd bool) Side {
	switch {
	case p.Cut && (odd || start == CongestedStart):
		return With
	case p.Cut:
		return Without
	case start != BothStarts:
		return Settled
	case odd:
		return Congested
	}
	return Calm
}

// warmUp runs a new replication of s to where counting starts, and returns the
// tally to count in.
func (p *Plan) warmUp(ctx context.Context, s *models.System, rep Replication, seed uint64, stream int, start Start) (*Tally, error) {
	rng, tally, arrivals := wyrand.Stream(^seed, stream), NewTally(s), p.Warmup
	if p.Engine == Events && p.period == nil {
		// Fixed holding times make a busy system pulse. Replications that all
		// began to count at one phase would agree on a wrong figure.
		arrivals += int64(rng.Below(int(p.Warmup / 4)))
	}
	tally.Side = p.side(start, stream%2 == 1)
	congested := start == CongestedStart || start == BothStarts && tally.Side.High()
	switch {
	case tally.Side == With || congested && p.Sluggish:
		p.preload(rep, &rng, false, p.tooSlow)
	case p.preloads || p.Engine == Events:
		p.preload(rep, &rng, p.Sluggish, func(m int) bool { return !p.Cut || !p.tooSlow(m) })
	}
	if congested {
		rep.congest(p)
	}
	if start != BothStarts {
		return tally, rep.Run(ctx, arrivals, NewTally(s))
	}
	// Congestion that does not feed on itself is gone after the first part.
	first, late := arrivals*settlingHoldings/(2*sluggishHoldings), NewTally(s)
	if err := rep.Run(ctx, first, NewTally(s)); err != nil {
		return nil, err
	}
	tally.Aftermath = late.Lost
	return tally, rep.Run(ctx, arrivals-first, late)
}

// preload offers, in random order, the requests of some types that an endless
// pool of servers would be holding. Where few are refused, that is the steady state.
func (p *Plan) preload(rep Replication, rng *wyrand.Rand, firstOnly bool, chosen func(m int) bool) {
	loads, shared := p.demand.Rates(), slices.ContainsFunc(p.demand.Groups, func(g models.Group) bool { return g.Shared })
	for m := range loads {
		t := &p.demand.Traffic[m]
		switch loads[m] *= t.Service; {
		case !chosen(m) || loads[m] == 0:
			loads[m] = 0
		case shared && p.tooSlow(m): // sharing may keep many more in service
			loads[m] *= p.memory[m] / t.Service
		case t.Sources > 0: // the draws of sources that are busy by then come to nothing
			loads[m] = float64(t.Sources) * math.Log1p(t.Load())
		case t.Peakedness > 1: // this gives the number its variance
			loads[m] = distuv.Gamma{Alpha: loads[m] / (t.Peakedness - 1), Beta: 1 / (t.Peakedness - 1), Src: rng}.Rand()
		}
	}
	total := floats.Sum(loads)
	if total == 0 {
		return
	}
	table := newAliasTable(loads)
	for range int(distuv.Poisson{Lambda: min(total, float64(p.Warmup)/4), Src: rng}.Rand()) {
		rep.place(int(table.draw(rng.Uint64())), rng.Uint64(), firstOnly)
	}
}

// choice is a way to serve a type, and its mean holding time there.
type choice struct {
	traffic *models.Traffic
	// kind is the number of that type.
	kind, place int
	holding     float64
}

// congesting yields the choices with which to congest a design: the last of every
// route, then those before them, and so on. It leaves out groups that cannot fill,
// and traffic that would outlast the warm-up unless all would.
func (p *Plan) congesting(r *policy.Policy) iter.Seq[[]choice] {
	traffic := r.System.Traffic
	anyFast := false
	for m := range traffic {
		anyFast = anyFast || p.memory[m] > 0 && !p.tooSlow(m)
	}
	endless := func(g int) bool { return int(r.Servers[g]) > p.slots[g] }
	return func(yield func([]choice) bool) {
		for back, more := 0, true; more; back++ {
			var choices []choice
			more = false
			for m := range traffic {
				t := &traffic[m]
				if back >= r.Steps(m) || p.memory[m] == 0 || anyFast && p.tooSlow(m) {
					continue
				}
				more = true
				last, attempts := r.Steps(m)-1-back, 0
				for i := range last + 1 {
					attempts += int(r.Step(m, i).Attempts)
				}
				for _, place := range r.Step(m, last).Places() {
					if !slices.ContainsFunc(r.Places[place], endless) {
						choices = append(choices, choice{t, m, place, t.Service * r.Stretch(m, place, attempts-1)})
					}
				}
			}
			if !yield(choices) {
				return
			}
		}
	}
}

// Settling returns the arrivals in which a system's queues settle, up to a limit.
func Settling(s *models.System) int64 {
	return int64(min(settlingHoldings*queueArrivals(s), mostWarmup))
}

// queueArrivals returns the arrivals in which the slowest queue that settles at all forgets its state.
func queueArrivals(s *models.System) float64 {
	return min(saturation.Relaxation(saturation.Of(s).Rest(s, true))*totalRate(s), mostArrivals)
}

func fillingArrivals(s *models.System) float64 {
	return min(saturation.LeastRelaxation(saturation.Of(s).Rest(s, true))*totalRate(s), mostArrivals)
}
