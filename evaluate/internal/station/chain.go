package station

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/markov"
)

// shape is the true chain of a group with reserves and unequal holding times:
// it counts the requests in service for each holding time (Wong and Chan, 2023,
// §III-A). Groups with the same classes share one.
type shape struct {
	*markov.Chain
	solver   *markov.Solver
	holdings []float64
	top      int
	busy     []int32 // in each state
	// arrivals lists the transitions whose rates depend on the loads.
	arrivals []arrival
	// parent is a transition into each state from one with a request fewer.
	parent []arrival
}

type arrival struct{ transition, from, dim int32 }

// chain is one group's solution of a shape.
type chain struct {
	*shape // nil if it would be too large
	// correction is the last solution over its product-form guess. It changes
	// little as the loads do, so it makes the next guess a good one.
	correction []float64
	guess, pi  []float64
	rates      []float64 // by number busy and holding time
}

func (s *Set) newChain(ctx context.Context, st *station) *chain {
	var holdings []float64
	var limits []int
	top := st.top()
	for _, m := range st.members { // in order of their limits
		if m.Holding == 0 {
			continue
		}
		d := slices.Index(holdings, m.Holding)
		if d < 0 {
			d, holdings, limits = len(holdings), append(holdings, m.Holding), append(limits, 0)
		}
		limits[d] = min(m.Limit, top)
	}
	states := 1.0
	for d := range holdings {
		states *= float64(top+d+1) / float64(d+1)
	}
	if states > float64(min(s.maxStates, s.stateBudget)) {
		return &chain{}
	}
	s.stateBudget -= int(states)
	key := fmt.Sprint(holdings, limits)
	if s.chains[key] == nil {
		s.chains[key] = newShape(ctx, holdings, limits, int(states)+1)
	}
	sh := s.chains[key]
	if sh == nil {
		return &chain{}
	}
	n := sh.Len()
	return &chain{shape: sh, correction: slices.Repeat([]float64{1}, n), guess: make([]float64, n), pi: make([]float64, n),
		rates: make([]float64, (sh.top+1)*len(holdings))}
}

func sum(state []int32) (n int32) {
	for _, x := range state {
		n += x
	}
	return n
}

// newShape returns nil only if ctx is done.
func newShape(ctx context.Context, holdings []float64, limits []int, maxStates int) *shape {
	c, err := markov.Explore(ctx, len(holdings), maxStates, func(state []int32, emit func(int, int32, float64)) {
		busy := int(sum(state))
		for d, x := range state {
			if busy < limits[d] {
				emit(d, 1, 0)
			}
			if x > 0 {
				emit(d, -1, float64(x)/holdings[d])
			}
		}
	})
	if err != nil {
		return nil
	}
	sh := &shape{Chain: c, solver: markov.NewSolver(c), holdings: holdings, top: slices.Max(limits), busy: make([]int32, c.Len()), parent: make([]arrival, c.Len())}
	sh.solver.SetScales(holdings)
	for i := range sh.busy {
		sh.busy[i] = sum(c.State(i))
	}
	c.Transitions(func(t, from, to int) {
		for d, x := range c.State(to) {
			if x > c.State(from)[d] {
				sh.parent[to] = arrival{int32(t), int32(from), int32(d)}
				sh.arrivals = append(sh.arrivals, sh.parent[to])
			}
		}
	})
	return sh
}

func (c *chain) solve(ctx context.Context, st *station, tol float64) ([]float64, error) {
	dims := len(c.holdings)
	clear(c.rates)
	for _, m := range st.members {
		for n, d := 0, slices.Index(c.holdings, m.Holding); d >= 0 && n < min(m.Limit, c.top); n++ {
			c.rates[n*dims+d] += m.load / m.Holding
		}
	}
	for _, a := range c.arrivals {
		c.Rate[a.transition] = c.rates[int(c.busy[a.from])*dims+int(a.dim)]
	}
	c.makeGuess(st)
	for i, g := range c.guess {
		c.pi[i] = g * c.correction[i]
	}
	if err := c.solver.Solve(ctx, c.pi, tol); err != nil {
		return nil, err
	}
	occupancy := make([]float64, c.top+1)
	for i, p := range c.pi {
		occupancy[c.busy[i]] += p
		if c.guess[i] > 1e-200 && p > 0 {
			c.correction[i] = p / c.guess[i]
		}
	}
	return occupancy, nil
}

// makeGuess spreads the birth–death distribution of the number busy over the
// holding times in proportion to their loads.
func (c *chain) makeGuess(st *station) {
	offered, peak := st.admitted(0), 0.0
	c.guess[0] = 0
	for i := 1; i < len(c.guess); i++ {
		a := c.parent[i]
		load := c.rates[a.dim] * c.holdings[a.dim] * st.admitted(int(c.busy[a.from])) / offered
		c.guess[i] = c.guess[a.from] + math.Log(load/float64(c.State(i)[a.dim]))
		peak = max(peak, c.guess[i])
	}
	for i, g := range c.guess {
		c.guess[i] = math.Exp(g - peak)
	}
}
