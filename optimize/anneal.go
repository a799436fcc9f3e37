package optimize

import (
	"context"
	"math"
	"slices"
)

// walk is the state of annealing.
type walk struct {
	Current, Best scored
	// The stage is shared among so many cycles of heating and cooling, of which
	// this is number Cycle. Each nominates its own best, since the scorer cannot
	// be trusted to choose among local optima.
	Cycle, Cycles int
	Optima        []scored
	// Heat is below 1 if there is no time to cool from the usual temperature.
	Heat float64
}

const (
	annealBatch        = 64
	proposalsPerChoice = 60
	// Temperatures, as shares of the objective if one type bore all the losses.
	hottest, coolest = 0.04, 0.0004
)

// anneal scores many neighbours of the current design at once, and then tries
// the accepted moves together.
func (s *search) anneal(ctx context.Context) (bool, error) {
	scorer := s.reviewer
	if s.stage() == annealing {
		scorer = s.explorer
	}
	b, err := s.newBatch(ctx, scorer)
	if err != nil {
		return false, err
	}
	w := s.Walk
	if s.StageSteps == 0 {
		starts, err := b.score(ctx, s.walkStarts())
		if err != nil || len(starts) == 0 {
			return true, err
		}
		first := slices.MinFunc(starts, byMerit)
		w = s.newWalk(first)
	}
	cycle, cooled := math.Modf(min(s.stageDone(), 0.999) * float64(w.Cycles))
	if int(cycle) > w.Cycle {
		w.Cycle, w.Optima = int(cycle), append(slices.Clip(w.Optima), w.Best)
	}
	// A move changes the losses of a type or two, so its effect on the total falls
	// with the number of types that share the losses.
	temperature := w.Heat * hottest * math.Pow(coolest/hottest, cooled) / w.Current.Merit.Spread
	m := s.mover(0.02)
	if s.StageSteps < 3 && !s.correcting() || s.scarce() && s.stageDone() < 0.7 {
		m.Bold = 0.5
	}
	moves := make([]design, annealBatch)
	for i := range moves {
		moves[i] = s.space.Mutate(w.Current.Design, m)
	}
	neighbours, err := b.score(ctx, moves)
	if err != nil {
		return false, err
	}
	accepted := w.accept(neighbours, temperature, m)
	if err := w.move(ctx, b, accepted, temperature); err != nil {
		return false, err
	}
	if w.Cycle > 0 && cooled < 0.15 { // forget the last cycle's optimum while it is hot
		w.Best = w.Current
	}
	b.commit()
	s.Walk = w
	if !s.apart() {
		s.record(w.optima()[0].Merit, false)
	}
	return s.affordable(1) == 0, nil
}

// walkStarts are the designs among which a walk starts from the best. For the
// second opinion they include all that the explorer liked.
func (s *search) walkStarts() []design {
	if s.correcting() && s.stage() == refining && !s.Anchor[0].Design.IsUsers() {
		return []design{s.Anchor[0].Design}
	}
	starts := []design{s.leader()}
	if !s.apart() {
		starts = append(starts, s.Candidates...)
	}
	for _, c := range s.Population[:min(len(s.Population), populationSize)] {
		starts = append(starts, c.Design)
	}
	return starts
}

// newWalk gives each cycle some dozens of proposals for each choice to be made.
func (s *search) newWalk(first scored) walk {
	proposals := s.stageWork() / s.scoreSeconds()
	if s.counted() {
		proposals = s.stageWork() / s.proposalSeconds()
	}
	cycles := proposals / (proposalsPerChoice * float64(s.steps()+len(s.problem.System.Groups)))
	if s.correcting() {
		cycles = min(cycles, 0.05) // stay where the correction holds
	}
	return walk{Current: first, Best: first, Cycles: int(min(max(cycles, 1), 6)), Heat: min(cycles, 1) + 1e-3}
}

// accept applies Metropolis's rule, and returns the moves taken, best first.
func (w *walk) accept(neighbours []scored, temperature float64, m mover) []scored {
	var accepted []scored
	for _, n := range neighbours {
		if m.Float64() < math.Exp((w.Current.Merit.energy()-n.Merit.energy())/temperature) {
			accepted = append(accepted, n)
		}
	}
	slices.SortStableFunc(accepted, byMerit)
	return accepted
}

// move takes as many of the accepted moves as do together what they promised
// apart, or else the best one.
func (w *walk) move(ctx context.Context, b *batch, accepted []scored, temperature float64) error {
	if len(accepted) == 0 {
		return nil
	}
	base, here := w.Current.Design, w.Current.Merit.energy()
	merged := accepted[0].Design
	var unions []design
	var promised []float64
	sum := accepted[0].Merit.energy() - here
	for _, n := range accepted[1:] {
		if next, ok := b.space.Graft(merged, base, n.Design); ok {
			merged, sum = next, sum+n.Merit.energy()-here
			unions, promised = append(unions, merged), append(promised, sum)
		}
	}
	if n := len(unions); n > 2 {
		unions, promised = []design{unions[n/2-1], unions[n-1]}, []float64{promised[n/2-1], promised[n-1]}
	}
	tried, err := b.score(ctx, unions)
	if err != nil {
		return err
	}
	w.Current = accepted[0]
	for i, u := range tried {
		if u.Merit.energy() <= max(w.Current.Merit.energy(), here+promised[i]+temperature) {
			w.Current = u
		}
	}
	w.Best = slices.MinFunc(append(tried, w.Best, accepted[0]), byMerit)
	return nil
}

// optima returns the best design of each cycle, best first.
func (w *walk) optima() []scored {
	if w.Cycles == 0 {
		return nil
	}
	return fittest(append(slices.Clip(w.Optima), w.Best), -1)
}

func (s *search) endWalk() {
	var found []design
	for _, c := range s.Walk.optima() {
		found = append(found, c.Design)
	}
	if s.stage() == annealing && s.Strategy == Staged { // the second opinion is yet to come
		found = found[:min(len(found), 1)]
	}
	s.Candidates, s.Walk = append(found, s.Candidates...), walk{}
}
