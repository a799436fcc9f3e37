package optimize

import (
	"cmp"
	"context"
	legality "example.com/spillway/optimize/internal/space"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/verify"
)

// entrant is a design under verification, with a result for each scenario.
type entrant struct {
	Design  design
	Results []evaluate.Result
	Merit   merit
	// Out says that it has been dropped from its race, and Clearly that this was
	// on evidence and not for lack of time.
	Out, Clearly bool
	// Anchors says that it runs to the end of its race, however it does.
	Anchors bool
	// Trial is its final verification, if it has one.
	Trial verify.Trial
}

func (e entrant) exact() bool {
	return e.Results != nil && !slices.ContainsFunc(e.Results, func(r evaluate.Result) bool { return r.Method != "exact" })
}

// exactScorer serves designs whose effort says that they can be solved.
func exactScorer() evaluate.Scorer {
	method, _ := evaluate.Lookup("exact")
	scorer, _, _ := method.Scorer(&models.System{}) // nothing to object to
	return scorer
}

// exactSeconds is the nominal time to solve a design in every scenario, or +Inf.
func exactSeconds(systems []*models.System) float64 {
	seconds := 0.0
	for _, sys := range systems {
		seconds += evaluate.EffortOf(sys).Exact
	}
	return seconds
}

const (
	// shortestRun is the fewest arrivals that a replication ever counts.
	shortestRun = 2000
	// alwaysSolved is the nominal seconds below which no design is simulated.
	alwaysSolved = 0.02
)

// leastRun is the fewest arrivals worth counting in a replication, and
// leastCost the nominal seconds of one such, in every scenario.
func (s *search) leastRun() int64 {
	return max(2*s.effort.Warmup, shortestRun, verify.LeastRun(s.foci, s.effort, s.Budget*s.Pace/float64(len(s.goal.Scenarios()))))
}

func (s *search) leastCost() float64 { return s.replicationCost(s.leastRun()) }

func (s *search) replicationCost(run int64) float64 {
	return float64(s.effort.Warmup+run) * s.effort.Arrival * float64(len(s.goal.Scenarios()))
}

// entrantsAffordable returns how many designs can race for so much work.
func (s *search) entrantsAffordable(work float64, most int) int {
	return int(min(max(work/(6*s.leastCost()), 3), float64(most)))
}

// ration is what one step may spend on some designs.
type ration struct {
	// work is the nominal seconds for all. A design is solved exactly if that takes
	// no longer than allowance.
	work, allowance float64
	// Each start has at least so many replications, of at least run arrivals.
	replications int
	run          int64
	// bothStarts says that a design that can collapse also runs from an empty start.
	bothStarts bool
}

// comparison spends about so many nominal seconds on each of some systems.
func (s *search) comparison(seconds float64, r ration) (c evaluate.Comparison, cost float64) {
	arrivals, warmup := int64(seconds/s.effort.Arrival), s.effort.Warmup
	n := max(int(min(arrivals/(10*warmup+2000), 16)), r.replications)
	c = evaluate.Comparison{Seed: s.stepSeed(), Threads: s.Threads, Replications: n, Arrivals: max(arrivals-int64(n)*warmup, int64(n)*r.run), Foci: s.foci}
	return c, float64(c.Arrivals+int64(n)*warmup) * s.effort.Arrival
}

// measure spends a ration on the entrants that are not out, and returns all of
// them with their new results, and the cost. It leaves their merits to [search.rate].
func (s *search) measure(ctx context.Context, entrants []entrant, r ration) ([]entrant, float64, error) {
	entrants = slices.Clone(entrants)
	systems := make([][]*models.System, len(entrants))
	allowance := min(max(r.allowance, alwaysSolved, float64(r.replications)*s.leastCost()), longestStep)
	if s.Proven {
		allowance = float64(len(s.goal.Scenarios())) * longestStep
	}
	var solved, simulated []int
	cost := 0.0
	for i, e := range entrants {
		if e.Out && !e.Anchors || e.exact() {
			continue
		}
		systems[i] = s.systems(e)
		seconds := math.Inf(1)
		if !s.Unsolved && (e.Results == nil && (s.Closing || s.effort.Exact < math.Inf(1)) || s.Proven) {
			seconds = exactSeconds(systems[i])
		}
		if seconds <= allowance {
			solved, cost = append(solved, i), cost+seconds
		} else {
			simulated = append(simulated, i)
		}
	}
	unsolved, err := s.solve(ctx, entrants, systems, solved)
	if simulated = append(simulated, unsolved...); err == nil && len(simulated) > 0 {
		var spent float64
		spent, err = s.simulate(ctx, entrants, systems, simulated, r)
		cost += spent
	}
	if err != nil || ctx.Err() != nil {
		return nil, 0, cmp.Or(err, ctx.Err())
	}
	s.Unsolved = s.Unsolved || len(unsolved) > 0
	return entrants, cost, nil
}

