package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// This file says how far the model's figures carry: to the user's own log, and to
// rates that are not those given.

// replayed returns the distinct designs that have both a prediction and a replay.
func replayed(r *optimize.Result) []namedDesign {
	designs := sides(r)
	if len(r.Changes) == 0 {
		designs = []namedDesign{{Design: r.Best, name: "your design"}}
	}
	return slices.DeleteFunc(designs, func(d namedDesign) bool { return d.Unverified || d.Replay == nil })
}

// undescribed returns the designs whose replay is not what the model predicts.
func undescribed(r *optimize.Result) []namedDesign {
	return slices.DeleteFunc(replayed(r), func(d namedDesign) bool { return departure(d) == "" })
}

// Delays says how a result and a replay differ in how soon requests are served. It is empty
// if they do not, or if they differ in their blocking too.
func Delays(s *models.System, model, replay evaluate.Result) string {
	metric, _, _ := model.Departure(replay)
	for _, m := range Measures(s, deadlinesOf(&model)) {
		if m.Metric == metric {
			return fmt.Sprintf("a %s of %s in the log, where the model predicts %s", m.Title, m.Show(replay.Response), m.Show(model.Response))
		}
	}
	return ""
}

// departure says how a design's replay differs from the model, or is empty if it does not.
// Their blocking may agree though they differ in a type, a slot or another metric.
func departure(d namedDesign) string {
	if delays := Delays(d.Model, *d.Verified, *d.Replay); delays != "" {
		return d.name + " has " + delays
	}
	if !d.Verified.Describes(*d.Replay) {
		return fmt.Sprintf("%s loses %s of the log where the model predicts %s", d.name, number(d.Replay.Blocking), number(d.Verified.Blocking))
	}
	for _, c := range d.Constraints {
		if c.Doubt == doubts.Overruled {
			return fmt.Sprintf("%s has %s of %s in the log, which is past its limit", d.name, c.Name, number(c.Value))
		}
	}
	return ""
}

// reversed reports whether the log clearly ranks the two designs the other way from the model.
func reversed(r *optimize.Result) bool {
	if len(replayed(r)) < 2 || r.Best.Verified.Blocking >= r.Baseline.Verified.Blocking {
		return false
	}
	best, yours := r.Best.Replay, r.Baseline.Replay
	return intervalOr(best.Blocking, best.Interval)[0] > intervalOr(yours.Blocking, yours.Interval)[1]
}

// replayFigure shows what the log lost, which is known exactly however wide its interval.
func replayFigure(d optimize.Design) string {
	if d.Replay == nil {
		return "not replayed"
	}
	ends := intervalOr(d.Replay.Blocking, d.Replay.Interval)
	return fmt.Sprintf("%s (%s to %s)", number(d.Replay.Blocking), number(ends[0]), number(ends[1]))
}

// replayRows sets replay beside prediction, under a heading, or is nil with no replay.
func replayRows(r *optimize.Result) [][]string {
	designs := replayed(r)
	if len(designs) == 0 {
		return nil
	}
	rows := [][]string{{"blocking in", "predicted", "replayed", "consistent"}}
	var soon *Measure // which says more than a blocking of 0
	if all := measuresOf(r); all != nil && OnlyQueues(r.Best.Model) {
		soon, rows[0][0] = &all[0], all[0].Title+" in"
	}
	for _, d := range designs {
		agree := "yes"
		if departure(d) != "" {
			agree = "NO"
		} else if d.Replay.Doubt != "" {
			agree = "too few losses to tell"
		}
		row := []string{d.name, figure(overall(d.Design)), replayFigure(d.Design), agree}
		if soon != nil {
			row[1], row[2] = soon.Show(d.Verified.Response), soon.Show(d.Replay.Response)
		}
		rows = append(rows, row)
	}
	return rows
}

// replayFinding says whether the model describes the log, or is empty with no replay.
func replayFinding(r *optimize.Result) string {
	designs := replayed(r)
	if len(designs) == 0 {
		return ""
	}
	text := fmt.Sprintf("The replay is of the log's %s requests, and its range is a 95 %% interval for another log like it. ", grouped(designs[0].Replay.Arrivals))
	var gaps []string
	for _, d := range undescribed(r) {
		gaps = append(gaps, departure(d))
	}
	if gaps == nil && designs[len(designs)-1].Replay.Doubt != "" {
		return text + "It does not contradict the model, but only a longer log could confirm it."
	} else if gaps == nil {
		return text + "It does not contradict the model."
	}
	text += "The model does not describe this log: " + strings.Join(gaps, ", and ") + ". "
	if Expectations(r.Best.Model) != "" {
		text += "The model averages over uncertain rates and the log has its own, which may explain that. "
	}
	return text + "For days like these, trust the replay."
}

// otherGoal names the first objective if it is a time or a share late, which a reader could
// take the blocking for.
func otherGoal(r *optimize.Result) string {
	if goals := r.Best.Objectives; len(goals) > 0 && (isLate(goals[0].Name) || isTime(goals[0].Name)) {
		return goals[0].Name
	}
	return ""
}

// rateError says what an error in the rates would do, or is empty if that is not known.
func rateError(r *optimize.Result) string {
	x := r.RateError
	if x == nil || OnlyQueues(r.Best.Model) {
		return ""
	}
	c := newClock(r.Best.Model)
	reading := func(v optimize.Reading) string { return uncertain(v.Blocking, v.Interval) }
	text := fmt.Sprintf("If each rate is known only to %.3g %%, expect %s of %s in your design", 100*x.Share, lossName(r.Best.Model), reading(x.Baseline))
	if len(r.Changes) > 0 {
		text += ", and " + reading(x.Best) + " in the best"
	}
	if goal := otherGoal(r); goal != "" {
		text += "; that counts only the requests that are lost, and is not your objective, " + goal
	}
	switch g := x.Gain; {
	case len(r.Changes) == 0 || r.Gain == nil || endless(g.Name, g.Value) || endless(g.Name, r.Gain.Value):
	case g.Name == string(models.Cost):
		text += ". The costs stay as they are"
	case g.Interval[0] > 0:
		text += fmt.Sprintf(". The gain in %s is then %s, against %s at the rates given", g.Name, c.figure(g), c.number(g.Name, r.Gain.Value))
	case g.Interval[1] < 0:
		text += fmt.Sprintf(". The best design is then worse than yours in %s, by %s", g.Name, c.number(g.Name, -g.Value))
	default:
		text += fmt.Sprintf(". No gain in %s is then shown", g.Name)
	}
	if len(r.Best.Constraints) > 0 {
		text += ". The constraints were judged only at the rates given"
	}
	return fmt.Sprintf("%s. To design for such errors, add `uncertainty: {each: %g}`.", text, x.Share)
}
