package propose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Marginal is marginal analysis under constraints. It scores one server more and one fewer
// at every group, takes their effects on each constraint to multiply, and proposes the sets
// of them that do best by that model. Its pool is the best design seen within
// each of the usages, since one that is right on its limits may well fail its race.
type Marginal struct {
	Pool
	Start  space.Design `json:"start"`
	Centre merit.Scored `json:"centre"`
	// Nudges are the centre's neighbours, once they have been scored.
	Nudges []merit.Scored `json:"nudges"`
}

// usages are the shares of their limits that the constraints are aimed at.
var usages = []float64{1, 0.98, 0.94}

// Ask returns the start, the centre's neighbours, or sets of ever more of their moves.
func (a *Marginal) Ask(s Step) (designs []space.Design) {
	const growth = 1.4
	if a.Members == nil {
		return []space.Design{a.Start}
	} else if a.Nudges == nil {
		return s.Space.Nudges(a.Centre.Design)
	}
	model := a.model()
	for most := 2.0; most <= max(float64(len(a.Nudges)), 2); most = math.Ceil(most * growth) {
		for _, usage := range usages {
			d := a.Centre.Design
			for _, i := range model.best(int(most), usage, s.Mover) {
				d, _ = s.Space.Graft(d, a.Centre.Design, a.Nudges[i].Design)
			}
			designs = append(designs, d)
		}
	}
	return designs
}

// Tell moves the centre, and is finished when that gains nothing.
func (a *Marginal) Tell(_ Step, scored []merit.Scored) (finished bool) {
	switch {
	case a.Members == nil:
		a.Centre, finished = scored[0], scored[0].Merit.Usage == nil
	case a.Nudges == nil:
		a.Nudges = scored
	default:
		before := a.Centre.Merit.Penalized()
		for _, c := range slices.Concat(a.Nudges, scored) {
			if c.Merit.Penalized() < a.Centre.Merit.Penalized() {
				a.Centre = c
			}
		}
		a.Nudges, finished = nil, a.Centre.Merit.Penalized() == before
	}
	seen := slices.SortedStableFunc(slices.Values(slices.Concat(a.Members, scored)), merit.Order)
	a.Members = []merit.Scored{seen[0]}
	for _, usage := range usages[1:] {
		if i := slices.IndexFunc(seen, func(c merit.Scored) bool { return c.Merit.Usage != nil && slices.Max(c.Merit.Usage) <= usage }); i >= 0 {
			a.Members = append(a.Members, seen[i])
		}
	}
	return finished
}

// separable holds the logarithms of the objective and of each constraint's usage, and what
// each move adds to them.
type separable struct {
	centre []float64
	moves  [][]float64
}

func (a *Marginal) model() (m separable) {
	const leastUsage = 1e-3 // below it a constraint is idle, whatever its ratios
	logs := func(x merit.Merit) []float64 {
		row := []float64{x.Penalized() - merit.Penalty(x.Violation)}
		for _, u := range x.Usage {
			row = append(row, math.Log(max(u, leastUsage)))
		}
		return row
	}
	m.centre = logs(a.Centre.Merit)
	for _, n := range a.Nudges {
		row := logs(n.Merit)
		if len(row) != len(m.centre) { // a queue has come to have no end, or has ceased to
			row = slices.Clone(m.centre)
		}
		for k := range row {
			row[k] -= m.centre[k]
		}
		m.moves = append(m.moves, row)
	}
	return m
}

// best returns at most so many moves, found by a descent that toggles a few at a time.
func (m separable) best(most int, usage float64, random space.Mover) (chosen []int) {
	const triesPerMove, mostToggled = 200, 3
	level, next, limit := slices.Clone(m.centre), slices.Clone(m.centre), math.Log(usage)
	energy := func(x []float64) float64 {
		violation := 0.0
		for _, used := range x[1:] {
			violation += max(used-limit, 0)
		}
		return x[0] + merit.Penalty(violation)
	}
	var tried []int
	for range triesPerMove * len(m.moves) {
		copy(next, level)
		tried = append(tried[:0], chosen...)
		for range 1 + random.IntN(mostToggled) {
			i, sign := random.IntN(len(m.moves)), 1.0
			if len(tried) >= most {
				i = tried[random.IntN(len(tried))]
			}
			if at := slices.Index(tried, i); at >= 0 {
				tried, sign = slices.Delete(tried, at, at+1), -1
			} else {
				tried = append(tried, i)
			}
			floats.AddScaled(next, sign, m.moves[i])
		}
		if energy(next) < energy(level) {
			level, next, chosen, tried = next, level, tried, chosen
		}
	}
	return chosen
}
