package rare

import "math"

// ladder turns one guide's score into a level: about −log₂ of the share of the time
// that the score is at least so high. It is learnt from the runs that it steers.
type ladder struct {
	// Rung 0 holds the scores next to 0, and later rungs lower ones, so many to a unit.
	density float64
	levels  []float64
	// For each rung, visits counts the states seen on it or above, and climbs sums
	// over those the estimated chance that such a state is above it.
	visits, climbs []float64
	// top is the highest rung whose level is known.
	top int
}

const (
	rungs = 2048
	// A rung's level is known once so many states have been seen on it or above.
	enoughVisits = 40
	// Low levels take longest to forget, so they get a little more of the work.
	steepness = 0.92
)

// newLadder returns a flat ladder for scores from that of an idle system to 0.
func newLadder(idle float64) *ladder {
	return &ladder{density: (rungs - 1) / max(-idle, 1), levels: make([]float64, rungs), visits: make([]float64, rungs), climbs: make([]float64, rungs), top: rungs - 1}
}

func (l *ladder) rung(score float64) int { return min(int(-score*l.density), rungs-1) }

// sighting is what a run saw on one rung: so many states, of this total weight.
type sighting struct{ visits, weight float64 }

// learn adds a run's sightings. No level is set for states rarer than the floor.
// Only the ratios of neighbouring rungs carry over between runs, as in
// multicanonical sampling, since a later run knows the high rungs far better.
func (l *ladder) learn(seen []sighting, floor float64) {
	var above sighting
	for r, s := range seen {
		here := sighting{above.visits + s.visits, above.weight + s.weight}
		if here.visits > 0 {
			l.visits[r] += here.visits
			l.climbs[r] += here.visits * above.weight / here.weight
		}
		above = here
	}
	share := 1.0
	l.top = rungs - 1
	for r := rungs - 2; r >= 0; r-- {
		if l.top == r+1 && l.visits[r] >= enoughVisits && l.climbs[r+1] > 0 && share >= floor {
			share, l.top = share*min(l.climbs[r+1]/l.visits[r+1], 1), r
		}
		l.levels[r] = -steepness * math.Log2(share)
	}
}

// done reports whether the ladder reaches a loss, or the floor.
func (l *ladder) done(floor float64) bool {
	return l.top == 0 || l.levels[0] > -steepness*math.Log2(floor)
}
