package flow

import (
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

const (
	// allOrdersLimit is the most orders of one route that are listed in full.
	allOrdersLimit = 720
	// huntCells is about the most cells that all hunts together may become.
	huntCells = 400_000
	// rotatedCells is the most that they may become where each is only rotated once round.
	rotatedCells = 4_000_000
	// leanShare divides the cells that further shuffles may take, under fewerOrders.
	leanShare = 4
)

// ordering says which orders stand for a hunt.
type ordering int

const (
	manyOrders ordering = iota
	fewerOrders
	rotationsOnly
	dealtOrders
)

// huntExpander replaces a route with hunts by equally likely fixed routes:
// every order if there are few, or else rotations of shuffled pools. Rotations
// put each group in each position equally often, which loses nothing when the
// groups are alike.
type huntExpander struct {
	net    *Network
	budget int // cells for one type
	rng    *rand.Rand
	tried  []bool
	route  []models.Step
	warned bool
	// onlyHunts says that no route names a group or a path.
	onlyHunts bool
	// inTurn says that each list is rotated once round, as it is written.
	inTurn bool
	// grain is the most load of a hand, or 0 if none is dealt, and hands lists their streams: see [Dealt].
	grain float64
	hands []int
	// last is the last type that hunts.
	last int
}

func hasHunt(route []models.Step) bool {
	for i := range route {
		if route[i].Any > 0 && !route[i].MostFree {
			return true
		}
	}
	return false
}

func newHuntExpander(net *Network) *huntExpander {
	hunting, onlyHunts, rotated, turns, last := 0, true, 0, 0, 0
	for m := range net.System.Traffic {
		if t := &net.System.Traffic[m]; hasHunt(t.Route) {
			cycle, _ := cycleOf(t.Route)
			hunting, rotated, turns = hunting+1, rotated+cycle*t.Attempts(), turns+cycle
			if t.Rate > 0 {
				last = m
			}
		}
		onlyHunts = onlyHunts && !slices.ContainsFunc(net.System.Traffic[m].Route, func(s models.Step) bool { return !s.IsHunt() || s.MostFree })
	}
	h := &huntExpander{net: net, onlyHunts: onlyHunts, last: last, budget: huntCells / hunting, rng: rand.New(rand.NewPCG(1, 1)), tried: make([]bool, len(net.System.Groups))}
	// Shared groups run so near their capacity that a sample of the rotations would mislead.
	h.inTurn = rotated <= rotatedCells && (net.orders == rotationsOnly || net.Shares && rotated > huntCells)
	if h.inTurn && net.orders == dealtOrders && net.Links == nil && net.Attempts == nil {
		h.grain = net.System.Load() / float64(handsPerGroup*len(net.System.Groups))
	} else if h.inTurn {
		net.Class, net.Streams = slices.Grow(net.Class, rotated), slices.Grow(net.Streams, turns)
	}
	return h
}

// cycleOf returns the rotations after which all hunts of a route are back where they began,
// and the length of the longest list.
func cycleOf(route []models.Step) (cycle, widest int) {
	cycle, widest = 1, 1
	for _, step := range route {
		if step.IsHunt() && !step.MostFree {
			cycle, widest = min(lcm(cycle, len(step.Groups)), huntCells), max(widest, len(step.Groups))
		}
	}
	return cycle, widest
}

func (h *huntExpander) expand(m int) {
	t := &h.net.System.Traffic[m]
	if m == h.last {
		defer h.deal()
	}
	if hands := h.handsOf(t); hands > 0 {
		h.addHands(m, hands)
		return
	}
	cycle, widest := cycleOf(t.Route)
	if h.inTurn {
		stream := Stream{Type: m, Load: t.Load() / float64(cycle), Sampled: true}
		if isRing(t.Route) && h.net.Links == nil && h.net.Attempts == nil {
			h.ring(stream, t.Route[0].Groups)
		} else {
			h.rotations(stream, t.Route, cycle)
		}
		return
	}
	orders := 1
	for _, step := range t.Route {
		if step.MostFree {
			continue
		}
		for i := range step.Any {
			orders = min(orders*(len(step.Groups)-i), allOrdersLimit+1)
		}
	}
	affordable := max(h.budget/t.Attempts(), 1)
	if orders <= min(allOrdersLimit, affordable) {
		h.everyOrder(Stream{Type: m, Load: t.Load()}, t.Route, 0)
		return
	}
	if cycle > affordable {
		cycle = min(widest, affordable)
		if !h.warned {
			h.warned = true
			h.net.Warnings = append(h.net.Warnings, "the random hunts have too many orders to cover evenly, so a sample of them stands for all; confirm with simulate")
		}
	}
	if h.net.orders == fewerOrders {
		affordable /= leanShare
	}
	shuffles := 1
	if !h.alike(t.Route) {
		shuffles = max(min(allOrdersLimit, affordable)/cycle, 1)
	}
	for range shuffles {
		h.rotations(Stream{Type: m, Load: t.Load() / float64(cycle*shuffles), Sampled: true}, t.Route, cycle)
	}
}

// isRing reports whether a route is one hunt through the whole of its list.
func isRing(route []models.Step) bool {
	return len(route) == 1 && !route[0].MostFree && route[0].Any == len(route[0].Groups)
}

// ring adds a stream for each rotation of a list.
func (h *huntExpander) ring(stream Stream, groups []int) {
	net, twice := h.net, make([]int32, 2*len(groups))
	for i := range twice {
		twice[i] = int32(groups[i%len(groups)])
	}
	for turn := range groups {
		stream.Start, stream.End, stream.Ring = len(net.Class), len(net.Class)+len(groups), turn == 0
		net.Class, net.Streams = append(net.Class, twice[turn:][:len(groups)]...), append(net.Streams, stream)
	}
}

// OfferRound adds a load that sets out from each group of a ring and goes once round it. What
// reaches a group is its own load and what the one before refuses, less what has been all round.
func OfferRound(ring []int32, load float64, blocking, offered []float64) {
	reaching, lost := load, load*blocking[ring[0]]
	for _, g := range ring[1:] {
		reaching, lost = load+reaching*blocking[g], lost*blocking[g]
	}
	for _, g := range ring {
		offered[g] += reaching
		reaching = load - lost + reaching*blocking[g]
	}
}

func lcm(a, b int) int {
	x, y := a, b
	for y > 0 {
		x, y = y, x%y
	}
	return a / x * b
}

// alike reports whether one shuffle will do: all traffic only hunts, and each hunt
// of this route is over groups of one size.
func (h *huntExpander) alike(route []models.Step) bool {
	s := h.net.System
	for _, step := range route {
		for _, g := range step.Groups {
			if s.Groups[g].Servers != s.Groups[step.Groups[0]].Servers {
				return false
			}
		}
	}
	return h.onlyHunts
}

// everyOrder adds all continuations of h.route; drawn attempts of the first
// step in rest have been made.
func (h *huntExpander) everyOrder(stream Stream, rest []models.Step, drawn int) {
	if len(rest) == 0 {
		h.net.add(stream, h.route)
		return
	}
	step := rest[0]
	if step.IsPath() || step.MostFree {
		h.route = append(h.route, step)
		h.everyOrder(stream, rest[1:], 0)
		h.route = h.route[:len(h.route)-1]
		return
	}
	open := slices.DeleteFunc(slices.Clone(step.Members()), func(g int) bool { return h.tried[g] })
	if len(open) == 0 || drawn == max(step.Any, 1) {
		h.everyOrder(stream, rest[1:], 0)
		return
	}
	stream.Load /= float64(len(open))
	for _, g := range open {
		h.tried[g], h.route = true, append(h.route, models.Step{Group: g})
		h.everyOrder(stream, rest, drawn+1)
		h.tried[g], h.route = false, h.route[:len(h.route)-1]
	}
}

func (h *huntExpander) rotations(stream Stream, route []models.Step, count int) {
	pools := make([][]int, len(route))
	for i, step := range route {
		pool := slices.Clone(step.Members())
		if step.IsHunt() && !step.MostFree {
			// Leaving out what earlier steps always try keeps the rest in balance.
			pool = slices.DeleteFunc(pool, func(g int) bool {
				return slices.ContainsFunc(route[:i], func(s models.Step) bool { return len(s.Groups) == 0 && s.Group == g })
			})
			if len(pool) < len(step.Groups) && count == len(step.Groups) && len(pool) > 0 {
				stream.Load *= float64(count) / float64(len(pool))
				count = len(pool)
			}
			if !h.inTurn {
				h.rng.Shuffle(len(pool), func(a, b int) { pool[a], pool[b] = pool[b], pool[a] })
			}
		}
		pools[i] = pool
	}
	for turn := range count {
		for i, step := range route {
			if step.IsPath() || step.MostFree {
				h.route = append(h.route, step)
				continue
			}
			for j, left := 0, max(step.Any, 1); j < len(pools[i]) && left > 0; j++ {
				if g := pools[i][(turn+j)%len(pools[i])]; !h.tried[g] {
					h.tried[g], h.route = true, append(h.route, models.Step{Group: g})
					left--
				}
			}
		}
		h.net.add(stream, h.route)
		for _, step := range h.route {
			h.tried[step.Group] = false
		}
		h.route = h.route[:0]
	}
}
