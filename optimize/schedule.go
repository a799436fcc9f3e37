package optimize

import (
	"context"
	"math"
	"slices"
	"time"
)

// task is a stage with its weight in the round.
type task struct {
	Stage  string
	Weight float64
}

// The stages. Their names are shown to users, and stored in checkpoints.
const (
	enumerating = "enumerating"
	sampling    = "sampling"
	breeding    = "breeding"
	annealing   = "annealing"
	refining    = "refining"
	scouting    = "scouting"
	climbing    = "climbing"
	qualifying  = "qualifying"
	spreading   = "spreading"
	racing      = "racing"
	probing     = "probing"
	polishing   = "polishing"
	estimating  = "estimating"
	confirming  = "confirming"
	repairing   = "repairing"
	loading     = "loading"
)

// stage is a kind of work. Its step is called until it reports that it is done
// or its time is up, and then finish once, even if no step completed.
type stage struct {
	step   func(*search, context.Context) (done bool, err error)
	finish func(*search)
}

func stageNamed(name string) stage {
	return map[string]stage{
		enumerating: {(*search).enumerate, (*search).nominateListed},
		sampling:    {(*search).sample, (*search).nominatePopulation},
		breeding:    {(*search).breed, (*search).nominatePopulation},
		annealing:   {(*search).anneal, (*search).endWalk},
		refining:    {(*search).anneal, (*search).endWalk},
		scouting:    {(*search).breed, func(*search) {}},
		climbing:    {(*search).anneal, (*search).endClimb},
		qualifying:  {(*search).race, (*search).endQualifying},
		repairing:   {(*search).anneal, (*search).endRepair},
		spreading:   {(*search).spread, (*search).nominateFront},
		racing:      {(*search).race, (*search).endRace},
		probing:     {(*search).race, (*search).endRace},
		polishing:   {(*search).polish, (*search).endPolish},
		estimating:  {(*search).estimate, func(*search) {}},
		confirming:  {(*search).confirm, (*search).endConfirm},
		loading:     {(*search).load, func(*search) {}},
	}[name]
}

func (s *search) stage() string { return s.Agenda[0].Stage }

