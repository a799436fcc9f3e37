package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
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

// roundedDown returns a positive bound in the digits that [number] shows, so that it stays true.
func roundedDown(bound float64) float64 {
	const slack = 1e-12 // so that 0.29999999999999 stays 0.3
	last := min(place(bound, 3), 1)
	return last * math.Floor(bound/last*(1+slack))
}

// alike reports whether two figures differ only by rounding, as the costs of two rotas
// with the same hours can.
func alike(a, b float64) bool {
	const rounding = 1e-13
	return a == b || math.Abs(a-b) <= rounding*math.Abs(a)
}

func digits(v float64, n int) string {
	switch a := math.Abs(v); {
	case a == 0:
		return "0"
	case a < 1e-6:
		return strconv.FormatFloat(v, 'g', n, 64)
	case alike(v, math.Round(v)):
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
		if 2*value > interval[1] { // more was seen than a bound would suggest
			break
		}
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
	c := newClock(r.Best.Model)
	switch best, baseline := r.Best, r.Baseline; {
	case r.NoLevers && best.Feasible:
		b.WriteString("Your design meets its constraints.")
	case r.NoLevers && misses(best):
		b.WriteString("Your design does not meet its constraints.")
	case r.NoLevers:
		b.WriteString("Your design is not shown to meet its constraints.")
	case best.Unverified:
		b.WriteString("The best design so far is UNVERIFIED: it has not been simulated.")
	case !best.Feasible:
		b.WriteString("No design is shown to meet the constraints. This is the nearest.")
	case len(r.Front) > 0:
		fmt.Fprintf(&b, "Found %s on the Pareto front. The one with the least %s is shown as best.", count(len(r.Front), "design", "designs"), best.Objectives[0].Name)
	case len(r.Changes) == 0 && best.Verified.Bistable:
		b.WriteString("Nothing found does better than your design, but it can collapse.")
	case len(r.Changes) == 0:
		b.WriteString("Keep your design: nothing found does better.")
	case baseline.Unverified:
		fmt.Fprintf(&b, "The best design so far has %s %s.", best.Objectives[0].Name, c.figure(best.Objectives[0]))
	default:
		if baseline.Outside != "" && best.Objectives[0].Value >= baseline.Objectives[0].Value {
			b.WriteString("Your design lies outside the levers. ")
		}
		b.WriteString(c.gain(baseline.Objectives[0], best.Objectives[0], r.Gain != nil && r.Gain.Interval[0] > 0))
		switch {
		case onlyOverloaded(r):
			b.WriteString(" Its queues settle.")
		case misses(baseline):
			b.WriteString(" It meets every constraint, which yours does not.")
		case !baseline.Feasible:
			b.WriteString(" It meets every constraint, which yours is not shown to do.")
		}
		b.WriteString(inTime(r))
	}
	b.WriteString(growingQueues(r))
	if len(undescribed(r)) > 0 {
		b.WriteString(" The model does not describe your log: see the replay.")
	}
	if reversed(r) {
		b.WriteString(" In the replay the new design loses more than yours.")
	}
	return b.String()
}

func misses(d optimize.Design) bool {
	return slices.ContainsFunc(d.Constraints, func(c objectives.Check) bool { return c.Verdict == objectives.Missed })
}

func (c clock) gain(before, after objectives.Figure, shown bool) string {
	figure, number := c.figure, func(v float64) string { return c.number(after.Name, v) }
	switch {
	case endless(after.Name, after.Value):
		return "The new design does not stop the queues from growing."
	case endless(before.Name, before.Value):
		return fmt.Sprintf("The new design has %s %s.", after.Name, figure(after))
	case before.Doubt != "" && !shown || after.Doubt != "" && !shown:
		return fmt.Sprintf("The new design has %s %s, and yours %s; no gain is shown.", after.Name, figure(after), figure(before))
	case before.Doubt != "":
		return fmt.Sprintf("The new design cuts %s from %s to %s.", after.Name, figure(before), figure(after))
	case alike(before.Value, after.Value):
		return fmt.Sprintf("The new design leaves %s at %s.", after.Name, figure(after))
	case after.Value > before.Value:
		return fmt.Sprintf("The new design raises %s from %s to %s.", after.Name, number(before.Value), number(after.Value))
	case !shown && number(before.Value) == number(after.Value):
		return fmt.Sprintf("The new design cannot be told from yours: both have %s %s.", after.Name, number(after.Value))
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

func constraintName(s *models.System, c objectives.Check) string {
	name := c.Name + " ≤ " + strconv.FormatFloat(c.Max, 'f', -1, 64)
	switch {
	case c.Name == doubts.Overload:
		name = c.Name + " < 1"
	case isTime(c.Name):
		name = c.Name + " ≤ " + newClock(s).limit(c.Max)
	case isLate(c.Name):
		name = fmt.Sprintf("%s%s ≥ %.10g %%", inTimeName(s), strings.TrimPrefix(c.Name, string(models.Late)), 100*(1-c.Max))
	case strings.HasPrefix(c.Name, string(models.Blocking)):
		name = lossName(s) + strings.TrimPrefix(name, string(models.Blocking))
	}
	if c.Scenario != "" {
		name += " (" + c.Scenario + ")"
	}
	return name
}

// Unmet names the constraints that a design is not shown to meet, with their verdicts.
func Unmet(d optimize.Design) string {
	if d.Unverified {
		return "the time ran out before any was verified"
	}
	var names []string
	for _, c := range d.Constraints {
		if !c.Met {
			names = append(names, constraintName(d.Model, c)+" is "+string(c.Verdict))
		}
	}
	return strings.Join(names, "; ")
}

func omegaText(omega int) string {
	if omega == 0 {
		return "off"
	}
	return strconv.Itoa(omega)
}
