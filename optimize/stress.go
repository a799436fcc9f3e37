package optimize

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// stress simulates the reported designs from a congested start, and the best in
// every scenario. A system with two stable states can stay in the calm one for the
// whole of a run that starts empty.
func (s *search) stress(ctx context.Context) (bool, error) {
	best, finalists := s.outcome()
	scenario, scenarios := s.StageSteps, s.goal.Scenarios()
	if best.Results == nil || scenario >= len(scenarios) {
		return true, nil
	}
	entrants, room := []entrant{best}, s.entrantsAffordable(1.5*s.stageWork(), 8)
	for _, e := range slices.Concat(s.Confirmed[:min(len(s.Confirmed), 1)], finalists) {
		if scenario == 0 && len(entrants) < room && !slices.ContainsFunc(entrants, func(x entrant) bool { return x.Design.key() == e.Design.key() }) {
			entrants = append(entrants, e)
		}
	}
	var systems []*models.System
	for _, e := range entrants {
		systems = append(systems, s.goal.Systems(s.space.system(e.Design))[scenario])
	}
	c, each := s.comparison(min(s.stepWork(1)/float64(len(systems)+len(scenarios)-1-scenario), s.glance(best)), 4)
	c.Congested = true
	results, err := evaluate.Compare(ctx, systems, c)
	if err != nil {
		return false, err
	}
	s.chargeWork(each * float64(len(systems)))
	if scenario == 0 {
		s.Stability, s.Unstable = map[uint64]Stability{}, nil
	}
	for i, e := range entrants {
		calm, congested := e.Results[scenario], results[i]
		st := Stability{Congested: congested.Blocking, Interval: *congested.Interval, Collapsed: calm.Collapsed || congested.Collapsed,
			Bistable: congested.Interval[0] > 1.25*newReading(calm).Interval[1]}
		if scenario == 0 {
			s.Stability[e.Design.key()] = st
		} else if st.Bistable {
			s.Unstable = append(s.Unstable, instability{scenarios[scenario], calm.Blocking, congested.Blocking})
		}
	}
	return scenario == len(scenarios)-1, nil
}

// instability is a scenario in which the best design has two stable states.
type instability struct {
	Scenario        string
	Calm, Congested float64
}

// glance returns the nominal seconds that give a design's blocking to a few per
// cent, which is all that the side checks need.
func (s *search) glance(e entrant) float64 {
	arrivals := 1e4 * (1 + math.Sqrt(s.problem.System.Load())) / max(e.Results[0].Blocking, 1e-4)
	if e.exact() { // the run may be over in a moment, and these checks should be too
		arrivals = min(arrivals, 2e7*min(s.Budget/60, 1))
	}
	return arrivals * s.effort.Arrival
}
