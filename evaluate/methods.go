package evaluate

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/spillway/evaluate/internal/conditioned"
	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/fixedpoint"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/grading"
	"example.com/spillway/evaluate/internal/iesa"
	"example.com/spillway/evaluate/internal/learned"
	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/packing"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/twostream"
	"example.com/spillway/models"
)

// methods says how each method runs. [policy.Table] says which features it takes.
var methods = declared([]Method{
	{name: "iesa", summary: "information exchange surrogate approximation (Chan and others, 2016)",
		scores: true, run: surrogate(flow.Dealt, iesa.Solve, false).run},
	{name: "iesa+", summary: "IESA with the estimate independent of the groups tried",
		scores: true, run: solveIESAPlus.run},
	{name: "iesam", summary: "iesa with moment matching",
		scores: true, run: surrogate(flow.Apart, iesa.SolveMatched, false).run},
	{name: "iesam+", summary: "iesa+ with moment matching",
		scores: true, run: solveIESAmPlus.run},
	{name: "iesa-nn", summary: "iesa+ with a learned correction, for equal groups tried at random",
		requires: learned.Objection, run: onSystem(learned.Solve)},
	{name: "iesa-cn", summary: "IESA among neighbours, for handover and other stages (Chan and others, 2024)",
		scores: true, run: steadySolver(iesa.Cellular).run},
	{name: "fpa", summary: "Erlang's fixed point, from a calm and from a congested start",
		scores: true, run: runFPA},
	{name: "fpam", summary: "fpa with moment matching",
		scores: true, run: compiledBy(flow.Apart, fixedpoint.FPAm).run},
	{name: "fpa-ipp", summary: "fpa with each group's traffic as an interrupted Poisson process; a reconstruction",
		scores: true, run: onNetwork(fixedpoint.IPP).run},
	{name: "kaufman-roberts", summary: "the recursion for wide requests, in a reduced-load fixed point",
		scores: true, run: onNetwork(fixedpoint.KaufmanRoberts).run},
	{name: "iesa-2s", summary: "iesa+ for finite sources and bursty traffic (Chan and Wong, 2018)",
		requires: twostream.Objection, scores: true, run: steadySolver(twostream.Solver).run},
	{name: "opca", summary: "overflow priority classification (Wong and others, 2007)",
		scores: true, run: onNetwork(fixedpoint.OPCA).run},
	{name: "conditioned", summary: "the fixed point given the total number busy; usually the nearest",
		gaps: conditionedGaps, scores: true, run: solveConditioned.run},
	{name: "mol", summary: "the modified offered load, over the best steady method that is quick",
		gaps: molGaps, scores: true, run: runMOL},
	{name: "larson", summary: "Larson's hypercube approximation, for full availability",
		requires: grading.LarsonObjection, scores: true, run: onNetwork(grading.Larson).run},
	{name: "jarvis", summary: "Jarvis's approximation, for stations of a few vehicles",
		scores: true, run: onNetwork(fixedpoint.Jarvis).run},
	{name: "loss-delay", summary: "a fixed point for traffic that waits, or takes the freest group",
		scores: true, run: runLossDelay},
	{name: "ideal-grading", summary: "Erlang's interconnection formula, for single servers",
		requires: grading.IdealObjection, scores: true, run: onSystem(grading.Ideal)},
	{name: "exact", summary: "a formula where one holds, or the full Markov chain of a small system",
		gaps: exactGaps, requires: exact.Objection, scores: true, run: runExact},
	{name: "packing", summary: "two layers under maximum packing (Jonckheere and Leskelä, 2008)",
		requires: packing.Objection, scores: true, run: onSystem(packing.Solve)},
	{name: "bounds", summary: "proven bounds for two layers (Jonckheere and Leskelä, 2008)",
		requires: packing.Objection, run: runBounds},
	{name: "simulate", summary: "simulation of the real system, with a 95 % interval",
		requires: simulationObjection, run: runSimulation},
})

func declared(all []Method) []Method {
	for i := range all {
		all[i].taker = policy.Named(all[i].name)
	}
	return all
}

type runner = func(context.Context, *models.System, request) (Result, error)

