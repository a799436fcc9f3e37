package fixedpoint

import (
	"context"
	"slices"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
)

// OPCA is the overflow priority classification approximation (Wong, Zalesky,
// Rosberg and Zukerman, 2007) for a plain network. It imagines that a request
// preempts those that have overflowed more often, so each number of overflows is
// solved in turn. Only paths need an iteration, within one number.
func OPCA(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	groups := net.System.Groups
	served, passing := make([]float64, len(net.Class)), make([]float64, len(net.Streams))
	var going []int
	for i, stream := range net.Streams {
		passing[i], going = stream.Load, append(going, i)
	}
	ahead, offered, blocking := make([]float64, len(groups)), make([]float64, len(groups)), make([]float64, len(groups))
	tol, maxSteps := effort(len(net.Class), quick)
	converged := true
	for n := 0; len(going) > 0; n++ {
		settled, err := iterate(ctx, blocking, max(tol, 1e-9), maxSteps, func(image []float64) error {
			clear(offered)
			for _, i := range going {
				offer(net.LinksOf(net.Streams[i].Start+n), passing[i], blocking, offered)
			}
			for g := range groups {
				image[g] = lowPriorityBlocking(ahead[g], offered[g], groups[g].Servers)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		converged = converged && settled
		for _, i := range going {
			cell := net.Streams[i].Start + n
			refused := passing[i] * offer(net.LinksOf(cell), passing[i], blocking, ahead)
			served[cell], passing[i] = passing[i]-refused, refused
		}
		going = slices.DeleteFunc(going, func(i int) bool { return net.Streams[i].Start+n+1 == net.Streams[i].End })
	}
	return outcomeOf(net, served, passing, nil, converged), nil
}

// lowPriorityBlocking is (35): the rise in the load lost, for each erlang added
// behind the load ahead.
func lowPriorityBlocking(ahead, added float64, servers int) float64 {
	if added > 1e-5*ahead {
		return min(((ahead+added)*erlang.B(ahead+added, servers)-ahead*erlang.B(ahead, servers))/added, 1)
	}
	// The difference would lose its digits, so take the derivative.
	a := ahead + added/2
	b := erlang.B(a, servers)
	return min(b*(1+float64(servers)-a*(1-b)), 1)
}
