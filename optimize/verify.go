package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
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

// leastRun is the fewest arrivals worth counting in a replication, and
// leastCost the nominal seconds of one such, in every scenario.
func (s *search) leastRun() int64 { return max(2*s.effort.Warmup, 2000) }

func (s *search) leastCost() float64 {
	return float64(s.effort.Warmup+s.leastRun()) * s.effort.Arrival * float64(len(s.goal.Scenarios()))
}

// entrantsAffordable returns how many designs can race for so much work.
func (s *search) entrantsAffordable(work float64, most int) int {
	return int(min(max(work/(6*s.leastCost()), 3), float64(most)))
}

// comparison spends about so many nominal seconds on each of some systems, in
// at least the given number of replications.
func (s *search) comparison(seconds float64, replications int) (c evaluate.Comparison, cost float64) {
	arrivals, warmup := int64(seconds/s.effort.Arrival), s.effort.Warmup
	n := max(int(min(arrivals/(10*warmup+2000), 16)), replications)
	c = evaluate.Comparison{Seed: s.stepSeed(), Threads: s.Threads, Replications: n, Arrivals: max(arrivals-int64(n)*warmup, int64(n)*s.leastRun())}
	return c, float64(c.Arrivals+int64(n)*warmup) * s.effort.Arrival
}

// verify spends about so much work on the entrants that are not out, and returns
// all of them with their new results. A design is solved exactly if that takes
// no longer than its allowance, and simulated otherwise.
func (s *search) verify(ctx context.Context, entrants []entrant, work, allowance float64, replications int) ([]entrant, float64, error) {
	entrants = slices.Clone(entrants)
	scenarios := len(s.goal.Scenarios())
	systems := make([][]*models.System, len(entrants))
	var solved, simulated []int
	cost := 0.0
	for i, e := range entrants {
		if e.Out && !e.Anchors || e.exact() {
			continue
		}
		systems[i] = s.goal.Systems(s.space.system(e.Design))
		seconds := math.Inf(1)
		if !s.Unsolved && (e.Results == nil && s.effort.Exact < math.Inf(1) || s.Proven) {
			seconds = 0
			for _, sys := range systems[i] {
				seconds += evaluate.EffortOf(sys).Exact
			}
		}
		if seconds <= min(max(allowance, 0.02), longestStep) || s.Proven && seconds <= float64(scenarios)*longestStep {
			solved, cost = append(solved, i), cost+seconds
		} else {
			simulated = append(simulated, i)
		}
		if entrants[i].Results = slices.Clone(e.Results); e.Results == nil {
			entrants[i].Results = make([]evaluate.Result, scenarios)
		}
	}
	unsolved, err := s.solve(ctx, entrants, systems, solved)
	simulated = append(simulated, unsolved...)
	for sc := 0; sc < scenarios && len(simulated) > 0 && err == nil; sc++ {
		designs := make([]*models.System, len(simulated))
		for j, i := range simulated {
			designs[j] = systems[i][sc]
		}
		c, each := s.comparison(work/float64(len(designs)*scenarios), replications)
		var results []evaluate.Result
		results, err = evaluate.Compare(ctx, designs, c)
		for j, r := range results {
			so := &entrants[simulated[j]].Results[sc]
			*so = so.Extend(ctx, designs[j], r)
		}
		cost += each * float64(len(designs))
	}
	if err != nil || ctx.Err() != nil {
		return nil, 0, cmp.Or(err, ctx.Err())
	}
	for _, i := range slices.Concat(solved, simulated) {
		entrants[i].Merit = s.verifiedMerit(entrants[i], s.goal.Assess(systems[i], entrants[i].Results))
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
			copy(entrants[i].Results, results[j*scenarios:])
		}
	}
	return unsolved, err
}

// verifiedMerit counts a constraint as met if the final verification shows it,
// or in a race if that can be expected to.
func (s *search) verifiedMerit(e entrant, a objectives.Assessment) merit {
	halfWidths := 1.3
	if s.Closing {
		halfWidths = 1
	}
	return newMerit(a, e.Results[0].Blocking, func(_ int, part evaluate.Estimate) float64 { return s.allowFor(e, part, halfWidths) })
}

func (s *search) assess(e entrant) objectives.Assessment {
	return s.goal.Assess(s.goal.Systems(s.space.system(e.Design)), e.Results)
}

// difference returns by how much b lies above a, and the half-width of that at
// the given one-sided confidence. Simulations on common random numbers are
// compared replication by replication.
func difference(a, b objectives.Figure, confidence float64) (gap, margin float64) {
	gap = b.Value - a.Value
	n := len(a.Samples)
	if n < 2 || n != len(b.Samples) {
		return gap, math.Hypot(a.Interval[1]-a.Value, b.Interval[1]-b.Value)
	}
	return gap, distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(confidence) * pairedError(a.Samples, b.Samples)
}

func pairedError(a, b []float64) float64 {
	gaps := make([]float64, len(a))
	for i := range gaps {
		gaps[i] = b[i] - a[i]
	}
	return stat.StdDev(gaps, nil) / math.Sqrt(float64(len(a)))
}
