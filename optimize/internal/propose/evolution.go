package propose

import (
	"slices"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

const (
	populationSize = 32
	// One founder in so many is drawn at random.
	randomFounders = 4
	// The chances of a bold move among founders, in breeding, and in an archive.
	foundersBold, breedingBold, archiveBold = 0.9, 0.25, 0.15
	// The chances that a child has two parents, that it then mutates too, and that a
	// mutation is followed by another.
	crossover, crossedMutation, furtherMutation = 0.4, 0.5, 0.25
)

// founders adds bold changes to some designs, and a few designs at random.
func founders(s Step, given []space.Design) []space.Design {
	designs := slices.Clone(given)
	for i := range populationSize - min(len(given), 2) {
		if i%randomFounders == 1 {
			designs = append(designs, s.Space.Random(s.Mover))
		} else {
			designs = append(designs, s.mutate(given[i%min(len(given), 2)], foundersBold))
		}
	}
	return designs
}

// Evolution is a genetic algorithm that keeps the fittest of parents and children.
type Evolution struct {
	Pool
	// Starts are the designs that it begins from. Wild makes nearly all moves bold.
	Starts []space.Design `json:"starts"`
	Wild   bool           `json:"wild"`
}

// Ask returns the founders, or a child for each member.
func (e *Evolution) Ask(s Step) []space.Design {
	if e.Members == nil {
		return founders(s, e.Starts)
	}
	bold := breedingBold
	if e.Wild {
		bold = foundersBold
	}
	tournament := func() space.Design { return e.Members[min(s.IntN(len(e.Members)), s.IntN(len(e.Members)))].Design }
	children := make([]space.Design, populationSize)
	for i := range children {
		child, crossed := tournament(), s.Chance(crossover)
		if crossed {
			child = s.Space.Cross(child, tournament(), s.Mover)
		}
		for again := !crossed || s.Chance(crossedMutation); again; again = s.Chance(furtherMutation) {
			child = s.mutate(child, bold)
		}
		children[i] = child
	}
	return children
}

// Tell makes the next generation.
func (e *Evolution) Tell(_ Step, scored []merit.Scored) bool {
	e.Members = merit.Fittest(slices.Concat(e.Members, scored), populationSize)
	return false
}

const (
	archiveSize, archiveBatch = 200, 64
	// With this chance a child also has a parent among the next few points.
	archiveCrossover, archiveMates = 0.2, 4
)

// Archive breeds from the designs that no other dominates.
type Archive struct {
	Pool
	Starts []space.Design `json:"starts"`
}

// Ask returns the founders, or children of the archive.
func (a *Archive) Ask(s Step) []space.Design {
	if a.Members == nil {
		return founders(s, a.Starts)
	}
	children := make([]space.Design, archiveBatch)
	for c := range children {
		i := s.IntN(len(a.Members))
		child := a.Members[i].Design
		if s.Chance(archiveCrossover) {
			child = s.Space.Cross(child, a.Members[min(i+1+s.IntN(archiveMates), len(a.Members)-1)].Design, s.Mover)
		}
		children[c] = s.mutate(child, archiveBold)
	}
	return children
}

// Tell keeps the front, thinned where it is crowded.
func (a *Archive) Tell(_ Step, scored []merit.Scored) bool {
	front, _ := merit.Front(merit.Fittest(slices.Concat(a.Members, scored), -1))
	a.Members = merit.Thin(front, archiveSize)
	return false
}
