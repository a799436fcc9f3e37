package optimize

import (
	"fmt"
	"slices"
)

// warnings says what a reader should know before acting on a result.
func (s *search) warnings(r *Result, best entrant) []string {
	list := append([]string{}, s.notes...)
	warn := func(format string, args ...any) { list = append(list, fmt.Sprintf(format, args...)) }
	if r.Best.Unverified {
		warn("the best design is unverified: the run ended before it was simulated, and the scorer can be wrong by orders of magnitude; resume, or give more time")
		return list
	}
	if len(s.Confirmed) == 0 {
		warn("the run ended before the final verification, so the figures come from the race that chose the design and may flatter it; resume, or give more time")
	} else if s.Cut {
		warn("the time ran out during the final checks, so some are shorter than planned or missing; give more time")
	}
	for _, w := range r.Best.Verified.Warnings {
		warn("best design: %s", w)
	}
	for i, name := range s.goal.Scenarios()[1:] {
		for _, w := range best.Results[i+1].Warnings {
			if !slices.Contains(r.Best.Verified.Warnings, w) {
				warn("best design, in the scenario %q: %s", name, w)
			}
		}
	}
	if s.Scored <= 1 && s.Simulated == 0 && s.space.size() > 1 {
		warn("there was no time to try other designs, so this says nothing of what could be gained; give more time")
	}
	for _, c := range r.Best.Constraints {
		where := ""
		if c.Scenario != "" {
			where = fmt.Sprintf(" in the scenario %q", c.Scenario)
		}
		switch {
		case c.Met:
		case c.Interval[0] > c.Max:
			warn("no design found meets the constraint %s ≤ %g%s: the nearest has %.4g; relax it, or widen the levers", c.Name, c.Max, where, c.Value)
		default:
			warn("the constraint %s ≤ %g%s is not shown to be met: its interval is %.4g to %.4g; give more time", c.Name, c.Max, where, c.Interval[0], c.Interval[1])
		}
	}
	if e, v := r.Best.Estimate, r.Best.Verified; e != nil && (1.5*e.Blocking < v.Interval[0] || e.Blocking > 1.5*v.Interval[1]+1e-12) {
		warn("the scorer and the verification disagree on the best design: %s says %.3g, %s %.3g; rely on the second", e.Method, e.Blocking, v.Method, v.Blocking)
	}
	list = append(list, s.stabilityWarnings(r)...)
	if s.baseline.isUsers() && slices.ContainsFunc(r.Front, func(d Design) bool { return len(changes(s.problem.System, d.Model)) == 0 }) {
		warn("your design is on the front, though it lies outside the levers' bounds")
	}
	if r.Baseline.Verified == nil || s.pareto() {
		return list
	}
	gain, margin := r.Gain.Value, r.Gain.Interval[1]-r.Gain.Value
	switch changed := len(r.Changes) > 0; {
	case changed && !s.baselineCompetes && gain < 0 && r.Baseline.Feasible:
		warn("the best design is worse than yours, which breaks the bounds on servers and so could not be kept")
	case changed && gain <= margin && gain >= 0 && margin > 0 && r.Baseline.Feasible == r.Best.Feasible:
		warn("the best design cannot be told apart from yours: the gain of %.2g lies within the noise of ±%.2g; give more time", gain, margin)
	case !changed && s.baseline.isUsers():
		warn("your design lies outside the levers' bounds, and nothing inside them did better")
	}
	if ties := s.ties(best); ties > 0 {
		warn("%d other finalist(s) cannot be told apart from the best; any of them may be as good", ties)
	}
	return list
}

// ties counts the entrants of the last race that its winner did not beat.
func (s *search) ties(best entrant) int {
	if len(s.Standings) == 0 || s.Standings[0].Design.key() != best.Design.key() {
		return 0
	}
	winner, n := s.assess(s.Standings[0]).Objectives[0], 0
	for _, e := range s.Standings[1:] {
		gap, margin := difference(winner, s.assess(e).Objectives[0], 0.975)
		if !e.Clearly && !e.exact() && e.Merit.Violation == 0 && gap <= margin && e.Design.key() != s.baseline.key() {
			n++
		}
	}
	return n
}

func (s *search) stabilityWarnings(r *Result) (list []string) {
	for i, d := range slices.Concat([]Design{r.Baseline}, r.Finalists) {
		name := [...]string{"your design", "the best design", fmt.Sprintf("finalist %d", i)}[min(i, 2)]
		switch st := d.Stability; {
		case d.Verified == nil:
		case st != nil && st.Bistable:
			list = append(list, fmt.Sprintf("%s can collapse: its blocking is %.3g from an empty start but %.3g from a congested one; set a reserve or Ω*", name, d.Verified.Blocking, st.Congested))
		case i == 0 && d.Verified.Collapsed:
			list = append(list, fmt.Sprintf("%s has collapsed: overflow feeds on itself, and its blocking of %.3g is far above what it would be with no overflow at all", name, d.Verified.Blocking))
		}
	}
	for _, u := range s.Unstable {
		list = append(list, fmt.Sprintf("the best design can collapse in the scenario %q: its blocking is %.3g from an empty start but %.3g from a congested one, where its figures do not hold; set a reserve or Ω*", u.Scenario, u.Calm, u.Congested))
	}
	return list
}