func (s *search) run(ctx context.Context) error {
	for {
		if len(s.Agenda) == 0 && s.Closing {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(s.Agenda) == 0 {
			s.plan()
			s.beginStage()
		}
		if err := s.advance(ctx); err != nil {
			return err
		}
		if s.Progress != nil && len(s.Agenda) > 0 {
			s.Progress(Progress{Done: min(s.Spent/s.Budget, 1), Stage: s.stage(), Evaluations: s.Scored})
		}
		if time.Since(s.clock.saved) >= saveEvery || s.Step == 1 {
			if err := s.save(); err != nil {
				return err
			}
		}
	}
}

// advance takes one step.
func (s *search) advance(ctx context.Context) error {
	stepCtx := ctx
	if left, bounded := s.deadline(); bounded {
		var cancel context.CancelFunc
		stepCtx, cancel = context.WithTimeout(ctx, left)
		defer cancel()
	}
	current := stageNamed(s.stage())
	done, err := false, stepCtx.Err()
	if err == nil {
		done, err = current.step(s, stepCtx)
	}
	s.tick()
	late := err != nil && stepCtx.Err() != nil && ctx.Err() == nil
	if err != nil && !late {
		return err
	}
	s.Step++
	s.StageSteps++
	s.Settled = s.Settled || late && !s.Closing
	if done || late || s.Spent >= s.Until && !s.mustComplete() {
		current.finish(s)
		s.Agenda = s.Agenda[1:]
		s.beginStage()
	}
	return nil
}

// mustComplete reports whether the running stage ends only when it says so.
func (s *search) mustComplete() bool {
	name := s.stage()
	return name == estimating || name == loading || name == enumerating && s.Proven
}

// beginStage gives the next stage its share of what is left of the round.
func (s *search) beginStage() {
	s.StageSteps, s.Memory, s.OldMemory = 0, nil, nil
	if len(s.Agenda) == 0 {
		return
	}
	total := 0.0
	for _, t := range s.Agenda {
		total += t.Weight
	}
	s.Began, s.Until = s.Spent, s.Spent+max(s.RoundEnd-s.Spent, 0)*s.Agenda[0].Weight/total
}

func (s *search) pareto() bool { return len(s.problem.Minimize) > 1 }

// polishes reports whether the search can go on by simulation in lanes. They
// measure only blocking, and too roughly to decide on constraints.
func (s *search) polishes() bool {
	return s.Strategy == Staged && s.effort.Width > 1 && len(s.problem.SubjectTo) == 0 && !s.pareto() && s.needsOnlyBlocking()
}

// correcting reports whether the search is closing in on the constraints near one
// design. Every fourth round explores afresh instead, if there is time to close
// in again.
func (s *search) correcting() bool {
	exploring := s.Round%4 == 1 && s.RoundEnd < 0.6*s.searchEnd()
	return len(s.Anchor) > 0 && (s.Closing || !exploring)
}

// scarce reports whether the budget allows less than one proposal for each choice.
// Only moves that change much at once can then show a gain.
func (s *search) scarce() bool {
	proposals := s.Budget * s.Pace / s.scoreSeconds()
	if s.counted() {
		proposals = float64(s.Evaluations)
	}
	return proposals < float64(s.steps())
}

// scorerShare is the part of a round that goes to the scorers. Among many
// types one route's effect is lost in the noise of a simulation, while the
// scorers are at their best.
func (s *search) scorerShare() float64 {
	if !s.polishes() {
		return 0.35
	}
	return min(max(0.4+0.1*math.Log(float64(len(s.problem.System.Traffic))/60), 0.4), 0.8)
}

// firstRound is the length in seconds of the first round of a long run. Each
// later one is twice as long, so that a longer run goes deeper.
const firstRound = 45

// plan sets the agenda of the next round, or of the final verification.
func (s *search) plan() {
	left := s.searchEnd() - s.Spent
	if s.Settled || s.fixed() || s.Round > 0 && left < 0.1*s.searchEnd() {
		s.planClosing()
		return
	}
	s.Round++
	length := max(firstRound, s.Spent, 2000*s.scoreSeconds())
	if len(s.problem.SubjectTo) > 0 || s.pareto() { // each round corrects the scorer for the next
		length = min(length, max(s.searchEnd()/8, s.Spent/2))
	} else if s.space.PerGroup && s.Round == 1 {
		length = min(length, 0.55*left)
	}
	if 1.5*length > left {
		length = left
	}
	s.RoundEnd = s.Spent + length
	a := s.scorerShare()
	scouts := s.scouts(a * length)
	switch {
	case s.Strategy == Random:
		s.Agenda = []task{{sampling, a}, {racing, 1 - a}}
	case s.Round == 1 && s.enumerable():
		s.Agenda = []task{{enumerating, a}, {racing, (1 - a) / 2}}
		s.planEnumeration()
	case s.Cursor > 0 && !s.pareto() && len(s.problem.SubjectTo) == 0:
		s.Agenda = nil // the scorer has said all that it can
	case s.Cursor > 0 && len(s.problem.SubjectTo) > 0:
		s.Agenda = []task{{enumerating, a}, {racing, (1 - a) / 2}}
		s.Cursor, s.Population = 0, nil
	case s.pareto():
		s.Agenda = []task{{spreading, a}, {racing, 1 - a}}
	case s.Strategy == ScorerOnly:
		s.Agenda = []task{{breeding, a / 4}, {annealing, 3 * a / 4}, {racing, (1 - a) / 4}}
	case s.correcting():
		s.Agenda = []task{{refining, a}, {racing, 1.5 * (1 - a)}}
	case scouts >= leastScouts:
		s.Agenda = s.scoutingAgenda(scouts, a)
	case s.polishes():
		s.Agenda = []task{{breeding, a * 0.15}, {annealing, a * 0.05}, {refining, a * 0.8}, {racing, 0.07}}
	default:
		s.Agenda = []task{{breeding, a * 0.2}, {annealing, a * 0.1}, {refining, a * 0.7}, {racing, (1 - a) / 2}}
	}
	switch {
	case s.Strategy != Staged || s.pareto() || s.Proven:
		if len(s.Agenda) == 0 {
			s.planClosing()
		}
	case s.polishes() && s.Cursor == 0 && s.Agenda[0].Stage != enumerating:
		s.Agenda = append(s.Agenda, task{polishing, 0.89 - a}, task{racing, 0.04})
	case len(s.problem.SubjectTo) == 0 && (s.Cursor > 0 || s.Agenda[0].Stage == enumerating):
		s.Agenda = append(s.Agenda, slices.Repeat([]task{{probing, (1 - a) / 3}}, 5)...)
		s.Agenda = append(s.Agenda, task{racing, 1 - a})
	default:
		s.Agenda = append(s.Agenda, task{probing, (1 - a) / 4}, task{probing, (1 - a) / 4})
	}
}

func (s *search) steps() int {
	n := 0
	for m := range s.problem.System.Traffic {
		n += len(s.problem.System.Traffic[m].Route)
	}
	return n
}

// fixed reports whether there are no levers, so that the run only verifies.
func (s *search) fixed() bool { return s.problem.Vary.IsZero() }

const (
	// closingShare is the part of the time left that the closing stages plan to use.
	closingShare = 0.92
	// firstCheck is the part of the budget after which a run with no levers ends, if
	// that settles its constraints.
	firstCheck = 0.1
)

func (s *search) planClosing() {
	s.Closing = true
	s.RoundEnd = s.Spent + max(min(s.Budget-s.Spent, 1.5*s.closing()), 0)*closingShare
	if s.counted() {
		s.RoundEnd = s.Spent + s.closing()
	}
	s.Agenda = []task{{confirming, 0.7}, {estimating, 0.05}, {loading, 0.25}}
	switch {
	case s.fixed():
		s.RoundEnd = s.Spent + firstCheck*max(s.Budget-s.Spent, 0)
		s.Agenda[2].Weight = 0.7
	case len(s.problem.SubjectTo) > 0 && !s.pareto() && !s.Proven:
		s.Agenda[2].Weight = 0.7 // time held back for repairs
	}
}
