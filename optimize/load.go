package optimize

import (
	"context"
	"math"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// loadTrial is the best design, and perhaps the baseline, under more or less
// load.
type loadTrial struct {
	LoadPoint
	// Seems is the point estimate's verdict on the targets. Holds and Breaks are
	// the interval's.
	Seems, Holds, Breaks bool
}

// curveFactors are the loads at which both designs are shown.
var curveFactors = []float64{0.8, 0.9, 1.1, 1.2}

const (
	headroomTrials = 7
	highestFactor  = 4
)

// nextFactor continues the curve, and then bisects for the headroom.
func (s *search) nextFactor() (factor float64, ok bool) {
	if len(s.Loads) < len(curveFactors) {
		return curveFactors[len(s.Loads)], true
	}
	lo, hi := 1.0, math.Inf(1)
	for _, t := range s.Loads {
		if t.Factor > 1 && !t.Seems {
			hi = min(hi, t.Factor)
		}
	}
	for _, t := range s.Loads {
		if t.Seems && t.Factor < hi {
			lo = max(lo, t.Factor)
		}
	}
	factor = min((lo+hi)/2, lo*lo, highestFactor)
	if lo == 1 {
		factor = (lo + hi) / 2
	}
	return math.Round(factor*1000) / 1000, len(s.Loads) < len(curveFactors)+headroomTrials && hi-lo > 0.005 && lo < highestFactor
}

// load tries the best design under another load.
func (s *search) load(ctx context.Context) (bool, error) {
	best, _ := s.outcome()
	factor, ok := s.nextFactor()
	onCurve := len(s.Loads) < len(curveFactors)
	if !ok || best.Results == nil || len(s.Confirmed) == 0 || !onCurve && !s.hasTargets(best) {
		return true, nil
	}
	scaled := func(d design) *models.System { return s.space.system(d).Under(models.Scenario{Load: factor}) }
	systems := s.goal.Systems(scaled(best.Design))
	runs := float64((len(curveFactors)+headroomTrials)*len(systems) + len(curveFactors))
	c, each := s.comparison(min(s.stepWork(1)/runs*min(max(s.stageWork()/max(s.stepWork(1), 1e-9), 1), runs/2), s.glance(best)), 3)
	c.Congested = factor > 1 // headroom must not count on a calm state that may not last
	trial, results := loadTrial{LoadPoint: LoadPoint{Factor: factor}}, make([]evaluate.Result, len(systems))
	cost := 0.0
	for i, sys := range systems {
		designs := []*models.System{sys}
		if i == 0 && onCurve {
			designs = append(designs, scaled(s.baseline))
		}
		compared, err := evaluate.Compare(ctx, designs, c)
		if err != nil {
			return false, err
		}
		if results[i], cost = compared[0], cost+each*float64(len(designs)); len(compared) > 1 {
			trial.Baseline = newReading(compared[1])
		}
	}
	s.chargeWork(cost)
	trial.Best = newReading(results[0])
	trial.Seems, trial.Holds = true, true
	a := s.goal.Assess(systems, results)
	judge := func(value float64, interval [2]float64, limit float64) {
		trial.Seems, trial.Holds = trial.Seems && value <= limit, trial.Holds && interval[1] <= limit
		trial.Breaks = trial.Breaks || interval[0] > limit
	}
	for _, check := range a.Constraints {
		judge(check.Value, check.Interval, check.Max)
	}
	if len(a.Constraints) == 0 {
		judge(a.Objectives[0].Value, a.Objectives[0].Interval, s.Confirmed[0].Merit.Objectives[0])
	}
	s.Loads = append(s.Loads, trial)
	return false, nil
}

// hasTargets reports whether headroom means anything. With no constraints, the
// target is to do as well as the baseline does today.
func (s *search) hasTargets(best entrant) bool {
	if len(s.problem.SubjectTo) > 0 {
		return best.Merit.Violation == 0
	}
	return !s.pareto() && len(s.Confirmed) > 0 && best.Merit.Objectives[0] < s.Confirmed[0].Merit.Objectives[0]
}

func (s *search) headroom(best entrant) *Headroom {
	if best.Results == nil || len(s.Loads) < len(curveFactors) || !s.hasTargets(best) {
		return nil
	}
	h := &Headroom{Holds: 1, Target: "constraints"}
	if len(s.problem.SubjectTo) == 0 {
		h.Target = "baseline"
	}
	for _, t := range s.Loads {
		if t.Breaks && t.Factor > 1 && (h.Breaks == 0 || t.Factor < h.Breaks) {
			h.Breaks = t.Factor
		}
	}
	for _, t := range s.Loads {
		if t.Holds && (h.Breaks == 0 || t.Factor < h.Breaks) {
			h.Holds = max(h.Holds, t.Factor)
		}
	}
	return h
}
