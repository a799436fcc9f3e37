// Package merit ranks designs: one against another, and many on a Pareto front.
package merit

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/space"
)

// Merit is what ranks a design: first how far it is from meeting the
// constraints, then its objectives, then its overall blocking.
type Merit struct {
	Violation  float64   `json:"violation"`
	Objectives []float64 `json:"objectives"`
	Blocking   float64   `json:"blocking"`
	// Spread is the number of types that share the losses, were they equal.
	Spread float64 `json:"spread"`
	// Usage holds each part of each constraint over its limit, if they are few.
	Usage []float64 `json:"usage,omitempty"`
}

// Figures within the first share of each other differ only by the order of a sum,
// and within the second by a solver's tolerance.
const rounding, tolerance = 1e-12, 1e-9

// tiny keeps the logarithm of 0 finite.
const tiny = 1e-300

// New takes each part of each constraint at the value that cautious gives, by its
// position among all the parts.
func New(a objectives.Assessment, blocking float64, cautious func(i int, part evaluate.Estimate) float64) Merit {
	m := Merit{Blocking: blocking, Objectives: make([]float64, len(a.Objectives))}
	for i, f := range a.Objectives {
		m.Objectives[i] = f.Value
	}
	const leastLimit, mostParts = 1e-15, 64
	i := 0
	for _, c := range a.Constraints {
		for _, part := range c.Parts {
			value := cautious(i, part)
			if over := value - c.Max*(1+rounding); over > 0 {
				m.Violation += math.Log1p(over / max(c.Max, leastLimit))
			}
			if i++; i <= mostParts {
				m.Usage = append(m.Usage, value/max(c.Max, leastLimit))
			} else {
				m.Usage = nil
			}
		}
	}
	return m
}

// Compare puts the better first.
func (m Merit) Compare(other Merit) int {
	a, b := m.Objectives[0], other.Objectives[0]
	if math.Abs(a-b) <= rounding*a {
		a = b
	}
	return cmp.Or(cmp.Compare(m.Violation, other.Violation), cmp.Compare(a, b),
		slices.Compare(m.Objectives[1:], other.Objectives[1:]), cmp.Compare(m.Blocking, other.Blocking))
}

// Covers reports whether m dominates the other or is the same point.
func (m Merit) Covers(other Merit) bool {
	same := slices.EqualFunc(m.Objectives, other.Objectives, func(a, b float64) bool { return math.Abs(a-b) <= tolerance*a })
	return same || m.Violation < other.Violation || m.Violation == other.Violation && objectives.Dominates(m.Objectives, other.Objectives)
}

// Energy puts merits on one scale, on which any feasible design lies far below any
// other, and the blocking only breaks ties.
func (m Merit) Energy() float64 {
	const infeasible, tieBreak = 1e4, 1e-5
	if m.Violation > 0 {
		return infeasible + m.Violation
	}
	return math.Log(m.Objectives[0]+tiny) + tieBreak*math.Log(m.Blocking+tiny)
}

// Penalized is an energy for a search along the limits.
func (m Merit) Penalized() float64 { return math.Log(m.Objectives[0]+tiny) + Penalty(m.Violation) }

// Penalty makes a small share past a limit cost that share of the objective, which is more
// than it can save. Nothing makes up for a large one.
func Penalty(violation float64) float64 {
	const small, steep = 0.25, 1e3
	return violation + steep*max(violation-small, 0)
}

// Scored is a design with its merit.
type Scored struct {
	Design space.Design `json:"design"`
	Merit  Merit        `json:"merit"`
}

// Ranked is Scored, or anything that embeds it.
type Ranked interface{ scored() Scored }

func (s Scored) scored() Scored { return s }

// Order puts the better first.
func Order[T Ranked](a, b T) int { return a.scored().Merit.Compare(b.scored().Merit) }

// Designs returns the designs alone.
func Designs[T Ranked](all []T) (designs []space.Design) {
	for _, x := range all {
		designs = append(designs, x.scored().Design)
	}
	return designs
}

// Fittest returns the best n distinct designs, best first.
func Fittest(all []Scored, n int) (kept []Scored) {
	seen := map[uint64]bool{}
	for _, c := range slices.SortedStableFunc(slices.Values(all), Order) {
		if len(kept) == n {
			break
		}
		if key := c.Design.Key(); !seen[key] {
			seen[key], kept = true, append(kept, c)
		}
	}
	return kept
}

// Front splits designs sorted best first into the Pareto front, with one design for
// each point, and the rest.
func Front[T Ranked](sorted []T) (front, rest []T) {
	for _, c := range sorted {
		if slices.ContainsFunc(front, func(f T) bool { return f.scored().Merit.Covers(c.scored().Merit) }) {
			rest = append(rest, c)
		} else {
			front = append(front, c)
		}
	}
	return front, rest
}

// Thin removes the most crowded points of a front until n are left. The ends stay.
func Thin[T Ranked](front []T, n int) []T {
	for len(front) > n {
		room, order, level := make([]float64, len(front)), make([]int, len(front)), make([]float64, len(front))
		for k := range front[0].scored().Merit.Objectives {
			for i := range front {
				order[i], level[i] = i, math.Log(front[i].scored().Merit.Objectives[k]+tolerance)
			}
			slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(level[i], level[j]) })
			first, last := order[0], order[len(order)-1]
			room[first], room[last] = math.Inf(1), math.Inf(1)
			for p := 1; p < len(order)-1; p++ {
				room[order[p]] += (level[order[p+1]] - level[order[p-1]]) / (level[last] - level[first] + rounding)
			}
		}
		i := slices.Index(room, slices.Min(room))
		front = slices.Delete(front, i, i+1)
	}
	return front
}
