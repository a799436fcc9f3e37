package optimize

import (
	"context"
	legality "example.com/spillway/optimize/internal/space"
	"slices"
)

const populationSize = 32

// genome is what the genetic algorithm needs of a design, so that another
// algorithm could take its place.
type genome interface {
	clone(d design) design
	mutate(d design) design
	cross(a, b design) design
	evaluate(ctx context.Context, designs []design) ([]scored, error)
}

// generation breeds one child for each member of a population that is sorted
// best first, and returns the fittest of both.
func generation(ctx context.Context, g genome, population []scored, m mover) ([]scored, error) {
	tournament := func() design { return population[min(m.IntN(len(population)), m.IntN(len(population)))].Design }
	children := make([]design, populationSize)
	for i := range children {
		child := g.clone(tournament())
		crossed := m.Chance(0.4)
		if crossed {
			child = g.cross(child, tournament())
		}
		for again := !crossed || m.Chance(0.5); again; again = m.Chance(0.25) {
			child = g.mutate(child)
		}
		children[i] = child
	}
	scoredChildren, err := g.evaluate(ctx, children)
	return fittest(slices.Concat(population, scoredChildren), populationSize), err
}

// breeder is the genome of a search.
type breeder struct {
	*batch
	m mover
}

func (b breeder) clone(d design) design    { return d }
func (b breeder) mutate(d design) design   { return b.space.Mutate(d, b.m) }
func (b breeder) cross(x, y design) design { return b.space.Cross(x, y, b.m) }
func (b breeder) evaluate(ctx context.Context, designs []design) ([]scored, error) {
	return b.score(ctx, designs)
}

// founders are the leader, the user's design, bold changes to them, and a few
// designs at random.
func (s *search) founders(m mover) []design {
	designs := []design{s.leader(), s.start}
	m.Bold = 0.9
	for len(designs) < populationSize {
		if len(designs)%4 == 3 {
			designs = append(designs, s.space.Random(m))
		} else {
			designs = append(designs, s.space.Mutate(designs[len(designs)%2], m))
		}
	}
	return designs
}

// leader is the point of the space to search from: the challenger, or else the
// champion. A scout, and a champion outside the space, give the start.
func (s *search) leader() design {
	d := s.Champion
	if len(s.Challengers) > 0 {
		d = s.Challengers[0].Design
	}
	if d.IsUsers() || s.apart() {
		return s.start
	}
	return d
}

func (s *search) breed(ctx context.Context) (bool, error) {
	b, err := s.newBatch(ctx, s.explorer)
	if err != nil {
		return false, err
	}
	m := s.mover(0.25)
	if s.scarce() {
		m.Bold = 0.9
	}
	var population []scored
	if s.StageSteps == 0 {
		population, err = b.score(ctx, s.founders(m))
		population = fittest(population, populationSize)
	} else {
		population, err = generation(ctx, breeder{b, m}, s.Population, m)
	}
	if err != nil {
		return false, err
	}
	b.commit()
	s.setPopulation(population)
	return s.affordable(1) == 0, nil
}

// sample is the random search that the others are measured against.
func (s *search) sample(ctx context.Context) (bool, error) {
	b, err := s.newBatch(ctx, s.explorer)
	if err != nil {
		return false, err
	}
	m, designs := s.mover(0), make([]design, populationSize)
	for i := range designs {
		designs[i] = s.space.Random(m)
	}
	drawn, err := b.score(ctx, designs)
	if err != nil {
		return false, err
	}
	b.commit()
	s.setPopulation(fittest(slices.Concat(s.Population, drawn), populationSize))
	return s.affordable(1) == 0, nil
}

func (s *search) setPopulation(population []scored) {
	if s.Population = population; len(population) > 0 && !s.apart() {
		s.record(population[0].Merit, false)
	}
}

func (s *search) nominatePopulation() {
	n := 3
	if !s.polishes() {
		n = 8
	}
	s.Candidates = append(s.Candidates, diverse(s.Population, n)...)
}

// diverse picks n of some designs sorted best first: a third by merit, and the
// rest each as far as can be from those picked, among the designs whose scores
// are near enough to the best for the scorer's error to explain.
func diverse(sorted []scored, n int) []design {
	var picked []design
	for _, c := range sorted[:min((n+2)/3, len(sorted))] {
		picked = append(picked, c.Design)
	}
	near := min(len(sorted), n)
	for near < min(len(sorted), 2000) && sorted[near].Merit.Violation <= sorted[0].Merit.Violation+0.5 &&
		sorted[near].Merit.Objectives[0] <= 1.5*sorted[0].Merit.Objectives[0] {
		near++
	}
	for len(picked) < min(n, near) {
		best, widest := 0, -1.0
		for i, c := range sorted[:near] {
			gap := legality.Distance(c.Design, picked[0])
			for _, p := range picked[1:] {
				gap = min(gap, legality.Distance(c.Design, p))
			}
			if gap > widest {
				best, widest = i, gap
			}
		}
		picked = append(picked, sorted[best].Design)
	}
	return picked
}
