package optimize

import (
	"cmp"
	"context"
	legality "example.com/spillway/optimize/internal/space"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// polish is the state of the local search by simulation.
type polish struct {
	Leader design
	// Trials are the neighbours that have so far done better than the leader.
	Trials []trial
	Moves  int
}

// trial is a neighbour and the evidence on it: over the steps that it has run,
// the sums of the weights, of its weighted gains on the leader, and of their
// variances.
type trial struct {
	Design                 design
	Weight, Gain, Variance float64
}

// z is the gain in standard errors.
func (t trial) z() float64 { return t.Gain / math.Sqrt(t.Variance+1e-300) }

const (
	polishReplications = 8
	// The stage takes about so many steps, the last so many times the first.
	polishSteps, polishGrowth = 100, 9
	// Gains in standard errors: to run again, and to become the leader.
	keepAbove, provedByRerun, provedAtOnce = 0.3, 2, 5
)

// polish runs the leader and a vector's worth of its neighbours on the same
// random numbers. A neighbour that does well runs again, and replaces the leader
// once the evidence is strong. The runs lengthen as the stage goes on, so the
// noise falls like the temperature in annealing.
func (s *search) polish(ctx context.Context) (bool, error) {
	p := s.Polish
	if s.StageSteps == 0 {
		p = polish{Leader: s.leader()}
	}
	scenarios := float64(len(s.goal.Scenarios()))
	work := min(s.stageWork()/polishSteps*math.Pow(polishGrowth, s.stageDone()-0.5), longestStep*s.Pace)
	overhead := polishReplications * s.effort.Warmup
	arrivals := max(int64(work/scenarios/s.effort.ScreenArrival)-overhead, 2*overhead)
	b, err := s.newBatch(ctx, s.reviewer)
	if err != nil {
		return false, err
	}
	trials, err := b.fillTrials(ctx, p, int(0.3*work/s.scoreSeconds()))
	if err != nil || len(trials) == 0 {
		return true, err
	}
	figures, err := s.screen(ctx, p.Leader, trials, arrivals)
	if err != nil {
		return false, err
	}
	weight := float64(arrivals)
	for i, f := range figures[1:] {
		if len(f.Samples) > 0 {
			gaps := floats.SubTo(make([]float64, len(f.Samples)), f.Samples, figures[0].Samples)
			trials[i].Variance += weight * weight * stat.Variance(gaps, nil) / float64(len(gaps))
		}
		trials[i].Weight += weight
		trials[i].Gain += weight * (figures[0].Value - f.Value)
	}
	p.Trials = trials
	p.promote(weight, s.space)
	s.chargeWork(float64(arrivals+overhead)*scenarios*s.effort.ScreenArrival + float64(len(trials)*s.steps())*5e-8)
	b.commit()
	s.Simulated += int64(len(trials))
	s.Polish = p
	return false, nil
}

// fillTrials adds to the standing trials their unions, and then new neighbours.
// If the scorer can look at many more of those than there are lanes, it leaves
// out the ones that are plainly worse and the ones that change nothing.
func (s *batch) fillTrials(ctx context.Context, p polish, scorable int) ([]trial, error) {
	m := s.mover(0.03)
	// Each lane holds a copy of the system.
	width := min(s.effort.Width, max(3_000_000/(s.steps()+20*len(s.problem.System.Traffic)), 8)) - 1
	trials := slices.Clone(p.Trials[:min(len(p.Trials), width/3)])
	seen := map[uint64]bool{p.Leader.Key(): true}
	for _, t := range trials {
		seen[t.Design.Key()] = true
	}
	add := func(d design) {
		if key := d.Key(); !seen[key] && len(trials) < width {
			seen[key], trials = true, append(trials, trial{Design: d})
		}
	}
	// The runners-up of the race may lie in a better valley, and a lane is cheap.
	// A challenger gets a start on the champion, which has been polished already.
	others := s.leaders()
	if s.stageDone() > 0.6 {
		others = slices.Concat(s.Challengers, s.Standings)
	}
	for i := 0; i < len(others) && s.StageSteps%8 == 0; i++ {
		if d := others[i].Design; !d.IsUsers() {
			add(d)
		}
	}
	union := p.Leader
	for i, t := range trials[:min(len(trials), 8)] {
		if next, ok := s.space.Graft(union, p.Leader, t.Design); ok {
			if union = next; i == 1 || i == 3 || i == 7 {
				add(union)
			}
		}
	}
	if n := s.room(min(scorable, 8*width)); n >= 2*width {
		moves := []design{p.Leader}
		for len(moves) < n {
			moves = append(moves, s.space.Mutate(p.Leader, m))
		}
		rated, err := s.score(ctx, moves)
		if err != nil {
			return nil, err
		}
		here := rated[0].Merit.energy()
		slices.SortStableFunc(rated, byMerit)
		for _, c := range rated {
			if math.Abs(c.Merit.energy()-here) > 1e-4 {
				add(c.Design)
			}
		}
	}
	for try := 0; try < 4*width && len(trials) < width; try++ {
		add(s.space.Mutate(p.Leader, m))
	}
	return trials, nil
}

// screen returns the objective of the leader and then of each trial.
func (s *search) screen(ctx context.Context, leader design, trials []trial, arrivals int64) ([]objectives.Figure, error) {
	systems := make([][]*models.System, len(trials)+1)
	results := make([][]evaluate.Result, len(systems))
	systems[0] = s.goal.Systems(s.space.System(leader))
	for i, t := range trials {
		systems[i+1] = s.goal.Systems(s.space.System(t.Design))
	}
	for sc := range systems[0] {
		designs := make([]*models.System, len(systems))
		for i := range designs {
			designs[i] = systems[i][sc]
		}
		screened, err := evaluate.Compare(ctx, designs, evaluate.Comparison{Seed: s.stepSeed(), Threads: s.Threads, Arrivals: arrivals, Replications: polishReplications, Screen: true})
		if err != nil {
			return nil, err
		}
		for i, r := range screened {
			results[i] = append(results[i], r)
		}
	}
	figures := make([]objectives.Figure, len(systems))
	err := s.forEach(ctx, len(figures), func(i int) error {
		figures[i] = s.goal.Assess(systems[i], results[i]).Objectives[0]
		return nil
	})
	return figures, err
}

// promote keeps the trials that gain, best first, and makes the leader of the
// one that gains most among those that have proved it. The others' moves carry
// over to the new leader, with less weight on their evidence.
func (p *polish) promote(stepWeight float64, sp *legality.Space) {
	p.Trials = slices.DeleteFunc(p.Trials, func(t trial) bool { return t.z() < keepAbove })
	slices.SortStableFunc(p.Trials, func(a, b trial) int { return cmp.Compare(b.z(), a.z()) })
	best := -1
	for i, t := range p.Trials {
		proved := t.z() > provedAtOnce || t.z() > provedByRerun && t.Weight > 1.5*stepWeight
		if proved && (best < 0 || t.Gain/t.Weight > p.Trials[best].Gain/p.Trials[best].Weight) {
			best = i
		}
	}
	if best < 0 {
		return
	}
	next, old := p.Trials[best].Design, p.Trials
	p.Trials = nil
	for i, t := range old {
		if moved, ok := sp.Graft(next, p.Leader, t.Design); ok && i != best {
			const trust = 0.8
			p.Trials = append(p.Trials, trial{moved, trust * t.Weight, trust * t.Gain, trust * t.Variance})
		}
	}
	p.Leader = next
	p.Moves++
}

func (s *search) endPolish() {
	if !s.Polish.Leader.IsUsers() {
		s.Candidates = []design{s.Polish.Leader}
	}
	s.Polish = polish{}
}
