package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/objectives"
)

// race simulates the entrants on common random numbers, a little at each step.
// It drops the clear losers, and narrows the field as its time runs out.
func (s *search) race(ctx context.Context) (bool, error) {
	entrants, scoring := s.Race, (*batch)(nil)
	if s.StageSteps == 0 {
		designs := s.Candidates
		if s.stage() == probing {
			var err error
			if designs, scoring, err = s.neighbours(ctx); err != nil {
				return false, err
			}
			if len(designs) == 0 {
				s.Settled = s.Settled || s.Cursor > 0
				s.chargeWork(s.stageWork() / 100)
				return true, nil
			}
		}
		if len(designs) == 0 && s.surveys() {
			designs = s.bestSighted(6)
		}
		designs = slices.DeleteFunc(slices.Clone(designs), func(d design) bool { return !s.legal(d) })
		if entrants = s.enter(designs); len(entrants) == 0 {
			return true, nil
		}
		// Under constraints the scorer's favourite is often just infeasible. Only
		// by learning how much can the next round do better.
		if len(s.problem.SubjectTo) > 0 && s.stage() == racing && len(designs) > 0 && !s.pareto() {
			entrants[slices.IndexFunc(entrants, func(e entrant) bool { return e.Design.Key() == designs[0].Key() })].Anchors = true
		}
	}
	steps := 2 + math.Log2(float64(len(entrants)))
	if s.glimpsing() {
		steps = 2
	}
	entrants, cost, err := s.measure(ctx, entrants, ration{work: s.stepWork(steps), allowance: s.stageWork() / float64(len(entrants)), replications: 2, run: s.leastRun()})
	if err != nil {
		return false, err
	}
	s.rate(entrants)
	if scoring != nil {
		scoring.commit()
	}
	s.chargeWork(cost)
	slices.SortStableFunc(entrants, func(a, b entrant) int { return cmp.Or(compareBool(a.Out, b.Out), a.Merit.compare(b.Merit)) })
	s.Race = entrants
	if s.glimpsing() {
		return s.dropLosers(float64(s.StageSteps+1)/4) || s.StageSteps > 0, nil
	}
	return s.dropLosers(float64(s.StageSteps+1) / steps), nil
}

