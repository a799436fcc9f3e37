package propose

import (
	"slices"

	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

const (
	// One nominee in so many is picked by merit alone.
	byMerit = 3
	// The scorer's error can explain this much more violation, and this factor on the
	// objective, among at most so many designs.
	nearViolation, nearFactor, mostNear = 0.5, 1.5, 2000
)

// Diverse picks n of some designs sorted best first: a few by merit, and the rest each
// as far as can be from those picked, among the designs near enough to the best.
func Diverse(sorted []merit.Scored, n int) []space.Design {
	near := min(len(sorted), n)
	for near < min(len(sorted), mostNear) && sorted[near].Merit.Violation <= sorted[0].Merit.Violation+nearViolation &&
		sorted[near].Merit.Objectives[0] <= nearFactor*sorted[0].Merit.Objectives[0] {
		near++
	}
	var picked []space.Design
	gaps := make([]float64, near)
	for len(picked) < min(n, near) {
		next := len(picked)
		if next*byMerit >= n {
			next = slices.Index(gaps, slices.Max(gaps))
		}
		for i := range gaps {
			if gap := space.Distance(sorted[i].Design, sorted[next].Design); picked == nil || gap < gaps[i] {
				gaps[i] = gap
			}
		}
		picked = append(picked, sorted[next].Design)
	}
	return picked
}

// Fronts picks at most so many points of the front of some designs sorted best first
// and, since the scorer errs, the fronts behind it while there is room.
func Fronts(sorted []merit.Scored, points, room int) []space.Design {
	picked, rest := merit.Front(sorted)
	for picked = merit.Thin(picked, points); len(rest) > 0 && len(picked) < room; {
		var behind []merit.Scored
		if behind, rest = merit.Front(rest); len(picked)+len(behind) > room {
			break
		}
		picked = append(picked, behind...)
	}
	return merit.Designs(picked)
}
