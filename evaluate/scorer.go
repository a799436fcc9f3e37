package evaluate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
)

// Scorer is a method in the service of a search. Where [Method.Evaluate] would
// refuse a feature it leaves it out if it can, since simulation has the last word.
// It does not validate the designs, but returns a [*RefusalError] for one that has
// a feature that cannot be left out, or lacks the structure that the method assumes.
// Goroutines may share it.
type Scorer struct {
	method     Method
	reductions *reductions
	// rough holds the features for which it takes plain traffic: see [policy.Roughly].
	rough policy.Features
}

// Scorer returns the method as a scorer for designs like s. The warning names
// the features of s that it approximates, and is empty if there are none.
func (m Method) Scorer(s *models.System) (scorer Scorer, warning string, err error) {
	if m.name == auto.name {
		explorer, _ := Scorers(s)
		m = preference{method: explorer}.lookup()
	}
	missing := m.taker.Lacks(policy.FeaturesOf(s)) & policy.Omissible
	canScore := func(other Method) bool {
		_, objection := other.simplify(s)
		return other.scores && objection == ""
	}
	// Where no approximation takes the mixture, a rough guide is better than no search.
	var rough policy.Features
	if !canScore(m) && !slices.ContainsFunc(methods, func(other Method) bool { return other.taker != exactMethod && canScore(other) }) {
		rough = m.taker.Lacks(policy.FeaturesOf(s)) & policy.Individual
		canScore = func(other Method) bool {
			_, objection := other.simplify(policy.Roughly(s, other.taker.Lacks(policy.FeaturesOf(s))))
			return other.scores && objection == ""
		}
	}
	if !canScore(m) {
		reason := "cannot score a search"
		if m.scores {
			reason = m.objection(s)
		}
		return Scorer{}, "", &RefusalError{m.name, reason, names(func(other Method) bool { return other.worthNaming(s) && canScore(other) })}
	}
	if missing |= rough; missing != 0 {
		warning = fmt.Sprintf("the scorer %s %s, and scores the designs without; %s", m.name, m.cannotRepresent(missing), doubts.ScorerBlind)
	}
	return Scorer{m, &reductions{}, rough}, warning, nil
}

// Score returns a quick estimate: it has fewer digits than [Scorer.Estimate],
// and it ignores the layers, so that no design gains by relabelling them. It lists
// no slots, but [Result.BySlot] and [Result.Measure] give their figures.
func (sc Scorer) Score(ctx context.Context, s *models.System) (Result, error) {
	return sc.run(ctx, s, request{quick: true})
}

// Solves returns the number of steady systems that one [Scorer.Score] solves: 1, unless
// the system varies through a period or has uncertain rates. For "exact" see [EffortOf] instead.
func (sc Scorer) Solves(s *models.System) int {
	if r := sc.reductions.of(s, true); r != nil {
		return r.solves()
	}
	return 1
}

// Estimate is [Method.Evaluate] without the refusals. Where "exact" must leave a
// feature out, the result's method is "simplified".
func (sc Scorer) Estimate(ctx context.Context, s *models.System) (Result, error) {
	start := time.Now()
	r, err := sc.run(ctx, s, request{})
	if err != nil {
		return Result{}, err
	}
	r.Method, r.Seconds = sc.method.name, time.Since(start).Seconds()
	r.bound(s)
	r.addDetail(s)
	if missing := sc.method.missing(s); missing != 0 {
		if r.Method == "exact" {
			r.Method = "simplified"
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("this estimate leaves out %s", missing))
	}
	return r, nil
}

func (sc Scorer) run(ctx context.Context, s *models.System, req request) (Result, error) {
	whole := s
	s = policy.Roughly(s, sc.rough)
	req.demand, req.reductions = s, sc.reductions
	s, objection := sc.method.simplify(s)
	if objection != "" {
		general := func(other Method) bool {
			return other.scores && other.worthNaming(s) && other.requires == nil && other.missing(s)&^policy.Omissible == 0
		}
		return Result{}, &RefusalError{sc.method.name, "cannot score every design that the levers allow: for one of them it " + objection, names(general)}
	}
	r, err := sc.method.solve(ctx, s, req)
	if sc.rough != 0 && err == nil { // it has weighed the types by other rates
		r.Blocking = r.Measure(whole, models.Blocking, whole.Match("")).Value
	}
	return r, err
}

// simplify leaves out the features that the method cannot represent, and says why
// it still does not apply, if so.
func (m Method) simplify(s *models.System) (simpler *models.System, objection string) {
	missing := m.missing(s)
	if kept := missing &^ policy.Omissible; kept != 0 {
		return s, m.cannotRepresent(kept)
	}
	if s = policy.Without(s, missing); m.requires != nil {
		objection = m.requires(m.part(s))
	}
	return s, objection
}
