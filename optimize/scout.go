package optimize

import "slices"

// The shape of a routing, such as how many tiers it has, is settled early in a
// search, and more time only refines that shape. So a round that can afford it
// sends out scouts: short searches that know nothing of the champion or of each
// other. Simulation picks the best of their finds as the challenger, which is
// refined and polished before it has to meet the champion.

const (
	leastScouts, mostScouts = 3, 32
	// scoutShare is the scouts' part of the time that goes to the scorers.
	scoutShare = 0.6
)

// scouts returns how many scouts so many seconds of the scorers' time pay for.
// Constraints and fronts need that time for correcting the scorer.
func (s *search) scouts(seconds float64) int {
	if !s.space.Reroutes || len(s.problem.SubjectTo) > 0 || s.pareto() {
		return 0
	}
	price := s.scoreSeconds() / s.Pace
	if s.counted() {
		price = s.proposalSeconds()
	}
	proposals := max(3000, 2.5*float64(s.steps()))
	return int(min(scoutShare*seconds/(price*proposals), mostScouts))
}

// scoutingAgenda lists a round's stages up to its polishing or probing, of which
// the scorers' have the weight a.
func (s *search) scoutingAgenda(scouts int, a float64) []task {
	each := scoutShare * a / float64(scouts)
	agenda := slices.Repeat([]task{{scouting, 0.3 * each}, {climbing, 0.7 * each}}, scouts)
	refine, heat := task{refining, (1 - scoutShare) * a}, qualifying
	if len(s.Standings) == 0 {
		heat = racing
	}
	if s.polishes() {
		return append(agenda, task{heat, 0.08}, refine, task{heat, 0.04})
	}
	return append(agenda, task{heat, (1 - a) / 2}, refine, task{racing, (1 - a) / 2})
}

// apart reports whether a scout is at work.
func (s *search) apart() bool {
	return len(s.Agenda) > 0 && (s.stage() == scouting || s.stage() == climbing)
}

// leaders are the simulated designs that the search works from, best first.
func (s *search) leaders() []entrant {
	if len(s.Challengers) > 0 {
		return s.Challengers
	}
	return s.Standings
}

// endClimb nominates a scout's find among the earlier ones, best first.
func (s *search) endClimb() {
	if found := s.Walk.optima(); len(found) > 0 {
		s.Finds, s.Candidates = fittest(append(s.Finds, found[0]), mostScouts), nil
		for _, c := range s.Finds {
			s.Candidates = append(s.Candidates, c.Design)
		}
		s.record(s.Finds[0].Merit, false)
	}
	s.Walk = walk{}
}

// endQualifying ends a race in which the champion had no part.
func (s *search) endQualifying() {
	if len(s.Race) > 0 {
		slices.SortStableFunc(s.Race, func(a, b entrant) int { return compareBool(a.Out, b.Out) })
		s.Challengers = slices.Clone(s.Race[:min(len(s.Race), 6)])
		s.aimAt(s.Challengers[0])
	}
	s.Race, s.Candidates, s.Finds = nil, nil, nil
}
