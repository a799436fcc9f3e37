package optimize

import (
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/race"
	"example.com/spillway/optimize/internal/verify"
)

// cautions is what a reader should know before acting on a result.
type cautions []string

func (c *cautions) add(format string, args ...any) { *c = append(*c, fmt.Sprintf(format, args...)) }

// scorerApart is the factor beyond which the scorer and the verification disagree.
const scorerApart = 1.5

func (c *conclusion) warnings() []string {
	r, best := c.r, c.best
	list, name := cautions{}, "your design"
	if !c.fixed {
		if name = "the best design"; c.caveat != "" && !c.Proven {
			list = append(list, c.caveat)
		}
	}
	if c.outside != nil {
		list.add("your design lies outside the levers, so it cannot be kept: %v; widen the levers if it should compete", c.outside)
	}
	switch {
	case r.Best.Unverified:
		list.add("%s is unverified: the run ended before it was simulated, and the scorer can be wrong by orders of magnitude; %s", name, remedy(r))
		return list
	case !best.Trial.Final && !best.Results.Exact():
		list.add("the run ended before the final verification was over, so the figures may flatter %s; %s", name, remedy(r))
	case r.Baseline.Unverified && r.Stopped != Interrupted:
		list.add("there was no time to verify your design, so the gain is not known; give more time")
	}
	c.warnOfResults(&list, name, r, best)
	warnOfConstraints(&list, r)
	c.warnOfCollapse(&list, name, best)
	if c.fixed {
		return list
	}
	if baseline := c.yours; baseline.Design.Key() != best.Design.Key() && baseline.Results != nil {
		c.warnOfCollapse(&list, "your design", baseline)
		if r.Baseline.Verified.Collapsed && !r.Baseline.Verified.Bistable {
			list.add("your design has collapsed: overflow feeds on itself, and its blocking of %.3g is far above what it would be with no overflow at all; set a reserve or Ω*", r.Baseline.Verified.Blocking)
		}
	}
	for i, e := range c.points {
		if e.Design.Key() != best.Design.Key() {
			c.warnOfCollapse(&list, fmt.Sprintf("point %d of the front", i+1), e)
		}
	}
	c.warnOfSearch(&list, r, best)
	return list
}

// remedy says how to get the verdicts that a result lacks.
func remedy(r *Result) string {
	switch {
	case r.Stopped == Interrupted:
		return "go on with --resume " + r.Budget.flags()
	case r.Settle != nil && r.Best.Unverified:
		return r.Settle.flags() + " should leave time to verify it"
	case r.Settle != nil:
		return r.Settle.flags() + " should settle it"
	}
	return "resume with more time"
}

func (c *conclusion) warnOfResults(list *cautions, name string, r *Result, best verify.Subject) {
	prefix := name
	if !c.fixed {
		prefix = "best design"
	}
	for i, scenario := range c.lab.Goal.Scenarios() {
		for _, w := range best.Results[i].Warnings {
			said := strings.Replace(w, "give more arrivals", "give more time", 1) // a search has no count of arrivals to raise
			if i == 0 {
				list.add("%s: %s", prefix, said)
			} else if !slices.Contains(best.Results[0].Warnings, w) {
				list.add("%s, in the scenario %q: %s", prefix, scenario, said)
			}
		}
	}
	e, v := r.Best.Estimate, r.Best.Verified
	if log := r.Best.Replay; log != nil && !v.Describes(*log) {
		figures := fmt.Sprintf("%.3g, and the replay %.3g (%.3g to %.3g)", v.Blocking, log.Blocking, log.Interval[0], log.Interval[1])
		if metric, predicted, replayed := v.Departure(*log); metric != models.Blocking {
			figures = fmt.Sprintf("%s of %.3g, and the replay %.3g", metric, predicted, replayed)
		}
		list.add("the model does not describe the log: for %s it gives %s; rely on the replay, and import the log again with its profile", name, figures)
	}
	if c.fixed || e == nil || scorerApart*e.Blocking >= v.Interval[0] && e.Blocking <= scorerApart*v.Interval[1]+1e-12 {
		return
	}
	if v.Doubt == "" {
		list.add("the scorer and the verification disagree on the best design: %s says %.3g, %s %.3g; %s", e.Method, e.Blocking, v.Method, v.Blocking, doubts.ScorerOverruled)
	} else {
		list.add("the scorer and the verification disagree on the best design: %s says %.3g, and %s %.3g to %.3g, but %s; plan for the higher, or give more time",
			e.Method, e.Blocking, v.Method, v.Interval[0], v.Interval[1], v.Doubt)
	}
}

