package markov

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Period is a cycle of stretches of time, in each of which a chain's rates are constant.
// Those of the transitions that lower a count must be positive throughout.
type Period struct {
	Lengths []float64
	// Rates writes the rate of each transition in a stretch.
	Rates func(stretch int, rates []float64)
	// Visit is given the mean distribution over each stretch in turn, in one period after
	// another. The last period is that of the periodic regime.
	Visit func(stretch int, mean []float64)
}

const (
	mostPeriods = 80
	// A probability has settled when it changes by less than the share periodicTolerance,
	// or by less than unresolved. Numbers of jumps less likely than fewJumps are left out.
	periodicTolerance, unresolved, fewJumps = 1e-7, 1e-40, 1e-45
	// vanishing is rounded to 0, as subnormal numbers are slow.
	vanishing = 1e-200
)

// Steps returns about how many steps it takes to integrate a stretch in which the fastest
// state would be left so many times.
func Steps(jumps float64) float64 { return jumps + 14*math.Sqrt(jumps) + 20 }

// SolvePeriodic integrates the chain by uniformization until it repeats itself.
//
// A chain that mixes slowly changes little in a period, however far it has to go. So each
// period's mean flows are also made into a steady chain. In the periodic regime the mean
// distribution is that chain's stationary one; until then, their ratio corrects the start.
func (s *Solver) SolvePeriodic(ctx context.Context, period Period) error {
	c, n := s.chain, s.chain.Len()
	in := &integrator{Chain: c, Period: period, rates: make([]float64, len(c.Rate)), mean: make([]float64, n),
		stay: make([]float64, n), at: make([]float64, n), next: make([]float64, n), within: make([]float64, n)}
	clear(c.Rate)
	for i, length := range period.Lengths {
		period.Rates(i, in.rates)
		floats.AddScaled(c.Rate, length/floats.Sum(period.Lengths), in.rates)
	}
	timeMeans, balanced := slices.Clone(c.Rate), slices.Repeat([]float64{1}, n)
	if err := s.Solve(ctx, balanced, 1e-10); err != nil {
		return err
	}
	p, start, before := slices.Clone(balanced), make([]float64, n), math.Inf(1)
	for range mostPeriods {
		copy(start, p)
		if err := in.run(ctx, p); err != nil {
			return err
		}
		const quickly = 0.1
		moved, repeats := floats.Distance(p, start, 1), settled(p, start)
		if shrinks := moved < quickly*before; !repeats && shrinks {
			before = moved
			continue
		}
		for t, from := range c.from {
			if c.Rate[t] /= in.mean[from]; !(in.mean[from] > math.Sqrt(vanishing)) {
				c.Rate[t] = timeMeans[t]
			}
		}
		copy(balanced, in.mean)
		if err := s.Solve(ctx, balanced, 1e-10); err != nil {
			return err
		}
		if repeats && settled(balanced, in.mean) {
			return nil
		}
		for i, mean := range in.mean {
			if mean > math.Sqrt(vanishing) {
				p[i] *= balanced[i] / mean
			}
		}
		floats.Scale(1/floats.Sum(p), p)
		before = moved
	}
	return ErrNotConverged
}

func settled(p, q []float64) bool {
	for i := range p {
		if !(math.Abs(p[i]-q[i]) <= periodicTolerance*p[i]+unresolved) {
			return false
		}
	}
	return true
}

// integrator takes a distribution through a period. It leaves the mean distribution in
// mean, and the mean flow of each transition in the chain's rates.
type integrator struct {
	*Chain
	Period
	rates, mean, stay, at, next, within []float64
}

func (in *integrator) run(ctx context.Context, p []float64) error {
	clear(in.mean)
	clear(in.Rate)
	total := floats.Sum(in.Lengths)
	for i, length := range in.Lengths {
		in.Rates(i, in.rates)
		if err := in.cross(ctx, p, length); err != nil {
			return err
		}
		in.Visit(i, in.within)
		floats.AddScaled(in.mean, length/total, in.within)
		for t, from := range in.from {
			in.Rate[t] += length / total * in.within[from] * in.rates[t]
		}
	}
	return nil
}

// cross takes p to the end of a stretch, and leaves its mean over the stretch in within.
func (in *integrator) cross(ctx context.Context, p []float64, length float64) error {
	clear(in.stay)
	for t, from := range in.from {
		in.stay[from] += in.rates[t]
	}
	fastest := max(floats.Max(in.stay), vanishing)
	for i, out := range in.stay {
		in.stay[i] = fastest - out
	}
	first, chances := poisson(fastest * length)
	beyond := make([]float64, len(chances)) // the chance of more jumps
	for k := len(chances) - 2; k >= 0; k-- {
		beyond[k] = beyond[k+1] + chances[k+1]
	}
	copy(in.at, p)
	clear(p)
	clear(in.within)
	for k := -first; k < len(chances); k++ {
		if k%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if k < 0 {
			floats.Add(in.within, in.at)
		} else {
			floats.AddScaled(p, chances[k], in.at)
			floats.AddScaled(in.within, beyond[k], in.at)
		}
		in.jump(1 / fastest)
	}
	floats.Scale(1/floats.Sum(p), p)
	floats.Scale(1/floats.Sum(in.within), in.within)
	return nil
}

func (in *integrator) jump(time float64) {
	at := in.at
	for i := range in.next {
		from := in.from[in.start[i]:in.start[i+1]]
		rates := in.rates[in.start[i]:][:len(from)]
		sum := at[i] * in.stay[i]
		for t, j := range from {
			sum += at[j] * rates[t]
		}
		if sum *= time; sum < vanishing {
			sum = 0
		}
		in.next[i] = sum
	}
	in.at, in.next = in.next, at
}

// poisson returns the chances of first, first+1, … jumps.
func poisson(mean float64) (first int, chances []float64) {
	first = int(mean)
	for chance := 1.0; chance > fewJumps && first >= 0; first-- {
		chances, chance = append(chances, chance), chance*float64(first)/mean
	}
	first++
	slices.Reverse(chances)
	for chances[len(chances)-1] > fewJumps {
		chances = append(chances, chances[len(chances)-1]*mean/float64(first+len(chances)))
	}
	floats.Scale(1/floats.Sum(chances), chances)
	return first, chances
}
