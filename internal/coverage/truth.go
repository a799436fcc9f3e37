package coverage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// An oracle finds the truth about each traffic type without simulating.
type oracle func(context.Context, *models.System) (truth, error)

type truth []evaluate.TrafficResult

// measure returns a metric over the given types.
func (t truth) measure(s *models.System, metric models.Metric, types []int) float64 {
	if metric == models.PeakBlocking {
		return slices.Max(t.bySlot(s, types))
	}
	if metric == models.Wait || metric == models.Travel || metric == models.Late {
		return t.response(s, metric, types)
	}
	var rate, entering, lost, away, excess, worst float64
	attempts, fresh := t.attempts(s)
	for _, m := range types {
		weight := attempts[m]
		rate, entering, lost, away = rate+weight, entering+fresh[m], lost+weight*t[m].Blocking, away+weight*t[m].Overflow
		excess, worst = excess+t[m].Excess, max(worst, t[m].Blocking)
	}
	switch metric {
	case models.WorstBlocking:
		return worst
	case models.Overflow:
		return away / rate
	case models.Excess:
		return excess
	}
	if len(types) == len(s.Traffic) {
		return lost / entering
	}
	return lost / rate // of one type, or of several that hand nothing on
}

// attempts returns the rates of each type's attempts, and of those that come fresh.
func (t truth) attempts(s *models.System) (all, fresh []float64) {
	fresh, blocking := make([]float64, len(t)), make([]float64, len(t))
	for m := range t {
		x := &s.Traffic[m]
		if fresh[m], blocking[m] = x.MeanRate(), t[m].Blocking; x.Sources > 0 {
			fresh[m] *= float64(x.Sources) - t[m].Carried/float64(x.Holds())
		}
	}
	return s.Attempts(fresh, blocking), fresh
}

// response returns the share that is late by the first deadline, or a mean time over those served.
func (t truth) response(s *models.System, metric models.Metric, types []int) float64 {
	var sum, weights float64
	for _, m := range types {
		figure, weight := t[m].Late, s.Traffic[m].MeanRate()
		if metric != models.Late {
			if figure, weight = t[m].Wait, weight*(1-t[m].Blocking); metric == models.Travel {
				figure = t[m].Travel
			}
		}
		if figure == nil {
			return math.NaN()
		}
		sum, weights = sum+weight**figure, weights+weight
	}
	return sum / weights
}

func erlangB(load float64, servers int) float64 {
	b := 1.0
	for n := 1; n <= servers; n++ {
		b = load * b / (float64(n) + load*b)
	}
	return b
}

// byErlang gives the blocking of Poisson traffic with no admission control, if
// any two routes reach the same groups or share none. Each set of groups then
// acts as one, and Erlang's formula holds for any holding times.
func byErlang(_ context.Context, s *models.System) (truth, error) {
	reach := make([][]int, len(s.Traffic))
	for m, t := range s.Traffic {
		for _, step := range t.Route {
			reach[m] = append(reach[m], step.Members()...)
		}
		slices.Sort(reach[m])
		if reach[m] = slices.Compact(reach[m]); t.Attempts() < len(reach[m]) {
			return nil, fmt.Errorf("%s does not try all its groups", t.Name)
		}
	}
	out := make(truth, len(s.Traffic))
	for m := range out {
		load, servers := 0.0, 0
		for other := range reach {
			if slices.Equal(reach[m], reach[other]) {
				load += s.Traffic[other].Load()
			} else if slices.ContainsFunc(reach[m], func(g int) bool { return slices.Contains(reach[other], g) }) {
				return nil, fmt.Errorf("%s and %s share only some groups", s.Traffic[m].Name, s.Traffic[other].Name)
			}
		}
		for _, g := range reach[m] {
			servers += s.Groups[g].Servers
		}
		out[m].Blocking = erlangB(load, servers)
	}
	return out, nil
}

// interrupted returns the Laplace transform of the gaps of the interrupted
// Poisson process with a given load and peakedness, in units of the holding
// time. Its rate while on is Rapp's equivalent load, as in the simulator.
func interrupted(load, peakedness float64) func(float64) float64 {
	on := load*peakedness + 3*peakedness*(peakedness-1)
	switching := (on-load)/(peakedness-1) - 1
	turnOn := switching * load / on
	return func(x float64) float64 { return on * (x + turnOn) / (x*x + (on+switching)*x + on*turnOn) }
}

// takacs returns the blocking of a renewal stream with exponential holding
// times, from the Laplace transform of its gaps.
func takacs(transform func(float64) float64, servers int) float64 {
	sum, term := 1.0, 1.0
	for j := 1; j <= servers; j++ {
		phi := transform(float64(j))
		term *= float64(servers-j+1) / float64(j) * (1 - phi) / phi
		sum += term
	}
	return 1 / sum
}

// byTakacs gives the blocking of one bursty type that tries every group.
func byTakacs(_ context.Context, s *models.System) (truth, error) {
	t := s.Traffic[0]
	if len(s.Traffic) > 1 || t.Attempts() < len(s.Groups) {
		return nil, errors.New("the formula of Takács needs one type that tries every group")
	}
	return truth{{Blocking: takacs(interrupted(t.Load(), t.Peakedness), s.Servers())}}, nil
}

// gammaOfOne is the exponential distribution under a name that "exact" refuses
// and that the simulator runs event by event.
var gammaOfOne = models.Holding{Distribution: models.Gamma, CV: 1}

// byChain gives the figures of the method "exact".
func byChain(ctx context.Context, s *models.System) (truth, error) {
	s = s.Clone()
	for m := range s.Traffic {
		if s.Traffic[m].Holding == gammaOfOne {
			s.Traffic[m].Holding = models.Holding{}
		}
	}
	r, err := solve(ctx, "exact", s, evaluate.Options{Threads: 1})
	return r.Traffic, err
}

func solve(ctx context.Context, name string, s *models.System, o evaluate.Options) (evaluate.Result, error) {
	method, err := evaluate.Lookup(name)
	if err != nil {
		return evaluate.Result{}, err
	}
	return method.Evaluate(ctx, s, o)
}

// byCounts gives the blocking of a [penalizedHunt]. Its servers are alike, so
// the numbers of quick and of slow requests in service are a Markov chain, which
// stays small at sizes where the system has two states.
func byCounts(_ context.Context, s *models.System) (truth, error) {
	n, t := len(s.Groups), s.Traffic[0]
	depth := len(s.OverflowPenalty) - 1
	refused := func(busy, attempts int) float64 {
		p := 1.0
		for i := range attempts {
			p *= float64(max(busy-i, 0)) / float64(n-i)
		}
		return p
	}
	state := func(busy, slow int) int { return busy*(busy+1)/2 + slow }
	c := newBandedChain(state(n, n)+1, n+1)
	for busy := range n {
		late, lost := refused(busy, depth), refused(busy, t.Attempts())
		for slow := range busy + 1 {
			here, quicker, slower := state(busy, slow), state(busy+1, slow), state(busy+1, slow+1)
			*c.rate(here, quicker), *c.rate(quicker, here) = t.Load()*(1-late), float64(busy+1-slow)
			*c.rate(here, slower), *c.rate(slower, here) = t.Load()*(late-lost), float64(slow+1)/s.OverflowPenalty[depth]
		}
	}
	p, blocking := c.stationary(), 0.0
	for busy := range n + 1 {
		for slow := range busy + 1 {
			blocking += p[state(busy, slow)] * refused(busy, t.Attempts())
		}
	}
	if math.IsNaN(blocking) {
		return nil, errors.New("the chain of counts overflowed")
	}
	return truth{{Blocking: blocking}}, nil
}
