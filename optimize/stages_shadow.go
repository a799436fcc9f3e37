package optimize

import (
	"context"
	"math/rand/v2"

	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/shadow"
	"example.com/spillway/optimize/internal/space"
)

// reroutable reports whether shadow prices apply, and are quick enough for a round of so many seconds.
func (t *setting) reroutable(seconds float64) bool {
	allowed := tuning.reroutingShare * seconds
	if t.options.Evaluations > 0 {
		allowed = max(allowed, tuning.leastRerouting)
	}
	return t.problem.Vary.Routes != nil && t.lab.Space.Choices() != nil && space.Separable(t.problem.System) && t.shadowProblem().Seconds() < allowed
}

func (t *setting) shadowProblem() shadow.Problem {
	p, sp := t.problem, t.lab.Space
	q := shadow.Problem{System: sp.System(t.start), Choices: sp.Choices(), Limit: len(p.System.Traffic)}
	if p.Vary.Routes.KeepFirst {
		q.Kept = 1
	}
	if p.MaxChanges > 0 {
		q.Limit = p.MaxChanges - sp.Count(sp.Edits(t.start))
	}
	return q
}

// stepRerouting finds one design, which is kept if the scorer prefers it to the start.
func stepRerouting(s *search, ctx context.Context, t lab.Turn) (outcome, error) {
	routes, err := s.shadowProblem().Reroute(ctx, rand.New(rand.NewPCG(s.options.Seed, t.Seed)))
	if err != nil {
		return outcome{}, err
	}
	scored, err := s.score(ctx, []space.Design{s.start, s.lab.Space.Rerouted(s.start, routes)})
	if err != nil {
		return outcome{}, err
	}
	s.Scored += int64(s.Memory.Keep(scored))
	if len(scored) == 2 && merit.Order(scored[1], scored[0]) < 0 {
		s.Finds, s.Population = scored[1:], merit.Designs(scored[1:])
		s.record(scored[1].Merit, false)
	}
	return outcome{over: true, proposals: len(scored)}, nil
}
