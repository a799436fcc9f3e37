package exact

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/markov"
	"example.com/spillway/evaluate/internal/policy"
)

// individual is the chain of a part with a [policy.Individual] feature. Its counts tell
// apart the types that need it, and one transition may end a service and begin the next.
type individual struct {
	*part
	counts []cohort
	// By the part's types: the odds of the route, and the count of each of its choices.
	odds    []policy.Odds
	countOf [][]int
	// position is each type's among the part's.
	position map[int]int
	// busy is by group, and serving by the part's types, where they have counts of their own.
	busy    []int32
	serving []int
}

// cohort is the requests of one count.
type cohort struct {
	count
	width int32
	// owner is the position of its type, or anyType if the type makes no difference.
	owner int
}

const anyType = -1

// newIndividual returns nil if the chain is plainly too large.
func newIndividual(p *part) *individual {
	c := &individual{part: p, position: map[int]int{}, busy: make([]int32, len(p.Groups)), serving: make([]int, len(p.types))}
	type key struct {
		countKey
		width, owner int
	}
	index := map[key]int{}
	for i, m := range p.types {
		t, odds := &p.Traffic[m], p.rules.Odds(m, p.endless)
		countOf := slices.Repeat([]int{noCount}, len(odds.Choices))
		for n, choice := range odds.Choices {
			g := choice.Groups[0]
			if slices.ContainsFunc(choice.Groups, func(g int) bool { return p.rules.Limit(m, g, choice.Overflows) == 0 }) {
				continue
			}
			k := key{keyOf(choice.Groups, p.holding(t, g, choice.Overflows)), t.Holds(), anyType}
			if t.Sources > 0 || len(t.Then) > 0 || p.Groups[g].Shared {
				k.owner = i
			}
			if _, known := index[k]; !known {
				index[k], c.counts = len(c.counts), append(c.counts, cohort{count{choice.Groups, k.holding}, int32(k.width), k.owner})
			}
			if countOf[n] = index[k]; len(c.counts) > mostCounts {
				return nil
			}
		}
		c.position[m], c.odds, c.countOf = i, append(c.odds, odds), append(c.countOf, countOf)
	}
	return c
}

// states returns at least the number of states: the ways to fill each group with the counts
// that start there.
func (c *individual) states() float64 {
	total, ways := 1.0, map[int][]float64{}
	var groups []int
	for _, n := range c.counts {
		g, w := n.groups[0], int(n.width)
		if ways[g] == nil {
			if c.Groups[g].Servers > MaxStates {
				return math.Inf(1)
			}
			ways[g], groups = make([]float64, c.Groups[g].Servers+1), append(groups, g)
			ways[g][0] = 1
		}
		byBusy := ways[g]
		if n.owner != anyType && c.Traffic[c.types[n.owner]].Sources > 0 {
			beyond := (c.Traffic[c.types[n.owner]].Sources + 1) * w
			for j := len(byBusy) - 1; j >= beyond; j-- {
				byBusy[j] -= byBusy[j-beyond]
			}
		}
		sum := 1.0
		for j := 1; j < len(byBusy); j++ {
			if j >= w {
				byBusy[j] += byBusy[j-w]
			}
			sum += byBusy[j]
		}
		if sum > MaxStates {
			return math.Inf(1)
		}
	}
	for _, g := range groups {
		sum := 0.0
		for _, n := range ways[g] {
			sum += n
		}
		total *= sum
	}
	return total
}

// size is as [sizeOf].
func (c *individual) size() (states, size, seconds float64) {
	const perMove = 1.5e-6
	moves := len(c.counts) + len(c.types)
	for _, n := range c.counts {
		if n.owner != anyType {
			moves += len(c.Traffic[c.types[n.owner]].Then)
		}
	}
	states = c.states()
	return states, states * float64(moves), states * float64(moves) * perMove
}

// shift adds requests to a count of the state.
func (c *individual) shift(state []int32, count int, change int32) {
	n := &c.counts[count]
	if state[count] += change; n.owner != anyType {
		c.serving[n.owner] += int(change)
	}
	for _, g := range n.groups {
		c.busy[g] += change * n.width
	}
}

