package evaluate

import (
	"context"
	"math/bits"

	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/mol"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// quickChain is the nominal seconds up to which "mol" solves a steady system exactly.
const quickChain = 1e-3

// approximations are what "mol" uses otherwise, best first. The last one's solver depends on the period.
var approximations = []struct {
	*policy.Taker
	solver steadySolver
}{
	{policy.Named("conditioned"), solveConditioned},
	{policy.Named("iesa+"), solveIESAPlus},
	{policy.Named("fpa"), solveFPA},
	{policy.Named("iesam+"), solveIESAmPlus},
	{policy.Named("loss-delay"), nil},
}

// bestSteady returns the steady solver for "mol", and the features that defeat it.
func bestSteady(s *models.System) (best steadySolver, gaps policy.Features) {
	features := policy.FeaturesOf(s)
	// A moment may be overloaded, and its queue then has no steady state.
	solvable := features&policy.Waits == 0 || !policy.Varies(s)
	for shift := min(len(s.Shifts)-1, 0); shift < len(s.Shifts) && solvable; shift++ {
		steady := mol.Steady(s, shift)
		steady.Uncertainty = models.Uncertainty{}
		solvable = exact.SecondsAtAnyLoad(policy.Compile(steady)) <= quickChain
	}
	if solvable {
		return solveExactly, 0
	}
	// What a scorer may leave out counts for less.
	harm := func(f policy.Features) int {
		return bits.OnesCount64(uint64(f)) + 64*bits.OnesCount64(uint64(f&^policy.Omissible))
	}
	for i, a := range approximations {
		if lacks := a.Lacks(features); i == 0 || harm(lacks) < harm(gaps) {
			best, gaps = a.solver, lacks
		}
	}
	if best == nil {
		best = lossDelayFor(s)
	}
	return best, gaps
}

func solveExactly(bool) flow.Solver { return exact.Solve }

func molGaps(s *models.System) policy.Features {
	_, gaps := bestSteady(s)
	return gaps
}

func runMOL(ctx context.Context, s *models.System, req request) (Result, error) {
	best, _ := bestSteady(s)
	return best.run(ctx, s, req)
}
