package optimize

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/verify"
)

// loadTrial is the best design, and perhaps the baseline, under more or less
// load.
type loadTrial struct {
	LoadPoint
	Rung verify.Rung
}

// The targets of a [Headroom].
const (
	constraintsTarget = "constraints"
	baselineTarget    = "baseline"
)

const (
	// A load is solved exactly if that takes at most solvedLoad nominal seconds,
	// even beyond its share of the time, and counts as quick below quickLoad.
	solvedLoad, quickLoad = 0.05, 0.0005
	loadReplications      = 4
)

func (s *search) ladder() verify.Ladder {
	ladder := make(verify.Ladder, len(s.Loads))
	for i, t := range s.Loads {
		ladder[i] = t.Rung
	}
	return ladder
}

// load tries the best design under another load, and on the curve the baseline too.
func (s *search) load(ctx context.Context) (bool, error) {
	best, _ := s.outcome()
	factor, ok := s.ladder().Next()
	onCurve, target := len(s.Loads) < len(verify.Curve), s.headroomTarget(best)
	if !ok || !best.Trial.Final || !onCurve && target == "" {
		return true, nil
	}
	scaled := func(d design) *models.System { return s.space.System(d).Under(models.Scenario{Load: factor}) }
	systems := s.goal.Systems(scaled(best.Design))
	if target == "" {
		systems = systems[:1]
	}
	share := min(s.stageWork()/float64(verify.MostRungs*len(systems)+len(verify.Curve)), longestStep*s.Pace/float64(len(systems)))
	trial, results := loadTrial{LoadPoint: LoadPoint{Factor: factor}}, make([]evaluate.Result, len(systems))
	cost := 0.0
	for i, sys := range systems {
		designs := []*models.System{sys}
		if i == 0 && onCurve && best.Design.Key() != s.baseline.Key() {
			designs = append(designs, scaled(s.baseline))
		}
		found, spent, err := s.underLoad(ctx, designs, share, s.glance(best))
		if err != nil {
			return false, err
		}
		if results[i], cost = found[0], cost+spent; i == 0 && onCurve {
			trial.Baseline = newReading(found[len(found)-1])
		}
	}
	s.chargeWork(cost)
	trial.Best = newReading(results[0])
	var targets []verify.Target
	switch target {
	case constraintsTarget:
		targets = verify.Targets(s.goal.Assess(systems, results))
	case baselineTarget:
		targets = []verify.Target{{Figure: s.goal.Assess(systems, results).Objectives[0], Limit: s.judge(s.Confirmed[0]).Objectives[0]}}
	}
	trial.Rung = verify.NewRung(factor, targets)
	trial.Rung.Exact = entrant{Results: results}.exact() && (target != baselineTarget || s.Confirmed[0].exact())
	trial.Rung.Quick = trial.Rung.Exact && exactSeconds(systems) <= quickLoad
	s.Loads = append(s.Loads, trial)
	return false, nil
}

// underLoad solves each system if that fits its share of nominal seconds, and
// otherwise simulates it, for no longer than is enough.
func (s *search) underLoad(ctx context.Context, systems []*models.System, share, enough float64) (results []evaluate.Result, cost float64, err error) {
	results = make([]evaluate.Result, len(systems))
	c, each := s.comparison(min(share, enough), ration{replications: loadReplications, run: s.leastRun()})
	for i, sys := range systems {
		if seconds := evaluate.EffortOf(sys).Exact; !s.Unsolved && seconds <= min(max(share, each, min(solvedLoad, s.Budget/10)), longestStep) {
			if results[i], err = exactScorer().Estimate(ctx, sys); err == nil {
				cost += seconds
				continue
			} else if !refused(err) {
				return nil, 0, err
			}
			s.Unsolved = true
		}
		c.Congested = verify.CanCollapse(sys) // headroom must not count on a calm that may not last
		found, err := evaluate.Compare(ctx, systems[i:i+1], c)
		if err != nil {
			return nil, 0, err
		}
		results[i], cost = found[0], cost+each
	}
	return results, cost, nil
}

// glance returns the nominal seconds that give a design's blocking to a few per
// cent, which is all that another load needs.
func (s *search) glance(e entrant) float64 {
	arrivals := 1e4 * (1 + math.Sqrt(s.problem.System.Load())) / max(e.Results[0].Blocking, 1e-4)
	if e.exact() { // the run may be over in a moment, and these checks should be too
		arrivals = min(arrivals, 2e7*min(s.Budget/60, 1))
	}
	return arrivals * s.effort.Arrival
}

func dependsOnLoad(q models.Quantity) bool {
	return slices.ContainsFunc(q, func(t models.Term) bool { return t.Metric != models.Cost })
}

// headroomTarget returns what the best design must keep to under more load, or ""
// if headroom means nothing. Where no constraint depends on the load, the target is
// to do as well as the baseline does today.
func (s *search) headroomTarget(best entrant) string {
	p := s.problem
	switch {
	case !best.Trial.Final || best.Merit.Violation > 0:
		return ""
	case slices.ContainsFunc(p.SubjectTo, func(c models.Constraint) bool { return dependsOnLoad(c.Quantity) }):
		return constraintsTarget
	case s.pareto() || len(p.Minimize) > 0 && !dependsOnLoad(p.Minimize[0]) || !s.Confirmed[0].Trial.Final:
		return ""
	case s.gain(best, s.Confirmed[0]).Interval[0] > 0:
		return baselineTarget
	}
	return ""
}

func (s *search) headroom(best entrant) *Headroom {
	h := &Headroom{Target: s.headroomTarget(best)}
	if len(s.Loads) < len(verify.Curve) || h.Target == "" {
		return nil
	}
	h.Holds, h.Breaks, h.AtLeast = s.ladder().Headroom()
	h.Exact = !slices.ContainsFunc(s.Loads, func(t loadTrial) bool { return !t.Rung.Exact })
	return h
}
