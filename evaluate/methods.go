package evaluate

import (
	"context"

	"example.com/spillway/evaluate/internal/fixedpoint"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/iesa"
	"example.com/spillway/models"
)

const admissionControl = reserves | omega | penalty | exceed

var methods = []Method{
	{name: "iesa", summary: "information exchange surrogate approximation (Chan and others, 2016)",
		represents: admissionControl, scores: true, run: approximation(runIESA(false))},
	{name: "iesa+", summary: "IESA with the estimate independent of the groups tried",
		represents: admissionControl, scores: true, run: approximation(runIESA(true))},
	{name: "fpa", summary: "Erlang's fixed point, from a calm and from a congested start",
		represents: reserves | penalty | exceed | paths, scores: true, run: runFPA},
	{name: "simulate", summary: "simulation of the real system, with a 95 % interval",
		represents: everything, run: runSimulation},
}

// solver is an analytic method; quick asks for a search's score.
type solver func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error)

func approximation(solve solver) func(context.Context, *models.System, request) (Result, error) {
	return func(ctx context.Context, s *models.System, req request) (Result, error) {
		outcome, err := solve(ctx, flow.Compile(s), req.quick)
		if err != nil {
			return Result{}, err
		}
		return newResult(s, outcome), nil
	}
}

func runIESA(plus bool) solver {
	return func(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
		return iesa.Solve(ctx, net, iesa.Options{Plus: plus, Quick: quick})
	}
}

func runFPA(ctx context.Context, s *models.System, req request) (Result, error) {
	outcome, points, err := fixedpoint.FPA(ctx, flow.Compile(s), req.quick)
	if err != nil {
		return Result{}, err
	}
	r := newResult(s, outcome)
	r.FixedPoints = points
	return r, nil
}
