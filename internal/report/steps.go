package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"example.com/spillway/internal/chart"
	"example.com/spillway/internal/tables"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

const (
	// firstSteps are shown on the first page, and speltChanges of each are named.
	firstSteps, speltChanges = 5, 2
	// mostGain is the share of the gain that counts as most of it.
	mostGain = 0.8
)

// rung is a step, with the number of changes up to its end and the objective then.
type rung struct {
	optimize.Step
	total int
	after objectives.Figure
}

func rungs(r *optimize.Result) (all []rung) {
	total := 0
	for i := 0; i < len(r.Steps) && !r.Best.Unverified; i++ {
		s := r.Steps[i]
		s.Count = changesIn(s)
		total += s.Count
		all = append(all, rung{s, total, objectives.Figure{Name: r.Best.Objectives[0].Name, Value: s.Value, Interval: s.Interval, Doubt: s.Doubt}})
	}
	return all
}

// share returns the part of the whole gain that has been made, or false if that is not known.
func (x rung) share(r *optimize.Result) (float64, bool) {
	if !gainShown(r) || endless(x.after.Name, x.Value) {
		return 0, false
	}
	before, best := r.Baseline.Objectives[0], r.Best.Objectives[0]
	share, span := (before.Value-x.Value)/(before.Value-best.Value), before.Value-best.Value
	const vaguest = 0.25
	return share, span > 0 && max(x.Interval[1]-x.Interval[0], before.Interval[1]-before.Interval[0]) <= vaguest*span
}

// shareEnds gives the least and the most of that share that the intervals allow, unless it is exact.
func (x rung) shareEnds(r *optimize.Result) string {
	before, best := r.Baseline.Objectives[0].Interval, r.Best.Objectives[0].Interval
	if x.Interval[0] == x.Interval[1] && best[0] == best[1] && before[0] == before[1] || before[0] <= best[1] {
		return ""
	}
	least, most := (before[0]-x.Interval[1])/(before[0]-best[0]), (before[1]-x.Interval[0])/(before[1]-best[1])
	return fmt.Sprintf(" (%.0f to %.0f %%)", math.Floor(100*least), math.Ceil(100*min(most, 1)))
}

// inPerCent never rounds up to the whole.
func inPerCent(share float64) string {
	if share < 1 {
		share = min(share, 0.99)
	}
	return strconv.Itoa(int(math.Round(100*share))) + " %"
}

// fewChanges says how few changes bring most of the gain, or is empty.
func fewChanges(r *optimize.Result) string {
	all := rungs(r)
	for i := 0; i < len(all)-1; i++ {
		if share, known := all[i].share(r); known && share >= mostGain {
			first := fmt.Sprintf("The first %d of the %s bring", all[i].total, count(changeCount(r), "change", "changes"))
			if all[i].total == 1 {
				first = fmt.Sprintf("The first of the %s alone brings", count(changeCount(r), "change", "changes"))
			}
			return strings.TrimSpace(fmt.Sprintf("%s about %s of the gain%s. %s", first, inPerCent(min(share, 1)), all[i].shareEnds(r), partWay(r)))
		}
	}
	return ""
}

// partWay says what may be wrong with a design that has only the first steps, or is empty.
func partWay(r *optimize.Result) string {
	var risks []string
	if len(r.Best.Constraints) > 0 {
		risks = append(risks, "miss a constraint")
	}
	if r.Baseline.Outside != "" {
		risks = append(risks, "lie outside the levers")
	}
	if risks == nil {
		return ""
	}
	return "A design that stops part of the way may " + strings.Join(risks, ", or ") + "."
}

