package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// Printable replaces the control characters that a name could use to take over a
// terminal or to forge a line of a log.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

// number shows three significant digits, and all the digits of a whole number.
func number(v float64) string { return digits(v, 3) }

func digits(v float64, n int) string {
	switch a := math.Abs(v); {
	case a == 0:
		return "0"
	case a < 1e-6:
		return strconv.FormatFloat(v, 'g', n, 64)
	case v == math.Trunc(v):
		return strconv.FormatFloat(v, 'f', 0, 64)
	default:
		return strconv.FormatFloat(v, 'f', max(n-1-int(math.Floor(math.Log10(a))), 0), 64)
	}
}

// uncertain shows a value with its interval, in as many digits as tell its ends
// apart.
func uncertain(value float64, interval [2]float64) string {
	switch interval[0] {
	case interval[1]:
		return digits(value, 4)
	case 0:
		return "at most " + digits(interval[1], 2)
	}
	n := 3
	for n < 6 && digits(interval[0], n) == digits(interval[1], n) {
		n++
	}
	return fmt.Sprintf("%s (%s to %s)", digits(value, n), digits(interval[0], n), digits(interval[1], n))
}

func figure(f objectives.Figure) string { return uncertain(f.Value, f.Interval) }

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return grouped(int64(n)) + " " + many
}

