// Package race finds by simulation which designs lead: among given entrants, among
// the neighbours of a leader, or across a small space. It does not know how the
// designs were proposed. A step changes nothing unless it succeeds.
package race

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Race simulates its entrants on common random numbers, a little at each step. It
// drops the clear losers, and narrows the field as its time runs out.
type Race struct {
	// After a step, the entrants are sorted best first.
	Entrants []Entrant `json:"entrants"`
	Steps    int       `json:"steps"`
}

// Entrant is a design in a race.
type Entrant struct {
	lab.Entrant
	// Out says that it has been dropped, and Clearly that this was on evidence and not
	// for lack of time. An Anchor runs to the end however it does.
	Out     bool `json:"out"`
	Clearly bool `json:"clearly"`
	Anchor  bool `json:"anchor"`
}

// New enters the distinct designs, up to so many. Of two that do equally well the
// earlier wins.
func New(designs []space.Design, room int) *Race {
	r, seen := &Race{}, map[uint64]bool{}
	for _, d := range designs {
		if key := d.Key(); !seen[key] && len(r.Entrants) < room {
			seen[key], r.Entrants = true, append(r.Entrants, Entrant{Entrant: lab.Entrant{Scored: merit.Scored{Design: d}}})
		}
	}
	return r
}

const (
	// The field narrows as if this share more of the time had passed.
	narrowingLead = 0.2
	// Under constraints a lone winner runs for this share of the time, since its
	// figures correct the scorer.
	loneShare = 0.7
	// A design is dropped at this one-sided confidence.
	clearConfidence = 0.99
)

// Step runs on, and reports whether the race is decided. A constraint counts as met
// if it is with the margin.
func (r *Race) Step(ctx context.Context, l *lab.Lab, t lab.Turn, margin lab.Margin) (decided bool, bill lab.Bill, err error) {
	steps := 2 + math.Log2(float64(len(r.Entrants)))
	if bill, err = r.run(ctx, l, t, t.Step(steps), margin); err != nil {
		return false, bill, err
	}
	left, open, constrained := r.narrow(l, min(float64(r.Steps)/steps, t.Done()+narrowingLead))
	return !open || left == 1 && (!constrained || t.Done() > loneShare), bill, nil
}

// run spends so much work on the entrants that are running, and sorts them.
func (r *Race) run(ctx context.Context, l *lab.Lab, t lab.Turn, work float64, margin lab.Margin) (lab.Bill, error) {
	entrants := slices.Clone(r.Entrants)
	var running []*lab.Entrant
	var systems [][]*models.System
	for i := range entrants {
		if e := &entrants[i]; (!e.Out || e.Anchor) && !e.Results.Exact() {
			running, systems = append(running, &e.Entrant), append(systems, l.Systems(e.Design))
		}
	}
	found, bill, err := l.Measure(ctx, t, systems, r.Steps == 0, lab.Ration{Work: work, Allowance: t.Work / float64(len(entrants)), Replications: 2, Run: l.LeastRun})
	if err == nil {
		var more lab.Bill
		more, err = l.Replay(ctx, running)
		bill.Add(more)
	}
	for i := 0; i < len(running) && err == nil; i++ {
		e := running[i]
		e.Results = e.Results.With(ctx, systems[i], found[i])
		e.Merit = merit.New(l.Assess(*e), e.Blocking(),
			func(_ int, part evaluate.Estimate) float64 { return margin.Allow(part, e.Results[0].Arrivals) })
	}
	if err = cmp.Or(err, ctx.Err()); err == nil {
		slices.SortStableFunc(entrants, merit.Order)
		r.Entrants, r.Steps = runningFirst(entrants), r.Steps+1
	}
	return bill, err
}

func runningFirst(entrants []Entrant) []Entrant {
	those := func(out bool) []Entrant {
		return slices.DeleteFunc(slices.Clone(entrants), func(e Entrant) bool { return e.Out != out })
	}
	return append(those(false), those(true)...)
}

// narrow drops the clear losers and, with one objective, all but the number that the
// share done leaves. It returns how many are left, and whether any of them is simulated.
func (r *Race) narrow(l *lab.Lab, done float64) (left int, open, constrained bool) {
	field := max(int(math.Ceil(math.Pow(float64(len(r.Entrants)), 1-done))), 2)
	var verdicts []objectives.Assessment
	for i := 0; i < len(r.Entrants) && !r.Entrants[i].Out; i++ {
		e := &r.Entrants[i]
		verdicts = append(verdicts, l.Assess(e.Entrant))
		front := len(e.Merit.Objectives) > 1
		e.Clearly = i > 0 && twins(r.Entrants[i-1], *e)
		for j := 0; j < i && !e.Clearly && (j == 0 || front); j++ {
			e.Clearly = !r.Entrants[j].Out && clearlyBetter(r.Entrants[j], *e, verdicts[j], verdicts[i])
		}
		if e.Out = e.Clearly || left >= field && !front && !e.Results.Exact(); !e.Out {
			left, open = left+1, open || !e.Results.Exact()
		}
	}
	r.Entrants = runningFirst(r.Entrants)
	return left, open, verdicts[0].Constraints != nil
}

// twins reports whether two designs met the same requests with the same outcome,
// as settings that never come into play do. Racing both would only waste time.
func twins(a, b Entrant) bool {
	return slices.Equal(a.Merit.Objectives, b.Merit.Objectives) && slices.EqualFunc(a.Results, b.Results, func(x, y evaluate.Result) bool {
		return x.Arrivals > 0 && !x.UpperBoundOnly && x.Blocking == y.Blocking && slices.Equal(x.Groups, y.Groups)
	})
}

// clearlyBetter reports whether the evidence puts a ahead of b.
func clearlyBetter(a, b Entrant, ofA, ofB objectives.Assessment) bool {
	switch {
	case a.Results.Exact() && b.Results.Exact():
		return len(ofA.Objectives) == 1 || a.Merit.Covers(b.Merit)
	case a.Merit.Violation > 0:
		return b.Merit.Violation > 2*a.Merit.Violation+1
	case slices.ContainsFunc(ofB.Constraints, func(c objectives.Check) bool { return c.Verdict == objectives.Missed }):
		return true
	}
	better := false
	for k := range ofA.Objectives {
		gain := objectives.Gain(ofB.Objectives[k], ofA.Objectives[k], true).At(2*clearConfidence - 1)
		if gain.Interval[0] < 0 {
			return false
		}
		better = better || gain.Value > 0
	}
	// A design that only seems to meet its constraints must not end the others.
	return better && ofA.Feasible()
}

// Ties counts the entrants of a finished race that its winner did not beat.
func Ties(l *lab.Lab, first Entrant, others []Entrant) (n int) {
	winner := l.Assess(first.Entrant).Objectives[0]
	for _, e := range others {
		if !e.Clearly && !e.Results.Exact() && e.Merit.Violation == 0 && objectives.Gain(l.Assess(e.Entrant).Objectives[0], winner, true).Interval[0] <= 0 {
			n++
		}
	}
	return n
}
