package evaluate

import (
	"context"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/lossdelay"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// spellsInPeriod is the number of stretches of like load that a period is taken to have.
const spellsInPeriod = 4

// lossDelayFor returns the steady solver for the moments of a system.
func lossDelayFor(s *models.System) steadySolver {
	spell := 0.0
	if policy.Varies(s) {
		spell = s.Period / spellsInPeriod
	}
	return onNetwork(func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
		return lossdelay.Solve(ctx, net, lossdelay.Options{Quick: quick, Spell: spell})
	})
}

func runLossDelay(ctx context.Context, s *models.System, req request) (Result, error) {
	return lossDelayFor(s).run(ctx, s, req)
}
