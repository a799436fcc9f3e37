package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// decision opens a report. Its Lead is what to do and what that brings, or else why there is
// nothing to sign. The Rest says the other of the two, and how sure the counts are.
type decision struct {
	Lead string
	Rest []string
}

// troubled reports whether there is a reason not to take the best design as it is.
func troubled(r *optimize.Result) bool {
	return r.Best.Unverified || !r.Best.Feasible || r.Best.Verified.Bistable || r.Best.Verified.Unstable || len(undescribed(r)) > 0
}

// gainShown reports whether the first objective is shown to fall, from one that has an end.
func gainShown(r *optimize.Result) bool {
	return r.Gain != nil && r.Gain.Interval[0] > 0 && !endless(r.Gain.Name, r.Baseline.Objectives[0].Value)
}

func decide(r *optimize.Result) decision {
	if r.Best.Unverified {
		return decision{verdict(r), []string{"Do not act on it yet."}}
	}
	outcomes, sure := outcomes(r)
	var lines []string
	switch n := changeCount(r); {
	case outcomes == "":
		lines = []string{verdict(r)}
	case n == 0:
		lines = []string{verdict(r), "As it is: " + outcomes + ".", sure}
	case troubled(r) || reversed(r) || r.Stopped == optimize.Interrupted || len(r.Front) > 0 || r.Baseline.Unverified || !gainShown(r) && !misses(r.Baseline):
		lines = []string{verdict(r), "With " + these(n) + ": " + outcomes + ".", sure}
	case onlyOverloaded(r):
		lines = []string{"Make " + these(n) + " to stop the queues from growing: " + outcomes + ".", sure, verdict(r)}
	case misses(r.Baseline):
		lines = []string{"Make " + these(n) + " to meet your constraints: " + outcomes + ".", sure, verdict(r)}
	default:
		lines = []string{"Make " + these(n) + ": " + outcomes + ".", sure, verdict(r)}
	}
	return decision{lines[0], slices.DeleteFunc(lines[1:], func(line string) bool { return line == "" })}
}

// onlyOverloaded reports whether the user stated no constraint, and has a queue without end.
func onlyOverloaded(r *optimize.Result) bool {
	return misses(r.Baseline) && !slices.ContainsFunc(r.Baseline.Constraints, func(c objectives.Check) bool { return c.Name != doubts.Overload })
}

func these(n int) string {
	if n == 1 {
		return "this change"
	}
	return "these " + count(n, "change", "changes")
}

// changeCount counts by the steps, if the result has any.
func changeCount(r *optimize.Result) (n int) {
	if len(r.Steps) == 0 {
		return len(r.Changes)
	}
	for _, s := range r.Steps {
		n += changesIn(s)
	}
	return n
}

// changesIn counts each group that moves to another layer, which a search takes as one change.
func changesIn(s optimize.Step) int {
	if slices.ContainsFunc(s.Changes, func(c optimize.Change) bool { return c.Lever == "layer" }) {
		return max(s.Count, len(s.Changes))
	}
	return s.Count
}

// fate says what befalls the requests of which a quantity is the share, or is empty if it
// is not a share of all requests.
func fate(s *models.System, name string) string {
	switch {
	case isLate(name) && !strings.Contains(name, " of ") && !handsOn(s): // or it is a share of the stages
		return "not served" + strings.TrimPrefix(name, string(models.Late))
	case name != string(models.Blocking) || OnlyQueues(s):
		return ""
	case lossName(s) != "blocking":
		return "giving up"
	case waits(s):
		return "turned away or giving up"
	case handsOn(s):
		return "turned away at some stage"
	}
	return "turned away"
}

// objectiveFate is the fate for the first objective, unless that is taken over scenarios.
func objectiveFate(r *optimize.Result) string {
	if len(r.Best.Scenarios) > 0 {
		return ""
	}
	return fate(r.Best.Model, r.Best.Objectives[0].Name)
}

// outcomes gives the first objective of a verified result in plain words, and the requests
// that are lost if it does not count any. It also says how sure the counts are.
func outcomes(r *optimize.Result) (text, sure string) {
	first := func(d optimize.Design) objectives.Figure { return d.Objectives[0] }
	if what := objectiveFate(r); what != "" {
		return counted(r, first, what)
	}
	var parts []string
	if f := first(r.Best); f.Name != string(models.Blocking) && !endless(f.Name, f.Value) && !r.NoLevers {
		c, name := newClock(r.Best.Model), f.Name
		show := func(f objectives.Figure) string {
			switch {
			case f.Interval[0] == f.Interval[1]:
				return c.number(f.Name, f.Value)
			case f.Doubt != "":
				return c.figure(f)
			}
			return "about " + c.number(f.Name, f.Value)
		}
		if name == string(models.Wait) || name == string(models.Travel) {
			name = "mean " + name
		}
		switch {
		case beside(r) && first(r.Baseline).Doubt == doubts.NoneServed:
			parts = append(parts, name+" "+show(f)+", where yours serves none")
		case beside(r) && endless(f.Name, first(r.Baseline).Value):
			parts = append(parts, name+" "+show(f)+", where yours grows without end")
		default:
			parts = append(parts, name+" "+show(f)+inPlaceOf(r, func(d optimize.Design) string { return show(first(d)) }))
		}
	}
	if what := fate(r.Best.Model, string(models.Blocking)); what != "" && !r.Best.Verified.Unstable {
		if len(r.Best.Scenarios) > 0 {
			what += " in the scenario “" + r.Best.Scenarios[0].Name + "”"
		}
		text, sure = counted(r, overall, what)
		parts = append(parts, text)
	}
	return strings.Join(parts, "; "), sure
}

