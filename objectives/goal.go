package objectives

import (
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
)

// Goal is what a problem asks for. It is safe for concurrent use.
type Goal struct {
	scenarios   []models.Scenario
	mean        bool
	objectives  []quantity
	constraints []quantity
	limits      []float64
	deadlines   []float64
}

// New returns the goal of a valid problem.
//
// The system as it is always counts as the first scenario, named "normal" and
// with weight 1, unless the problem lists a scenario that changes nothing.
func New(p *models.Problem) *Goal {
	g := &Goal{mean: p.MeanOfScenarios, deadlines: p.Deadlines(), scenarios: []models.Scenario{{Name: "normal", Load: 1, Weight: 1}}}
	normal := slices.IndexFunc(p.Scenarios, func(sc models.Scenario) bool { return sc.Load == 1 && len(sc.Closed) == 0 })
	for i, sc := range p.Scenarios {
		if i == normal {
			g.scenarios[0] = sc
		} else {
			g.scenarios = append(g.scenarios, sc)
		}
	}
	minimize := p.Minimize
	if len(minimize) == 0 {
		minimize = []models.Quantity{{{Metric: models.Blocking, Weight: 1}}}
	}
	for _, q := range minimize {
		g.objectives = append(g.objectives, newQuantity(p.System, q))
	}
	for _, c := range p.SubjectTo {
		g.constraints, g.limits = append(g.constraints, newQuantity(p.System, c.Quantity)), append(g.limits, c.Max)
	}
	return g
}

// Scenarios returns the names of the scenarios.
func (g *Goal) Scenarios() []string {
	names := make([]string, len(g.scenarios))
	for i, sc := range g.scenarios {
		names[i] = sc.Name
	}
	return names
}

// Systems returns a design as it is in each scenario. The first is the design
// itself, or a copy with the deadlines that the goal needs.
func (g *Goal) Systems(design *models.System) []*models.System {
	if g.deadlines != nil {
		timed := *design
		timed.Deadlines, design = g.deadlines, &timed
	}
	systems := []*models.System{design}
	for _, sc := range g.scenarios[1:] {
		systems = append(systems, design.Under(sc))
	}
	return systems
}

// Check is one constraint in one scenario.
type Check struct {
	Figure
	Max float64 `json:"max"`
	// Verdict is [Met] if the whole interval lies at or below Max, and [Missed] if
	// it lies above; a search asks more of both. Met says that the verdict is [Met].
	Verdict Verdict `json:"verdict"`
	Met     bool    `json:"met"`
	// Parts are the values that must each keep to Max: one for each type under
	// worst_blocking, one for each slot under peak_blocking, and otherwise the figure alone.
	Parts []evaluate.Estimate `json:"-"`
}

// Assessment is how one design does.
type Assessment struct {
	Objectives  []Figure `json:"objectives"`
	Constraints []Check  `json:"constraints,omitempty"`
}

// Feasible reports whether every constraint is met.
func (a Assessment) Feasible() bool {
	return !slices.ContainsFunc(a.Constraints, func(c Check) bool { return !c.Met })
}

// overloaded is the constraint that no problem need state: every queue must settle.
func (g *Goal) overloaded(scenario int, ratio float64) Check {
	const atTheLimit = 1e-6 // which is too much already
	q, over := quantity{name: doubts.Overload, terms: []term{{}}}, ratio+atTheLimit
	return Check{Figure: g.figure(q, scenario, evaluate.Estimate{Value: ratio, Low: ratio, High: ratio}), Max: 1, Verdict: Missed,
		Parts: []evaluate.Estimate{{Value: over, Low: over, High: over}}}
}

// Assess judges a design by its [Goal.Systems] and a result for each. After the problem's
// own constraints, it lists one that is missed for each scenario with a queue without end.
func (g *Goal) Assess(systems []*models.System, results []evaluate.Result) Assessment {
	var a Assessment
	for _, q := range g.objectives {
		a.Objectives = append(a.Objectives, g.objective(q, systems, results))
	}
	for c, q := range g.constraints {
		for i := range q.scenariosThatMatter(len(systems)) {
			parts := q.parts(systems[0], systems[i], &results[i])
			e := evaluate.Greatest(parts)
			check := Check{Figure: g.figure(q, i, e), Max: g.limits[c], Parts: parts}.judged()
			if check.Max == 0 && q.countsLosses(systems[i]) { // however small, they are more than none
				check.Met, check.Verdict = false, Missed
			}
			a.Constraints = append(a.Constraints, check)
		}
	}
	for i := range results {
		if results[i].Unstable {
			a.Constraints = append(a.Constraints, g.overloaded(i, results[i].Overload))
		}
	}
	return a
}

func (g *Goal) figure(q quantity, scenario int, e evaluate.Estimate) Figure {
	f := Figure{Name: q.name}.with(e)
	if scenario >= 0 && q.scenariosThatMatter(len(g.scenarios)) > 1 {
		f.Scenario = g.scenarios[scenario].Name
	}
	return f
}

func (g *Goal) objective(q quantity, systems []*models.System, results []evaluate.Result) Figure {
	n := q.scenariosThatMatter(len(systems))
	if n == 1 {
		return g.figure(q, 0, q.value(systems[0], systems[0], &results[0]))
	}
	each := make([]evaluate.Estimate, n)
	highest, weight := 0, 0.0
	for i := range each {
		each[i] = q.value(systems[0], systems[i], &results[i])
		if weight += g.scenarios[i].Weight; each[i].Value > each[highest].Value {
			highest = i
		}
	}
	if !g.mean {
		return g.figure(q, highest, evaluate.Greatest(each))
	}
	var mean evaluate.Estimate
	for i, e := range each {
		mean = mean.Plus(g.scenarios[i].Weight/weight, e)
	}
	return g.figure(q, -1, mean)
}

// Dominates reports whether objectives a are nowhere above b and somewhere
// below. Values that differ only by rounding count as equal.
func Dominates(a, b []float64) bool {
	const rounding = 1 + 1e-9
	better := false
	for i := range a {
		if a[i] > b[i]*rounding {
			return false
		}
		better = better || a[i]*rounding < b[i]
	}
	return better
}
