package folder

import (
	"slices"
	"strings"

	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// addVerdicts completes a result of release 0.1.0, whose constraints have no
// verdict. It called a constraint met on any figure within the limit, so a figure
// from a race, or of a design that can collapse, is marked as not shown.
func addVerdicts(r *optimize.Result) {
	warned := func(text string) bool {
		return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.HasPrefix(w, text) })
	}
	final := r.Stopped != optimize.Interrupted && !warned("the run ended before the final verification")
	holds := final && !warned("the best design can collapse")
	judge(&r.Best, final, holds)
	judge(&r.Baseline, final, final && (holds || len(r.Changes) > 0))
	for i := range r.Finalists {
		judge(&r.Finalists[i], final && i == 0, holds && i == 0)
	}
	for i := range r.Front {
		judge(&r.Front[i], final, final)
	}
	if !r.Best.Feasible { // headroom starts from constraints that are met today
		r.Headroom = nil
	}
}

// judge gives verdicts to a design's constraints that lack one. Final says that its
// figures come from a final verification, and holds that they also hold in the long run.
func judge(d *optimize.Design, final, holds bool) {
	holds = holds && (d.Stability == nil || !d.Stability.Bistable)
	for i := range d.Constraints {
		c := &d.Constraints[i]
		switch certain := c.Interval[0] == c.Interval[1]; {
		case c.Verdict != "":
		case c.Met && (certain || holds):
			c.Verdict = objectives.Met
		case c.Interval[0] > c.Max && (certain || final):
			c.Verdict, d.Feasible = objectives.Missed, false
		default:
			c.Verdict, c.Met, d.Feasible = objectives.NotShown, false, false
		}
	}
}
