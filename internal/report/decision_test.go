package report

import (
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// signable has 100,000 patients a year, of whom five changes turn away 90 in place of 770.
func signable() *optimize.Result {
	s := &models.System{TimeUnit: "day", Traffic: []models.Traffic{{Name: "North patients", Rate: 6e4 / 365.25}, {Name: "South patients", Rate: 4e4 / 365.25}}}
	design := func(value, half float64) optimize.Design {
		f := objectives.Figure{Name: "blocking", Value: value, Interval: [2]float64{value - half, value + half}}
		return optimize.Design{Model: s, Feasible: true, Verified: &evaluate.Result{Blocking: value, Interval: &f.Interval}, Assessment: objectives.Assessment{Objectives: []objectives.Figure{f}}}
	}
	r := &optimize.Result{Best: design(88e-5, 6e-5), Baseline: design(772e-5, 12e-5), Gain: &objectives.Figure{Name: "blocking", Value: 684e-5, Interval: [2]float64{670e-5, 698e-5}}}
	for i, value := range []float64{400e-5, 160e-5, 88e-5} {
		changes := slices.Repeat([]optimize.Change{{Lever: "route", Subject: "North patients", From: "A", To: "B"}}, 1+i/2*2)
		r.Changes = append(r.Changes, changes...)
		r.Steps = append(r.Steps, optimize.Step{Count: len(changes), Changes: changes, Value: value, Interval: [2]float64{value - 6e-5, value + 6e-5}})
	}
	return r
}

func TestDecision(t *testing.T) {
	first := func(r *optimize.Result, name string, before, after float64) {
		r.Baseline.Objectives[0] = objectives.Figure{Name: name, Value: before, Interval: [2]float64{before, before}}
		r.Best.Objectives[0] = objectives.Figure{Name: name, Value: after, Interval: [2]float64{after, after}}
	}
	for want, edit := range map[string]func(*optimize.Result){
		"Make these 5 changes: about 90 patients a year turned away, in place of 770. With 95 % confidence the count is 82 to 94, in place of 760 to 790.": func(*optimize.Result) {},
		"Make these 5 changes: about 90 patients a year":                                func(r *optimize.Result) { r.Steps = nil },
		"Make these 5 changes: about 90 requests a year":                                func(r *optimize.Result) { r.Best.Model.Traffic[0].Name = "outpatients" },
		"Make these 5 changes: about 90 in 100,000 patients turned away":                func(r *optimize.Result) { r.Best.Model.TimeUnit = "" },
		"Make these 5 changes: about 90 in 100,000 patients":                            func(r *optimize.Result) { r.Best.Model.Traffic[0].Sources = 30 },
		"Make these 5 changes: at most 94 patients":                                     func(r *optimize.Result) { r.Best.Objectives[0].Interval[0] = 0 },
		"Make these 5 changes: 82 to 94 patients":                                       func(r *optimize.Result) { r.Best.Objectives[0].Doubt = "few spells" },
		"Make these 5 changes: about 771 patients a year turned away, in place of 774.": func(r *optimize.Result) { first(r, "blocking", 774e-5, 771e-5) },
		"Make these 5 changes: cost 140, in place of 160; about 90 patients":            func(r *optimize.Result) { first(r, "cost", 160, 140) },
		"Make these 5 changes: mean wait 9 min, in place of 18 min;":                    func(r *optimize.Result) { first(r, "wait", 1.0/80, 1.0/160) },
		"Make these 5 changes: about 5,000 patients a year not served within 8":         func(r *optimize.Result) { first(r, "late within 8min", 0.1, 0.05) },
		"Make these 5 changes to meet your constraints: cost 180, in place of 160": func(r *optimize.Result) {
			first(r, "cost", 160, 180)
			r.Gain.Interval, r.Baseline.Constraints = [2]float64{-20, -20}, []objectives.Check{{Verdict: objectives.Missed}}
		},
		"Make these 5 changes to stop the queues from growing: mean wait 9 min, where yours grows without end;": func(r *optimize.Result) {
			first(r, "wait", evaluate.Endless, 1.0/160)
			r.Baseline.Constraints = []objectives.Check{{Figure: objectives.Figure{Name: doubts.Overload}, Verdict: objectives.Missed}}
		},
		"Make these 5 changes: mean travel 9 min, where yours serves none;": func(r *optimize.Result) {
			first(r, "travel", evaluate.Endless, 1.0/160)
			r.Baseline.Objectives[0].Doubt = doubts.NoneServed
		},
		"The new design cannot be told from yours: both have blocking 0.0369.": func(r *optimize.Result) {
			first(r, "blocking", 0.036912, 0.036908)
			r.Gain.Interval[0] = -1e-5
		},
		"The new design seems to cut":        func(r *optimize.Result) { r.Gain.Interval[0] = -1e-5 },
		"No design is shown to meet":         func(r *optimize.Result) { r.Best.Feasible = false },
		"Interrupted.":                       func(r *optimize.Result) { r.Stopped = optimize.Interrupted },
		"Found 1 design on the Pareto front": func(r *optimize.Result) { r.Front = []optimize.Design{r.Best} },
		"The best design so far is UNVERIFIED": func(r *optimize.Result) {
			r.Best = optimize.Design{Model: r.Best.Model, Unverified: true, Feasible: true}
		},
		"Keep your design: nothing found does better. As it is: about 770 patients a year turned away. With": func(r *optimize.Result) { r.Best, r.Changes, r.Steps = r.Baseline, nil, nil },
	} {
		r := signable()
		edit(r)
		if d := decide(r); !strings.HasPrefix(d.Lead+" "+strings.Join(d.Rest, " "), want) {
			t.Errorf("got %q, want %q", d, want)
		}
	}
}

func TestStepsAndGap(t *testing.T) {
	r := signable()
	r.ObjectiveBound, r.Gap = new(54.9e-5), new(1-54.9/94)
	if got, want := fewChanges(r), "The first 2 of the 5 changes bring about 89 % of the gain (87 to 92 %)."; got != want { // 612 of 684; 594 of 678 and 630 of 690
		t.Errorf("got %q, want %q", got, want)
	}
	if got := stepRows(r, firstSteps)[3]; got[0] != "3–5" || !strings.HasSuffix(got[1], "and 1 more") || got[3] != "100 %" {
		t.Errorf("the block is %q", got)
	}
	if p := gainChart(r).Series[0].Points[2]; p.X != 2 || number(p.Y) != "612" || number(p.Low) != "594" || number(p.High) != "630" {
		t.Errorf("the second point is %+v", p)
	}
	if got := gap(r); !strings.HasPrefix(got, "At most 42 % from the best possible") || !strings.Contains(got, "54 patients a year") {
		t.Errorf("got %q", got)
	}
	if rows := stepSheet(r).Rows; len(rows) != 1+len(r.Changes) {
		t.Errorf("%d rows", len(rows))
	}
}

func TestWarningsThatAskNothingAreNotes(t *testing.T) {
	all := []string{"the gain is not known; give more time", "2 other finalist(s) cannot be told apart from the best; " + doubts.Tied}
	if warnings, notes := Cautions(&optimize.Result{Warnings: all}); !slices.Equal(warnings, all[:1]) || !slices.Equal(notes, all[1:]) {
		t.Errorf("warnings %q, notes %q", warnings, notes)
	}
}

func TestTheBestFewChangesAreNotCalledTheBestOfAll(t *testing.T) {
	r := signable()
	r.Stopped, r.MaxChanges, r.Best.Verified.Method = optimize.Exhausted, 5, "exact"
	said := []string{roomLeft(r), evidence(r)[0]}
	r.Best.Feasible = false
	for _, line := range append(said, evidence(r)[0]) {
		if !strings.Contains(line, "with at most 5 changes") || strings.Contains(line, "within the levers") {
			t.Errorf("got %q", line)
		}
	}
}

func TestABoundIsRoundedDownAndGivesNoGapToADesignThatMisses(t *testing.T) {
	r := signable()
	r.ObjectiveBound, r.Gap, r.Best.Feasible = new(54.99e-5), new(1-54.99/94), false
	if got := gap(r); !strings.HasPrefix(got, "Lower bound: no design within the levers can have blocking below 0.000549,") {
		t.Errorf("got %q", got)
	}
}

func TestTheFirstFewChangesComeWithTheRiskOfStoppingThere(t *testing.T) {
	r := signable()
	r.Best.Constraints, r.Baseline.Outside = make([]objectives.Check, 1), "it has too many servers"
	if got := fewChanges(r); !strings.HasSuffix(got, "%). A design that stops part of the way may miss a constraint, or lie outside the levers.") {
		t.Errorf("got %q", got)
	}
}

func TestBlockingIsNotLeftToPassForTheShareLate(t *testing.T) {
	r := signable()
	r.RateError = &optimize.RateError{Share: 0.1}
	for name, told := range map[string]bool{"blocking": false, "late within 8min": true} {
		r.Best.Objectives[0].Name = name
		if got := rateError(r); strings.Contains(got, "is not your objective, "+name) != told {
			t.Errorf("got %q", got)
		}
	}
}
