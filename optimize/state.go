package optimize

import (
	legality "example.com/spillway/optimize/internal/space"
	"math/rand/v2"

	"example.com/spillway/evaluate"
)

// state is everything that a run has learnt: a plain value, from which the next
// step follows. A step draws its random numbers from the seed and its own
// number, and changes the state only once it can no longer fail, so an
// interrupted step leaves no trace.
//
// Checkpoints store it by the names of its fields and of theirs. Add fields
// freely; renaming one, or changing its meaning, needs a new checkpoint version.
type state struct {
	Step uint64
	// Agenda lists the stages still to come in this round; the first is running.
	Agenda []task
	// The running stage began and must end at these amounts spent, and has taken
	// so many steps. The round ends at RoundEnd.
	Began, Until, RoundEnd float64
	StageSteps             int
	Round                  int
	// Closing says that the search is over, and Settled that more of it could
	// not help. Proven says that every design was solved exactly.
	Closing, Settled, Proven bool
	// Unsolved says that an exact chain did not converge, so no more are tried.
	Unsolved bool
	// Cut says that the time ran out before the last verification had any result,
	// and Retried that it was a design's second.
	Cut, Retried bool
	// Looks counts the final verifications that simulated, over every extension of
	// the run, since they share one chance of error.
	Looks int

	// Spent and Budget are in seconds: of the clock, or nominal ones if the run
	// is bounded by a count. Pace is nominal seconds for each second spent.
	Spent, Budget, Pace, Elapsed float64
	// Proposals counts the designs proposed, and Scored those not remembered.
	Proposals, Scored, Simulated int64

	// Memory and OldMemory hold the merits that the current scorer has given.
	Memory, OldMemory map[uint64]merit
	Calibration       calibration

	Cursor     int
	Population []scored
	Walk       walk
	Polish     polish
	// Candidates wait for the next race.
	Candidates []design
	Race       []entrant
	// Standings are the entrants of the last race, best first.
	Standings []entrant
	// Finds are this round's scouts' designs, and Challengers those of them that
	// have been raced but have not yet met the standings. Both are best first.
	Finds       []scored
	Challengers []entrant
	// Anchor holds the design by whose simulation the scorer is corrected, if
	// that is not the champion.
	Anchor []entrant
	// Champion is the best design so far, and Losses what each type loses in
	// it or its challenger, summed up as in a mover.
	Champion  design
	Losses    []float64
	Beaten    map[uint64]bool
	Sightings []sighting

	// Confirmed holds the designs under final verification, the baseline first.
	Confirmed []entrant
	// Failed holds those that were not shown to meet a constraint there.
	Failed    []entrant
	Estimates map[uint64]evaluate.Result
	Loads     []loadTrial
	History   []HistoryPoint
	Map       []MapPoint
}

type (
	design = legality.Design
	mover  = legality.Mover
)

// scored is a design with the scorer's verdict on it.
type scored struct {
	Design design
	Merit  merit
}

// stepSeed is different at every step, so no two simulations share numbers.
func (s *search) stepSeed() uint64 { return legality.Mix(legality.Mix(s.Seed, 1), s.Step<<8) }

func (s *search) mover(bold float64) mover {
	m := mover{Rand: rand.New(rand.NewPCG(s.Seed, s.stepSeed())), Bold: bold, Uniform: s.Round == 1 && s.space.PerGroup && s.Strategy != Random && !s.Closing}
	if !s.apart() {
		m.Losses = s.Losses
	}
	return m
}
