package mol

import (
	"math"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// respond gives the sum over a period its Wait, Travel and Late, from the outcome at each node.
func (p *Plan) respond(s *models.System, sum *flow.Outcome, at []*flow.Outcome) {
	sum.Respond(s)
	served := make([]float64, len(s.Traffic))
	for i := range p.cells {
		c := &p.cells[i]
		from, to := at[c.from], at[c.to]
		for m, k := range p.shapeOf {
			taken := c.arrivals[k] * (1 - rising(from.Types[m].Blocking, to.Types[m].Blocking, c.along, 1))
			served[m] += taken
			sum.Wait[m] += taken * rising(from.Wait[m], to.Wait[m], c.along, math.Inf(1))
			sum.Travel[m] += taken * max(from.Travel[m]+c.along*(to.Travel[m]-from.Travel[m]), 0)
			for d, late := range sum.Late {
				late[m] += c.arrivals[k] * rising(from.Late[d][m], to.Late[d][m], c.along, 1)
			}
		}
	}
	sum.MeanTimes(served)
	for _, late := range sum.Late {
		for m := range late {
			late[m] = min(max(late[m], sum.Types[m].Blocking), 1)
		}
	}
}

// rising interpolates a figure from 0 to most that grows quickly with the load. Its cube
// root is taken to be linear, which unlike a depth holds where the figure reaches its most.
func rising(from, to, along, most float64) float64 {
	if from == to {
		return from
	}
	root := math.Cbrt(from)
	root = max(root+along*(math.Cbrt(to)-root), 0)
	return min(root*root*root, most)
}
