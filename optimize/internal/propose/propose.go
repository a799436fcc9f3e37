// Package propose suggests designs. Each proposer is a value that holds its own
// state. It is asked for designs and told their merits, and sees neither the budget,
// the standings nor another proposer.
package propose

import (
	"math"
	"slices"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// Proposer is a way to suggest designs.
type Proposer interface {
	// Ask returns designs to be scored. It changes nothing, so a step that is
	// interrupted leaves no trace.
	Ask(Step) []space.Design
	// Tell takes their merits, or those of the first few, and reports whether there
	// is no more to ask.
	Tell(Step, []merit.Scored) (finished bool)
	// Found returns the designs worth keeping so far.
	Found() []merit.Scored
}

// Step is what a proposer may draw on.
type Step struct {
	Space *space.Space
	space.Mover
	// Done is the share of the proposer's time that has passed.
	Done float64
}

func (s Step) mutate(d space.Design, bold float64) space.Design {
	s.Bold = bold
	return s.Space.Mutate(d, s.Mover)
}

// Pool is the designs that a proposer keeps.
type Pool struct {
	Members []merit.Scored `json:"members"`
}

// Found returns the members.
func (p *Pool) Found() []merit.Scored { return p.Members }

// Enumeration proposes every design in turn, so many at a step.
type Enumeration struct {
	Pool
	Batch int `json:"batch"`
}

// Ask returns the next designs of the list.
func (e *Enumeration) Ask(s Step) []space.Design {
	rest := s.Space.All()[len(e.Members):]
	return rest[:min(e.Batch, len(rest))]
}

// Tell keeps them all.
func (e *Enumeration) Tell(s Step, scored []merit.Scored) bool {
	e.Members = append(e.Members, scored...)
	return len(e.Members) == len(s.Space.All())
}

// Sampling draws designs at random. The other proposers are measured against it.
type Sampling struct{ Pool }

// Ask returns new designs.
func (*Sampling) Ask(s Step) (designs []space.Design) {
	for range populationSize {
		designs = append(designs, s.Space.Random(s.Mover))
	}
	return designs
}

// Tell keeps the best.
func (p *Sampling) Tell(_ Step, scored []merit.Scored) bool {
	p.Members = merit.Fittest(slices.Concat(p.Members, scored), populationSize)
	return false
}

// Neighbours returns a design and then so many that are a move from it.
func Neighbours(s Step, centre space.Design, n int) []space.Design {
	const bold = 0.03
	designs := []space.Design{centre}
	for range n {
		designs = append(designs, s.mutate(centre, bold))
	}
	return designs
}

// Telling returns those of some scored [Neighbours] in which the scorer sees any change,
// best first.
func Telling(scored []merit.Scored) []space.Design {
	const noChange = 1e-4
	return merit.Designs(slices.DeleteFunc(merit.Fittest(scored, len(scored)), func(c merit.Scored) bool {
		return math.Abs(c.Merit.Energy()-scored[0].Merit.Energy()) <= noChange
	}))
}
