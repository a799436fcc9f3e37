package coverage

import (
	"context"
	"fmt"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func only(metric models.Metric) models.Quantity {
	return models.Quantity{{Metric: metric, Weight: 1}}
}

func (k known) problem(metric models.Metric, seed uint64, o evaluate.Options) *models.Problem {
	quantity := only(metric)
	if metric == models.Late {
		quantity[0].Within = k.Deadlines[0]
	}
	return &models.Problem{System: k.System, Minimize: []models.Quantity{quantity},
		Run: models.Run{Seed: &seed, Method: "simulate", Arrivals: o.Arrivals, Precision: o.Precision}}
}

// blocking asks the method "simulate" for the overall blocking.
func (k known) blocking(o evaluate.Options) trial { return k.measure(models.Blocking, "", o) }

// measure asks it for a metric over the types that match a pattern.
func (k known) measure(metric models.Metric, pattern string, o evaluate.Options) trial {
	types := k.Match(pattern)
	want := k.truth.measure(k.System, metric, types)
	return func(ctx context.Context, seed uint64) (Outcome, error) {
		o := o
		o.Seed, o.Threads = seed, 1
		r, err := solve(ctx, "simulate", k.System, o)
		if err != nil {
			return Outcome{}, err
		}
		p := k.problem(metric, seed, o)
		out := Outcome{Problems: []*models.Problem{p}, Question: string(metric), Truth: want, Scale: want}
		if pattern != "" {
			out.Question += " of " + pattern
		}
		if metric == models.WorstBlocking {
			f := objective(p, r)
			out.Low, out.High, out.Doubted = f.Interval[0], f.Interval[1], f.Doubt != ""
			return out, nil
		}
		e := r.Measure(k.System, metric, types)
		if metric == models.Late {
			e = r.LateAfter(k.System, k.Deadlines[0], types)
		}
		out.Low, out.High, out.Doubted = e.Low, e.High, e.UpperBoundOnly || e.Doubt != ""
		if metric == models.Blocking && pattern == "" && r.Interval != nil { // what the command prints
			out.Low, out.High = r.Interval[0], r.Interval[1]
		}
		return out, nil
	}
}

func objective(p *models.Problem, r evaluate.Result) objectives.Figure {
	return objectives.New(p).Assess([]*models.System{p.System}, []evaluate.Result{r}).Objectives[0]
}

// gain asks by how much a metric falls from one design to another, on common
// random numbers.
func gain(before, after known, metric models.Metric, c evaluate.Comparison) trial {
	return func(ctx context.Context, seed uint64) (Outcome, error) {
		c := c
		c.Seed, c.Threads = seed, 1
		r, err := evaluate.Compare(ctx, []*models.System{before.System, after.System}, c)
		if err != nil {
			return Outcome{}, err
		}
		o := evaluate.Options{Arrivals: c.Arrivals}
		p := []*models.Problem{before.problem(metric, seed, o), after.problem(metric, seed, o)}
		f := objectives.Gain(objective(p[0], r[0]), objective(p[1], r[1]), true)
		return Outcome{Problems: p, Question: fmt.Sprintf("gain on %s, by Compare with %d replications", metric, c.Replications),
			Truth: before.overall(metric) - after.overall(metric), Scale: before.overall(metric),
			Low: f.Interval[0], High: f.Interval[1], Doubted: f.Doubt != ""}, nil
	}
}

// leastEvaluations is the budget of a search, which leaves it only the floor
// that verification always gets.
const leastEvaluations = 20

// verdict runs a whole search under a limit that the given design misses by 0.1
// to 1 %, and checks every design that the result calls feasible.
func (d *dice) verdict(k known, know oracle, vary models.Vary, minimize models.Metric) trial {
	limit := k.overall(models.Blocking) / (1 + d.between(0.001, 0.01))
	return func(ctx context.Context, seed uint64) (Outcome, error) {
		p := &models.Problem{System: k.System, Vary: vary, Minimize: []models.Quantity{only(minimize)},
			SubjectTo: []models.Constraint{{Quantity: only(models.Blocking), Max: limit}},
			Run:       models.Run{Seed: &seed, Evaluations: leastEvaluations}}
		r, err := optimize.Run(ctx, p, optimize.Options{Seed: seed, Threads: 1, Evaluations: leastEvaluations})
		if err != nil {
			return Outcome{}, err
		}
		out := Outcome{Problems: []*models.Problem{p}, Question: fmt.Sprintf("blocking of at most %.6g", limit), Doubted: !r.Best.Feasible}
		for i, design := range slices.Concat([]optimize.Design{r.Best, r.Baseline}, r.Finalists, r.Front) {
			if i > 0 && !design.Feasible {
				continue
			}
			t, err := know(ctx, design.Model)
			if err != nil {
				return Outcome{}, err
			}
			blocking := known{design.Model, t}.overall(models.Blocking)
			if out.FalseMet = design.Feasible && blocking > limit; i == 0 || out.FalseMet {
				out.Truth, out.Scale, out.Low, out.High = blocking, blocking, 0, 1
				if len(design.Constraints) > 0 {
					out.Low, out.High = design.Constraints[0].Interval[0], design.Constraints[0].Interval[1]
				}
			}
			if out.FalseMet {
				break
			}
		}
		return out, nil
	}
}
