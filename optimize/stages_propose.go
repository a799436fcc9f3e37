package optimize

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/propose"
	"example.com/spillway/optimize/internal/race"
	"example.com/spillway/optimize/internal/score"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// proposer holds at most one proposer, under its name in a checkpoint.
type proposer struct {
	Enumeration *propose.Enumeration `json:"enumeration"`
	Sampling    *propose.Sampling    `json:"sampling"`
	Evolution   *propose.Evolution   `json:"evolution"`
	Archive     *propose.Archive     `json:"archive"`
	Annealing   *propose.Annealing   `json:"annealing"`
	Marginal    *propose.Marginal    `json:"marginal"`
}

func (p proposer) get() propose.Proposer {
	switch {
	case p.Enumeration != nil:
		return p.Enumeration
	case p.Evolution != nil:
		return p.Evolution
	case p.Archive != nil:
		return p.Archive
	case p.Annealing != nil:
		return p.Annealing
	case p.Marginal != nil:
		return p.Marginal
	case p.Sampling != nil:
		return p.Sampling
	}
	return &propose.Sampling{}
}

// origin returns the design that the running task sets out from, and the evidence that
// guides it, if any.
func (s *search) origin() (space.Design, *lab.Entrant) {
	var guide *lab.Entrant
	switch from := s.Agenda[0].From; {
	case from == fromAnchor:
		guide = s.Anchor
	case from == fromLeader && s.front && s.Standings != nil: // the best by the first objective is an extreme
		guide = &s.Standings[len(s.Standings)/2].Entrant
	case from == fromLeader && s.Standings != nil:
		guide = &s.Standings[0].Entrant
	}
	if guide == nil || guide.Design.IsUsers() {
		return s.start, guide
	}
	return guide.Design, guide
}

// margin returns the margin of so many half-widths, and of what the small risk of the
// final verification adds to one.
func (s *search) margin(halfWidths float64) lab.Margin {
	arrivals := tuning.finalShare * s.Budget.held() * s.Budget.Pace / (s.lab.Effort.Arrival * s.lab.Scenarios())
	if failed := s.Verification.Failed; failed != nil {
		arrivals, halfWidths = float64(failed[len(failed)-1].Results[0].Arrivals), halfWidths+float64(len(failed))
	}
	return lab.Margin{Arrivals: arrivals, HalfWidths: halfWidths + verify.Widening(verify.Risk(s.Verification.Looks+1)) - 1}
}

// proposing returns what a proposer draws on. Moves favour the types that really lose most.
func (s *search) proposing(t lab.Turn) propose.Step {
	m := space.Mover{Rand: rand.New(rand.NewPCG(s.options.Seed, t.Seed))}
	if _, guide := s.origin(); guide != nil {
		sum, rates := 0.0, s.problem.System.Rates()
		for i, x := range guide.Results[0].Traffic {
			sum += x.Blocking * rates[i]
			m.Losses = append(m.Losses, sum)
		}
	}
	return propose.Step{Space: s.lab.Space, Mover: m, Done: t.Done()}
}

// score returns as many of the designs as the count allows, with their merits.
func (s *search) score(ctx context.Context, designs []space.Design) ([]merit.Scored, error) {
	if s.scorer == nil {
		scorer := &score.Scorer{Lab: s.lab, Method: s.scorers[s.Agenda[0].Scorer]}
		if _, guide := s.origin(); guide != nil && s.constrained {
			if err := scorer.Calibrate(ctx, *guide, s.margin(tuning.scorerHalfWidths)); err != nil {
				return nil, err
			}
		}
		s.scorer = scorer
	}
	return s.scorer.Score(ctx, designs[:s.Budget.room(len(designs))], s.Memory)
}

func stepProposer(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	p, step := s.Proposer.get(), s.proposing(t)
	scored, err := s.score(ctx, p.Ask(step))
	if err != nil || len(scored) == 0 {
		return outcome{over: true}, err
	}
	s.Scored += int64(s.Memory.Keep(scored))
	over := p.Tell(step, scored)
	if found := p.Found(); len(found) > 0 && s.Agenda[0].From != fromStart {
		s.record(slices.MinFunc(found, merit.Order).Merit, false)
	}
	return outcome{over: over, proposals: len(scored)}, nil
}

// nominate puts forward what the proposer has found, for the next race.
func nominate(s *search) {
	found := slices.SortedStableFunc(slices.Values(s.Proposer.get().Found()), merit.Order)
	if len(found) == 0 {
		return
	}
	const racedShare = 0.15
	b := &s.Budget
	room := s.lab.Affordable((b.RoundEnd-b.Spent)*b.Pace, tuning.entrants)
	switch s.Population = merit.Designs(found[:min(len(found), tuning.entrants*2)]); {
	case s.front && s.Proven:
		s.Candidates = propose.Fronts(found, len(found), 0)
	case s.front:
		s.Candidates = propose.Fronts(found, min(max(room, tuning.fewestPoints), s.frontPoints()), min(room, tuning.entrants*s.frontPoints()/tuning.frontPoints))
	case s.Proven:
		s.Candidates = s.Population[:min(len(found), tuning.finalists)]
	case s.lanes && s.Survey == nil: // screening does better with the time
		s.Candidates = propose.Diverse(found, fewestStarts)
	default:
		s.Candidates = propose.Diverse(found, min(s.lab.Affordable(racedShare*(b.RoundEnd-b.Spent)*b.Pace, tuning.entrants), max(len(found)/4, tuning.fewestPoints)))
	}
}

