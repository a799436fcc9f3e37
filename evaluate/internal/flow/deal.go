package flow

import (
	"math"

	"example.com/spillway/models"
)

const (
	// A hand has at most the load of a group over handsPerGroup, and a type at least fewestHands.
	handsPerGroup, fewestHands = 16, 2
	// A ring is dealt only if it has so many times as many rotations as hands.
	leastSaving = 4
	// usualBlocking is the share of one attempt's load that is taken to reach the next.
	usualBlocking = 0.55

	dealtWarning = "the random hunts have very many orders, so a few that load the groups alike stand for all; figures by type are the rougher for it"
)

// Dealt is [Compile] for a method that is slow on the rotations of very many hunts among shared
// groups. A few orders, or hands, stand for those of each small type. They are dealt so that every
// group gets the load at each attempt that all the orders would give it.
func Dealt(s *models.System) *Network { return compile(s, true, dealtOrders) }

// handsOf returns the number of orders to deal to a type, or 0 if it keeps its rotations.
func (h *huntExpander) handsOf(t *models.Traffic) int {
	if h.grain == 0 || !isRing(t.Route) {
		return 0
	}
	if hands := max(math.Ceil(t.Load()/h.grain), fewestHands); leastSaving*hands <= float64(t.Route[0].Any) {
		return int(hands)
	}
	return 0
}

// addHands adds so many streams for type m, in the order of its list until they are dealt.
func (h *huntExpander) addHands(m, hands int) {
	t := &h.net.System.Traffic[m]
	route := models.Route(t.Route[0].Groups...)
	for range hands {
		h.hands = append(h.hands, len(h.net.Streams))
		h.net.add(Stream{Type: m, Load: t.Load() / float64(hands), Sampled: true}, route)
	}
}

// deal orders the hands, an attempt at a time. Each takes the group that is owed most, and
// what a group is still owed after one attempt it is owed at the next, where less arrives.
func (h *huntExpander) deal() {
	if h.hands == nil {
		return
	}
	net, groups := h.net, len(h.net.System.Groups)
	net.Warnings = append(net.Warnings, dealtWarning)
	due, owed := make([]float64, groups), make([]float64, groups)
	spread := func(s *Stream, sign float64) {
		for _, g := range net.Class[s.Start:s.End] {
			due[g] += sign * s.Load / float64(s.End-s.Start)
		}
	}
	for _, i := range h.hands {
		spread(&net.Streams[i], 1)
	}
	for attempt, playing := 0, h.hands; len(playing) > 0; attempt++ {
		for g := range owed { // a debt that cannot be paid must not grow without end
			owed[g] = due[g] + min(max(owed[g]/usualBlocking, -due[g]), due[g])
		}
		still := playing[:0]
		for _, i := range playing {
			s := &net.Streams[i]
			rest, best := net.Class[s.Start+attempt:s.End], 0
			for j, g := range rest {
				if owed[g] > owed[rest[best]] {
					best = j
				}
			}
			rest[0], rest[best] = rest[best], rest[0]
			if owed[rest[0]] -= s.Load; len(rest) > 1 {
				still = append(still, i)
			} else {
				spread(s, -1)
			}
		}
		playing = still
	}
}
