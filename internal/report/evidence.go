package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// subject is what the text calls the result's design.
func subject(r *optimize.Result) string {
	if r.NoLevers {
		return "your design"
	}
	return "the best design"
}

// evidence says where the figures come from and what they leave open.
func evidence(r *optimize.Result) []string {
	var lines []string
	c := newClock(r.Best.Model)
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	switch v := r.Best.Verified; {
	case v == nil:
	case v.Method != "exact":
		add("Ranges are 95 %% intervals, from %s simulated arrivals for %s.", grouped(v.Arrivals), subject(r))
	case r.Stopped == optimize.Exhausted && r.MaxChanges > 0 && !r.Best.Feasible:
		add("Every design %s was solved exactly, and none meets the constraints. One with more changes may.", withinLimit(r))
	case r.Stopped == optimize.Exhausted && r.MaxChanges > 0:
		add("Every design %s was solved exactly, and none is better. One with more changes may be.", withinLimit(r))
	case r.Stopped == optimize.Exhausted && !r.Best.Feasible:
		add("Every design was solved exactly, so none within the levers meets the constraints.")
	case r.Stopped == optimize.Exhausted:
		add("Every design was solved exactly, so none within the levers is better.")
	default:
		add("The figures of %s are exact.", subject(r))
	}
	for _, line := range []string{Expectations(r.Best.Model), peakTimes(r)} {
		if line != "" {
			add("%s", line)
		}
	}
	for i, doubt := range distinctDoubts(r) {
		if doubt == doubts.Overruled { // the figure and its range are the log's own
			add("%s Here %s.", doubtMark(i), doubt)
		} else {
			add("%s In doubt: %s. The range is widened to allow for that.", doubtMark(i), doubt)
		}
	}
	if why := r.Baseline.Outside; why != "" {
		add("Your design lies outside the levers, so it cannot be kept: %s.", why)
	}
	if g := r.Gain; g != nil && g.Interval[0] > 0 && r.Best.Objectives[0].Interval[1] >= r.Baseline.Objectives[0].Interval[0] {
		add("The intervals overlap, but the gain itself is %s.", c.figure(*g))
	}
	if r.Best.Unverified && r.Best.Estimate != nil && !OnlyQueues(r.Best.Model) {
		add("The scorer %s estimates its blocking at %s.", r.Scorer, number(r.Best.Estimate.Blocking))
	}
	if r.Headroom != nil && len(undescribed(r)) == 0 { // it is the model's, and would mislead
		add("Headroom: %s.", headroom(r.Headroom, subject(r)))
	}
	return lines
}

func headroom(h *optimize.Headroom, design string) string {
	target := "meets its constraints"
	if h.Target == "baseline" {
		target = "does as well as yours does today"
	}
	// more rounds the way that keeps a claim true.
	more := func(factor float64, round func(float64) float64) string {
		return strconv.FormatFloat(round(math.Round(1e9*(factor-1))/1e6)/10, 'f', 1, 64)
	}
	const exactWithin = 1e-4
	switch {
	case h.AtLeast:
		return fmt.Sprintf("at least %s %%. With so much more load %s still %s, and no more was tried", more(h.Holds, math.Floor), design, target)
	case h.Exact && h.Breaks > 0 && h.Breaks-h.Holds < exactWithin:
		return fmt.Sprintf("%s %s with up to %.2f %% more load, exactly", design, target, 100*(h.Holds-1))
	}
	line := fmt.Sprintf("with %s %% more load %s still %s", more(h.Holds, math.Floor), design, target)
	if h.Holds == 1 {
		line = fmt.Sprintf("none is shown beyond today's load, at which %s %s", design, target)
	}
	if h.Breaks > 0 {
		line += fmt.Sprintf("; with %s %% more it does not", more(h.Breaks, math.Ceil))
	}
	return line
}

// distinctDoubts lists the doubts about the figures that are set side by side.
func distinctDoubts(r *optimize.Result) []string {
	var all []string
	for _, row := range compared(r) {
		for _, d := range []optimize.Design{r.Best, r.Baseline} {
			if !d.Unverified && doubted(row.read(d)) && !slices.Contains(all, row.read(d).Doubt) {
				all = append(all, row.read(d).Doubt)
			}
		}
	}
	return all
}

// doubted reports whether a figure has a range that is in doubt.
func doubted(f objectives.Figure) bool { return f.Doubt != "" && !endless(f.Name, f.Value) }

func doubtMark(i int) string { return "[" + strconv.Itoa(i+1) + "]" }

