// Package score gives designs their merits by an approximation, which it can correct
// by the simulation of one design.
package score

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Scorer is an approximation, with its correction if it has one.
type Scorer struct {
	Lab    *lab.Lab
	Method evaluate.Scorer
	// factors holds simulated over scored values, by scenario and type.
	factors [][]factors
	// margins holds a factor for each part of each constraint, which leaves room for
	// the interval of the final verification.
	margins []float64
	// replays says that the log judges each design too. No factor could stand for it: it
	// may be busy in another shift or place than the model.
	replays bool
}

type factors struct{ blocking, overflow, excess float64 }

// Memory holds the merits that one scorer has given lately, by design.
type Memory map[uint64]merit.Merit

const remembered = 20_000

// Keep adds merits, and returns how many are new. A full memory starts again.
func (m Memory) Keep(scored []merit.Scored) int {
	if len(m) >= remembered {
		clear(m)
	}
	before := len(m)
	for _, c := range scored {
		m[c.Design.Key()] = c.Merit
	}
	return len(m) - before
}

// Score returns the designs with their merits. It scores none twice.
func (s *Scorer) Score(ctx context.Context, designs []space.Design, known Memory) ([]merit.Scored, error) {
	keys, out := make([]uint64, len(designs)), make([]merit.Scored, len(designs))
	for i, d := range designs {
		keys[i] = d.Key()
	}
	err := lab.ForEach(ctx, s.Lab.Threads, len(designs), func(i int) (err error) {
		var ok bool
		if out[i].Merit, ok = known[keys[i]]; !ok && slices.Index(keys, keys[i]) == i {
			out[i].Merit, err = s.meritOf(ctx, designs[i])
		}
		return err
	})
	for i, d := range designs {
		out[i] = merit.Scored{Design: d, Merit: out[slices.Index(keys, keys[i])].Merit}
	}
	return out, err
}

// Results scores a design in each scenario, with the correction.
func (s *Scorer) Results(ctx context.Context, systems []*models.System) (results lab.Results, err error) {
	results = make(lab.Results, len(systems))
	for i, sys := range systems {
		if results[i], err = s.Method.Score(ctx, sys); err != nil {
			return nil, err
		}
		for m := 0; m < len(sys.Traffic) && s.factors != nil; m++ {
			t, f := &results[i].Traffic[m], s.factors[i][m]
			t.Blocking *= f.blocking / (1 + t.Blocking*(f.blocking-1)) // scaling the odds keeps a share below 1
			t.Overflow *= f.overflow
			t.Excess *= f.excess
		}
	}
	return results, nil
}

func (s *Scorer) meritOf(ctx context.Context, d space.Design) (merit.Merit, error) {
	systems := s.Lab.Systems(d)
	results, err := s.Results(ctx, systems)
	if err != nil {
		return merit.Merit{}, err
	}
	e := lab.Entrant{Scored: merit.Scored{Design: d}, Results: results}
	if s.replays {
		if e.Replay, err = s.Lab.Log.Through(ctx, systems[0]); err != nil {
			return merit.Merit{}, err
		}
	}
	a := s.Lab.Overrule(e, s.withMargins(s.Lab.Goal.Assess(systems, results)))
	m := merit.New(a, e.Blocking(), func(_ int, part evaluate.Estimate) float64 { return part.Value })
	sum, squares := 0.0, math.SmallestNonzeroFloat64
	for i, rate := range systems[0].Rates() {
		lost := results[0].Traffic[i].Blocking * rate
		sum, squares = sum+lost, squares+lost*lost
	}
	m.Spread = max(sum*sum/squares, 1)
	return m, nil
}

func (s *Scorer) withMargins(a objectives.Assessment) objectives.Assessment {
	rest := s.margins
	for _, c := range a.Constraints {
		for j := 0; j < len(c.Parts) && len(rest) > 0; j, rest = j+1, rest[1:] {
			c.Parts[j].Value *= rest[0]
		}
	}
	return a
}

// A part of a constraint is too noisy to learn from under learnShare of its limit, and
// need not be. One of which next to nothing was seen must be scored unseenMargin times
// below its limit for each half-width of the margin.
const learnShare, unseenMargin = 0.25, 2

// Calibrate makes a scorer that has no correction yet agree with the evidence on a
// design, so that near that design it judges the constraints rightly.
func (s *Scorer) Calibrate(ctx context.Context, anchor lab.Entrant, margin lab.Margin) error {
	systems := s.Lab.Systems(anchor.Design)
	results, err := s.Results(ctx, systems)
	if err != nil {
		return err
	}
	for i := range systems {
		s.factors = append(s.factors, factorsByType(&anchor.Results[i], &results[i]))
	}
	if results, err = s.Results(ctx, systems); err != nil {
		return err
	}
	if log, model := anchor.Replay, anchor.Results[0]; log != nil && s.Lab.ScoringReplay() > 0 && log[0].Blocking > model.Blocking && !model.Describes(log[0]) {
		s.replays, anchor.Replay = true, nil
	}
	scored := s.Lab.Goal.Assess(systems, results).Constraints
	for i, check := range s.Lab.Assess(anchor).Constraints {
		if i >= len(scored) { // a queue that only the simulation finds to have no end
			break
		}
		for j, part := range check.Parts {
			factor := 1.0
			switch estimate := scored[i].Parts[j].Value; {
			case estimate == 0 || part.High <= learnShare*check.Max:
			case lab.Unseen(part): // its bound tells of the run's length, and more servers would not lower it
				factor = unseenMargin * margin.HalfWidths
			default:
				factor = margin.Allow(part, anchor.Results[0].Arrivals) / estimate
			}
			s.margins = append(s.margins, factor)
		}
	}
	return nil
}

// factorsByType leans on the overall factor where a type's own is uncertain.
func factorsByType(truth, estimate *evaluate.Result) []factors {
	const greatest, leastServed = 1e6, 1e-9
	ratio := func(a, b, otherwise float64) float64 {
		if a <= 0 || b <= 0 {
			return otherwise
		}
		return min(max(a/b, 1/greatest), greatest)
	}
	odds := func(p float64) float64 { return p / max(1-p, leastServed) }
	overall := 1.0
	if !truth.UpperBoundOnly {
		overall = ratio(odds(truth.Blocking), odds(estimate.Blocking), 1)
	}
	byType := make([]factors, len(truth.Traffic))
	for m, t := range truth.Traffic {
		e, trust := estimate.Traffic[m], 1.0
		if t.Interval != nil && t.Blocking > 0 {
			noise := (t.Interval[1] - t.Blocking) / t.Blocking
			trust = 1 / (1 + noise*noise)
		}
		own := ratio(odds(t.Blocking), odds(e.Blocking), overall)
		byType[m] = factors{math.Pow(own, trust) * math.Pow(overall, 1-trust), ratio(t.Overflow, e.Overflow, 1), ratio(t.Excess, e.Excess, 1)}
	}
	return byType
}
