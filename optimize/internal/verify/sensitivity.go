package verify

import (
	"context"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
)

// RateError is the standard deviation that [Sensitivity] gives each rate, as a share of it.
const RateError = 0.1

// Sensitivity is what two designs can be expected to do if each rate is off by [RateError].
type Sensitivity struct {
	Best     Reading `json:"best"`
	Baseline Reading `json:"baseline"`
	// Gain is the fall in the first objective, in the place of a blocking.
	Gain Reading `json:"gain"`
}

// NewSensitivity simulates the designs for about so much work. It returns nil if that
// would draw the rates too seldom to tell anything.
func NewSensitivity(ctx context.Context, l *lab.Lab, seed uint64, best, baseline Subject, work float64) (*Sensitivity, lab.Bill, error) {
	const replications, fewestDraws = 16, 32
	subjects := []Subject{best, baseline}
	if best.Design.Key() == baseline.Design.Key() {
		subjects = subjects[:1]
	}
	var designs [][]*models.System
	for _, e := range subjects {
		s := l.Space.System(e.Design).Clone()
		s.Uncertainty.Each = RateError
		designs = append(designs, l.Goal.Systems(s))
	}
	effort := evaluate.EffortOf(designs[0][0])
	arrivals := int64(work / float64(len(designs)) / l.Scenarios() / effort.Arrival)
	if arrivals < fewestDraws*max(effort.Warmup, lab.ShortestRun) {
		return nil, lab.Bill{}, nil
	}
	found, err := lab.Compare(ctx, designs, evaluate.Comparison{Seed: seed, Threads: l.Threads, Arrivals: arrivals, Replications: replications, Congested: l.Collapsible})
	if err != nil {
		return nil, lab.Bill{}, err
	}
	s, last := &Sensitivity{}, len(found)-1
	after, before := l.Goal.Assess(designs[0], found[0]).Objectives[0], l.Goal.Assess(designs[last], found[last]).Objectives[0]
	if s.Best, s.Baseline = ReadingOf(found[0][0]), ReadingOf(found[last][0]); last > 0 {
		gain := objectives.Gain(before, after, true)
		s.Gain = Reading{gain.Value, gain.Interval, gain.Doubt}
	}
	return s, lab.Bill{Work: work}, nil
}