// events visits all that can happen in a state: each departure that ends a request, and each
// attempt by a type, fresh or after a departure. During a visit, now is what is left or found.
func (c *individual) events(state, now []int32, leave func(rate float64), attempt func(i int, rate float64)) {
	for count := range now {
		c.shift(now, count, state[count]-now[count])
	}
	for i, m := range c.types {
		t := &c.Traffic[m]
		if idle := t.Sources - c.serving[i]; t.Sources > 0 && idle > 0 {
			attempt(i, t.Rate*float64(idle))
		} else if t.Sources == 0 && t.Rate > 0 {
			attempt(i, t.Rate)
		}
	}
	for count, n := range c.counts {
		if now[count] == 0 {
			continue
		}
		rate := float64(now[count]) / n.holding
		if g := n.groups[0]; c.Groups[g].Shared {
			rate /= float64(c.busy[g])
		}
		if c.shift(now, count, -1); n.owner == anyType {
			leave(rate)
		} else {
			t := &c.Traffic[c.types[n.owner]]
			leave(rate * t.Leaves())
			for _, next := range t.Then {
				attempt(c.position[next.Traffic], rate*next.Share)
			}
		}
		c.shift(now, count, 1)
	}
}

// explore finds the states that can be reached from the empty one.
func (c *individual) explore(ctx context.Context, now []int32) (*markov.Chain, error) {
	dims, from := len(c.counts), int32(0)
	var counts []int32
	var moves []markov.Transition
	var key []byte
	index := map[string]int32{}
	move := func(rate float64) {
		key = key[:0]
		for _, n := range now {
			key = binary.AppendUvarint(key, uint64(n))
		}
		to, known := index[string(key)]
		if !known && rate > 0 {
			to = int32(len(index))
			index[string(key)], counts = to, append(counts, now...)
		}
		if rate > 0 && to != from {
			moves = append(moves, markov.Transition{From: from, To: to, Rate: rate})
		}
	}
	attempt := func(i int, rate float64) {
		move(rate * c.odds[i].Arrive(c.busy, func(choice int, chance float64, _ bool) {
			now[c.countOf[i][choice]]++
			move(rate * chance)
			now[c.countOf[i][choice]]--
		}))
	}
	for move(1); int(from) < len(index); from++ {
		if from%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		} else if len(index) > MaxStates {
			return nil, markov.ErrTooLarge
		}
		c.events(counts[int(from)*dims:][:dims], now, move, attempt)
	}
	return markov.NewChain(len(index), counts, moves), nil
}

func (c *individual) solve(ctx context.Context, o *ledger) error {
	now := make([]int32, len(c.counts))
	chain, err := c.explore(ctx, now)
	if err != nil {
		return err
	}
	solver, pi, holdings := markov.NewSolver(chain), slices.Repeat([]float64{1}, chain.Len()), make([]float64, len(c.counts))
	for count, n := range c.counts {
		holdings[count] = n.holding
	}
	solver.SetScales(holdings)
	if err := solver.Solve(ctx, pi, 1e-10); err != nil {
		return err
	}
	// These are rates: by type, of attempts and of losses, and by choice, of admissions.
	attempts, lost, admitted := make([]float64, len(c.types)), make([]float64, len(c.types)), make([][]float64, len(c.types))
	for i := range admitted {
		admitted[i] = make([]float64, len(c.countOf[i]))
	}
	for state, time := range pi {
		c.events(chain.State(state), now, func(float64) {}, func(i int, rate float64) {
			attempts[i] += time * rate
			lost[i] += time * rate * c.odds[i].Arrive(c.busy, func(choice int, chance float64, _ bool) { admitted[i][choice] += time * rate * chance })
		})
		for count, n := range c.counts {
			if n.owner != anyType {
				o.hold(c.types[n.owner], n.groups, time*float64(now[count]*n.width))
			}
		}
	}
	for i, m := range c.types {
		for choice, rate := range admitted[i] {
			if rate == 0 {
				continue
			}
			o.admit(m, c.odds[i].Choices[choice], rate/attempts[i])
			if n := c.counts[c.countOf[i][choice]]; n.owner == anyType {
				o.hold(m, n.groups, rate*n.holding*float64(n.width))
			}
		}
		if attempts[i] > 0 {
			o.Types[m].Blocking = min(lost[i]/attempts[i], 1)
		}
	}
	return nil
}
