package race

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
)

// Screening is a local search by simulation. The leader and a vector's worth of its
// neighbours run on the same random numbers. A neighbour that does well runs again,
// and replaces the leader once the evidence is strong. The runs lengthen as time goes
// on, so the noise falls like the temperature in annealing.
type Screening struct {
	Leader space.Design `json:"leader"`
	// Trials are the neighbours that have so far done better than the leader.
	Trials []Trial `json:"trials"`
	// Width is the number of neighbours in a step.
	Width int `json:"width"`
}

// Trial is a neighbour with, over the steps that it has run, the sums of the weights,
// of its weighted gains on the leader, and of their variances.
type Trial struct {
	Design   space.Design `json:"design"`
	Weight   float64      `json:"weight"`
	Gain     float64      `json:"gain"`
	Variance float64      `json:"variance"`
}

// z is the gain in standard errors.
func (t Trial) z() float64 { return t.Gain / math.Sqrt(t.Variance+math.SmallestNonzeroFloat64) }

const (
	screenReplications = 8
	// There are about so many steps, the last so many times the first.
	screenSteps, screenGrowth = 100, 9
	// Gains in standard errors: to run again, and to become the leader.
	keepAbove, provedByRerun, provedAtOnce = 0.3, 2, 5
	// A trial has been rerun once it has so many times the weight of a step. This share
	// of its evidence carries over to a new leader.
	rerun, trust = 1.5, 0.8
	// One lane in so many may go to a standing trial, and so many of those are united.
	standingLanes, mostUnited = 3, 8
)

// ScreenWork returns the work of the next step of a screening.
func ScreenWork(t lab.Turn) float64 {
	return min(t.Work/screenSteps*math.Pow(screenGrowth, t.Done()-0.5), t.Longest)
}

// Step tries the standing trials, their unions, and then the first of some neighbours.
// It returns how many it tried.
func (s *Screening) Step(ctx context.Context, l *lab.Lab, t lab.Turn, neighbours []space.Design) (tried int, bill lab.Bill, err error) {
	trials, systems := s.fill(l.Space, neighbours), [][]*models.System{l.Systems(s.Leader)}
	for _, trial := range trials {
		systems = append(systems, l.Systems(trial.Design))
	}
	each, overhead := l.Scenarios()*l.Effort.ScreenArrival, screenReplications*l.Effort.Warmup
	arrivals := max(int64(ScreenWork(t)/each)-overhead, 2*overhead, screenReplications)
	found, err := lab.Compare(ctx, systems, evaluate.Comparison{Seed: t.Seed, Threads: l.Threads, Arrivals: arrivals, Replications: screenReplications, Screen: true})
	figures := make([]objectives.Figure, len(found))
	err = cmp.Or(err, lab.ForEach(ctx, l.Threads, len(figures), func(i int) error {
		figures[i] = l.Goal.Assess(systems[i], found[i]).Objectives[0]
		return nil
	}))
	if err != nil {
		return 0, bill, err
	}
	weight := float64(arrivals)
	for i, f := range figures[1:] {
		if n := len(f.Samples); n > 0 {
			trials[i].Variance += weight * weight * stat.Variance(floats.SubTo(make([]float64, n), f.Samples, figures[0].Samples), nil) / float64(n)
		}
		trials[i].Weight += weight
		trials[i].Gain += weight * (figures[0].Value - f.Value)
	}
	tried = len(trials)
	s.promote(l.Space, trials, weight)
	return tried, lab.Bill{Work: float64(arrivals+overhead) * each}, nil
}

func (s *Screening) fill(sp *space.Space, neighbours []space.Design) []Trial {
	trials := slices.Clone(s.Trials[:min(len(s.Trials), s.Width/standingLanes)])
	var unions []space.Design
	seen, union := map[uint64]bool{s.Leader.Key(): true}, s.Leader
	for i, t := range trials {
		if seen[t.Design.Key()] = true; i >= mostUnited {
			continue
		}
		if next, ok := sp.Graft(union, s.Leader, t.Design); ok {
			if union = next; i&(i+1) == 0 { // of the first 2, 4, 8
				unions = append(unions, union)
			}
		}
	}
	for _, d := range append(unions, neighbours...) {
		if len(trials) < s.Width && !seen[d.Key()] {
			seen[d.Key()], trials = true, append(trials, Trial{Design: d})
		}
	}
	return trials
}

// promote keeps the trials that gain, best first, and makes the leader of the one that
// gains most among those that have proved it. The others' moves carry over to it.
func (s *Screening) promote(sp *space.Space, trials []Trial, stepWeight float64) {
	s.Trials = slices.DeleteFunc(trials, func(t Trial) bool { return t.z() < keepAbove })
	slices.SortStableFunc(s.Trials, func(a, b Trial) int { return cmp.Compare(b.z(), a.z()) })
	best := -1
	for i, t := range s.Trials {
		proved := t.z() > provedAtOnce || t.z() > provedByRerun && t.Weight > rerun*stepWeight
		if proved && (best < 0 || t.Gain/t.Weight > s.Trials[best].Gain/s.Trials[best].Weight) {
			best = i
		}
	}
	if best < 0 {
		return
	}
	next := Screening{Leader: s.Trials[best].Design, Width: s.Width}
	for i, t := range s.Trials {
		if moved, ok := sp.Graft(next.Leader, s.Leader, t.Design); ok && i != best {
			next.Trials = append(next.Trials, Trial{moved, trust * t.Weight, trust * t.Gain, trust * t.Variance})
		}
	}
	*s = next
}
