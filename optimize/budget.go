package optimize

import (
	"slices"
	"time"
)

// clock is the part of timekeeping that a checkpoint does not hold.
type clock struct{ last, saved time.Time }

const (
	// A run bounded by a count gets so many nominal seconds for each evaluation,
	// and at least leastBudget.
	secondsPerEvaluation = 2e-4
	leastBudget          = 0.5
	// longestStep keeps steps well inside the time between checkpoints.
	longestStep = 3.0
)

// counted reports whether the run is scheduled by a count and not by the clock.
func (s *search) counted() bool { return s.Evaluations > 0 }

func (s *search) budget() float64 {
	if s.counted() {
		return max(float64(s.Evaluations)*secondsPerEvaluation, leastBudget)
	}
	return s.timeLimit()
}

// timeLimit leaves a little of the time for writing the result.
func (s *search) timeLimit() float64 {
	size := float64(len(s.problem.System.Traffic)+len(s.problem.System.Groups)) + float64(s.steps())/40
	return max(s.Time.Seconds()*0.98-0.15-size*5e-4, s.Time.Seconds()*0.7)
}

// searchShare is the part of the budget that comes before final verification.
func (s *search) searchShare() float64 {
	switch {
	case len(s.problem.SubjectTo) > 0 || s.pareto():
		return 0.68
	case s.effort.Width == 1:
		return 0.76
	}
	return 0.88
}

const (
	// Without constraints, verification needs no more than in a run of so many seconds.
	longRun = 3600
	// Where one step is slow, verification gets slowMargin times its least cost, up to
	// the share mostClosing of the time.
	slowMargin, mostClosing = 3, 0.8
)

// heldBack returns the part of a limit, in seconds, that is kept for verification.
func (s *search) heldBack(limit float64, byClock bool) float64 {
	held := limit * (1 - s.searchShare())
	if len(s.problem.SubjectTo) == 0 {
		held = min(held, longRun*(1-s.searchShare()))
	}
	if byClock {
		held = max(held, min(slowMargin*s.leastFinal()/s.Pace, mostClosing*limit))
	}
	return held
}

// closing is the part of the budget that is kept for verification, and searchEnd
// is when the search must give way.
func (s *search) closing() float64 { return s.heldBack(s.Budget, !s.counted()) }

func (s *search) searchEnd() float64 { return s.Budget - s.closing() }

// reopen drops the final verification, so that it is made again on fresh numbers.
func (s *search) reopen() {
	s.Closing, s.Settled, s.Cut, s.Retried, s.Agenda = false, s.Proven, false, false, nil
	s.Confirmed, s.Failed, s.Loads, s.Race = nil, nil, nil, nil
	s.StageSteps = 0
}

// rebudget fits a restored state to a budget that may have changed.
func (s *search) rebudget() {
	looks := s.Looks
	s.leaveOtherSpace()
	s.Looks = looks
	before := s.Budget
	s.Budget = s.budget()
	switch {
	case s.Closing && len(s.Confirmed) > 0 && !slices.ContainsFunc(s.Confirmed, func(e entrant) bool { return e.Trial.Look > 0 }),
		s.Closing && slices.ContainsFunc(s.Agenda, func(t task) bool { return t.Stage == "stressing" }):
		// Release 0.1.0 verified from one start, and kept no account of the risk.
		s.Looks = len(s.Failed) + min(len(s.Confirmed), 1)
		s.reopen()
		if s.Budget <= before {
			s.Settled, s.Budget, before = true, max(s.Budget, s.Spent+s.closing()), 0
		}
	case s.Closing && (s.Budget > before && (!s.Proven || s.Cut) || s.Cut && s.counted() && s.timeLeft()):
		s.reopen()
	case s.Budget < before && s.Spent > s.searchEnd():
		// What has been spent cannot be given back, and the result must be verified.
		s.Budget = min(before, s.Spent+s.closing())
	}
	if s.Budget < before {
		s.RoundEnd, s.Until = min(s.RoundEnd, s.Budget), min(s.Until, s.Budget)
	}
}

// timeLeft reports whether the clock allows another step.
func (s *search) timeLeft() bool { return s.Time == 0 || s.Elapsed < s.timeLimit() }

// deadline returns how long the next step may take, if the clock bounds it.
func (s *search) deadline() (left time.Duration, bounded bool) {
	if s.Time == 0 {
		return 0, false
	}
	limit, used := s.Budget, s.Spent
	if s.counted() {
		limit, used = s.timeLimit(), s.Elapsed
	}
	if !s.Closing {
		limit -= s.heldBack(limit, true) * 0.7
	}
	return time.Duration((limit-used)*float64(time.Second)) - time.Since(s.clock.last), true
}

// tick books the time since the last call.
func (s *search) tick() {
	now := time.Now()
	seconds := now.Sub(s.clock.last).Seconds()
	s.clock.last, s.Elapsed = now, s.Elapsed+seconds
	if !s.counted() {
		s.Spent += seconds
	}
}

// chargeProposals books designs put to a scorer.
func (s *search) chargeProposals(n int) {
	s.Proposals += int64(n)
	if s.counted() {
		s.Spent += float64(n) * s.proposalSeconds()
	}
}

// proposalSeconds is the price of a proposal in a run bounded by a count. The
// scorers' stages use up most of the count, and leave some for screening.
func (s *search) proposalSeconds() float64 {
	return s.searchEnd() * s.scorerShare() / (0.9 * float64(s.Evaluations))
}

// chargeWork books nominal seconds of verification.
func (s *search) chargeWork(nominal float64) {
	if s.counted() {
		s.Spent += nominal
	} else if took := time.Since(s.clock.last).Seconds(); took > 0.005 {
		s.Pace = 0.5*s.Pace + 0.5*nominal/took
	}
}

// affordable caps a number of proposals at what the count still allows.
func (s *search) affordable(n int) int {
	if s.counted() {
		return int(max(min(int64(n), s.Evaluations-s.Proposals), 0))
	}
	return n
}

// stageWork returns the nominal seconds that the running stage has in all.
func (s *search) stageWork() float64 { return max(s.Until-s.Began, 0) * s.Pace }

// stepWork returns the nominal seconds for a step of a stage that wants about so
// many steps.
func (s *search) stepWork(steps float64) float64 {
	return max(min((s.Until-s.Began)/steps, s.Until-s.Spent, longestStep), 0) * s.Pace
}

// stageDone returns the share of the running stage that has passed.
func (s *search) stageDone() float64 {
	if s.Until <= s.Began {
		return 1
	}
	return min((s.Spent-s.Began)/(s.Until-s.Began), 1)
}

// scoreSeconds is a nominal cost of scoring one design.
func (s *search) scoreSeconds() float64 {
	return float64((s.steps()+3*len(s.problem.System.Groups)+10)*len(s.goal.Scenarios())) * 5e-7
}