// grouped writes 1234567 as 1,234,567.
func grouped(n int64) string {
	s := strconv.FormatInt(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// verdict is the result in a sentence or two.
func verdict(r *optimize.Result) string {
	var b strings.Builder
	if r.Stopped == optimize.Interrupted {
		b.WriteString("Interrupted. ")
	}
	switch best, baseline := r.Best, r.Baseline; {
	case best.Unverified:
		b.WriteString("The best design so far is UNVERIFIED: it has not been simulated.")
	case !best.Feasible:
		b.WriteString("No design is shown to meet the constraints. This is the nearest.")
	case len(r.Front) > 0:
		fmt.Fprintf(&b, "Found %s on the Pareto front. The one with the least %s is shown as best.", count(len(r.Front), "design", "designs"), best.Objectives[0].Name)
	case len(r.Changes) == 0:
		b.WriteString("Keep your design: nothing found does better.")
	case baseline.Unverified:
		fmt.Fprintf(&b, "The best design so far has %s %s.", best.Objectives[0].Name, figure(best.Objectives[0]))
	default:
		b.WriteString(gain(baseline.Objectives[0], best.Objectives[0], r.Gain != nil && r.Gain.Interval[0] > 0))
		if !baseline.Feasible {
			b.WriteString(" It meets every constraint, which yours is not shown to do.")
		}
	}
	return b.String()
}

func gain(before, after objectives.Figure, shown bool) string {
	switch {
	case after.Value > before.Value:
		return fmt.Sprintf("The new design raises %s from %s to %s.", after.Name, number(before.Value), number(after.Value))
	case after.Value == before.Value:
		return fmt.Sprintf("The new design leaves %s at %s.", after.Name, figure(after))
	case !shown:
		return fmt.Sprintf("The new design seems to cut %s from %s to %s, but that is within the noise.", after.Name, number(before.Value), number(after.Value))
	case after.Interval[0] == 0 && after.Interval[1] > 0:
		return fmt.Sprintf("The new design cuts %s from %s to %s.", after.Name, number(before.Value), figure(after))
	}
	return fmt.Sprintf("The new design cuts %s by %s %%, from %s to %s.", after.Name,
		percent(1-after.Value/before.Value), number(before.Value), number(after.Value))
}

// percent never rounds up to 100.
func percent(share float64) string {
	if share > 0.99 && share < 1 {
		return strconv.FormatFloat(math.Floor(1000*share)/10, 'f', 1, 64)
	}
	return digits(100*share, 2)
}

func constraintName(c objectives.Check) string {
	name := c.Name + " ≤ " + strconv.FormatFloat(c.Max, 'f', -1, 64)
	if c.Scenario != "" {
		name += " (" + c.Scenario + ")"
	}
	return name
}

// Unmet names the constraints that a design is not shown to meet.
func Unmet(d optimize.Design) string {
	if d.Unverified {
		return "the time ran out before any was verified"
	}
	var names []string
	for _, c := range d.Constraints {
		if !c.Met {
			names = append(names, constraintName(c))
		}
	}
	return strings.Join(names, "; ")
}

// comparison is one line of the table that sets two designs side by side.
type comparison struct {
	Name, Before, After string
	// Status is "met", "missed" or "not shown" for a constraint.
	Status string
}

func comparisons(r *optimize.Result) []comparison {
	var rows []comparison
	add := func(name string, read func(optimize.Design) string) {
		row := comparison{Name: name, Before: "not verified", After: "not verified"}
		if !r.Baseline.Unverified {
			row.Before = read(r.Baseline)
		}
		if !r.Best.Unverified {
			row.After = read(r.Best)
		}
		rows = append(rows, row)
	}
	for i, f := range r.Best.Objectives {
		if f.Name != "blocking" || len(r.Best.Scenarios) > 0 {
			add(f.Name+" (to minimize)", func(d optimize.Design) string { return figure(d.Objectives[i]) })
		}
	}
	if len(r.Best.Scenarios) == 0 {
		add("blocking", func(d optimize.Design) string { return uncertain(d.Verified.Blocking, *d.Verified.Interval) })
	}
	for i, sc := range r.Best.Scenarios {
		add("blocking ("+sc.Name+")", func(d optimize.Design) string { return uncertain(d.Scenarios[i].Blocking, d.Scenarios[i].Interval) })
	}
	for i, c := range r.Best.Constraints {
		add(constraintName(c), func(d optimize.Design) string { return figure(d.Constraints[i].Figure) })
		switch row := &rows[len(rows)-1]; {
		case c.Met:
			row.Status = "met"
		case c.Interval[0] > c.Max:
			row.Status = "missed"
		default:
			row.Status = "not shown"
		}
	}
	if before, after := r.Baseline.Model.Servers(), r.Best.Model.Servers(); before != after {
		rows = append(rows, comparison{Name: "servers", Before: strconv.Itoa(before), After: strconv.Itoa(after)})
	}
	return rows
}

// evidence says where the figures come from and what they leave open.
func evidence(r *optimize.Result) []string {
	var lines []string
	switch v := r.Best.Verified; {
	case v == nil:
	case v.Method == "exact" && r.Stopped == optimize.Exhausted:
		lines = append(lines, "Every design was solved exactly, so none within the levers is better.")
	case v.Method == "exact":
		lines = append(lines, "The best design's figures are exact, from its full Markov chain.")
	default:
		lines = append(lines, fmt.Sprintf("Ranges are 95 %% intervals, from %s simulated arrivals for the best design.", grouped(v.Arrivals)))
	}
	if g := r.Gain; g != nil && g.Interval[0] > 0 && r.Best.Objectives[0].Interval[1] >= r.Baseline.Objectives[0].Interval[0] {
		lines = append(lines, fmt.Sprintf("The intervals overlap, but on the same requests the gain is %s.", figure(*g)))
	}
	if r.Best.Unverified && r.Best.Estimate != nil {
		lines = append(lines, fmt.Sprintf("The scorer %s estimates its blocking at %s.", r.Scorer, number(r.Best.Estimate.Blocking)))
	}
	if r.LowerBound >= 1e-9 {
		lines = append(lines, fmt.Sprintf("Lower bound: no design within the levers can have blocking below %s.", number(r.LowerBound)))
	} else {
		lines = append(lines, "Lower bound: pooling the servers would leave next to no blocking, so it sets no limit on the gain.")
	}
	if h := r.Headroom; h != nil {
		target := map[string]string{"constraints": "meets its constraints", "baseline": "does as well as yours does today"}[h.Target]
		line := fmt.Sprintf("Headroom: with %.1f %% more load the best design still %s", 100*(h.Holds-1), target)
		if h.Holds == 1 {
			line = "Headroom: none is shown beyond today's load, at which the best design " + target
		}
		if h.Breaks > 0 {
			line += fmt.Sprintf("; with %.1f %% more it does not", 100*(h.Breaks-1))
		}
		lines = append(lines, line+".")
	}
	return lines
}

func omegaText(omega int) string {
	if omega == 0 {
		return "off"
	}
	return strconv.Itoa(omega)
}