// beside reports whether there is a design of the user's to set beside a different best.
func beside(r *optimize.Result) bool { return len(r.Changes) > 0 && !r.Baseline.Unverified }

func inPlaceOf(r *optimize.Result, show func(optimize.Design) string) string {
	if !beside(r) {
		return ""
	}
	return ", in place of " + strings.TrimPrefix(show(r.Baseline), "about ")
}

// counted gives a share of all requests as counts of those that meet some fate.
func counted(r *optimize.Result, read func(optimize.Design) objectives.Figure, what string) (text, sure string) {
	figures := []objectives.Figure{read(r.Best)}
	if beside(r) {
		figures = append(figures, read(r.Baseline))
	}
	c := newCounter(r.Best.Model, figures[0].Value)
	digits := c.apart(figures[0], figures[len(figures)-1])
	text = fmt.Sprintf("%s %s %s", c.about(figures[0], digits), c.unit, what) + inPlaceOf(r, func(d optimize.Design) string { return c.about(read(d), digits) })
	var ranges []string
	for _, f := range figures {
		if f.Interval[0] == f.Interval[1] {
			ranges = append(ranges, c.rounded(f.Value, digits, math.Round))
		} else {
			ranges = append(ranges, c.ends(f, digits))
		}
	}
	sure = "The count is exact for the model, and rounded here."
	if slices.ContainsFunc(figures, func(f objectives.Figure) bool { return f.Interval[0] != f.Interval[1] }) {
		sure = "With 95 % confidence the count is " + strings.Join(ranges, ", in place of ") + "."
	}
	if c.yearly {
		sure += " It is a long-run average at the rates that you gave, among " + c.rounded(1, usualDigits, math.Round) + " " + c.unit + "."
	}
	return text, sure
}

// gap says how far the best design can be from the best possible, or is empty if there is
// no bound that tells anything.
func gap(r *optimize.Result) string {
	b := r.ObjectiveBound
	if b == nil || r.Best.Unverified || r.Stopped == optimize.Exhausted && r.Best.Feasible || *b <= tellingBound*r.Best.Objectives[0].Value {
		return ""
	}
	name := r.Best.Objectives[0].Name
	line := fmt.Sprintf("%s: no design within the levers can have %s below %s", gapWords(r), name, newClock(r.Best.Model).number(name, roundedDown(*b)))
	if what := objectiveFate(r); what != "" {
		c := newCounter(r.Best.Model, r.Best.Objectives[0].Value)
		if *b*c.among >= tellingCount {
			line += fmt.Sprintf(", which is %s %s %s", c.rounded(*b, usualDigits, math.Floor), c.unit, what)
		}
	}
	return line + "."
}

// A bound tells a reader nothing below tellingBound of the objective, nor its count below tellingCount.
const tellingBound, tellingCount = 1e-6, 0.1

// tellingGap is the widest gap that is put as a share.
const tellingGap = 0.99

// gapWords rounds the gap up, and leaves out one that is nearly the whole, or that of a design
// which is not shown to meet its constraints.
func gapWords(r *optimize.Result) string {
	if r.Gap == nil || *r.Gap > tellingGap || !r.Best.Feasible {
		return "Lower bound"
	}
	return fmt.Sprintf("At most %.0f %% from the best possible", math.Ceil(100**r.Gap))
}

// roomLeft is the page's answer to whether another design could do better.
func roomLeft(r *optimize.Result) string {
	switch line := gap(r); {
	case r.Best.Unverified || r.NoLevers || !r.Best.Feasible:
		return line
	case r.Stopped == optimize.Exhausted && r.MaxChanges > 0:
		return "This is the best possible " + withinLimit(r) + ": every such design was solved exactly. More changes may gain more."
	case r.Stopped == optimize.Exhausted:
		return "This is the best possible: every design within the levers was solved exactly."
	case line == "" || r.Gap == nil || *r.Gap > tellingGap:
		return strings.TrimSpace("A better design may exist; this is the best that the search found. " + line)
	case *r.Gap > 0:
		return line + " That limit is proved, but no design need reach it."
	default:
		return line
	}
}

func withinLimit(r *optimize.Result) string {
	return "with at most " + count(r.MaxChanges, "change", "changes")
}

// Cautions divides a result's warnings into those that ask the reader to do something, and
// notes that do not.
func Cautions(r *optimize.Result) (warnings, notes []string) {
	for _, w := range r.Warnings {
		if doubts.AsksNothing(w) {
			notes = append(notes, w)
		} else {
			warnings = append(warnings, w)
		}
	}
	return warnings, notes
}
