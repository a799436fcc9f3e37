package propose

import (
	"math"
	"slices"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Annealing scores many neighbours of the current design at once, accepts them by
// Metropolis's rule, and then tries the accepted moves together. Its pool is the best
// design seen, with its ties.
type Annealing struct {
	Pool
	// It begins from the best of the Starts.
	Starts []space.Design `json:"starts"`
	// Heat is below 1 if there is no time to cool from the usual temperature. Its
	// moves are wild for so many steps, and until that share of its time has passed.
	Heat      float64 `json:"heat"`
	WildSteps int     `json:"wild_steps"`
	WildUntil float64 `json:"wild_until"`

	Current merit.Scored `json:"current"`
	// Unions are the accepted moves together, to be scored next.
	Unions []Union `json:"unions"`
}

// Union is several moves at once, and the energy that they promised apart.
type Union struct {
	Design   space.Design `json:"design"`
	Promised float64      `json:"promised"`
}

const (
	annealingBatch = 64
	// Temperatures, as shares of the objective if one type bore all the losses.
	hottest, coolest = 0.04, 0.0004
	// The chances of a bold move.
	calmBold, wildBold = 0.02, 0.5
)

// Ask returns the starts, the unions, or new neighbours.
func (a *Annealing) Ask(s Step) (designs []space.Design) {
	if a.Members == nil {
		return a.Starts
	}
	for _, u := range a.Unions {
		designs = append(designs, u.Design)
	}
	bold := calmBold
	if a.WildSteps > 0 || s.Done < a.WildUntil {
		bold = wildBold
	}
	for a.Unions == nil && len(designs) < annealingBatch {
		designs = append(designs, s.mutate(a.Current.Design, bold))
	}
	return designs
}

// Tell moves on.
func (a *Annealing) Tell(s Step, scored []merit.Scored) bool {
	// A move changes the losses of a type or two, so its effect on the total falls
	// with the number of types that share the losses.
	temperature := a.Heat * hottest * math.Pow(coolest/hottest, s.Done) / a.Current.Merit.Spread
	switch {
	case a.Members == nil:
		a.Current = slices.MinFunc(scored, merit.Order)
	case a.Unions == nil:
		a.accept(s, scored, temperature)
	default: // take as many moves as do together what they promised apart
		for i, u := range scored {
			if u.Merit.Energy() <= max(a.Current.Merit.Energy(), a.Unions[i].Promised+temperature) {
				a.Current = u
			}
		}
		a.Unions = nil
	}
	a.Members = bestAndTies(slices.Concat(a.Members, scored))
	return false
}

// bestAndTies returns the best design and, under constraints, a few that cost the same.
// The scorer is a poor judge among those.
func bestAndTies(all []merit.Scored) []merit.Scored {
	const mostTied = 3
	best := slices.MinFunc(all, merit.Order)
	if best.Merit.Usage == nil {
		return []merit.Scored{best}
	}
	return merit.Fittest(slices.DeleteFunc(all, func(c merit.Scored) bool {
		return !c.Merit.Covers(best.Merit) || c.Merit.Violation > best.Merit.Violation
	}), mostTied)
}

// accept moves to the best neighbour that is accepted, and notes the unions of the
// better half of them and of all.
func (a *Annealing) accept(s Step, neighbours []merit.Scored, temperature float64) {
	base, here := a.Current.Design, a.Current.Merit.Energy()
	accepted := slices.DeleteFunc(slices.Clone(neighbours), func(n merit.Scored) bool { return !s.Chance(math.Exp((here - n.Merit.Energy()) / temperature)) })
	if a.WildSteps = max(a.WildSteps-1, 0); len(accepted) == 0 {
		return
	}
	slices.SortStableFunc(accepted, merit.Order)
	a.Current = accepted[0]
	u := Union{a.Current.Design, a.Current.Merit.Energy()}
	for _, n := range accepted[1:] {
		if next, ok := s.Space.Graft(u.Design, base, n.Design); ok {
			u = Union{next, u.Promised + n.Merit.Energy() - here}
			a.Unions = append(a.Unions, u)
		}
	}
	if n := len(a.Unions); n > 2 {
		a.Unions = []Union{a.Unions[n/2-1], u}
	}
}
