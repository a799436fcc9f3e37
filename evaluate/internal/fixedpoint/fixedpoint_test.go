package fixedpoint

import (
	"context"
	"math"
	"slices"
	"testing"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

type method func(context.Context, *flow.Network, bool) (*flow.Outcome, error)

func fpa(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	outcome, _, err := FPA(ctx, net, quick)
	return outcome, err
}

func check(t *testing.T, solve method, s *models.System, want, tol float64) {
	t.Helper()
	o, err := solve(t.Context(), flow.Compile(s), false)
	if err != nil {
		t.Fatal(err)
	}
	if got := o.Blocking(s); !(math.Abs(got-want) <= tol*want) || o.Warnings != nil {
		t.Errorf("got %.10g and %q, want %.10g", got, o.Warnings, want)
	}
}

func oneType(groups, servers int, load float64, route ...models.Step) *models.System {
	return &models.System{Groups: slices.Repeat([]models.Group{{Servers: servers}}, groups), Traffic: []models.Traffic{{Rate: load, Service: 1, Route: route}}}
}

func TestOneGroupIsErlangs(t *testing.T) {
	for _, solve := range []method{fpa, FPAm, OPCA} {
		check(t, solve, oneType(1, 3, 2, models.Route(0)...), 4.0/19, 1e-7)
	}
}

// The model of Wong, Zalesky, Rosberg and Zukerman (2007): ten single servers, each
// offered half an erlang that may overflow to all the others.
func TestTenServersWithFullOverflow(t *testing.T) {
	s := oneType(10, 1, 0)
	s.Traffic = nil
	for first := range 10 {
		var order []int
		for i := range 10 {
			order = append(order, (first+i)%10)
		}
		s.Traffic = append(s.Traffic, models.Traffic{Rate: 0.5, Service: 1, Route: models.Route(order...)})
	}
	// A server is as busy as the load that it carries.
	busy := 0.0
	for range 100 {
		busy = 0.5 * (1 - math.Pow(busy, 10))
	}
	check(t, fpa, s, math.Pow(busy, 10), 1e-8)

	// The load that has overflowed n times loses what it adds to a server's loss, a²/(1 + a).
	ahead, passing := 0.0, 0.5
	for range 10 {
		all := ahead + passing
		ahead, passing = all, all*all/(1+all)-ahead*ahead/(1+ahead)
	}
	check(t, OPCA, s, passing/0.5, 1e-7)
}

// Whole steps cycle here. By symmetry the links share one blocking, found by bisection.
func TestAnOverloadedPath(t *testing.T) {
	lo, hi := 0.0, 1.0
	for range 60 {
		if b := (lo + hi) / 2; erlang.B(30*(1-b)*(1-b)*(1-b), 10) > b {
			lo = b
		} else {
			hi = b
		}
	}
	check(t, fpa, oneType(4, 10, 30, models.Step{Groups: []int{0, 1, 2, 3}}), 1-math.Pow(1-lo, 4), 1e-8)
}

// Two erlangs on three servers overflow with Riordan's peakedness, and Hayward's
// formula gives what three more lose of that.
func TestMomentsOfOneOverflow(t *testing.T) {
	const mean = 2 * 4.0 / 19
	const z = 1 - mean + 2/(3+1-2+mean)
	check(t, FPAm, oneType(2, 3, 2, models.Route(0, 1)...), mean/2*erlang.Fractional(mean/z, 3/z), 1e-5)
}
