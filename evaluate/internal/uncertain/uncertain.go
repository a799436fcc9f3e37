// Package uncertain takes expectations over rates that are not exactly known, as a
// wrapper round any method. Blocking is expected losses over expected arrivals.
package uncertain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"example.com/spillway/evaluate/internal/draws"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Rule is a list of worlds whose weights add up to 1, and in which each type's mean
// factor is 1. Goroutines may share it.
type Rule []World

// World is one way that the rates may be.
type World struct {
	Weight float64
	// Factors multiplies each type's rate, or all of them if it has one entry.
	Factors []float64
}

// Factor returns that of type m.
func (w World) Factor(m int) float64 { return w.Factors[min(m, len(w.Factors)-1)] }

// Line returns the standard deviation of the logarithm of the one factor that multiplies
// every rate, and whether there is only one.
func Line(s *models.System) (sigma float64, ok bool) {
	offered := 0
	for m := range s.Traffic {
		if s.Traffic[m].Rate > 0 {
			offered++
		}
	}
	u := s.Uncertainty
	return math.Hypot(draws.Sigma(u.Each), draws.Sigma(u.All)), offered <= 1 || u.Each == 0
}

// Few returns so many rules of n worlds each. Where they are drawn, no two have the same.
func Few(s *models.System, rules, n int) []Rule {
	sigma, ok := Line(s)
	if ok {
		return slices.Repeat([]Rule{coarse(sigma, n)}, rules)
	}
	source, all := draws.New(s), make([]Rule, rules)
	for i := range all {
		for _, factors := range source.Stratified(s, n, uint64(i)) {
			all[i] = append(all[i], World{1 / float64(n), factors})
		}
	}
	return all
}

// coarse is a rule for one factor: Gauss–Hermite's for a handful of worlds, and otherwise
// the trapezoid's, which spends fewer on the far tails.
func coarse(sigma float64, n int) Rule {
	const handful, lowest, highest = 8, -3, 4.5
	if n > handful {
		return trapezoid(sigma, lowest, (highest-lowest)/float64(n-1), n)
	}
	z, weights := make([]float64, n), make([]float64, n)
	quad.Hermite{}.FixedLocations(z, weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, z)
	return onLine(sigma, z, weights)
}

// Fine returns the trapezoid rule for the one factor of a system that has a [Line]. Its
// steps follow the bend that blocking takes where the load meets the servers, but are no
// shorter than leastStep standard deviations. They then leave an error of about 1e-8.
func Fine(s *models.System, leastStep float64) Rule {
	const lowest, highest, longestStep = -6.5, 10, 0.7
	sigma, _ := Line(s)
	servers := 1
	for shift := -1; shift < len(s.Shifts); shift++ {
		total := 0
		for g := range s.Groups {
			total += s.ServersIn(g, shift)
		}
		servers = max(servers, total)
	}
	step := max(longestStep/max(sigma*math.Sqrt(float64(servers)+2), 1), leastStep)
	return trapezoid(sigma, lowest, step, int((highest-lowest)/step)+1)
}

func trapezoid(sigma, lowest, step float64, n int) Rule {
	z, weights := make([]float64, n), make([]float64, n)
	for i := range z {
		z[i] = sigma/2 + lowest + step*float64(i)
		weights[i] = math.Exp(-z[i] * z[i] / 2)
	}
	return onLine(sigma, z, weights)
}

func onLine(sigma float64, z, weights []float64) Rule {
	floats.Scale(1/floats.Sum(weights), weights)
	factors := make([]float64, len(z))
	for i := range z {
		factors[i] = draws.Factor(sigma, z[i])
	}
	floats.Scale(1/floats.Dot(weights, factors), factors)
	rule := make(Rule, len(z))
	for i := range rule {
		rule[i] = World{weights[i], factors[i : i+1]}
	}
	return rule
}

// A world lighter than unlikely has its warnings dropped. One that could add only the
// share negligible to any type's blocking is not solved.
const unlikely, negligible = 1e-4, 1e-9

// Over returns the solver that takes the expectation of another.
func (r Rule) Over(solve flow.Solver) flow.Solver {
	return func(ctx context.Context, s *models.System) (*flow.Outcome, error) {
		certain, sum := *s, flow.NewOutcome(s)
		certain.Traffic, certain.Uncertainty = slices.Clone(s.Traffic), models.Uncertainty{}
		served, weights := make([]float64, len(s.Traffic)), make([]float64, len(s.Traffic))
		var attempts []float64 // is nil where they are in proportion to the rates
		if flow.Depends(s) {
			attempts = make([]float64, len(s.Traffic))
		}
		for _, w := range r {
			if w.Weight < negligible && attempts == nil && settled(sum, w) {
				continue
			}
			for m := range certain.Traffic {
				certain.Traffic[m].Rate = s.Traffic[m].Rate * w.Factor(m)
			}
			o, err := solve(ctx, &certain)
			if err != nil {
				return nil, err
			}
			for m := range weights {
				weights[m] = w.Weight * w.Factor(m)
			}
			if attempts != nil {
				floats.ScaleTo(weights, w.Weight, o.Attempts(&certain).All)
				floats.Add(attempts, weights)
			}
			if w.add(sum, o, weights); o.Wait != nil {
				sum.Respond(s)
				addResponses(sum, o, weights, served)
			}
		}
		sum.MeanTimes(served)
		perAttempt(sum, attempts)
		for m := range sum.Types {
			sum.Types[m].Blocking = min(sum.Types[m].Blocking, 1)
			for _, late := range sum.Late {
				late[m] = min(late[m], 1)
			}
		}
		return sum, nil
	}
}

// settled reports whether some losses have been found, and the world could not add to them.
func settled(sum *flow.Outcome, w World) (found bool) {
	for m, t := range sum.Types {
		if t.Excess > 0 && w.Weight*w.Factor(m)*t.Carried > negligible*t.Excess || t.Blocking > 0 && w.Weight*w.Factor(m) > negligible*t.Blocking {
			return false
		}
		found = found || t.Blocking > 0
	}
	return found
}

// perAttempt turns sums over so many attempts of each type into shares.
func perAttempt(sum *flow.Outcome, attempts []float64) {
	for m, n := range attempts {
		if n == 0 {
			continue
		}
		sum.Types[m].Blocking /= n
		sum.Types[m].Overflow /= n
		for _, late := range sum.Late {
			late[m] /= n
		}
	}
}

func addResponses(sum, o *flow.Outcome, weights, served []float64) {
	for m, arrivals := range weights {
		served[m] += sum.AddTimes(o, m, arrivals)
		for k, late := range sum.Late {
			late[m] += arrivals * o.Late[k][m]
		}
	}
}

// add is given the world's part of each type's arrivals.
func (w World) add(sum, o *flow.Outcome, weights []float64) {
	for m, own := range o.Types {
		t, arrivals := &sum.Types[m], weights[m]
		t.Blocking += arrivals * own.Blocking
		t.Overflow += arrivals * own.Overflow
		t.Carried += w.Weight * own.Carried
		t.Excess += w.Weight * own.Excess
	}
	if sum.Slots == nil && o.Slots != nil {
		sum.Slots = make([][]float64, len(o.Slots))
	}
	for m, slots := range o.Slots {
		if sum.Slots[m] == nil && slots != nil {
			sum.Slots[m] = make([]float64, len(slots))
		}
		floats.AddScaled(sum.Slots[m], w.Weight*w.Factor(m), slots)
	}
	floats.AddScaled(sum.Carried, w.Weight, o.Carried)
	if w.Weight > unlikely {
		sum.Warn(o.Warnings)
	}
}
