package verify

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
)

// Stress is the best design, and on the curve the baseline too, under other loads.
type Stress struct {
	// Target is what the design must keep to, or "" if headroom means nothing.
	Target string `json:"target"`
	Ladder Ladder `json:"ladder"`
	// Readings holds for each rung the best design's blocking, and then any of the baseline.
	Readings [][]Reading `json:"readings"`
}

// The targets. Where no constraint depends on the load, the target is to do as well
// as the baseline does today.
const (
	ConstraintsTarget = "constraints"
	BaselineTarget    = "baseline"
)

// Reading is an overall blocking with its 95 % interval.
type Reading struct {
	Blocking float64    `json:"blocking"`
	Interval [2]float64 `json:"interval"`
	Doubt    string     `json:"doubt"`
}

// ReadingOf returns a result's blocking. An exact one has a point for its interval.
func ReadingOf(r evaluate.Result) Reading {
	if r.Interval == nil {
		r.Interval = &[2]float64{r.Blocking, r.Blocking}
	}
	return Reading{r.Blocking, *r.Interval, r.Doubt}
}

// DependsOnLoad reports whether a quantity is more than a cost.
func DependsOnLoad(q models.Quantity) bool {
	return slices.ContainsFunc(q, func(t models.Term) bool { return t.Metric != models.Cost })
}

// onlyTravel reports whether the objective is a mean that losses can keep low at any load.
func onlyTravel(p *models.Problem) bool {
	return len(p.Minimize) > 0 && !slices.ContainsFunc(p.Minimize[0], func(t models.Term) bool { return t.Metric != models.Travel && t.Metric != models.Cost })
}

func unstable(r evaluate.Result) bool { return r.Unstable }

// NewStress chooses the target for a design whose verification is final.
func NewStress(l *lab.Lab, p *models.Problem, best, baseline Subject, competed bool) *Stress {
	switch {
	case best.Merit.Violation > 0:
	case slices.ContainsFunc(p.SubjectTo, func(c models.Constraint) bool { return DependsOnLoad(c.Quantity) }):
		return &Stress{Target: ConstraintsTarget}
	case len(p.Minimize) > 1 || len(p.Minimize) > 0 && !DependsOnLoad(p.Minimize[0]) || !baseline.Trial.Final:
	case onlyTravel(p) || slices.ContainsFunc(baseline.Results, unstable):
	case Gain(l, best, baseline, competed).Interval[0] > 0:
		return &Stress{Target: BaselineTarget}
	}
	return &Stress{}
}

const (
	// Solving a load counts as quick below so much work.
	quickLoad        = 0.0005
	loadReplications = 4
	// A simulation of so many spells of loss gives a blocking, if it is no less than
	// leastBlocking, to a few per cent. That is all that another load needs.
	enoughSpells, leastBlocking = 1e4, 1e-4
)

// Step tries the next load, and reports whether there was none to try. It gives no
// scenario more work than the given most.
func (s *Stress) Step(ctx context.Context, l *lab.Lab, t lab.Turn, best, baseline Subject, most float64) (over bool, bill lab.Bill, err error) {
	factor, ok := s.Ladder.Next()
	onCurve := len(s.Ladder) < len(Curve)
	if !ok || !onCurve && s.Target == "" {
		return true, bill, nil
	}
	scaled := func(e Subject) *models.System { return l.Space.System(e.Design).Under(models.Scenario{Load: factor}) }
	designs := [][]*models.System{l.Goal.Systems(scaled(best)), {scaled(baseline)}}
	if s.Target == "" {
		designs[0] = designs[0][:1]
	}
	if !onCurve || best.Design.Key() == baseline.Design.Key() {
		designs = designs[:1]
	}
	share := min(t.Work/float64(MostRungs*len(designs[0])+len(Curve)), t.Longest/l.Scenarios())
	enough := min(share, most, enoughSpells*(1+math.Sqrt(designs[0][0].Load()))/max(best.Results[0].Blocking, leastBlocking)*l.Effort.Arrival)
	var found []lab.Results
	for i, systems := range designs {
		n := float64(len(systems))
		results, more, err := l.Measure(ctx, t, designs[i:i+1], true, lab.Ration{Work: n * enough, Allowance: n * share, Replications: loadReplications, Run: l.LeastRun})
		if err != nil {
			return false, bill, err
		}
		bill.Add(more)
		found = append(found, results[0])
	}
	var targets []Target
	switch s.Target {
	case ConstraintsTarget:
		targets = Targets(l.Goal.Assess(designs[0], found[0]))
	case BaselineTarget:
		targets = []Target{{l.Goal.Assess(designs[0], found[0]).Objectives[0], baseline.Judge(l).Objectives[0]}}
	}
	rung, readings := NewRung(factor, targets), []Reading{ReadingOf(found[0][0])}
	if slices.ContainsFunc(found[0], unstable) {
		rung.Holds, rung.Breaks = false, true
	}
	rung.Exact = found[0].Exact() && (s.Target != BaselineTarget || baseline.Results.Exact())
	if rung.Quick = rung.Exact && lab.ExactWork(designs[0]) <= quickLoad; onCurve {
		readings = append(readings, ReadingOf(found[len(found)-1][0]))
	}
	s.Ladder, s.Readings = append(s.Ladder, rung), append(s.Readings, readings)
	return false, bill, nil
}
