package optimize

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// merit is what ranks a design: first how far it is from meeting the
// constraints, then its objectives, then its overall blocking.
type merit struct {
	Violation  float64
	Objectives []float64
	Blocking   float64
	// Spread is the number of types that share the losses, were they equal.
	Spread float64
}

func (m merit) compare(other merit) int {
	a, b := m.Objectives[0], other.Objectives[0]
	if math.Abs(a-b) <= 1e-12*a { // equal costs summed in another order
		a = b
	}
	return cmp.Or(cmp.Compare(m.Violation, other.Violation), cmp.Compare(a, b),
		slices.Compare(m.Objectives[1:], other.Objectives[1:]), cmp.Compare(m.Blocking, other.Blocking))
}

func (m merit) dominates(other merit) bool {
	if m.Violation != other.Violation {
		return m.Violation < other.Violation
	}
	return objectives.Dominates(m.Objectives, other.Objectives)
}

// energy puts merits on one scale for annealing, on which any feasible design
// lies far below any other.
func (m merit) energy() float64 {
	if m.Violation > 0 {
		return 1e4 + m.Violation
	}
	return math.Log(m.Objectives[0]+1e-300) + 1e-5*math.Log(m.Blocking+1e-300)
}

// newMerit takes each part of each constraint at the value that cautious gives,
// by its position among all the parts.
func newMerit(a objectives.Assessment, blocking float64, cautious func(i int, part evaluate.Estimate) float64) merit {
	m := merit{Blocking: blocking, Objectives: make([]float64, len(a.Objectives))}
	for i, f := range a.Objectives {
		m.Objectives[i] = f.Value
	}
	i := 0
	for _, c := range a.Constraints {
		for _, part := range c.Parts {
			if over := cautious(i, part) - c.Max*(1+1e-12); over > 0 {
				m.Violation += math.Log1p(over / max(c.Max, 1e-15))
			}
			i++
		}
	}
	return m
}

// needsOnlyBlocking reports whether the objectives can be found from blocking
// and cost alone.
func (s *search) needsOnlyBlocking() bool {
	for _, q := range s.problem.Minimize {
		if slices.ContainsFunc(q, func(t models.Term) bool { return t.Metric == models.Overflow || t.Metric == models.Excess }) {
			return false
		}
	}
	return true
}
