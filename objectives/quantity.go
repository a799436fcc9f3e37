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
		if t.Metric == models.Late {
			name += " within " + s.DescribeTime(t.Within)
		}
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
	rates := s.Rates()
	return slices.ContainsFunc(q.terms, func(t term) bool {
		return t.Weight > 0 && (t.Metric == models.Blocking || t.Metric == models.WorstBlocking || t.Metric == models.PeakBlocking || t.Metric == models.Late) &&
			slices.ContainsFunc(t.types, func(m int) bool { return rates[m] > 0 && s.Traffic[m].CanBeLost() })
	})
}

// value returns the quantity. A closed group still costs, so costs come from the
// design and not from its scenario.
func (q quantity) value(design, scenario *models.System, r *evaluate.Result) evaluate.Estimate {
	if q.bare() {
		return q.terms[0].value(design, scenario, r)
	}
	var sum evaluate.Estimate
	for i := range q.terms {
		sum = sum.Plus(q.terms[i].Weight, q.terms[i].value(design, scenario, r))
	}
	return sum
}

func (q quantity) bare() bool { return len(q.terms) == 1 && q.terms[0].Weight == 1 }

// parts returns values whose greatest is the quantity.
func (q quantity) parts(design, scenario *models.System, r *evaluate.Result) []evaluate.Estimate {
	if q.bare() && q.terms[0].Metric == models.WorstBlocking {
		return q.terms[0].byType(scenario, r)
	}
	if q.bare() && q.terms[0].Metric == models.PeakBlocking {
		return r.BySlot(scenario, q.terms[0].types)
	}
	return []evaluate.Estimate{q.value(design, scenario, r)}
}

func (t *term) value(design, scenario *models.System, r *evaluate.Result) evaluate.Estimate {
	var point float64
	switch {
	case t.Metric == models.Cost:
		point = t.cost(design)
	case t.Metric == models.Late:
		return r.LateAfter(scenario, t.Within, t.types)
	case t.Metric != models.WorstBlocking:
		return r.Measure(scenario, t.Metric, t.types)
	case r.Interval != nil:
		return evaluate.Greatest(t.byType(scenario, r))
	default: // a search asks this of every design that it scores, so it makes no list
		for i := range t.types {
			point = max(point, t.solved(i, scenario, r))
		}
	}
	return evaluate.Estimate{Value: point, Low: point, High: point}
}

func (t *term) byType(scenario *models.System, r *evaluate.Result) []evaluate.Estimate {
	parts := make([]evaluate.Estimate, len(t.types))
	for i := range parts {
		if p := &parts[i]; r.Interval != nil {
			*p = r.Measure(scenario, models.Blocking, t.types[i:i+1])
		} else { // a point has only these, and they are quicker to write than the whole
			p.Value = t.solved(i, scenario, r)
			p.Low, p.High = p.Value, p.Value
		}
	}
	return parts
}

// solved is the blocking of the term's ith type, in a result with no interval. A type among
// others has the figure that the result lists.
func (t *term) solved(i int, scenario *models.System, r *evaluate.Result) float64 {
	if len(r.Traffic) > 1 {
		return r.Traffic[t.types[i]].Blocking
	}
	return r.Measure(scenario, models.Blocking, t.types).Value
}

// cost is that of all open groups and their servers or, given a pattern, of the groups on the routes
// of the types that match.
func (t *term) cost(s *models.System) float64 {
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
		if servers := s.MeanServers(g); servers > 0 && (reached == nil || reached[g]) {
			sum += s.Groups[g].Cost*servers + s.Groups[g].OpenCost
		}
	}
	return sum
}