func onSystem(solve func(context.Context, *models.System) (*flow.Outcome, error)) runner {
	return func(ctx context.Context, s *models.System, _ request) (Result, error) {
		outcome, err := solve(ctx, s)
		return resultOf(s, outcome, err)
	}
}

// steadySolver is a method for steady and certain rates, in full or for a quick score.
type steadySolver func(quick bool) flow.Solver

var (
	solveConditioned = onNetwork(conditioned.Solve)
	solveIESAPlus    = surrogate(flow.Dealt, iesa.Solve, true)
	solveIESAmPlus   = surrogate(flow.Apart, iesa.SolveMatched, true)
	solveFPA         = onNetwork(func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
		outcome, _, err := fixedpoint.FPA(ctx, net, quick)
		return outcome, err
	})
)

// run takes a period by the modified offered load, and uncertain rates by their expectation.
func (solver steadySolver) run(ctx context.Context, s *models.System, req request) (Result, error) {
	if r := req.reductions.of(cmp.Or(req.demand, s), req.quick); r != nil {
		return r.solve(ctx, s, solver(req.quick))
	}
	outcome, err := solver(req.quick)(ctx, s)
	return resultOf(s, outcome, err)
}

type (
	compiler      = func(*models.System) *flow.Network
	networkSolver = func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error)
)

func onNetwork(solve networkSolver) steadySolver { return compiledBy(flow.Compile, solve) }

func compiledBy(compile compiler, solve networkSolver) steadySolver {
	return func(quick bool) flow.Solver {
		return func(ctx context.Context, s *models.System) (*flow.Outcome, error) {
			return solve(ctx, compile(s), quick)
		}
	}
}

func resultOf(s *models.System, outcome *flow.Outcome, err error) (Result, error) {
	if err != nil {
		return Result{}, err
	}
	return newResult(s, outcome), nil
}

func surrogate(compile compiler, solve func(context.Context, *flow.Network, iesa.Options) (*flow.Outcome, error), plus bool) steadySolver {
	return compiledBy(compile, func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
		return solve(ctx, net, iesa.Options{Plus: plus, Quick: quick})
	})
}

// conditionedGaps refuses shared groups beside others, since no one total then tells how fast requests leave.
func conditionedGaps(s *models.System) policy.Features {
	if slices.ContainsFunc(s.Groups, func(g models.Group) bool { return !g.Shared }) {
		return policy.FeaturesOf(s) & policy.Shared
	}
	return 0
}

func runFPA(ctx context.Context, s *models.System, req request) (Result, error) {
	if policy.Varies(s) || s.Uncertainty != (models.Uncertainty{}) {
		return solveFPA.run(ctx, s, req)
	}
	outcome, points, err := fixedpoint.FPA(ctx, flow.Compile(s), req.quick)
	r, err := resultOf(s, outcome, err)
	r.FixedPoints = points
	return r, err
}

func runExact(ctx context.Context, s *models.System, req request) (Result, error) {
	r, err := onSystem(exact.Solve)(ctx, s, req)
	if long, ok := errors.AsType[exact.QueueError](err); ok {
		return r, &RefusalError{"exact", long.Error(), "simulate"}
	}
	if errors.Is(err, markov.ErrNotConverged) {
		return r, &RefusalError{"exact", "does not converge on this system", "simulate"}
	}
	if err == nil && !req.quick && policy.FeaturesOf(s)&(policy.Penalty|policy.Paths) != 0 {
		r.noteCollapse(ctx, s, r.Blocking)
	}
	return r, err
}

// runBounds reports the upper bounds as the blocking, that being the safe side.
func runBounds(ctx context.Context, s *models.System, _ request) (Result, error) {
	overall, byType, err := packing.Bounds(ctx, s)
	if err != nil {
		return Result{}, err
	}
	r := newResult(s, &flow.Outcome{Types: make([]flow.TypeOutcome, len(s.Traffic))})
	r.Blocking, r.Lower, r.Upper = overall.Upper, &overall.Lower, &overall.Upper
	for m, b := range byType {
		t := &r.Traffic[m]
		t.Blocking, t.Lower, t.Upper, t.Carried = b.Upper, &b.Lower, &b.Upper, s.Traffic[m].Load()*(1-b.Upper)
	}
	return r, nil
}
