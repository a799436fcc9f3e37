package optimize

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/optimize/internal/lab"
)

// task is a stage, with its weight and how it is to run.
type task struct {
	Stage  string  `json:"stage"`
	Weight float64 `json:"weight"`
	// Scorer and From are for the stages that score designs.
	Scorer opinion `json:"scorer"`
	From   origin  `json:"from"`
}

// opinion is one of a run's scorers.
type opinion string

const (
	// The explorer is the chosen method, and the reviewer a second opinion if there is one.
	explorer, reviewer, solver opinion = "explorer", "reviewer", "exact"
)

// origin is where a proposer sets out from, and whose simulation corrects its scorer.
type origin string

const (
	// From the start, a proposer knows nothing of what has been found. The anchor is the
	// scorer's last favourite, or a design that failed, and only its surroundings are searched.
	fromStart, fromLeader, fromAnchor origin = "start", "leader", "anchor"
)

// situation is what the plan of a round depends on.
type situation struct {
	strategy Strategy
	// listed says that every design can be scored, and provable that all can be solved.
	listed, provable bool
	// correcting says that the search is closing in on the constraints near the anchor.
	front, constrained, correcting bool
	// lanes says that many designs can be simulated at once, and surveyed that a survey has begun.
	lanes, surveyed bool
	// staffing says that servers may come and go under constraints, and each can be weighed.
	// sampled says that simulation can weigh them.
	staffing, sampled bool
	// starts is the number of fresh starts that the round can afford, and sweeps that of
	// the passes over the system's regions, if it has any.
	starts, sweeps int
}

const (
	// A multistart has at least so many starts, which get this share of the scorers' time.
	fewestStarts, startsShare = 3, 0.6
	// Staffing by simulation gets this share of each round, once the scorer has had so many.
	sampledShare, scoredRounds = 0.75, 2
)

// The parts of plans. The weights of the stages that score add up to 1 in a round, and
// so do those of the stages that simulate.
var (
	oneStart  = []task{{evolution, 0.2, explorer, fromLeader}, {annealing, 0.8, reviewer, fromLeader}}
	freshly   = []task{{evolution, 0.3, explorer, fromStart}, {annealing, 0.7, reviewer, fromStart}}
	inLanes   = []task{{Stage: racing, Weight: 0.12}, {screening, 0.81, reviewer, fromLeader}, {Stage: racing, Weight: 0.07}}
	surveying = []task{{Stage: survey, Weight: 0.53}, {Stage: racing, Weight: 0.31}}
	oneRace   = task{Stage: racing, Weight: 1}
)

// plan returns the agenda of a round, and whether another round could add anything.
func (n situation) plan() (agenda []task, last bool) {
	improving := []task{oneRace}
	if n.lanes {
		improving = inLanes
	}
	for _, p := range []struct {
		when   bool
		agenda []task
		last   bool
	}{
		{n.strategy == Random, []task{{sampling, 1, explorer, fromLeader}, oneRace}, false},
		{n.provable, []task{{enumeration, 1, solver, fromStart}, oneRace}, true},
		{n.listed && n.constrained && n.correcting, []task{{enumeration, 1, reviewer, fromAnchor}, oneRace}, false},
		{n.listed && (n.constrained || n.front || n.strategy != Staged), []task{{enumeration, 1, explorer, fromLeader}, oneRace}, !n.constrained},
		{n.surveyed && !n.constrained, surveying, false},
		{n.listed, append([]task{{enumeration, 0.3, explorer, fromStart}, {Stage: racing, Weight: 0.16}}, surveying...), false},
		{n.front, []task{{archiving, 1, reviewer, fromLeader}, oneRace}, false},
		{n.strategy == ScorerOnly, append(slices.Clip(oneStart), task{Stage: racing, Weight: 0.25}), false},
		{n.sampled, []task{{sampled, sampledShare, reviewer, fromAnchor}, {Stage: racing, Weight: 1 - sampledShare}}, false},
		{n.staffing && n.correcting, []task{{marginal, 2, reviewer, fromAnchor}, {annealing, 1, reviewer, fromAnchor}, {Stage: racing, Weight: 2}}, false},
		{n.staffing, slices.Concat([]task{{marginal, 2, reviewer, fromLeader}}, oneStart, improving), false},
		{n.correcting, []task{{annealing, 1, reviewer, fromAnchor}, {Stage: racing, Weight: 2}}, false},
		{n.sweeps > 0, append(slices.Repeat([]task{{decomposition, 1, reviewer, fromLeader}}, n.sweeps), task{Stage: racing, Weight: 0.03 * float64(n.sweeps)}), false},
		{n.starts >= fewestStarts, slices.Concat(multistart(n.starts), improving[:1], []task{{annealing, 1 - startsShare, reviewer, fromLeader}}, improving), false},
	} {
		if p.when {
			return slices.Clone(p.agenda), p.last
		}
	}
	return slices.Concat(oneStart, improving), false
}

// multistart runs short searches that know nothing of each other. The shape of a routing,
// such as how many tiers it has, is settled early, and more time only refines it.
func multistart(starts int) []task {
	agenda := slices.Repeat(freshly, starts)
	for i := range agenda {
		agenda[i].Weight *= startsShare / float64(starts)
	}
	return agenda
}

