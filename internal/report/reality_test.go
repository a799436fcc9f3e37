package report

import (
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func TestAnErrorInTheRatesMayUndoTheGain(t *testing.T) {
	for want, gain := range map[string]objectives.Figure{
		"The gain in blocking is then 0.0200 (0.0100 to 0.0300), against 0.0500 at": {Name: "blocking", Value: 0.02, Interval: [2]float64{0.01, 0.03}},
		"No gain in blocking is then shown":                                         {Name: "blocking", Value: 0.01, Interval: [2]float64{-0.01, 0.03}},
		"worse than yours in blocking, by 0.0200":                                   {Name: "blocking", Value: -0.02, Interval: [2]float64{-0.03, -0.01}},
		"The costs stay as they are":                                                {Name: "cost", Value: -2, Interval: [2]float64{-2, -2}},
	} {
		r := &optimize.Result{Best: optimize.Design{Model: &models.System{}}, Changes: make([]optimize.Change, 1), Gain: &objectives.Figure{Value: 0.05}, RateError: &optimize.RateError{Share: 0.1, Gain: gain}}
		if got := rateError(r); !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}

func TestAReplayThatDisagreesIsSaidTo(t *testing.T) {
	result := func(blocking float64) *evaluate.Result {
		return &evaluate.Result{Blocking: blocking, Interval: &[2]float64{0.9 * blocking, 1.1 * blocking}}
	}
	for lost, disagrees := range map[float64]bool{0.011: false, 0.04: true, 0.002: true} {
		d := optimize.Design{Model: &models.System{}, Verified: result(0.01), Replay: result(lost), Feasible: true}
		r := &optimize.Result{Best: d, Baseline: d}
		for _, text := range []string{verdict(r), replayFinding(r)} {
			if strings.Contains(text, "does not describe") != disagrees {
				t.Errorf("a replay of %v: %s", lost, text)
			}
		}
	}
}

func TestRotasOfTheSameHoursCostTheSame(t *testing.T) {
	cost := func(v float64) objectives.Figure {
		return objectives.Figure{Name: "cost", Value: v, Interval: [2]float64{v, v}}
	}
	for _, after := range []float64{15.000000000000002, 14.999999999999998} {
		if got := (clock{}).gain(cost(15), cost(after), true); got != "The new design leaves cost at 15." {
			t.Errorf("a cost of %v: %s", after, got)
		}
	}
}

func TestAMissIsNotCalledUnshown(t *testing.T) {
	design := func(v objectives.Verdict) optimize.Design {
		return optimize.Design{Model: &models.System{}, Verified: &evaluate.Result{}, Feasible: v == objectives.Met, Assessment: objectives.Assessment{Objectives: make([]objectives.Figure, 1), Constraints: []objectives.Check{{Verdict: v}}}}
	}
	for v, want := range map[objectives.Verdict]string{objectives.Missed: "which yours does not.", objectives.NotShown: "which yours is not shown to do."} {
		if got := verdict(&optimize.Result{Best: design(objectives.Met), Baseline: design(v), Changes: make([]optimize.Change, 1)}); !strings.HasSuffix(got, want) {
			t.Errorf("%s: %s", v, got)
		}
	}
}

func TestAReplayIsJudgedByMoreThanItsBlocking(t *testing.T) {
	design := func(predicted, replayed float64) optimize.Design {
		result := func(b float64) *evaluate.Result {
			return &evaluate.Result{Blocking: b, Interval: &[2]float64{0.9 * b, 1.1 * b}}
		}
		return optimize.Design{Model: &models.System{}, Verified: result(predicted), Replay: result(replayed), Feasible: true,
			Assessment: objectives.Assessment{Objectives: make([]objectives.Figure, 1)}}
	}
	exceeded, unsure := design(0, 0), design(0.05, 0.01)
	exceeded.Constraints = []objectives.Check{{Figure: objectives.Figure{Name: "excess", Value: 0.186, Doubt: doubts.Overruled}}}
	unsure.Model.Uncertainty.Each = 0.3
	cases := map[string][2]optimize.Design{
		"your design has excess of 0.186 in the log": {exceeded, design(0, 0)},
		"which may explain that":                     {unsure, unsure},
		"the new design loses more than yours":       {design(0.02, 0.07), design(0.001, 0.17)},
		"does not contradict":                        {design(0.01, 0.01), design(0.04, 0.04)},
	}
	for want, designs := range cases {
		r := &optimize.Result{Baseline: designs[0], Best: designs[1], Changes: make([]optimize.Change, 1)}
		got := verdict(r) + replayFinding(r)
		for text := range cases {
			if strings.Contains(got, text) != (text == want) {
				t.Errorf("want only %q of the phrases, and %q is wrong in: %s", want, text, got)
			}
		}
	}
}
