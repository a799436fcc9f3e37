package verify

import (
	"cmp"
	"context"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Subject is a design with all the evidence on it.
type Subject struct {
	lab.Entrant
	Trial Trial `json:"trial"`
	// Out says that it takes no part in the running verification.
	Out bool `json:"out"`
}

// Judge gives the verdicts that a reader may be shown.
func (e Subject) Judge(l *lab.Lab) objectives.Assessment {
	return l.Overrule(e.Entrant, e.Trial.Judge(l.Goal, l.Systems(e.Design), e.Results))
}

func (e Subject) simulated() bool { return !e.Out && !e.Results.Exact() }

// Verification measures chosen designs and the baseline on fresh random numbers. The
// figures that chose them are too low on average, having been chosen for being low.
type Verification struct {
	// Subjects are those of the latest verification that has results, the baseline
	// first. Next are those of one that has none yet.
	Subjects []Subject `json:"subjects"`
	Next     []Subject `json:"next"`
	// Failed holds those that were not shown to meet a constraint.
	Failed []Subject `json:"failed"`
	// Looks counts the verifications that simulated, over every extension of the run,
	// since they share one chance of error.
	Looks int `json:"looks"`
}

// A verification's first step has so many replications from each start.
const fewestReplications, mostReplications = 4, 8

func starts(l *lab.Lab) float64 {
	if l.Collapsible {
		return 2
	}
	return 1
}

// Least returns the work of the shortest proper verification of a design and the
// baseline.
func Least(l *lab.Lab) float64 {
	each := starts(l) * fewestReplications * l.Cost(l.LeastRun)
	if exact := l.Effort.Exact * l.Scenarios(); exact <= lab.LongestSolve {
		each = min(each, exact)
	}
	return 2 * each
}

// Begin sets up the next verification. Of the evidence on the chosen designs it keeps
// only what is exact. A baseline that has been verified is not verified again.
func (v *Verification) Begin(baseline space.Design, chosen []lab.Entrant) {
	if v.Next = make([]Subject, 1); v.Subjects != nil {
		v.Next[0] = v.Subjects[0]
	}
	v.Next[0].Design, v.Next[0].Out = baseline, v.Subjects != nil
	for _, e := range chosen {
		if !e.Results.Exact() {
			e.Results = nil
		}
		if e.Design.Key() == baseline.Key() {
			v.Next[0] = Subject{Entrant: e}
		} else {
			v.Next = append(v.Next, Subject{Entrant: e})
		}
	}
}

func count(subjects []Subject) (simulated int) {
	for _, e := range subjects {
		if e.simulated() {
			simulated++
		}
	}
	return simulated
}

// Step goes on with the verification, and reports whether it is over. Room is the
// most work that the clock allows.
func (v *Verification) Step(ctx context.Context, l *lab.Lab, t lab.Turn, room float64) (over bool, bill lab.Bill, err error) {
	first := v.Next != nil
	subjects, r := slices.Clone(v.Subjects), lab.Ration{Work: t.Step(2) / starts(l), Replications: 2, Run: l.LeastRun}
	if first {
		subjects = fit(l, t, room, slices.Clone(v.Next), &r)
	}
	if bill, err = measure(ctx, l, t, subjects, first, r); err != nil {
		return false, bill, err
	}
	if first {
		var entrants []*lab.Entrant
		for i := range subjects {
			entrants = append(entrants, &subjects[i].Entrant)
		}
		more, err := l.Replay(ctx, entrants)
		if bill.Add(more); err != nil {
			return false, bill, err
		}
		v.allotRisk(subjects)
	}
	v.Subjects, v.Next, over = subjects, nil, true
	for i := range subjects {
		if e := &subjects[i]; !e.Out {
			e.rate(l)
			over = over && Precise(l.Goal.Assess(l.Systems(e.Design), e.Results))
		}
	}
	const lastShare = 0.1
	return over || t.Left-bill.Work < max(lastShare*t.Work, starts(l)*l.Cost(l.LeastRun)*float64(count(subjects))), bill, nil
}

// fit sizes a first step. If the clock would cut it off, it gives up in turn points of
// a front, replications and their length, and the baseline.
func fit(l *lab.Lab, t lab.Turn, room float64, subjects []Subject, r *lab.Ration) []Subject {
	const safeShare, shortening = 0.55, 0.75 // a step that ends late leaves no verdict
	r.Allowance = t.Work / float64(max(count(subjects), 1))
	r.Replications = min(max(int(r.Allowance/starts(l)/l.Cost(l.LeastRun)/2), fewestReplications), mostReplications)
	affordable := safeShare * room / (Least(l) / 2)
	if float64(count(subjects)) <= affordable {
		return subjects
	}
	subjects = append(subjects[:1], merit.Thin(subjects[1:], max(int(affordable), 2))...)
	late := func() bool { return float64(count(subjects)*r.Replications)*starts(l)*l.Cost(r.Run) > safeShare*room }
	for late() && r.Run > lab.ShortestRun {
		r.Run, r.Replications = max(int64(shortening*float64(r.Run)), lab.ShortestRun), max(r.Replications-1, 2)
	}
	subjects[0].Out = subjects[0].Out || late() && len(subjects) > 1
	return subjects
}

// measure extends the subjects' results. Where they can collapse, the ration's work
// goes to a congested start, and as much to an empty one.
func measure(ctx context.Context, l *lab.Lab, t lab.Turn, subjects []Subject, fresh bool, r lab.Ration) (lab.Bill, error) {
	running := func() (those []*Subject, systems [][]*models.System) {
		for i := range subjects {
			if subjects[i].simulated() {
				those, systems = append(those, &subjects[i]), append(systems, l.Systems(subjects[i].Design))
			}
		}
		return those, systems
	}
	those, systems := running()
	found, bill, err := l.Measure(ctx, t, systems, fresh, r)
	if err != nil {
		return bill, err
	}
	for i, e := range those {
		if found[i].Exact() {
			e.Results = found[i]
		}
	}
	found = slices.DeleteFunc(found, lab.Results.Exact)
	if those, systems = running(); !slices.ContainsFunc(systems, lab.CanCollapse) {
		for i, e := range those {
			e.Results = e.Results.With(ctx, systems[i], found[i])
		}
		return bill, ctx.Err()
	}
	calm, more, err := l.Simulate(ctx, space.Mix(t.Seed, 1), systems, false, r)
	for i := 0; i < len(those) && err == nil; i++ {
		those[i].Trial, those[i].Results = those[i].Trial.extend(ctx, l.Goal, systems[i], calm[i], found[i])
	}
	bill.Add(more)
	return bill, cmp.Or(err, ctx.Err())
}

// allotRisk numbers a verification, and shares its chance of a false "met" among the
// designs that it simulates.
func (v *Verification) allotRisk(subjects []Subject) {
	look := v.Looks + 1
	if count(subjects) > 0 {
		v.Looks = look
	}
	ofBaseline, each := Divide(Risk(look), subjects[0].simulated(), count(subjects[1:]))
	for i := range subjects {
		if t := &subjects[i].Trial; !subjects[i].Out {
			if t.Look, t.Risk = look, each; i == 0 {
				t.Risk = ofBaseline
			}
		}
	}
}

// rate gives a subject the merit that it would have if the verification ended here.
func (e *Subject) rate(l *lab.Lab) {
	ended := *e
	ended.Trial.Final = true
	a := ended.Judge(l)
	e.Merit = merit.New(a, e.Blocking(), func(_ int, part evaluate.Estimate) float64 { return e.Trial.Upper(part) })
	if e.Merit.Violation == 0 && !a.Feasible() { // its starts disagree
		e.Merit.Violation = 1
	}
}

// End makes the verdicts final. It reports false if the time ran out before any result.
func (v *Verification) End() (ran bool) {
	for i := 0; i < len(v.Subjects) && v.Next == nil; i++ {
		v.Subjects[i].Trial.Final = v.Subjects[i].Trial.Look > 0
	}
	ran, v.Next = v.Next == nil, nil
	return ran
}

// WorthRetrying returns the nearest design that failed. It reports whether only a want
// of arrivals kept that from being shown, and so much work would give it far more.
func (v *Verification) WorthRetrying(l *lab.Lab, work float64) (Subject, bool) {
	nearest := slices.MinFunc(v.Failed, merit.Order)
	hopeless := func(c objectives.Check) bool { return c.Verdict == objectives.Missed || !byChance(c) }
	return nearest, work > 2*l.Cost(nearest.Results[0].Arrivals) && !slices.ContainsFunc(nearest.Judge(l).Constraints, hopeless)
}

// Gain returns by how much the best design's first objective is below the baseline's.
// Competed says that the baseline would have been kept, had it done better.
func Gain(l *lab.Lab, best, baseline Subject, competed bool) objectives.Figure {
	before, after := baseline.Judge(l).Objectives[0], best.Judge(l).Objectives[0]
	if best.Design.Key() == baseline.Design.Key() {
		return objectives.Figure{Name: after.Name}
	}
	gain := objectives.Gain(before, after, best.Trial.Look > 0 && best.Trial.Look == baseline.Trial.Look)
	if competed && baseline.Merit.Violation == 0 && gain.Doubt != doubts.TwoStates {
		return Chosen(gain)
	}
	return gain
}
