// Package grading holds two methods that look only at the total number busy:
// Erlang's interconnection formula and Larson's hypercube approximation, as
// surveyed by Wong and Chan (2023).
package grading

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// IdealObjection says why the system is not a grading, or returns "".
func IdealObjection(s *models.System) string {
	if g := slices.IndexFunc(s.Groups, func(g models.Group) bool { return g.Servers != 1 }); g >= 0 {
		return fmt.Sprintf("needs one server in each group, but %q has %d", s.Groups[g].Name, s.Groups[g].Servers)
	}
	return ""
}

// Ideal is Erlang's formula for the ideal grading, in which a request tries k of
// the G single servers at random. Given n busy it is lost with probability
// C(n,k)/C(G,k), so n is a birth–death chain. It is exact for such hunts, and an
// approximation for other routes.
func Ideal(_ context.Context, s *models.System) (*flow.Outcome, error) {
	size, outcome := len(s.Groups), flow.NewOutcome(s)
	lengths, loads, ideal := make([]int, len(s.Traffic)), make([]float64, size+1), true
	for m := range s.Traffic {
		t := &s.Traffic[m]
		lengths[m] = min(t.Attempts(), size)
		loads[lengths[m]] += t.Load()
		ideal = ideal && len(t.Route) == 1 && len(t.Route[0].Members()) == size
	}
	if s.Load() == 0 {
		return outcome, nil
	}
	longest := slices.Max(lengths)
	// eachLength calls visit with the chance that k attempts fail given n busy.
	eachLength := func(n int, visit func(k int, fails float64)) {
		for k, fails := 1, 1.0; k <= longest; k++ {
			fails *= max(float64(n-k+1), 0) / float64(size-k+1)
			visit(k, fails)
		}
	}
	logPi := make([]float64, size+1)
	for n := range size {
		admitted := 0.0
		eachLength(n, func(k int, fails float64) { admitted += loads[k] * (1 - fails) })
		logPi[n+1] = logPi[n] + math.Log(admitted/float64(n+1))
	}
	blocking, total := make([]float64, longest+1), floats.LogSumExp(logPi)
	for n, level := range logPi {
		eachLength(n, func(k int, fails float64) { blocking[k] += math.Exp(level-total) * fails })
	}
	for m, k := range lengths {
		if load := s.Traffic[m].Load(); load > 0 {
			outcome.Types[m] = flow.TypeOutcome{Blocking: blocking[k], Overflow: blocking[1] - blocking[k], Carried: load * (1 - blocking[k])}
		}
	}
	floats.AddConst(blocking[1], outcome.Carried)
	if !ideal {
		outcome.Warnings = append(outcome.Warnings, "the routes are not random hunts over all servers; the formula treats them as if they were, and is only an approximation")
	}
	return outcome, nil
}
