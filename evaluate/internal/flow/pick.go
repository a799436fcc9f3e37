package flow

import (
	"slices"

	"example.com/spillway/models"
)

// Attempt is a run of cells that a request tries at once, in a network with picks or waiting.
type Attempt struct {
	// Start and End delimit its cells.
	Start, End int
	// Looks is the number of them that the request compares: 1 for a single group, and 0 for
	// the groups that it did not draw, but that may serve it once it waits.
	Looks int
}

// addAttempts is [Network.add] for a route of single groups and picks. A group that the
// request has surely tried gets no second cell.
func (net *Network) addAttempts(stream Stream, route []models.Step) {
	stream.Start = len(net.Class)
	var attempts []Attempt
	var tried []int32
	lay := func(groups []int, looks int, skip []int32) {
		start := len(net.Class)
		for _, g := range groups {
			if !slices.Contains(skip, int32(g)) {
				net.Class = append(net.Class, int32(g))
			}
		}
		cells := len(net.Class) - start
		if cells > 0 {
			attempts = append(attempts, Attempt{start, len(net.Class), min(looks, cells)})
		}
		if looks >= cells {
			tried = append(tried, net.Class[start:]...)
		}
	}
	for _, step := range route {
		lay(step.Members(), max(step.Any, 1), tried)
	}
	if t := &net.System.Traffic[stream.Type]; t.Waits && hasHunt(t.Route) {
		for _, step := range t.Route {
			lay(step.Members(), 0, net.Class[stream.Start:])
		}
	}
	stream.End = len(net.Class)
	net.Streams, net.Attempts = append(net.Streams, stream), append(net.Attempts, attempts)
}

// overflowsAt returns the number of attempts before a cell of stream i.
func (net *Network) overflowsAt(i, cell int) int {
	if net.Attempts == nil {
		return cell - net.Streams[i].Start
	}
	n := slices.IndexFunc(net.Attempts[i], func(a Attempt) bool { return cell < a.End })
	if net.Attempts[i][n].Looks == 0 {
		return 0
	}
	return n
}

// AttemptsOf returns the attempts of stream i, in any network without paths.
func (net *Network) AttemptsOf(i int) (attempts []Attempt) {
	if net.Attempts != nil {
		return net.Attempts[i]
	}
	for cell := net.Streams[i].Start; cell < net.Streams[i].End; cell++ {
		attempts = append(attempts, Attempt{cell, cell + 1, 1})
	}
	return attempts
}
