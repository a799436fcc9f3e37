package fixedpoint

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
)

// KaufmanRoberts is [FPA] for requests that hold several servers. At a group where class i
// offers aᵢ erlangs of width wᵢ, the weight of j servers being busy follows from
//
//	j·q(j) = Σ aᵢ·wᵢ·q(j−wᵢ)
//
// (Kaufman, 1981; Roberts, 1981). Under reserves a class counts only where it would have been
// admitted (Roberts, 1983), which is an approximation. It takes the network for its own.
func KaufmanRoberts(ctx context.Context, net *flow.Network, quick bool) (*flow.Outcome, error) {
	groups, weights := wideGroups(net), []float64(nil)
	outcome, _, err := fromBothStarts(net, quick, func(start float64) (*flow.Outcome, error) {
		found, err := reducedLoad(ctx, net, start, quick, func(offered, blocking []float64) error {
			for i := range groups {
				weights = groups[i].weigh(offered, weights[:0])
				groups[i].read(weights, blocking)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		return outcomeOf(net, found.served, found.lost, nil, found.converged), nil
	})
	return outcome, err
}

type wideGroup struct {
	servers, widest int
	classes         []wideClass
}

type wideClass struct {
	// Its Penalty includes its width, so that it turns erlangs into servers.
	flow.Class
	id, width int
}

// wideGroups gives each width its own classes.
func wideGroups(net *flow.Network) []wideGroup {
	s, plain := net.System, net.Plain
	groups := make([]wideGroup, len(s.Groups))
	for id, further := range net.Split(func(stream *flow.Stream, _ int) int { return s.Traffic[stream.Type].Holds() - 1 }) {
		class, width := &net.Classes[id], 1+further
		if class.Penalty *= float64(width); plain { // other limits allow for the width already
			class.Limit = max(class.Limit-further, 0)
		}
		g := &groups[class.Group]
		g.servers, g.widest, g.classes = s.Groups[class.Group].Servers, max(g.widest, width), append(g.classes, wideClass{*class, id, width})
	}
	return groups
}

// Weights are scaled down when one passes heavy, and are taken for 0 below the share
// weightless of the greatest.
const heavy, weightless = 1e100, 1e-280

// weigh appends the weights of 0, 1, … busy servers to an empty q, as far as they matter.
func (g *wideGroup) weigh(offered, q []float64) []float64 {
	q = append(q, 1)
	// The weights that are not 0 lie from first to last.
	first, last, greatest := 0, 0, 1.0
	for j := 1; j <= g.servers && j <= last+g.widest; j++ {
		weight := 0.0
		for i := range g.classes {
			if c := &g.classes[i]; c.width <= j && j-c.width < c.Limit {
				weight += offered[c.id] * c.Penalty * q[j-c.width]
			}
		}
		if weight /= float64(j); weight < weightless*greatest {
			q = append(q, 0)
			continue
		}
		q, last, greatest = append(q, weight), j, max(greatest, weight)
		if weight > heavy {
			floats.Scale(1/weight, q[first:])
			for greatest = 1; q[first] < weightless; first++ {
				q[first] = 0
			}
		}
	}
	return q
}

// read sets each class's blocking from the weights, which it overwrites with their tails.
func (g *wideGroup) read(q, blocking []float64) {
	for j := len(q) - 2; j >= 0; j-- {
		q[j] += q[j+1]
	}
	for _, c := range g.classes {
		if blocking[c.id] = 0; c.Limit < len(q) {
			blocking[c.id] = q[c.Limit] / q[0]
		}
	}
}