// quantity is a figure that both designs have.
type quantity struct {
	name string
	read func(optimize.Design) objectives.Figure
	// verdict is the best design's, if this is a constraint.
	verdict objectives.Verdict
}

func compared(r *optimize.Result) []quantity {
	var rows []quantity
	for i, f := range r.Best.Objectives {
		if !r.NoLevers && (f.Name != "blocking" || len(r.Best.Scenarios) > 0) {
			rows = append(rows, quantity{name: f.Name + " (to minimize)", read: func(d optimize.Design) objectives.Figure { return d.Objectives[i] }})
		}
	}
	loss, loses := lossName(r.Best.Model), !OnlyQueues(r.Best.Model)
	if len(r.Best.Scenarios) == 0 && loses {
		rows = append(rows, quantity{name: loss, read: overall})
	}
	for i := 0; i < len(r.Best.Scenarios) && loses; i++ {
		rows = append(rows, quantity{name: loss + " (" + r.Best.Scenarios[i].Name + ")", read: func(d optimize.Design) objectives.Figure {
			return objectives.Figure{Value: d.Scenarios[i].Blocking, Interval: d.Scenarios[i].Interval, Doubt: d.Scenarios[i].Doubt}
		}})
	}
	if hasSlots(r) && !judgesPeak(r.Best) && loses {
		name := "peak " + loss
		if len(r.Best.Scenarios) > 0 {
			name += " (" + r.Best.Scenarios[0].Name + ")"
		}
		rows = append(rows, quantity{name: name, read: peak})
	}
	for i, c := range r.Best.Constraints {
		rows = append(rows, quantity{constraintName(r.Best.Model, c), constraintReader(i, c), c.Verdict})
	}
	return rows
}

// settles stands for the overload of a design that has none.
const settles = "under 1"

// constraintReader reads from any design the i-th constraint of the best, which is c.
func constraintReader(i int, c objectives.Check) func(optimize.Design) objectives.Figure {
	return func(d optimize.Design) objectives.Figure {
		if c.Name != doubts.Overload {
			return d.Constraints[i].Figure
		}
		for _, own := range d.Constraints {
			if own.Name == c.Name && own.Scenario == c.Scenario {
				return own.Figure
			}
		}
		return objectives.Figure{Name: settles}
	}
}

// judgesPeak reports whether the peak blocking of all traffic is an objective or a constraint.
func judgesPeak(d optimize.Design) bool {
	const name = string(models.PeakBlocking)
	return slices.ContainsFunc(d.Objectives, func(f objectives.Figure) bool { return f.Name == name }) ||
		slices.ContainsFunc(d.Constraints, func(c objectives.Check) bool { return c.Name == name })
}

func overall(d optimize.Design) objectives.Figure {
	return objectives.Figure{Value: d.Verified.Blocking, Interval: *d.Verified.Interval, Doubt: d.Verified.Doubt}
}

// comparison is one line of the table that sets two designs side by side.
type comparison struct {
	Name, Before, After string
	// Status is the verdict on a constraint.
	Status string
}

func comparisons(r *optimize.Result) []comparison {
	c := newClock(r.Best.Model)
	var rows []comparison
	known := distinctDoubts(r)
	for _, q := range compared(r) {
		cell := func(d optimize.Design) string {
			if d.Unverified {
				return "not verified"
			}
			f := q.read(d)
			text := c.figure(f)
			if q.verdict != "" && isLate(f.Name) {
				text = showInTime(f)
			}
			if doubted(f) {
				text += " " + doubtMark(slices.Index(known, f.Doubt))
			}
			return text
		}
		rows = append(rows, comparison{q.name, cell(r.Baseline), cell(r.Best), string(q.verdict)})
	}
	at := slices.IndexFunc(rows, func(row comparison) bool { return row.Status != "" })
	if at < 0 {
		at = len(rows)
	}
	rows = slices.Insert(rows, at, responseComparisons(r)...)
	if siteChanges(r) != nil {
		rows = append(rows, comparison{Name: "sites open", Before: strconv.Itoa(openSites(r.Baseline.Model)), After: strconv.Itoa(openSites(r.Best.Model))})
	}
	if before, after := digits(meanServers(r.Baseline.Model), 4), digits(meanServers(r.Best.Model), 4); before != after {
		name := "servers"
		if sizesVary(r.Baseline.Model, r.Best.Model) {
			name = "servers on average"
		}
		rows = append(rows, comparison{Name: name, Before: before, After: after})
	}
	return rows
}
