package exact

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/markov"
)

func (p *model) solve(ctx context.Context, outcome *ledger) error {
	if p.lines != nil {
		return p.solveWaiting(ctx, outcome)
	}
	var shifts []*staffing
	for _, rules := range p.policies() {
		shifts = append(shifts, &staffing{walker: newWalker(p, rules)})
	}
	chain, err := p.explore(ctx, shifts)
	if err != nil {
		return err
	}
	solver := p.solverOf(chain)
	if p.varies() {
		return p.solvePeriodic(ctx, chain, solver, shifts, outcome)
	}
	pi := slices.Repeat([]float64{1}, chain.Len())
	if err := solver.Solve(ctx, pi, 1e-10); err != nil {
		return err
	}
	shifts[0].book(chain, pi, func(int) []float64 { return pi }, outcome)
	return nil
}

func (p *model) solverOf(chain *markov.Chain) *markov.Solver {
	solver, holdings := markov.NewSolver(chain), make([]float64, len(p.counts))
	for c := range holdings {
		holdings[c] = p.counts[c].holding
	}
	solver.SetScales(holdings)
	return solver
}

// explore finds the states that can be reached under any run of shifts. Requests outlast
// their shift, so a group may hold more than its present size.
func (p *model) explore(ctx context.Context, shifts []*staffing) (*markov.Chain, error) {
	rates := make([]float64, len(p.counts))
	return markov.Explore(ctx, len(p.counts), MaxStates, func(state []int32, emit func(int, int32, float64)) {
		clear(rates)
		for _, w := range shifts {
			w.enter(state)
			for i, m := range p.types {
				w.arrive(i, p.Traffic[m].Rate, rates)
			}
		}
		for c, rate := range rates {
			if rate > 0 {
				emit(c, 1, rate)
			}
			if state[c] > 0 {
				emit(c, -1, float64(state[c])/p.counts[c].holding)
			}
		}
	})
}

// book adds the figures of some time, given the share of all time spent in each state,
// and the share of the arrivals of the part's type i that found it. It leaves out those who wait.
func (w *walker) book(chain *markov.Chain, pi []float64, found func(i int) []float64, outcome *ledger) {
	// By group: the mean number above capacity, and the load forced in by each type.
	excess, forced := map[int]float64{}, map[int][]float64{}
	for state, time := range pi {
		w.enter(chain.State(state))
		for _, g := range w.groups {
			if over := int(w.busy[g]) - int(w.sizes[g]); over > 0 {
				excess[g] += time * float64(over)
			}
		}
		for i, m := range w.types {
			probability := found(i)[state]
			refused := probability * w.odds[i].Arrive(w.busy, func(choice int, chance float64, exceeds bool) {
				if exceeds && w.beyond(i, choice) {
					return
				}
				c := &w.odds[i].Choices[choice]
				outcome.serve(m, *c, probability*chance)
				if g := c.Groups[0]; c.Overflows == 0 && int(w.busy[g]) >= int(w.sizes[g]) {
					if forced[g] == nil {
						forced[g] = make([]float64, len(w.types))
					}
					forced[g][i] += probability * chance * w.Traffic[m].Load() * w.rules.Stretch(m, g, 0)
				}
			})
			if !w.Traffic[m].Waits || !w.queued(i) {
				outcome.Types[m].Blocking += refused
			}
		}
	}
	for _, g := range w.groups {
		for i, load := range forced[g] {
			if load > 0 {
				outcome.Types[w.types[i]].Excess += excess[g] * load / floats.Sum(forced[g])
			}
		}
	}
}