func beginSampling(s *search) { s.Proposer.Sampling = &propose.Sampling{} }

// scarce reports whether the budget allows less than one proposal for each choice. Only
// moves that change much at once can then show a gain.
func (s *search) scarce() bool {
	choices := float64(len(s.problem.System.Groups))
	if s.lab.Space.Reroutes {
		choices = s.steps
	}
	return s.Budget.proposalsIn(s.Budget.Total, float64(s.Budget.evaluations)) < choices
}

func beginEvolution(s *search) {
	from, _ := s.origin()
	s.Proposer.Evolution = &propose.Evolution{Starts: []space.Design{from, s.start}, Wild: s.scarce()}
	if s.Agenda[0].From != fromStart {
		s.Proposer.Evolution.Starts = append(s.Proposer.Evolution.Starts, s.Population...)
	}
}

// beginArchive takes the last archive up again, though its merits have changed with the
// scorer's correction.
func beginArchive(s *search) {
	from, _ := s.origin()
	s.Proposer.Archive = &propose.Archive{Starts: append([]space.Design{from, s.start}, s.Population...)}
}

// annealingFrom is as hot as the stage has time to cool from, up to the given heat.
func (s *search) annealingFrom(mostHeat float64, others []space.Design) *propose.Annealing {
	const leastHeat, scarceWildShare = 1e-3, 0.7
	from, _ := s.origin()
	choices := s.steps + float64(len(s.problem.System.Groups))
	heat := leastHeat + min(s.Budget.proposals(s.Budget.Until-s.Budget.Began)/(tuning.proposalsPerChoice*choices), 1)
	a := &propose.Annealing{Starts: append([]space.Design{from}, others...), Heat: min(heat, mostHeat)}
	if s.constrained { // marginal analysis may have gone before
		a.Starts = append(a.Starts, merit.Designs(s.Finds)...)
	}
	if s.scarce() {
		a.WildUntil = scarceWildShare
	}
	return a
}

func beginAnnealing(s *search) {
	const wildSteps = 2
	s.Proposer.Annealing = s.annealingFrom(math.Inf(1), s.Population)
	s.Proposer.Annealing.WildSteps = wildSteps
}

// beginCorrection stays near the anchor, where the scorer's correction holds.
func beginCorrection(s *search) {
	const anchoredHeat = 0.05
	s.Proposer.Annealing = s.annealingFrom(anchoredHeat, nil)
}

func endAnnealing(s *search) {
	if s.Finds, s.Population = merit.Fittest(append(s.Finds, s.Proposer.get().Found()...), tuning.starts), nil; s.Finds != nil {
		s.record(s.Finds[0].Merit, false)
	}
}

const enumerationBatch = 64

func beginEnumeration(s *search) {
	s.Proposer.Enumeration = &propose.Enumeration{Batch: enumerationBatch}
}

func beginProof(s *search) {
	const fewest, batchSeconds = 4, 0.5
	s.Proposer.Enumeration = &propose.Enumeration{Batch: min(max(int(batchSeconds/lab.ExactWork(s.lab.Systems(s.start))), fewest), enumerationBatch)}
}

// stepProof plans the run afresh if a chain does not converge, since the explorer's
// scores cannot be ranked among exact ones.
func stepProof(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	done, err := stepProposer(s, ctx, t)
	if !lab.Refused(err) {
		return done, err
	}
	s.Proposer, s.Agenda, s.Round, s.Settled, s.Scored, s.Budget.Proposals = proposer{}, s.Agenda[:1], 0, false, 0, 0
	return outcome{Bill: lab.Bill{Unsolved: true}, over: true}, nil
}

func endProof(s *search) {
	s.Proven = len(s.Proposer.get().Found()) == len(s.lab.Space.All())
	endEnumeration(s)
}

func endEnumeration(s *search) {
	found := slices.SortedStableFunc(slices.Values(s.Proposer.get().Found()), merit.Order)
	if len(found) == 0 {
		return
	}
	s.Survey = race.NewSurvey(merit.Designs(found))
	s.record(found[0].Merit, s.Proven)
	nominate(s)
	// The scores over r and Ω* make a map, if they are all that varies.
	others := s.problem.Vary
	both := others.Reserve != nil && others.Omega != nil && !s.lab.Space.PerGroup
	if others.Reserve, others.Omega = nil, nil; both && others.IsZero() && s.Map == nil {
		for _, c := range found {
			a := s.lab.Space.System(c.Design).Admission
			s.Map = append(s.Map, MapPoint{Reserve: a.Reserve, Omega: a.Omega, Estimate: c.Merit.Blocking})
		}
	}
}