// The closing stages. Under constraints, most of the weight of headroom is held back for repairs.
var (
	closing        = []task{{Stage: pruning, Weight: 0.05}, {Stage: verification, Weight: 0.56}, {Stage: stepping, Weight: 0.17}, {Stage: sensitivity, Weight: 0.06}, {Stage: pricing, Weight: 0.04}, {Stage: headroom, Weight: 0.15}}
	closingToLimit = []task{{Stage: pruning, Weight: 0.03}, {Stage: verification, Weight: 0.7}, {Stage: stepping, Weight: 0.12}, {Stage: headroom, Weight: 0.47}, {Stage: sensitivity, Weight: 0.08}, {Stage: pricing, Weight: 0.04}}
	repairing      = task{repair, 0.1, reviewer, fromAnchor}
	verifyingAgain = task{Stage: verification, Weight: 0.7}
	retrying       = task{Stage: verification, Weight: 2.5}
)

// planRound sets the agenda of the next round, or of the closing stages.
func (s *search) planRound(ctx context.Context) error {
	b := &s.Budget
	left := b.searchEnd() - b.Spent
	const lastShare, mergedRounds, leastCharge = 0.1, 1.5, 0.02
	if s.Settled || s.fixed || s.Round > 0 && left < lastShare*b.searchEnd() {
		s.planClosing()
		return nil
	}
	sweeps, err := s.sweeps(ctx)
	if err != nil {
		return err
	}
	s.Round++
	length := max(tuning.firstRound, b.Spent, tuning.leastProposals*b.scoreSeconds)
	if s.constrained || s.front { // each round corrects the scorer for the next
		length = min(length, max(b.searchEnd()/tuning.correctingRounds, b.Spent/2))
	}
	if mergedRounds*length > left {
		length = left
	}
	if b.RoundEnd = b.Spent + length; b.counted() && s.Round > 1 {
		b.Spent += leastCharge * length // so that rounds with nothing left to do come to an end
	}
	now := s.situation(length)
	now.sweeps = sweeps
	s.Agenda, s.Settled = now.plan()
	if s.Settled {
		b.RoundEnd = b.searchEnd()
	}
	if s.Round == 1 && now.strategy == Staged && !now.listed && !now.front && s.reroutable(length) {
		s.Agenda = slices.Insert(s.Agenda, 0, task{rerouting, 0, reviewer, fromStart})
	}
	for i, t := range s.Agenda {
		if s.Agenda[i].Weight *= b.scorerShare; t.stage().simulates {
			s.Agenda[i].Weight = t.Weight * (1 - b.scorerShare)
		}
	}
	return nil
}

func (s *search) situation(length float64) situation {
	b, sp := &s.Budget, s.lab.Space
	n := situation{strategy: s.options.Strategy, front: s.front, constrained: s.constrained, lanes: s.lanes, surveyed: s.Survey != nil}
	if size := sp.Size(); size <= 4*tuning.mostListed && size*(s.steps+float64(len(s.problem.System.Groups))) <= tuning.mostListedGenes {
		size = float64(len(sp.All()))
		n.listed = size <= min(tuning.mostListed, b.proposalsIn(tuning.listingShare*b.Total, float64(b.evaluations)))
	}
	exploring := s.Round%tuning.exploringEvery == 1 && b.RoundEnd < tuning.exploringUntil*b.searchEnd()
	n.correcting = s.Anchor != nil && (n.listed || !exploring)
	if s.constrained {
		nudges := float64(len(sp.Nudges(s.start)))
		n.staffing = nudges > 0 && nudges*tuning.leastMarginal <= b.proposals(b.scorerShare*length)
		n.sampled = nudges > 0 && s.Round > scoredRounds && s.Anchor != nil && s.sampleSize(sampledShare*length*b.Pace) > 0
	}
	if sp.Reroutes && !s.constrained {
		each := max(tuning.startProposals, tuning.startProposalsPerStep*s.steps)
		n.starts = min(int(b.proposals(startsShare*b.scorerShare*length)/each), tuning.starts)
	}
	allowed := tuning.proofShare * b.searchEnd() * b.Pace
	if b.counted() {
		allowed = max(allowed, tuning.leastProof)
	}
	n.provable = n.listed && s.Round == 1 && !s.Unsolved && (s.options.Replay == nil || !s.constrained) && sp.Complete() && b.room(len(sp.All())) == len(sp.All())
	for i := 0; n.provable && i < len(sp.All()); i++ {
		work := lab.ExactWork(s.lab.Systems(sp.All()[i]))
		allowed -= work
		n.provable = allowed >= 0 && work <= lab.LongestSolve*s.lab.Scenarios()
	}
	return n
}

func (s *search) planClosing() {
	b := &s.Budget
	left := math.Max(b.Total-b.Spent, 0)
	s.Closing, s.Agenda, b.RoundEnd = true, slices.Clone(closing), b.Spent+tuning.closingShare*min(left, tuning.closingGrowth*b.held())
	if s.constrained && !s.front && !s.Proven {
		s.Agenda = slices.Clone(closingToLimit)
	}
	s.Agenda[slices.IndexFunc(s.Agenda, func(t task) bool { return t.Stage == stepping })].Weight += b.stepsWeight
	s.Agenda = slices.DeleteFunc(s.Agenda, func(t task) bool { return t.Stage == pruning && (s.fixed || s.front) || t.Stage == stepping && s.fixed })
	if s.fixed {
		b.RoundEnd = b.Spent + tuning.firstCheck*left
	} else if b.counted() {
		b.RoundEnd = b.Spent + b.held()
	}
}
