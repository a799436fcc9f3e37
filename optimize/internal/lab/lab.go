// Package lab measures the designs of a problem in every scenario: exactly where that
// is cheap, and otherwise by simulation on common random numbers. It counts work in
// nominal seconds of one core, which follow from the problem and not from a clock.
package lab

import (
	"context"
	"errors"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/space"
)

// Lab is what follows from a problem for measuring its designs.
type Lab struct {
	Space   *space.Space
	Goal    *objectives.Goal
	Effort  evaluate.Effort
	Foci    []evaluate.Focus
	Threads int
	Log     Log
	// Collapsible says that some design can collapse.
	Collapsible bool
	// LeastRun is the fewest arrivals worth counting in a replication.
	LeastRun int64
}

// ShortestRun is the fewest arrivals that a replication ever counts.
const ShortestRun = 2000

// New returns the lab of a valid problem, for a run of about so much work.
func New(p *models.Problem, threads int, work float64) *Lab {
	l := &Lab{Space: space.New(p), Goal: objectives.New(p), Foci: fociOf(p), Threads: threads}
	demanding := l.Space.Demanding()
	l.Effort, l.Collapsible = evaluate.EffortOf(demanding), CanCollapse([]*models.System{demanding}) || CanCollapse([]*models.System{p.System})
	l.LeastRun = max(2*l.Effort.Warmup, ShortestRun, rareRun(l.Foci, l.Effort, work/l.Scenarios()))
	return l
}

// Scenarios returns the number of scenarios.
func (l *Lab) Scenarios() float64 { return float64(len(l.Goal.Scenarios())) }

// Systems returns a design as it is in each scenario.
func (l *Lab) Systems(d space.Design) []*models.System { return l.Goal.Systems(l.Space.System(d)) }

// Cost returns the work of one replication of so many arrivals, in every scenario.
func (l *Lab) Cost(run int64) float64 {
	return float64(l.Effort.Warmup+run) * l.Effort.Arrival * l.Scenarios()
}

// Affordable returns how many designs can be compared for so much work.
func (l *Lab) Affordable(work float64, most int) int {
	const fewest, runsEach = 3, 6
	return int(min(max(work/(runsEach*l.Cost(l.LeastRun)+l.ReplayWork()), fewest), float64(most)))
}

// Turn is what a stage of a run is given for one step.
type Turn struct {
	// Seed is different at every step.
	Seed uint64
	// Work is what the stage has in all, and Left what it has not spent. No step may
	// take more than Longest.
	Work, Left, Longest float64
	// Solvable is the work for which a design is solved exactly in any case, and
	// Unsolved says that none is, since a chain has failed to converge.
	Solvable float64
	Unsolved bool
}

// Step returns the work for one of about so many steps.
func (t Turn) Step(steps float64) float64 { return max(min(t.Work/steps, t.Left, t.Longest), 0) }

// Done returns the share of the stage that has passed.
func (t Turn) Done() float64 {
	if t.Work <= 0 {
		return 1
	}
	return min(1-t.Left/t.Work, 1)
}

// Bill is the work that a step took. Unsolved says that a chain did not converge.
type Bill struct {
	Work     float64
	Unsolved bool
}

// Add adds another bill.
func (b *Bill) Add(other Bill) { b.Work, b.Unsolved = b.Work+other.Work, b.Unsolved || other.Unsolved }

// Ration is what may be spent on some designs.
type Ration struct {
	// Work is for all that are simulated. One is solved instead if that takes no more
	// than Allowance.
	Work, Allowance float64
	// A simulation has at least so many Replications, of at least Run arrivals.
	Replications int
	Run          int64
}

// A chain that takes under alwaysSolved is never simulated, and one that takes over
// LongestSolve is not solved for its ration alone.
const alwaysSolved, LongestSolve = 0.02, 3.0

