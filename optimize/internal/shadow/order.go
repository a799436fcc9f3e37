package shadow

import (
	"cmp"
	"maps"
	"slices"

	"example.com/spillway/models"
)

// After its first few, [Order] takes one more change at a time for every so many that it has.
const takenPerBatch = 4

// Order returns the types that have new routes, each as the one that gains most after those before it.
func Order(s *models.System, routes map[int][]int) (order []int) {
	net, left, gain := settled(s), slices.Sorted(maps.Keys(routes)), map[int]float64{}
	for len(left) > 0 {
		for m := range net.types {
			net.withdraw(m)
			if t, route := &net.types[m], routes[m]; route != nil {
				gain[m] = net.cost(t, t.route, t.load) - net.cost(t, route, t.load)
			}
			net.offer(m)
		}
		slices.SortStableFunc(left, func(a, b int) int { return cmp.Compare(gain[b], gain[a]) })
		batch := left[:min(1+len(order)/takenPerBatch, len(left))]
		for _, m := range batch {
			net.withdraw(m)
			net.types[m].route, net.types[m].shares = routes[m], make([]share, len(routes[m]))
			net.offer(m)
		}
		order, left = append(order, batch...), left[len(batch):]
	}
	return order
}
