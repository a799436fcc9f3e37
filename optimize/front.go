package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	archiveSize = 200
	// frontSize is the most points of a simulated Pareto front.
	frontSize = 40
)

// spread breeds from an archive of the designs that no other dominates.
func (s *search) spread(ctx context.Context) (bool, error) {
	b, err := s.newBatch(ctx, s.reviewer)
	if err != nil {
		return false, err
	}
	m := s.mover(0.15)
	archive := s.Population
	var children []design
	if s.StageSteps == 0 { // the correction has changed, and with it the merits
		children, archive = s.founders(m), nil
		for _, c := range s.Population {
			children = append(children, c.Design)
		}
	}
	for len(children) < annealBatch {
		child := children[:len(children):len(children)]
		if len(archive) > 0 {
			i := m.IntN(len(archive))
			child = []design{archive[i].Design}
			if m.Chance(0.2) {
				child[0] = s.space.Cross(child[0], archive[min(i+1+m.IntN(4), len(archive)-1)].Design, m)
			}
		}
		children = append(children, s.space.Mutate(child[m.IntN(len(child))], m))
	}
	next, err := b.score(ctx, children)
	if err != nil {
		return false, err
	}
	b.commit()
	if len(next) > 0 {
		front, _ := undominated(fittest(slices.Concat(archive, next), -1))
		s.setPopulation(thin(front, archiveSize, func(c scored) merit { return c.Merit }))
	}
	return s.affordable(1) == 0, nil
}

// undominated splits designs sorted best first into the front, with one design
// for each point, and the rest.
func undominated(sorted []scored) (front, rest []scored) {
	for _, c := range sorted {
		if slices.ContainsFunc(front, func(f scored) bool { return f.Merit.covers(c.Merit) }) {
			rest = append(rest, c)
		} else {
			front = append(front, c)
		}
	}
	return front, rest
}

// covers reports whether m dominates the other or is the same point.
func (m merit) covers(other merit) bool {
	return m.dominates(other) || slices.EqualFunc(m.Objectives, other.Objectives, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*a })
}

// thin removes the most crowded points of a front until n are left. The ends
// stay.
func thin[T any](front []T, n int, meritOf func(T) merit) []T {
	for len(front) > n {
		room, order := make([]float64, len(front)), make([]int, len(front))
		for k := range meritOf(front[0]).Objectives {
			level := make([]float64, len(front))
			for i := range front {
				order[i], level[i] = i, math.Log(meritOf(front[i]).Objectives[k]+1e-9)
			}
			slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(level[i], level[j]) })
			first, last := order[0], order[len(order)-1]
			room[first], room[last] = math.Inf(1), math.Inf(1)
			for p := 1; p < len(order)-1; p++ {
				room[order[p]] += (level[order[p+1]] - level[order[p-1]]) / (level[last] - level[first] + 1e-12)
			}
		}
		i := slices.Index(room, slices.Min(room))
		front = slices.Delete(front, i, i+1)
	}
	return front
}

// nominateFront enters the scorer's front and, since the scorer errs, the
// designs just behind it if they are known.
func (s *search) nominateFront() {
	front, rest := undominated(s.Population)
	room := s.entrantsAffordable((s.RoundEnd-s.Spent)*s.Pace, 3*frontSize)
	if !s.Proven {
		front = thin(front, min(frontSize, max(room, 8)), func(c scored) merit { return c.Merit })
		for len(rest) > 0 {
			var behind []scored
			if behind, rest = undominated(rest); len(front)+len(behind) > room {
				break
			}
			front = append(front, behind...)
		}
	}
	for _, c := range front {
		s.Candidates = append(s.Candidates, c.Design)
	}
	s.Settled = s.Settled || s.Cursor > 0 && len(s.problem.SubjectTo) == 0
}

// front returns the entrants on the Pareto front, by the first objective. They
// must be sorted best first.
func (s *search) front(entrants []entrant) []entrant {
	var front []entrant
	for _, e := range entrants {
		if !slices.ContainsFunc(front, func(f entrant) bool { return f.Merit.covers(e.Merit) }) {
			front = append(front, e)
		}
	}
	return front
}
