package objectives

import (
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// quantity is a weighted sum of metrics, with its patterns resolved.
type quantity struct {
	name  string
	terms []term
}

type term struct {
	models.Term
	types []int
}

func newQuantity(s *models.System, q models.Quantity) quantity {
	var out quantity
	var names []string
	for _, t := range q {
		name := string(t.Metric)
		if t.Traffic != "" {
			name += " of " + t.Traffic
		}
		if t.Weight != 1 {
			name = fmt.Sprintf("%g × %s", t.Weight, name)
		}
		names, out.terms = append(names, name), append(out.terms, term{t, s.Match(t.Traffic)})
	}
	out.name = strings.Join(names, " + ")
	return out
}

// scenariosThatMatter is 1 for a cost, which is the same in all.
func (q quantity) scenariosThatMatter(all int) int {
	if slices.ContainsFunc(q.terms, func(t term) bool { return t.Metric != models.Cost }) {
		return all
	}
	return 1
}

// countsLosses reports whether the quantity holds the blocking of a type that can
// be lost.
func (q quantity) countsLosses(s *models.System) bool {
	return slices.ContainsFunc(q.terms, func(t term) bool {
		return t.Weight > 0 && (t.Metric == models.Blocking || t.Metric == models.WorstBlocking) &&
			slices.ContainsFunc(t.types, func(m int) bool { return s.Traffic[m].Rate > 0 && !s.Traffic[m].Exceed })
	})
}

// parts returns values whose greatest is the quantity. A closed group still
// costs, so costs come from the design and not from its scenario.
func (q quantity) parts(design, scenario *models.System, r *evaluate.Result) []evaluate.Estimate {
	if len(q.terms) == 1 && q.terms[0].Weight == 1 {
		return q.terms[0].parts(design, scenario, r)
	}
	var sum evaluate.Estimate
	for _, t := range q.terms {
		sum = sum.Plus(t.Weight, evaluate.Greatest(t.parts(design, scenario, r)))
	}
	return []evaluate.Estimate{sum}
}

func (t term) parts(design, scenario *models.System, r *evaluate.Result) []evaluate.Estimate {
	switch t.Metric {
	case models.Cost:
		cost := t.cost(design)
		return []evaluate.Estimate{{Value: cost, Low: cost, High: cost}}
	case models.WorstBlocking:
		parts := make([]evaluate.Estimate, len(t.types))
		for i := range parts {
			parts[i] = r.Measure(scenario, models.Blocking, t.types[i:i+1])
		}
		return parts
	}
	return []evaluate.Estimate{r.Measure(scenario, t.Metric, t.types)}
}

// cost is that of all servers or, given a pattern, of the groups on the routes
// of the types that match.
func (t term) cost(s *models.System) float64 {
	var reached []bool
	if t.Traffic != "" {
		reached = make([]bool, len(s.Groups))
		for _, m := range t.types {
			for _, step := range s.Traffic[m].Route {
				for _, g := range step.Members() {
					reached[g] = true
				}
			}
		}
	}
	sum := 0.0
	for g := range s.Groups {
		if reached == nil || reached[g] {
			sum += s.Groups[g].Cost * float64(s.Groups[g].Servers)
		}
	}
	return sum
}