// solve gives the chosen entrants their exact results, and returns those that it
// left as they were because a chain did not converge.
func (s *search) solve(ctx context.Context, entrants []entrant, systems [][]*models.System, chosen []int) (unsolved []int, err error) {
	scenarios := len(s.goal.Scenarios())
	results, failed := make([]evaluate.Result, len(chosen)*scenarios), make([]bool, len(chosen)*scenarios)
	err = s.forEach(ctx, len(results), func(task int) (err error) {
		results[task], err = exactScorer().Estimate(ctx, systems[chosen[task/scenarios]][task%scenarios])
		if failed[task] = refused(err); failed[task] {
			return nil
		}
		return err
	})
	for j, i := range chosen {
		if slices.Contains(failed[j*scenarios:][:scenarios], true) {
			unsolved = append(unsolved, i)
		} else {
			entrants[i].Results = slices.Clone(results[j*scenarios:][:scenarios])
		}
	}
	return unsolved, err
}

// simulate extends the chosen entrants' results on common random numbers. Designs
// that can collapse start congested, so that none wins by a calm that may not last.
func (s *search) simulate(ctx context.Context, entrants []entrant, systems [][]*models.System, chosen []int, r ration) (cost float64, err error) {
	starts := []bool{slices.ContainsFunc(chosen, func(i int) bool { return verify.CanCollapse(systems[i][0]) })}
	if starts[0] && r.bothStarts {
		starts = append(starts, false)
	}
	scenarios := len(s.goal.Scenarios())
	c, each := s.comparison(r.work/float64(len(chosen)*scenarios*len(starts)), r)
	found := make([][2][]evaluate.Result, len(chosen)) // by design, start and scenario
	for start, congested := range starts {
		for sc := range scenarios {
			designs := make([]*models.System, len(chosen))
			for j, i := range chosen {
				designs[j] = systems[i][sc]
			}
			c.Congested = congested
			results, err := evaluate.Compare(ctx, designs, c)
			if err != nil {
				return 0, err
			}
			for j := range chosen {
				found[j][start] = append(found[j][start], results[j])
			}
			cost += each * float64(len(designs))
		}
		c.Seed = legality.Mix(c.Seed, 1)
	}
	for j, i := range chosen {
		if e := &entrants[i]; len(starts) == 1 {
			e.Results = verify.Extend(ctx, systems[i], e.Results, found[j][0])
		} else {
			e.Trial, e.Results = e.Trial.Extend(ctx, s.goal, systems[i], found[j][1], found[j][0])
		}
	}
	return cost, nil
}

// raceHalfWidths is how far below its limit a figure must lie in a race, for the
// final verification to be expected to show it.
const raceHalfWidths = 1.3

// rate gives the running entrants their merits. A constraint counts as met if the
// final verification shows it, or in a race if that can be expected to.
func (s *search) rate(entrants []entrant) {
	for i, e := range entrants {
		if e.Out && !e.Anchors {
			continue
		}
		cautious := func(_ int, part evaluate.Estimate) float64 { return s.allowFor(e, part, raceHalfWidths) }
		a := s.assess(e)
		if e.Trial.Look > 0 {
			e.Trial.Final = true // were it to end here
			a, cautious = s.judge(e), func(_ int, part evaluate.Estimate) float64 { return e.Trial.Upper(part) }
		}
		m := newMerit(a, e.Results[0].Blocking, cautious)
		if e.Trial.Look > 0 && m.Violation == 0 && !a.Feasible() { // its starts disagree
			m.Violation = 1
		}
		entrants[i].Merit = m
	}
}

func (s *search) systems(e entrant) []*models.System { return s.goal.Systems(s.space.System(e.Design)) }

// assess takes an entrant's results as they are, and judge gives the verdicts that
// a reader may be shown.
func (s *search) assess(e entrant) objectives.Assessment {
	return s.goal.Assess(s.systems(e), e.Results)
}

func (s *search) judge(e entrant) objectives.Assessment {
	return e.Trial.Judge(s.goal, s.systems(e), e.Results)
}

// lead returns by how much b lies above a, which ran on the same random numbers,
// and how much of that may be chance at the given one-sided confidence.
func lead(a, b objectives.Figure, confidence float64) (gap, margin float64) {
	gain := objectives.Gain(b, a, true).At(2*confidence - 1)
	return gain.Value, gain.Value - gain.Interval[0]
}
