package optimize

import (
	"cmp"
	"context"
	legality "example.com/spillway/optimize/internal/space"
	"slices"
)

// neighbours picks designs around the leader that have not been beaten: in turn
// the nearest, the best by the scorer, and one at random. The scorer cannot be
// trusted to tell them apart, which is why they are simulated.
func (s *search) neighbours(ctx context.Context) ([]design, *batch, error) {
	if s.surveys() && len(s.Sightings) > 0 {
		return s.promising(s.entrantsAffordable(1.5*s.stageWork(), 60)), nil, nil
	}
	b, err := s.newBatch(ctx, s.reviewer)
	if err != nil {
		return nil, nil, err
	}
	leader, m := s.leader(), s.mover(0.3)
	if len(s.problem.System.Groups) > 30 && s.space.PerGroup {
		m.Bold = 1
	}
	want := s.entrantsAffordable(s.stageWork()/4, 60)
	seen := map[uint64]bool{leader.Key(): true}
	var drawn []design
	for range 40 * want {
		d := s.space.Mutate(leader, m)
		if m.Chance(0.3) {
			d = s.space.Mutate(d, m)
		}
		if key := d.Key(); !seen[key] && !s.Beaten[key] && len(drawn) < 6*want {
			seen[key], drawn = true, append(drawn, d)
		}
	}
	nearest := slices.Clone(drawn)
	slices.SortStableFunc(nearest, func(x, y design) int { return cmp.Compare(legality.Distance(x, leader), legality.Distance(y, leader)) })
	orders := [][]design{nearest, drawn, nearest}
	if s.Cursor == 0 && (!s.space.PerGroup || len(s.problem.SubjectTo) > 0) {
		rated, err := b.score(ctx, drawn)
		if err != nil {
			return nil, nil, err
		}
		if slices.SortStableFunc(rated, byMerit); len(rated) == len(drawn) {
			best := make([]design, len(rated))
			for i, c := range rated {
				best[i] = c.Design
			}
			orders = [][]design{best, drawn, best, nearest}
		}
	}
	var picked []design
	for i := 0; len(picked) < min(want, len(drawn)); i++ {
		order := orders[i%len(orders)]
		d := order[slices.IndexFunc(order, func(d design) bool { return seen[d.Key()] })]
		seen[d.Key()], picked = false, append(picked, d)
	}
	return picked, b, nil
}