// stepRows returns a heading and the first so many steps, or nil if there is only one.
func stepRows(r *optimize.Result, most int) [][]string {
	all := rungs(r)
	if len(all) < 2 {
		return nil
	}
	heading, show := capital(all[0].after.Name)+" after it", newClock(r.Best.Model).figure
	if what := objectiveFate(r); what != "" {
		c := newCounter(r.Best.Model, r.Best.Objectives[0].Value)
		heading, show = capital(what)+", "+c.unit, func(f objectives.Figure) string { return c.about(f, usualDigits) }
	}
	rows := [][]string{{"Change", "What to do", heading, "Gain so far"}}
	for _, x := range all[:min(len(all), most)] {
		place, gained := strconv.Itoa(x.total), "–"
		if x.Count > 1 {
			place = fmt.Sprintf("%d–%d", x.total-x.Count+1, x.total)
		}
		if share, known := x.share(r); known {
			gained = inPerCent(share)
		}
		var words []string
		for _, c := range x.Changes[:min(len(x.Changes), speltChanges)] {
			if c.Lever == "route" && len(x.Changes) > 1 {
				words = append(words, "Reroute "+c.Subject)
			} else {
				words = append(words, newAction(c).Do)
			}
		}
		if rest := len(x.Changes) - len(words); rest > 0 {
			words = append(words, fmt.Sprintf("and %d more", rest))
		}
		rows = append(rows, []string{place, strings.Join(words, "; "), show(x.after), gained})
	}
	for i := 0; i < len(rows) && !gainShown(r); i++ {
		rows[i] = rows[i][:3]
	}
	return rows
}

// gainChart draws the fall in the first objective against the changes made. A bar spans
// what the intervals before and after allow.
func gainChart(r *optimize.Result) chart.Chart {
	all := slices.DeleteFunc(rungs(r), func(x rung) bool { return endless(x.after.Name, x.Value) })
	if len(all) < 2 || !gainShown(r) {
		return chart.Chart{}
	}
	before := r.Baseline.Objectives[0]
	unit := newClock(r.Best.Model).scaleOf(before.Name, before.Value)
	c := chart.Chart{X: "changes made, in order of worth", Y: unit.label("fall in " + before.Name)}
	if objectiveFate(r) != "" {
		counter := newCounter(r.Best.Model, r.Best.Objectives[0].Value)
		unit.factor, c.Y = counter.among, "gain, "+counter.unit
	}
	gain := chart.Series{Name: "gain", Color: bestColor, Points: []chart.Point{{}}}
	for _, x := range all {
		gain.Points = append(gain.Points, chart.Point{X: float64(x.total), Y: unit.factor * (before.Value - x.Value),
			Low: unit.factor * (before.Interval[0] - x.Interval[1]), High: unit.factor * (before.Interval[1] - x.Interval[0])})
	}
	c.Series, c.Ticks = []chart.Series{gain}, wholeTicks(changeCount(r))
	if r.Gap != nil && r.ObjectiveBound != nil && r.Stopped != optimize.Exhausted && gap(r) != "" {
		most := unit.factor * (before.Value - *r.ObjectiveBound)
		c.Series = append(c.Series, chart.Series{Name: "proved limit", Color: otherColor, Dash: 1, NoMarks: true, Points: []chart.Point{{Y: most}, {X: float64(changeCount(r)), Y: most}}})
	}
	return c
}

// wholeTicks labels a few round numbers from 0 to n.
func wholeTicks(n int) (ticks []plot.Tick) {
	const most = 12
	stride := 1
	for i := 0; n > most*stride; i++ {
		stride = stride * [...]int{4, 5, 4}[i%3] / 2 // 2, 5, 10, 20, …
	}
	for k := 0; k <= n; k += stride {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: strconv.Itoa(k)})
	}
	return ticks
}

// stepSheet has a row for each change, with the figures on the last row of its step.
func stepSheet(r *optimize.Result) tables.Sheet {
	c, all := newClock(r.Best.Model), rungs(r)
	name := c.tableScale(all[0].after.Name).label(all[0].after.Name) + " after"
	rows := [][]tables.Value{tables.Texts("step", "lever", "subject", "from", "to", "changes so far", name, name+" low", name+" high", "share of the gain", "doubt")}
	for i, x := range all {
		for k, change := range x.Changes {
			figures := make([]tables.Value, 6)
			if k == len(x.Changes)-1 {
				gained := make([]tables.Value, 1)
				if share, known := x.share(r); known {
					gained = tables.Numbers(share)
				}
				figures = slices.Concat(tables.Numbers(float64(x.total)), c.cells(x.after), gained, tables.Texts(x.Doubt))
			}
			rows = append(rows, slices.Concat(tables.Numbers(float64(i+1)), tables.Texts(change.Lever, change.Subject, change.From, change.To), figures))
		}
	}
	return tables.Sheet{Name: "steps", Rows: rows}
}