// Measure returns new results for designs that are given by their scenarios' systems.
// Only those that are fresh may be solved, since the others' results must add to what
// they have. Designs that can collapse start congested, so that none gains by a calm
// that may not last.
func (l *Lab) Measure(ctx context.Context, t Turn, designs [][]*models.System, fresh bool, r Ration) (found []Results, bill Bill, err error) {
	allowance := max(min(max(r.Allowance, alwaysSolved, float64(r.Replications)*l.Cost(l.LeastRun)), LongestSolve), t.Solvable)
	found = make([]Results, len(designs))
	bills := make([]Bill, len(designs))
	if fresh && !t.Unsolved {
		err = ForEach(ctx, l.Threads, len(designs), func(i int) (err error) {
			if work := ExactWork(designs[i]); work <= allowance {
				found[i], err = Solve(ctx, designs[i])
				if bills[i] = (Bill{work, Refused(err)}); bills[i].Unsolved {
					return nil
				}
			}
			return err
		})
	}
	var rest [][]*models.System
	for i := range designs {
		if bill.Add(bills[i]); found[i] == nil {
			rest = append(rest, designs[i])
		}
	}
	if err != nil || rest == nil {
		return found, bill, err
	}
	simulated, more, err := l.Simulate(ctx, t.Seed, rest, slices.ContainsFunc(rest, CanCollapse), r)
	for i := 0; i < len(found) && err == nil; i++ {
		if found[i] == nil {
			found[i], simulated = simulated[0], simulated[1:]
		}
	}
	bill.Add(more)
	return found, bill, err
}

// Simulate is Measure with no exact results, and from a given start.
func (l *Lab) Simulate(ctx context.Context, seed uint64, designs [][]*models.System, congested bool, r Ration) ([]Results, Bill, error) {
	const mostReplications, warmupsEach = 16, 10
	runs := float64(len(designs) * len(designs[0]))
	arrivals, warmup := int64(r.Work/runs/l.Effort.Arrival), l.Effort.Warmup
	n := max(min(arrivals/(warmupsEach*warmup+ShortestRun), mostReplications), int64(r.Replications))
	c := evaluate.Comparison{Seed: seed, Threads: l.Threads, Replications: int(n), Arrivals: max(arrivals-n*warmup, n*r.Run), Congested: congested}
	if l.Foci != nil {
		c.Foci = &l.Foci
	}
	found, err := Compare(ctx, designs, c)
	return found, Bill{Work: runs * float64(c.Arrivals+n*warmup) * l.Effort.Arrival}, err
}

// Compare is [evaluate.Compare] in every scenario.
func Compare(ctx context.Context, designs [][]*models.System, c evaluate.Comparison) ([]Results, error) {
	found, systems := make([]Results, len(designs)), make([]*models.System, len(designs))
	for scenario := range designs[0] {
		for i := range designs {
			systems[i] = designs[i][scenario]
		}
		results, err := evaluate.Compare(ctx, systems, c)
		if err != nil {
			return nil, err
		}
		for i, r := range results {
			found[i] = append(found[i], r)
		}
	}
	return found, nil
}

// ExactWork is the work to solve a design in every scenario, or +Inf.
func ExactWork(systems []*models.System) (work float64) {
	for _, s := range systems {
		work += evaluate.EffortOf(s).Exact
	}
	return work
}

// Exact returns the scorer for designs whose effort says that they can be solved.
func Exact() evaluate.Scorer {
	method, _ := evaluate.Lookup("exact")
	scorer, _, _ := method.Scorer(&models.System{}) // nothing to object to
	return scorer
}

// Solve returns the exact results of a design in each scenario.
func Solve(ctx context.Context, systems []*models.System) (found Results, err error) {
	found = make(Results, len(systems))
	for i, s := range systems {
		if found[i], err = Exact().Estimate(ctx, s); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// Refused reports whether a method has turned a system down.
func Refused(err error) bool {
	_, ok := errors.AsType[*evaluate.RefusalError](err)
	return ok
}

// CanCollapse reports whether overflow costs a design extra capacity, by a penalty, by
// paths or by `service_at`. Only then, or where requests of unequal widths move about, can
// congestion feed on itself, and outlast a warm-up.
func CanCollapse(systems []*models.System) bool {
	penalty := slices.ContainsFunc(systems[0].OverflowPenalty, func(f float64) bool { return f != 1 })
	onward := slices.ContainsFunc(systems[0].Traffic, func(t models.Traffic) bool { return len(t.Then) > 0 })
	return slices.ContainsFunc(systems[0].Traffic, func(t models.Traffic) bool {
		return onward && t.Width > 1 || (onward || t.Rate > 0) && t.Attempts() > 1 && (penalty || t.ServiceAt != nil || slices.ContainsFunc(t.Route, models.Step.IsPath))
	})
}
