package optimize

import (
	"context"
	"math/rand/v2"
	"slices"

	"example.com/spillway/evaluate"
)

// mostListed is the size of the largest space that is enumerated.
const mostListed = 50_000

// listable reports whether there is memory to list every design.
func (s *search) listable() bool {
	size := s.space.Size()
	return size <= 4*mostListed && size*float64(s.steps()+len(s.problem.System.Groups)) <= 2e7
}

// enumerable reports whether there is budget to score every design.
func (s *search) enumerable() bool {
	if !s.listable() {
		return false
	}
	n := len(s.list())
	if s.counted() {
		return n <= mostListed && int64(n) <= s.Evaluations
	}
	return n <= mostListed && float64(n)*s.scoreSeconds() < 0.2*s.Budget*s.Pace
}

// list returns every design, shuffled so that any part is a fair sample.
func (s *search) list() []design {
	if s.listed == nil {
		s.listed = slices.Clone(s.space.All())
		rand.New(rand.NewPCG(s.Seed, 0)).Shuffle(len(s.listed), func(i, j int) { s.listed[i], s.listed[j] = s.listed[j], s.listed[i] })
	}
	return s.listed
}

// planEnumeration solves every design exactly if the list holds them all and
// that fits the budget. No scorer can then mislead, and the best found is the
// best there is.
func (s *search) planEnumeration() {
	if !s.space.Complete() {
		return
	}
	allowed := 0.6 * s.searchEnd() * s.Pace
	if s.counted() {
		allowed = max(allowed, 10)
	}
	for _, d := range s.list() {
		for _, sys := range s.goal.Systems(s.space.System(d)) {
			seconds := evaluate.EffortOf(sys).Exact
			if allowed -= seconds; allowed < 0 || seconds > longestStep {
				return
			}
		}
	}
	s.Proven, s.Settled, s.RoundEnd = true, true, s.searchEnd()
}

func (s *search) enumerate(ctx context.Context) (bool, error) {
	if s.listed == nil && !s.followsList() {
		s.forgetEnumeration()
		s.Round, s.Agenda = 0, s.Agenda[:1]
		return true, nil
	}
	scorer, size := s.explorer, 64
	if s.Proven {
		scorer, size = exactScorer(), min(max(int(0.5/evaluate.EffortOf(s.space.System(s.list()[s.Cursor])).Exact), 4), 64)
	} else if s.Round > 1 {
		scorer = s.reviewer
	}
	b, err := s.newBatch(ctx, scorer)
	if err != nil {
		return false, err
	}
	rest := s.list()[s.Cursor:]
	next, err := b.score(ctx, rest[:min(size, len(rest))])
	if s.Proven && refused(err) {
		s.giveUpProof()
		return false, nil
	}
	if err != nil {
		return false, err
	}
	b.commit()
	s.Cursor += len(next)
	s.Population = append(s.Population, next...)
	if len(next) > 0 && s.Round == 1 {
		s.record(slices.MinFunc(s.Population, byMerit).Merit, s.Proven)
		s.mapAdmission(next)
	}
	return len(next) == len(rest) || len(next) == 0, nil
}

// followsList reports whether the designs scored so far are the first of the
// list. Those in a checkpoint of an earlier version may be from another, and the
// search must then be planned afresh.
func (s *search) followsList() bool {
	if !s.listable() || s.Cursor >= len(s.list()) || s.Proven && !s.space.Complete() {
		return false
	}
	return slices.EqualFunc(s.Population, s.list()[:s.Cursor], func(c scored, d design) bool { return c.Design.Key() == d.Key() })
}

// exhausted reports whether every legal design has been solved exactly.
func (s *search) exhausted() bool {
	return s.Proven && s.space.Complete() && s.listable() && s.Cursor == len(s.list())
}

// leaveOtherSpace begins a restored search again, from its champion, if what it
// has concluded is about other designs than the levers reach.
func (s *search) leaveOtherSpace() {
	champion := s.space.Mended(s.Champion)
	other := champion.Key() != s.Champion.Key() ||
		len(s.Confirmed) > 0 && !slices.ContainsFunc(s.Confirmed, func(e entrant) bool { return e.Design.Key() == s.baseline.Key() }) ||
		s.Proven && (len(s.Agenda) == 0 || s.stage() != enumerating) && !s.exhausted()
	if other {
		s.state = state{Budget: s.budget(), Champion: champion, Pace: s.Pace}
	}
}

func (s *search) forgetEnumeration() {
	s.Proven, s.Settled = false, false
	s.Cursor, s.Proposals, s.Scored, s.Population, s.History, s.Map = 0, 0, 0, nil, nil, nil
}

// giveUpProof starts the enumeration again with the explorer, whose scores cannot
// be ranked among exact ones.
func (s *search) giveUpProof() {
	s.forgetEnumeration()
	s.Unsolved = true
	s.tick()
	s.beginStage()
}

func (s *search) nominateListed() {
	if s.Round == 0 { // the search is to be planned afresh
		return
	}
	s.Proven = s.exhausted()
	s.Cursor = max(s.Cursor, 1) // marks the space as enumerated
	slices.SortStableFunc(s.Population, byMerit)
	switch {
	case s.pareto():
		s.nominateFront()
	case s.Proven:
		for _, c := range s.Population[:min(len(s.Population), 5)] {
			s.Candidates = append(s.Candidates, c.Design)
		}
	default:
		s.Candidates = diverse(s.Population, s.entrantsAffordable(0.1*s.searchEnd()*s.Pace, 96))
	}
	s.Population = s.Population[:min(len(s.Population), 2000)]
}

// mapAdmission notes the scores over r and Ω*, if they are all that varies.
func (s *search) mapAdmission(designs []scored) {
	if v := s.problem.Vary; v.Reserve == nil || v.Omega == nil || v.Routes != nil || v.Layers != nil || v.Servers != nil || v.TrafficReserve != nil || s.space.PerGroup {
		return
	}
	for _, c := range designs {
		a := s.space.System(c.Design).Admission
		s.Map = append(s.Map, MapPoint{Reserve: a.Reserve, Omega: a.Omega, Estimate: c.Merit.Blocking})
	}
}
