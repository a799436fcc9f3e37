// Package steps takes a design apart into its changes: it drops those that gain nothing,
// puts the rest in order of worth, and measures the design after each.
package steps

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/shadow"
	"example.com/spillway/optimize/internal/space"
)

// Judge weighs the changes of a design by a scorer, which it may ask so many times.
type Judge struct {
	Lab    *lab.Lab
	Scorer evaluate.Scorer
	Target space.Design
	Scores int
	// Exact says that the scorer makes no error.
	Exact bool
	// Priced says that shadow prices can weigh the routes.
	Priced bool
	// Until, unless it is zero, is when the scores run out in any case.
	Until time.Time
}

func (j *Judge) spent() bool {
	return j.Scores <= 0 || !j.Until.IsZero() && time.Now().After(j.Until)
}

// opinion is what the scorer makes of a design.
type opinion struct {
	merit merit.Merit
	// figures holds the blocking, the objectives and every part of every constraint.
	figures []float64
	first   evaluate.Result
}

func (j *Judge) ask(ctx context.Context, edits []space.Edit) (o opinion, err error) {
	systems := j.Lab.Systems(j.Lab.Space.With(j.Target, edits))
	results := make(lab.Results, len(systems))
	for i := 0; i < len(systems) && err == nil; i++ {
		results[i], err = j.Scorer.Score(ctx, systems[i])
	}
	if err != nil {
		return o, err
	}
	o.first = results[0]
	o.merit = merit.New(j.Lab.Goal.Assess(systems, results), o.first.Blocking, func(_ int, part evaluate.Estimate) float64 {
		o.figures = append(o.figures, part.Value)
		return part.Value
	})
	o.figures = append(append(o.figures, o.first.Blocking), o.merit.Objectives...)
	return o, nil
}

// likely returns the target's edits, roughly in order of worth and at the cost of two scores.
func (j *Judge) likely(ctx context.Context) (edits []space.Edit, after opinion, err error) {
	sp := j.Lab.Space
	edits, j.Scores = sp.Edits(j.Target), j.Scores-2
	before, err := j.ask(ctx, nil)
	if err == nil {
		after, err = j.ask(ctx, edits)
	}
	if err != nil {
		return nil, after, err
	}
	worth := map[int]float64{-1: math.Inf(1)}
	if j.Priced {
		j.byPrices(edits, worth)
	} else {
		j.byHeat(edits, []opinion{before, after}, worth)
	}
	slices.SortStableFunc(edits[sp.Revising(edits):], func(a, b space.Edit) int { return cmp.Compare(worth[b.Type], worth[a.Type]) })
	return edits, after, nil
}

// byPrices ranks the routes as they would gain once all else has been changed.
func (j *Judge) byPrices(edits []space.Edit, worth map[int]float64) {
	routes := map[int][]int{}
	others := slices.DeleteFunc(slices.Clone(edits), func(e space.Edit) bool {
		if e.Type >= 0 {
			routes[e.Type] = j.Target.Routes[e.Type]
		}
		return e.Type >= 0
	})
	for place, m := range shadow.Order(j.Lab.Space.System(j.Lab.Space.With(j.Target, others)), routes) {
		worth[m] = -float64(place)
	}
}

// byHeat takes a route to matter if its type overflows, and the groups on it are where losses
// are, in the opinions before and after.
func (j *Judge) byHeat(edits []space.Edit, opinions []opinion, worth map[int]float64) {
	sp := j.Lab.Space
	systems := []*models.System{sp.System(sp.With(j.Target, nil)), sp.System(j.Target)}
	heat := make([]float64, len(systems[0].Groups))
	along := func(m int, visit func(g int, t *evaluate.TrafficResult)) {
		for i, s := range systems {
			for _, step := range s.Traffic[m].Route {
				for _, g := range step.Members() {
					visit(g, &opinions[i].first.Traffic[m])
				}
			}
		}
	}
	rates := systems[0].Rates()
	for m, rate := range rates {
		along(m, func(g int, t *evaluate.TrafficResult) { heat[g] += rate * t.Blocking })
	}
	for _, e := range edits {
		if e.Type >= 0 {
			rate := rates[e.Type]
			along(e.Type, func(g int, t *evaluate.TrafficResult) { worth[e.Type] += rate * (t.Blocking + t.Overflow) * heat[g] })
		}
	}
}

// Prune returns the target without the changes that gain nothing. It tries them in blocks,
// the least likely first, and halves a block that is needed.
//
// An approximation cannot overrule simulation, which may have chosen a change that it
// dislikes. It drops only those that it finds to have no effect, and none if it is far
// from the target's simulated blocking.
func (j *Judge) Prune(ctx context.Context, simulated float64) (space.Design, error) {
	const byScorer, byChain, mostAstray = 3e-4, 1e-9, 2
	edits, whole, err := j.likely(ctx)
	idle := func(without, with float64) bool { return without <= with*(1+byChain) }
	if !j.Exact {
		idle = func(without, with float64) bool { return math.Abs(without-with) <= byScorer*with }
		if simulated > mostAstray*whole.first.Blocking {
			return j.Target, err
		}
	}
	all := len(edits)
	for end, size := all, max(all/2, 1); err == nil && end > 0 && !j.spent(); j.Scores-- {
		size = min(size, end)
		without := slices.Delete(slices.Clone(edits), end-size, end)
		var o opinion
		switch o, err = j.ask(ctx, without); {
		case j.Lab.Space.Staffed(j.Lab.Space.With(j.Target, without)) && slices.EqualFunc(o.figures, whole.figures, idle):
			edits, end, size = without, end-size, 2*size
		case size == 1:
			end--
		default:
			size /= 2
		}
	}
	if err != nil || len(edits) == all {
		return j.Target, err
	}
	return j.Lab.Space.With(j.Target, edits), nil
}

// Order returns the target's edits, each the one that does best after those before it. Where
// the scores run short it looks only among the likeliest, and leaves the rest in that order.
// Those that the levers force stay first.
func (j *Judge) Order(ctx context.Context) ([]space.Edit, error) {
	const mostRanked, mostLooks = 40, 64 // a reader acts on the first few
	edits, _, err := j.likely(ctx)
	forced := j.Lab.Space.Revising(edits)
	for done := forced; done < min(len(edits)-1, forced+mostRanked) && err == nil; done++ {
		// A third of what is left goes to each place, since the first matter most.
		looks := min(len(edits)-done, mostLooks, max(j.Scores/3, min(j.Scores, 2)))
		if looks < 2 || j.spent() {
			break
		}
		type ranked struct {
			edit  space.Edit
			merit merit.Merit
		}
		tried := make([]ranked, looks)
		j.Scores -= looks
		err = lab.ForEach(ctx, j.Lab.Threads, looks, func(i int) error {
			o, err := j.ask(ctx, append(slices.Clone(edits[:done]), edits[done+i]))
			tried[i] = ranked{edits[done+i], o.merit}
			return err
		})
		if err == nil {
			slices.SortStableFunc(tried, func(a, b ranked) int { return a.merit.Compare(b.merit) })
			for i, r := range tried {
				edits[done+i] = r.edit
			}
		}
	}
	return edits, err
}