func compareBool(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// enter lines up the standing designs and as many others as there is time for.
// Of two equal designs the earlier wins, so nothing changes without a gain.
func (s *search) enter(designs []design) []entrant {
	var standing []design
	if s.outside == nil && (len(s.Standings) == 0 || s.Proven) {
		standing = append(standing, s.baseline)
	}
	if len(s.Standings) == 0 && !s.Proven {
		standing = append(standing, s.start)
	}
	known := s.Standings
	if s.stage() == qualifying {
		known = s.Challengers
	} else if len(s.Challengers) > 0 {
		designs = append(slices.Clip(designs), s.Challengers[0].Design)
	}
	for i, e := range known {
		if (i == 0 || !e.Out && (i < 3 || s.pareto())) && s.legal(e.Design) {
			standing = append(standing, e.Design)
		}
	}
	room := s.entrantsAffordable(s.stageWork(), 128) + 1
	if s.glimpsing() {
		standing = standing[:min(len(standing), 1)]
	}
	if s.Proven || s.pareto() || s.glimpsing() {
		room = math.MaxInt
	}
	var entrants []entrant
	seen := map[uint64]bool{}
	for i, d := range slices.Concat(standing, designs) {
		if key := d.Key(); !seen[key] && (len(entrants) < room || i <= len(standing)) {
			seen[key], entrants = true, append(entrants, entrant{Design: d})
		}
	}
	return entrants
}

// dropLosers reports whether the race is decided. The entrants are sorted.
func (s *search) dropLosers(done float64) bool {
	running := slices.IndexFunc(append(slices.Clip(s.Race), entrant{Out: true}), func(e entrant) bool { return e.Out })
	verdicts := make([]objectives.Assessment, running)
	for i := range verdicts {
		verdicts[i] = s.assess(s.Race[i])
	}
	field := max(int(math.Ceil(math.Pow(float64(len(s.Race)), 1-min(done, s.stageDone()+0.2)))), 2)
	left, open := 0, false
	for i := range running {
		e := &s.Race[i]
		for j := 0; j < i && !e.Clearly && (j == 0 || s.pareto()); j++ {
			e.Clearly = !s.Race[j].Out && clearlyBetter(s.Race[j], *e, verdicts[j], verdicts[i])
		}
		e.Clearly = e.Clearly || i > 0 && twins(s.Race[i-1], *e)
		if e.Out = e.Clearly || left >= field && !s.pareto() && !e.exact(); !e.Out {
			left, open = left+1, open || !e.exact()
		}
	}
	// With constraints, even a lone winner's figures correct the scorer.
	return !open || left == 1 && (len(s.problem.SubjectTo) == 0 || s.stageDone() > 0.7)
}

// twins reports whether two designs met the same requests with the same outcome,
// as settings that never come into play do. Racing both would only waste time.
func twins(a, b entrant) bool {
	alike := func(x, y evaluate.Result) bool {
		return x.Arrivals > 0 && !x.UpperBoundOnly && x.Blocking == y.Blocking && slices.Equal(x.Groups, y.Groups)
	}
	return slices.Equal(a.Merit.Objectives, b.Merit.Objectives) && slices.EqualFunc(a.Results, b.Results, alike)
}

// clearlyBetter reports whether the evidence puts a ahead of b.
func clearlyBetter(a, b entrant, ofA, ofB objectives.Assessment) bool {
	if a.exact() && b.exact() {
		return len(ofA.Objectives) == 1 || a.Merit.covers(b.Merit)
	}
	if a.Merit.Violation > 0 {
		return b.Merit.Violation > 2*a.Merit.Violation+1
	}
	if slices.ContainsFunc(ofB.Constraints, func(c objectives.Check) bool { return c.Interval[0] > c.Max }) {
		return true
	}
	// A design that only seems to meet its constraints must not end the others.
	better := false
	for k := range ofA.Objectives {
		gap, margin := lead(ofA.Objectives[k], ofB.Objectives[k], 0.99)
		if gap < 0 || gap < margin {
			return false
		}
		better = better || gap > 0
	}
	return better && ofA.Feasible()
}

func (s *search) endRace() {
	s.Candidates, s.Finds, s.Challengers = nil, nil, nil
	if len(s.Race) == 0 {
		return
	}
	standings := s.Race
	s.Race = nil
	slices.SortStableFunc(standings, func(a, b entrant) int { return compareBool(a.Out, b.Out) })
	if s.surveys() {
		s.noteSightings(standings)
	}
	s.defend(standings)
	if s.Beaten == nil || len(s.Beaten) > remembered {
		s.Beaten = map[uint64]bool{}
	}
	for _, e := range standings {
		if e.Clearly {
			s.Beaten[e.Design.Key()] = true
		}
		if e.Anchors {
			e.Out, e.Clearly, e.Anchors = false, false, false
			s.Anchor = []entrant{e}
		}
		s.mapVerified(e)
	}
	kept := 10
	if s.pareto() {
		front := s.front(slices.DeleteFunc(slices.Clone(standings), func(e entrant) bool { return e.Out }))
		if !s.Proven {
			front = thin(front, frontSize, func(e entrant) merit { return e.Merit })
		}
		standings, kept = front, len(front)
	}
	s.Standings = slices.Clone(standings[:min(kept, len(standings))])
	s.Champion = standings[0].Design
	s.aimAt(standings[0])
	s.record(standings[0].Merit, true)
}

// aimAt makes moves favour the types that lose most in a design.
func (s *search) aimAt(e entrant) {
	s.Losses = nil
	sum := 0.0
	for m, t := range e.Results[0].Traffic {
		sum += t.Blocking * s.problem.System.Traffic[m].Rate
		s.Losses = append(s.Losses, sum)
	}
}

// defend keeps the champion first if it lost only narrowly, in a shorter race
// than the one that it had won.
func (s *search) defend(standings []entrant) {
	i := slices.IndexFunc(standings, func(e entrant) bool { return e.Design.Key() == s.Champion.Key() })
	if i <= 0 || len(s.Standings) == 0 || s.pareto() || standings[i].Clearly || standings[i].Merit.Violation > 0 {
		return
	}
	gap, margin := lead(s.assess(standings[0]).Objectives[0], s.assess(standings[i]).Objectives[0], 0.95)
	if gap < margin && standings[i].Results[0].Arrivals < s.Standings[0].Results[0].Arrivals {
		standings[0], standings[i] = s.Standings[0], standings[0]
	}
}

func (s *search) mapVerified(e entrant) {
	if len(s.Map) == 0 {
		return
	}
	a := s.space.System(e.Design).Admission
	for i, p := range s.Map {
		if r := e.Results[0]; p.Reserve == a.Reserve && p.Omega == a.Omega && r.Arrivals >= p.Arrivals {
			s.Map[i].Verified, s.Map[i].Arrivals = r.Blocking, r.Arrivals
		}
	}
}
