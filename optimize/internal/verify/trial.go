package verify

import (
	"context"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
)

// startsApart is how many times the upper end from an empty start the lower end
// from a congested one must be, for the two to disagree.
const startsApart = 1.25

// Trial is what the final verification of a design adds to its results. The zero
// value is that of a design that has had none.
type Trial struct {
	// Look is the number of the verification in its run. Designs with the same
	// number ran on common random numbers.
	Look int `json:"look"`
	// Risk is the chance of a false "met" that this design may take.
	Risk float64 `json:"risk"`
	// Final says that the verification ran to its end. A verdict before then would
	// let a run stop whenever it looked good.
	Final bool `json:"final"`
	// Calm and Congested hold a result for each scenario from each start, or are
	// nil if the start cannot matter.
	Calm      lab.Results `json:"calm"`
	Congested lab.Results `json:"congested"`
	// Apart marks the scenarios in which the simulation's own test, replication by
	// replication and type by type, tells the starts apart.
	Apart []bool `json:"apart"`
}

// extend adds to both starts, and returns the results that count: those of both
// together where they agree, and otherwise those from the congested start.
func (t Trial) extend(ctx context.Context, goal *objectives.Goal, systems []*models.System, calm, congested lab.Results) (Trial, lab.Results) {
	t.Calm, t.Congested = t.Calm.With(ctx, systems, calm), t.Congested.With(ctx, systems, congested)
	both := t.Calm.With(ctx, systems, t.Congested)
	t.Apart = make([]bool, len(both))
	for i, r := range both {
		t.Apart[i] = r.Bistable
	}
	if t.Split(goal, systems) {
		return t, t.Congested
	}
	return t, both
}

func disagree(calm, congested [2]float64) bool { return congested[0] > startsApart*calm[1] }

// Bistable reports whether the starts disagree on the blocking in a scenario.
func (t Trial) Bistable(scenario int) bool {
	return t.Calm != nil && (t.Apart[scenario] || disagree(*t.Calm[scenario].Interval, *t.Congested[scenario].Interval))
}

// Split reports whether the starts disagree on anything. Congestion that is local
// may show in a constraint or an objective and not in the overall blocking.
func (t Trial) Split(goal *objectives.Goal, systems []*models.System) bool {
	if t.Calm == nil {
		return false
	}
	for scenario := range systems {
		if t.Bistable(scenario) {
			return true
		}
	}
	return !slices.EqualFunc(Figures(goal.Assess(systems, t.Calm)), Figures(goal.Assess(systems, t.Congested)),
		func(calm, congested objectives.Figure) bool { return !disagree(calm.Interval, congested.Interval) })
}

// Figures lists the objectives and then the constraints' quantities.
func Figures(a objectives.Assessment) []objectives.Figure {
	figures := slices.Clone(a.Objectives)
	for _, c := range a.Constraints {
		figures = append(figures, c.Figure)
	}
	return figures
}

// Certain reports whether a figure has no sampling error, as a cost has none.
func Certain(f objectives.Figure) bool { return f.Interval[0] == f.Interval[1] }

// Upper returns the value below which a part of a constraint is shown to lie.
func (t Trial) Upper(part evaluate.Estimate) float64 {
	if t.Risk == 0 {
		return part.High
	}
	return part.At(confidence(t.Risk)).High
}

// Judge assesses a design by its results, and gives each constraint its verdict.
// A simulated figure has one only after a final verification. Where the starts
// disagree, intervals span both, and the constraint is not met.
func (t Trial) Judge(goal *objectives.Goal, systems []*models.System, results []evaluate.Result) objectives.Assessment {
	a := goal.Assess(systems, results)
	var calm objectives.Assessment
	split := t.Split(goal, systems)
	if split {
		calm = goal.Assess(systems, t.Calm)
		for i, f := range a.Objectives {
			a.Objectives[i] = span(calm.Objectives[i], f, slices.Contains(t.Apart, true))
		}
	}
	for i := range a.Constraints {
		c := &a.Constraints[i]
		if Certain(c.Figure) {
			continue
		}
		shown := !slices.ContainsFunc(c.Parts, func(part evaluate.Estimate) bool { return t.Upper(part) > c.Max })
		if split {
			c.Figure = span(calm.Constraints[i].Figure, c.Figure, t.Bistable(max(slices.Index(goal.Scenarios(), c.Scenario), 0)))
			shown = shown && c.Doubt != doubts.TwoStates && !slices.ContainsFunc(calm.Constraints[i].Parts, func(part evaluate.Estimate) bool { return part.Low > c.Max })
		}
		if !t.Final || c.Verdict == objectives.Met && !shown {
			c.Verdict, c.Met = objectives.NotShown, false
		}
	}
	return a
}

// span returns the figure from the congested start, with an interval that holds
// both starts' if they disagree on it, or are known to in its scenario.
func span(calm, congested objectives.Figure, bistable bool) objectives.Figure {
	if Certain(congested) || !bistable && !disagree(calm.Interval, congested.Interval) {
		return congested
	}
	return objectives.Figure{Name: congested.Name, Scenario: congested.Scenario, Value: congested.Value, Doubt: doubts.TwoStates,
		Interval: hull(calm.Interval, congested.Interval)}
}

func hull(a, b [2]float64) [2]float64 { return [2]float64{min(a[0], b[0]), max(a[1], b[1])} }

// Shown returns a scenario's result as a reader should see it. Where the starts
// disagree, its intervals span both.
func (t Trial) Shown(results []evaluate.Result, scenario int) evaluate.Result {
	r := results[scenario]
	if !t.Bistable(scenario) {
		return r
	}
	calm := t.Calm[scenario]
	r.Bistable, r.Doubt, r.Interval = true, doubts.TwoStates, new(hull(*calm.Interval, *r.Interval))
	r.Traffic = slices.Clone(r.Traffic)
	for m, x := range r.Traffic {
		if other := calm.Traffic[m].Interval; other != nil && x.Interval != nil {
			r.Traffic[m].Interval = new(hull(*other, *x.Interval))
		}
	}
	return r
}

const (
	// A verification may stop early at this half-width, as a share of the value,
	// if every constraint is clearHalfWidths from its limit. Chance takes a figure
	// so far less than once in a million, so stopping then adds nothing to the risk.
	finalPrecision  = 0.002
	clearHalfWidths = 3
)

// Precise reports whether more arrivals could tell a reader nothing more. That a
// constraint looks met is no such reason.
func Precise(a objectives.Assessment) bool {
	half := func(f objectives.Figure) float64 { return f.Interval[1] - f.Value }
	return !slices.ContainsFunc(Figures(a), func(f objectives.Figure) bool { return half(f) > finalPrecision*f.Value }) &&
		!slices.ContainsFunc(a.Constraints, func(c objectives.Check) bool {
			return max(c.Max-c.Value, c.Value-c.Max) < clearHalfWidths*half(c.Figure)
		})
}