func warnOfConstraints(list *cautions, r *Result) {
	for _, c := range r.Best.Constraints {
		constraint := fmt.Sprintf("the constraint %s ≤ %g", c.Name, c.Max)
		if c.Name == doubts.Overload {
			constraint = "the constraint " + c.Name + " < 1"
		}
		if c.Scenario != "" {
			constraint += fmt.Sprintf(" in the scenario %q", c.Scenario)
		}
		switch {
		case c.Met:
		case c.Doubt == doubts.Overruled:
			list.add("%s holds in the model, but the log's replay gives %.3g (%.3g to %.3g); add servers, or import the log again with its profile", constraint, c.Value, c.Interval[0], c.Interval[1])
		case c.Doubt == doubts.TwoStates:
			list.add("%s is not met in the long run: the figure is %.3g from a congested start and lower from an empty one, which no budget can settle; set a reserve or Ω*, or add servers", constraint, c.Value)
		case c.Verdict == objectives.Missed && r.NoLevers:
			list.add("your design misses %s, with %.4g; relax it, or add levers under `vary`", constraint, c.Value)
		case c.Verdict == objectives.Missed && r.MaxChanges > 0:
			list.add("no design found meets %s: the nearest has %.4g; relax it, raise max_changes, or widen the levers", constraint, c.Value)
		case c.Verdict == objectives.Missed:
			list.add("no design found meets %s: the nearest has %.4g; relax it, or widen the levers", constraint, c.Value)
		case r.Settle == nil || c.Max == 0:
			list.add("%s is not shown to be met: its interval is %.4g to %.4g, and no simulation within reach can settle it; relax it", constraint, c.Interval[0], c.Interval[1])
		case c.Interval[1] <= c.Max:
			list.add("%s is not shown to be met: its interval of %.4g to %.4g is not enough for a verdict; %s", constraint, c.Interval[0], c.Interval[1], remedy(r))
		default:
			list.add("%s is not shown to be met: its interval is %.4g to %.4g; %s", constraint, c.Interval[0], c.Interval[1], remedy(r))
		}
	}
}

func (c *conclusion) warnOfCollapse(list *cautions, name string, e verify.Subject) {
	before := len(*list)
	for i, scenario := range c.lab.Goal.Scenarios() {
		where := ""
		if i > 0 {
			where = fmt.Sprintf(" in the scenario %q", scenario)
		}
		if t := e.Trial; t.Bistable(i) {
			list.add("%s can collapse%s: its blocking is %.3g from an empty start but %.3g from a congested one; set a reserve or Ω*", name, where, t.Calm[i].Blocking, t.Congested[i].Blocking)
		}
	}
	if len(*list) == before && e.Trial.Split(c.lab.Goal, c.lab.Systems(e.Design)) {
		list.add("%s can collapse in part: some of its figures are far higher from a congested start than from an empty one; set a reserve or Ω*", name)
	}
}

func (c *conclusion) warnOfSearch(list *cautions, r *Result, best verify.Subject) {
	if c.Scored <= 1 && c.Screened == 0 && c.lab.Space.Size() > 1 && !c.Proven {
		list.add("there was no time to try other designs, so this says nothing of what could be gained; give more time")
	}
	if slices.ContainsFunc(r.Front, func(d Design) bool {
		return slices.ContainsFunc(d.Objectives, func(f objectives.Figure) bool { return f.Doubt != "" })
	}) {
		list.add("some points of the front are in doubt, so others that belong on it may have been dropped; give more time")
	}
	if r.Gain == nil || c.front {
		return
	}
	if g := r.Gain; g.Interval[0] <= 0 && g.Interval[1] > 0 && g.Doubt != doubts.TwoStates && r.Baseline.Feasible == r.Best.Feasible {
		list.add("the best design cannot be told apart from yours: the gain lies between %.2g and %.2g; give more time", g.Interval[0], g.Interval[1])
	}
	if c.Standings == nil || !same(c.Standings[0].Design, best.Design) {
		return
	}
	others := slices.DeleteFunc(slices.Clone(c.Standings[1:]), func(e race.Entrant) bool { return same(e.Design, c.baseline) })
	if ties := race.Ties(c.lab, c.Standings[0], others); ties > 0 {
		list.add("%d other finalist(s) cannot be told apart from the best; %s", ties, doubts.Tied)
	}
}
