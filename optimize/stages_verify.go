package optimize

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
	"example.com/spillway/optimize/internal/verify"
)

// leader returns the best legal design so far, whether or not it has been simulated.
func (s *search) leader() space.Design {
	var designs []space.Design
	if s.Chosen != nil {
		designs = append(designs, *s.Chosen)
	}
	if s.Sweep != nil {
		designs = append(designs, s.Sweep.Design)
	}
	if s.Screening != nil {
		designs = append(designs, s.Screening.Leader)
	}
	if designs = append(designs, merit.Designs(s.Standings)...); s.Race != nil && s.Race.Steps > 0 {
		designs = append(designs, s.Race.Entrants[0].Design)
	}
	designs = slices.Concat(designs, merit.Designs(s.Finds), merit.Designs(merit.Fittest(s.Proposer.get().Found(), 1)), s.Candidates)
	if i := slices.IndexFunc(designs, s.legal); i >= 0 {
		return designs[i]
	}
	return s.start
}

// evidence returns a design with the best evidence on it, if there is any.
func (s *search) evidence(d space.Design) verify.Subject {
	subjects, entrants := slices.Concat(s.Verification.Subjects, s.Verification.Failed), s.Standings
	if s.Race != nil {
		entrants = slices.Concat(s.Race.Entrants, entrants)
	}
	for _, e := range entrants {
		subjects = append(subjects, verify.Subject{Entrant: e.Entrant})
	}
	key := d.Key()
	if i := slices.IndexFunc(subjects, func(e verify.Subject) bool { return e.Results != nil && e.Design.Key() == key }); i >= 0 {
		return subjects[i]
	}
	return verify.Subject{Entrant: lab.Entrant{Scored: merit.Scored{Design: d}}}
}

// verified returns the legal designs that have had a verification, best first.
func (s *search) verified() (subjects []verify.Subject) {
	for _, e := range slices.Concat(s.Verification.Subjects, s.Verification.Failed) {
		if e.Results != nil && s.legal(e.Design) && !slices.ContainsFunc(subjects, func(x verify.Subject) bool { return same(x.Design, e.Design) }) {
			subjects = append(subjects, e)
		}
	}
	slices.SortStableFunc(subjects, merit.Order)
	return subjects
}

// best returns the design to recommend.
func (s *search) best() verify.Subject {
	if subjects := s.verified(); subjects != nil {
		return subjects[0]
	}
	return s.evidence(s.leader())
}

func beginVerification(s *search) {
	chosen := []lab.Entrant{s.evidence(s.leader()).Entrant}
	for i := 1; i < len(s.Standings) && s.front; i++ {
		chosen = append(chosen, s.Standings[i].Entrant)
	}
	if s.front && s.Standings == nil && s.Finds != nil { // a front that has not been raced
		chosen = nil
		for _, point := range s.Finds {
			chosen = append(chosen, lab.Entrant{Scored: point})
		}
	}
	s.Verification.Begin(s.baseline, chosen)
}

func stepVerification(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	room := s.Budget.deadline(true) * s.Budget.Pace
	if s.Budget.counted() { // the clock may allow less than the count, and a late step leaves no figures
		t.Work = min(t.Work, room/2)
		t.Solvable = max(t.Solvable, min(tuning.solvedFinally, s.Budget.Total, room/2)/float64(max(len(s.Verification.Next), 1)))
	}
	done.over, done.Bill, err = s.Verification.Step(ctx, s.lab, t, room)
	return done, err
}

// endVerification sends a design that is not shown to meet a constraint to be repaired.
func endVerification(s *search) {
	v := &s.Verification
	if s.Cut = !v.End(); s.Cut || s.front || s.Proven || s.Retried {
		return
	}
	last := v.Subjects[len(v.Subjects)-1]
	if last.Merit.Violation == 0 {
		return
	}
	v.Failed, s.Anchor = append(v.Failed, last), &last.Entrant
	// One more verification needs time. By the clock, a search has held that back.
	if b := &s.Budget; s.fixed {
		b.RoundEnd = tuning.closingShare * b.Total
	} else if b.counted() {
		b.RoundEnd = max(b.RoundEnd, b.Spent+b.held()/2)
	}
	if s.fixed || len(v.Failed) > tuning.repairs {
		retry(s)
	} else {
		s.Agenda = slices.Insert(s.Agenda, 1, repairing, verifyingAgain)
	}
}

// endRepair chooses the best design that the corrected scorer finds feasible or, failing
// that, one that a race showed to be.
func endRepair(s *search) {
	options := s.Proposer.get().Found()
	for _, e := range s.Standings {
		options = append(options, e.Scored)
	}
	for _, c := range options {
		failed := slices.ContainsFunc(s.Verification.Failed, func(f verify.Subject) bool { return same(f.Design, c.Design) })
		if c.Merit.Violation == 0 && !failed && s.legal(c.Design) {
			s.Chosen = &c.Design
			return
		}
	}
	s.Agenda = slices.Delete(s.Agenda, 1, 2)
	retry(s)
}

// retry spends the time left on one more verification of the nearest design, if that
// can help.
func retry(s *search) {
	if nearest, ok := s.Verification.WorthRetrying(s.lab, (s.Budget.RoundEnd-s.Budget.Spent)*s.Budget.Pace); ok {
		s.Chosen, s.Retried, s.Agenda = &nearest.Design, true, slices.Insert(s.Agenda, 1, retrying)
	}
}

func beginHeadroom(s *search) {
	if best := s.best(); best.Trial.Final {
		s.Stress = verify.NewStress(s.lab, s.problem, best, s.evidence(s.baseline), s.outside == nil)
	}
}

// brief returns the most work for one more simulation of the best design. A run with
// exact figures may be over in a moment, and these should be too.
func (s *search) brief() float64 {
	const arrivals, budget = 2e7, 60
	if !s.best().Results.Exact() {
		return math.Inf(1)
	}
	return arrivals * min(s.Budget.Total/budget, 1) * s.lab.Effort.Arrival
}

func stepHeadroom(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	const solvedShare = 0.1
	t.Solvable = min(tuning.solvedLoad, solvedShare*s.Budget.Total) * s.lab.Scenarios()
	if done.over = s.Stress == nil; !done.over {
		done.over, done.Bill, err = s.Stress.Step(ctx, s.lab, t, s.best(), s.evidence(s.baseline), s.brief())
	}
	return done, err
}

// stepSensitivity is for a problem that takes its rates as known.
func stepSensitivity(s *search, ctx context.Context, t lab.Turn) (done outcome, err error) {
	const safeShare, mostShare = 0.7, 0.02 // of the time left, and of the whole
	best, yours := s.best(), s.evidence(s.baseline)
	if done.over = true; best.Trial.Final && yours.Trial.Final && s.problem.System.Uncertainty == (models.Uncertainty{}) {
		work := min(safeShare*t.Step(1), mostShare*s.Budget.Total*s.Budget.Pace, s.brief())
		s.Sensitivity, done.Bill, err = verify.NewSensitivity(ctx, s.lab, t.Seed, best, yours, work)
	}
	return done, err
}
