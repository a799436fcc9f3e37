package iesa

import (
	"context"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/anderson"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Cellular is IESA-CN (Chan, Wu, Wong and Leung, 2024). What one type hands on to another
// is taken as Poisson traffic, at rates that are a fixed point round IESA. A request gives up
// by the limit K of the group that refuses it, which is here the size of its neighbourhood.
func Cellular(quick bool) flow.Solver {
	return func(ctx context.Context, s *models.System) (*flow.Outcome, error) {
		return solveCellular(ctx, s, Options{Quick: quick, limits: neighbourhoods(s)})
	}
}

// neighbourhoods counts, for each group, those that share a route with it, and itself.
func neighbourhoods(s *models.System) []int {
	users, members := make([][]int, len(s.Groups)), make([][]int, len(s.Traffic))
	for m := range s.Traffic {
		for _, step := range s.Traffic[m].Route {
			members[m] = append(members[m], step.Members()...)
		}
		for _, g := range members[m] {
			users[g] = append(users[g], m)
		}
	}
	sizes, seenFrom := make([]int, len(s.Groups)), slices.Repeat([]int{-1}, len(s.Groups))
	for g := range sizes {
		sizes[g], seenFrom[g] = 1, g
		for i := 0; i < len(users[g]) && sizes[g] < len(sizes); i++ {
			for _, h := range members[users[g][i]] {
				if seenFrom[h] != g {
					sizes[g], seenFrom[h] = sizes[g]+1, g
				}
			}
		}
	}
	return sizes
}

const (
	// The rates are mixed over so many steps, for at most mixedSteps. Where that has not
	// settled them, they creep by a share of each step, up to mostSteps.
	mixingDepth, mixedSteps, creep, mostSteps = 4, 60, 0.05, 1000
	// leastShare of its traffic reaches a type whose sources are all refused, so that it has a blocking.
	leastShare = 1e-12

	unsettledWarning = "the rates that are handed on did not settle, so these figures may be far off; use simulate"
)

func solveCellular(ctx context.Context, s *models.System, o Options) (*flow.Outcome, error) {
	types := len(s.Traffic)
	// most holds the rates of attempts if none is refused, and shares what is left of them.
	most, shares := s.Rates(), slices.Repeat([]float64{1}, types)
	fresh, blocking, image := make([]float64, types), make([]float64, types), make([]float64, types)
	poisson := s.Clone()
	for m := range poisson.Traffic {
		t := &poisson.Traffic[m]
		fresh[m], t.Rate, t.Then = t.Rate, most[m], nil
	}
	net := flow.Rotated(poisson)
	whole := slices.Clone(net.Streams)
	tol, mixer := 1e-10, anderson.New(types, mixingDepth)
	if o.Quick {
		tol = 1e-5
	}
	for step := 1; ; step++ {
		outcome, err := Solve(ctx, net, o)
		if err != nil {
			return nil, err
		}
		for m, t := range outcome.Types {
			blocking[m] = t.Blocking
		}
		settled := true
		for m, rate := range s.Attempts(fresh, blocking) {
			if image[m] = 1; most[m] > 0 {
				image[m] = max(rate/most[m], leastShare)
			}
			settled = settled && math.Abs(image[m]-shares[m]) <= tol*image[m]
		}
		switch {
		case settled:
			return outcome, nil
		case step == mostSteps:
			outcome.Warnings = append(outcome.Warnings, unsettledWarning)
			return outcome, nil
		case step <= mixedSteps:
			mixer.Next(shares, image)
		default:
			for m := range shares {
				shares[m] += creep * (image[m] - shares[m])
			}
		}
		for m := range shares {
			shares[m] = min(max(shares[m], leastShare), 1)
			poisson.Traffic[m].Rate = most[m] * shares[m]
		}
		for i, stream := range whole {
			net.Streams[i].Load = stream.Load * shares[stream.Type]
		}
	}
}
