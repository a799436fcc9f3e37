package optimize

import (
	"context"
	"math"
	"time"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/race"
	"example.com/spillway/optimize/internal/score"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// search is a run in progress.
type search struct {
	*setting
	state
	// scorer is that of the running stage, once it is needed. It follows from the state.
	scorer *score.Scorer
	// The last checkpoint was made at this time, and took so long.
	saved  time.Time
	saving time.Duration
}

// state is everything that a run has learnt: a plain value, from which the next step
// follows. A step draws its random numbers from the seed and its own number, and changes
// the state only once it can no longer fail, so an interrupted step leaves no trace.
// Its JSON is the checkpoint.
type state struct {
	Budget budget `json:"budget"`
	Step   uint64 `json:"step"`
	Round  int    `json:"round"`
	// Agenda lists the stages still to come in this round; the first is running.
	Agenda []task `json:"agenda"`
	// Settled says that no further round could help, and Closing that the search is over.
	// Proven says that every design was solved, and Unsolved that a chain did not converge.
	Settled  bool `json:"settled"`
	Closing  bool `json:"closing"`
	Proven   bool `json:"proven"`
	Unsolved bool `json:"unsolved"`
	// Scored counts the designs scored, and Screened the runs of neighbours in lanes.
	Scored   int64 `json:"scored"`
	Screened int64 `json:"screened"`

	// The part that is running, if it is one of these.
	Proposer  proposer        `json:"proposer"`
	Memory    score.Memory    `json:"memory"`
	Race      *race.Race      `json:"race"`
	Screening *race.Screening `json:"screening"`
	Sweep     *sweep          `json:"sweep"`
	// Sample is the arrivals for each design in marginal analysis by simulation.
	Sample int64 `json:"sample"`

	// Population is what the last proposer kept. Finds, best first, and then Candidates
	// wait for the next race, and Standings are the entrants of the last, best first.
	Population []space.Design `json:"population"`
	Finds      []merit.Scored `json:"finds"`
	Candidates []space.Design `json:"candidates"`
	Standings  []race.Entrant `json:"standings"`
	Anchor     *lab.Entrant   `json:"anchor"`
	Survey     *race.Survey   `json:"survey"`

	// Chosen is the design to verify next, if not the leader. Cut says that the time ran
	// out before the last verification had a result, and Retried that it was a design's second.
	Verification verify.Verification `json:"verification"`
	Chosen       *space.Design       `json:"chosen"`
	Cut          bool                `json:"cut"`
	Retried      bool                `json:"retried"`
	Stress       *verify.Stress      `json:"stress"`
	Ladder       *ladder             `json:"ladder"`
	Sensitivity  *verify.Sensitivity `json:"sensitivity"`
	Priced       *priced             `json:"priced"`

	Proved proved `json:"proved"`

	History []HistoryPoint `json:"history"`
	Map     []MapPoint     `json:"map"`
}

// outcome is what a step reports. Its work is charged once it has succeeded.
type outcome struct {
	lab.Bill
	over      bool
	proposals int
}

func (s *search) run(ctx context.Context) error {
	s.proveFloors(ctx)
	for len(s.Agenda) > 0 || !s.Closing {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(s.Agenda) == 0 {
			if err := s.planRound(ctx); err != nil || s.Closing && s.partial {
				return err
			}
			s.beginStage()
		}
		if err := s.advance(ctx); err != nil {
			return err
		}
		if s.options.Progress != nil && len(s.Agenda) > 0 {
			s.options.Progress(Progress{Done: min(s.Budget.Spent/s.Budget.Total, 1), Stage: s.Agenda[0].Stage, Evaluations: s.Scored})
		}
		if time.Since(s.saved) >= max(saveEvery, savingOneIn*s.saving) || s.Step == 1 {
			if err := s.save(); err != nil {
				return err
			}
		}
	}
	return nil
}

// advance takes one step, and ends the stage if it is over or its time is up.
func (s *search) advance(ctx context.Context) error {
	stepCtx, cancel := within(ctx, s.Budget.deadline(s.Closing))
	defer cancel()
	current, turn := s.Agenda[0].stage(), s.Budget.turn()
	turn.Seed, turn.Unsolved = space.Mix(space.Mix(s.options.Seed, 1), s.Step<<8), s.Unsolved
	if s.Proven {
		turn.Solvable = lab.LongestSolve * s.lab.Scenarios()
	}
	done, err := outcome{}, stepCtx.Err()
	if err == nil {
		done, err = current.step(s, stepCtx, turn)
	}
	late := err != nil && stepCtx.Err() != nil && ctx.Err() == nil
	if err != nil {
		done = outcome{over: late}
	}
	if late && current.simulates {
		s.Budget.overran(time.Since(s.Budget.last).Seconds())
	}
	if s.Budget.charge(done.proposals, done.Work); err != nil && !late {
		return err
	}
	s.Step, s.Unsolved, s.Settled = s.Step+1, s.Unsolved || done.Unsolved, s.Settled || late && !s.Closing
	if done.over || s.Budget.Spent >= s.Budget.Until && !current.whole {
		current.end(s)
		s.Agenda = s.Agenda[1:]
		s.beginStage()
	}
	return nil
}

// within bounds a context by so many seconds, which may be infinite.
func within(ctx context.Context, seconds float64) (context.Context, context.CancelFunc) {
	if math.IsInf(seconds, 1) {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, time.Duration(seconds*float64(time.Second)))
}

func (s *search) beginStage() {
	s.Proposer, s.Memory, s.scorer = proposer{}, score.Memory{}, nil
	total := 0.0
	for _, t := range s.Agenda {
		total += t.Weight
	}
	if len(s.Agenda) > 0 {
		s.Budget.beginStage(s.Agenda[0].Weight / total)
		s.Agenda[0].stage().begin(s)
	}
}

// record adds to the history, at most about so many times in a run.
func (s *search) record(m merit.Merit, verified bool) {
	const points = 200
	p := HistoryPoint{Done: s.Budget.Spent, Stage: s.Agenda[0].Stage, Value: m.Objectives[0], Verified: verified}
	if n := len(s.History); n > 1 {
		last, before := s.History[n-1], s.History[n-2]
		if last.Stage == p.Stage && before.Stage == p.Stage && (last.Done-before.Done < s.Budget.Total/points || before.Value == p.Value) {
			s.History = s.History[:n-1]
		}
	}
	s.History = append(s.History, p)
}
