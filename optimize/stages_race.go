package optimize

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/propose"
	"example.com/spillway/optimize/internal/race"
	"example.com/spillway/optimize/internal/space"
)

// beginRace lines up the standing designs first, so that nothing changes without a gain,
// and as many others as there is time for.
func beginRace(s *search) {
	const podium = 3
	standing := []space.Design{s.baseline, s.start}
	if s.Standings != nil {
		standing = nil
	}
	for i, e := range s.Standings {
		if i == 0 || !e.Out && (i < podium || s.front) {
			standing = append(standing, e.Design)
		}
	}
	illegal := func(d space.Design) bool { return !s.legal(d) }
	standing = slices.DeleteFunc(slices.CompactFunc(standing, same), illegal)
	nominees := slices.DeleteFunc(append(merit.Designs(s.Finds), s.Candidates...), illegal)
	room := max(s.lab.Affordable(s.Budget.turn().Work, tuning.entrants), len(standing)) + 1
	if s.Proven || s.front {
		room = math.MaxInt
	}
	s.Race = race.New(append(standing, nominees...), room)
	// Under constraints the scorer's favourite is often just infeasible. Only by learning
	// how much can the next round do better.
	for i, e := range s.Race.Entrants {
		s.Race.Entrants[i].Anchor = s.constrained && !s.front && len(nominees) > 0 && same(e.Design, nominees[0])
	}
}

func same(a, b space.Design) bool { return a.Key() == b.Key() }

func stepRace(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	if done.over = len(s.Race.Entrants) == 0; !done.over {
		done.over, done.Bill, err = s.Race.Step(ctx, s.lab, t, s.margin(tuning.raceHalfWidths))
	}
	return done, err
}

func endRace(s *search) {
	r := s.Race
	if s.Race = nil; r.Steps == 0 {
		return
	}
	s.Finds, s.Candidates, s.Standings = nil, nil, r.Entrants[:min(len(r.Entrants), tuning.standings)]
	if s.Survey != nil {
		s.Survey.Observe(s.lab, r.Entrants)
	}
	for _, e := range r.Entrants {
		if s.mapVerified(e.Entrant); e.Anchor {
			s.Anchor = &e.Entrant
		}
	}
	if s.front {
		if s.Standings, _ = merit.Front(slices.DeleteFunc(r.Entrants, func(e race.Entrant) bool { return e.Out })); !s.Proven {
			s.Standings = merit.Thin(s.Standings, s.frontPoints())
		}
	}
	s.record(s.Standings[0].Merit, true)
}

func (s *search) mapVerified(e lab.Entrant) {
	if s.Map == nil {
		return
	}
	a, r := s.lab.Space.System(e.Design).Admission, e.Results[0]
	for i, p := range s.Map {
		if p.Reserve == a.Reserve && p.Omega == a.Omega && r.Arrivals >= p.Arrivals {
			s.Map[i].Verified, s.Map[i].Arrivals = r.Blocking, r.Arrivals
		}
	}
}

// beginScreening takes fewer lanes for a large system, since each holds a copy of it.
func beginScreening(s *search) {
	const laneSteps, typeSteps, fewestLanes = 3e6, 20, 8
	leader, _ := s.origin()
	width := min(s.lab.Effort.Width, max(int(laneSteps/(s.steps+typeSteps*float64(len(s.problem.System.Traffic)))), fewestLanes))
	s.Screening = &race.Screening{Leader: leader, Width: width - 1}
}

// stepScreening lets the scorer choose the neighbours, if it can look at many more than
// there are lanes.
func stepScreening(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	const scoringShare, fewestLooks, mostLooks, setupSeconds = 0.3, 2, 8, 5e-8
	width := s.Screening.Width
	looks := s.Budget.room(min(int(scoringShare*race.ScreenWork(t)/s.Budget.scoreSeconds), mostLooks*width))
	if looks < fewestLooks*width {
		looks = 0
	}
	neighbours := propose.Neighbours(s.proposing(t), s.Screening.Leader, max(looks, 2*width))
	scored, err := s.score(ctx, neighbours[:looks])
	if err != nil {
		return outcome{}, err
	}
	tried, bill, err := s.Screening.Step(ctx, s.lab, t, append(propose.Telling(scored), neighbours...))
	if err != nil {
		return outcome{}, err
	}
	s.Scored, s.Screened = s.Scored+int64(s.Memory.Keep(scored)), s.Screened+int64(tried)
	bill.Work += float64(tried) * s.steps * setupSeconds
	return outcome{Bill: bill, over: tried == 0, proposals: len(scored)}, nil
}

func endScreening(s *search) { s.Candidates, s.Screening = []space.Design{s.Screening.Leader}, nil }

func stepSurvey(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	const lastShare, cheapLooks = 0.9, 20
	if done.over = s.Survey == nil || t.Done() > lastShare; !done.over {
		done.Bill, err = s.Survey.Step(ctx, s.lab, t)
		done.over = done.Work < t.Step(cheapLooks) // the designs are being solved, and need no second look
	}
	return done, err
}

func endSurvey(s *search) {
	if s.Survey != nil {
		s.Candidates = s.Survey.Best(tuning.finalists)
	}
}
