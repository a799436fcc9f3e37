package space

import (
	"slices"

	"example.com/spillway/models"
)

// lever is one kind of change. Its methods that take a design to change are
// given a clone, and leave it legal.
type lever interface {
	// start sets the legal choice nearest to the user's.
	start(d *Design)
	random(d *Design, m Mover)
	mutate(d *Design, m Mover)
	// cross takes some of the other design's choices.
	cross(d *Design, other Design, m Mover)
	// size is at least the number of choices, and each visits them all.
	size() float64
	each(d Design, visit func(Design))
	// apply writes the choice into a clone of the user's system.
	apply(d Design, s *models.System)
	// weight is how often to mutate this lever, relative to the others.
	weight() float64
}

// The levers' weights.
const (
	routeWeight   = 4
	serverWeight  = 3
	layerWeight   = 2
	settingWeight = 1
	pickWeight    = 1
	labelWeight   = 0.2 // of layers that reach no design which the routes do not
)

// eachVector visits every vector of n numbers from lo to hi, with the given sum
// unless that is negative.
func eachVector(n, lo, hi, sum int, visit func([]int)) {
	eachWithin(slices.Repeat([]int{lo}, n), slices.Repeat([]int{hi}, n), sum, visit)
}

// eachWithin is eachVector with bounds for each number.
func eachWithin(least, most []int, sum int, visit func([]int)) {
	v := make([]int, len(least))
	var fill func(i, left, leastRest, mostRest int)
	fill = func(i, left, leastRest, mostRest int) {
		if i == len(v) {
			visit(slices.Clone(v))
			return
		}
		from, to := least[i], most[i]
		if leastRest, mostRest = leastRest-from, mostRest-to; sum >= 0 {
			from, to = max(from, left-mostRest), min(to, left-leastRest)
		}
		for v[i] = from; v[i] <= to; v[i]++ {
			fill(i+1, left-v[i], leastRest, mostRest)
		}
	}
	fill(0, sum, sumOf(least), sumOf(most))
}

func sumOf(numbers []int) (sum int) {
	for _, n := range numbers {
		sum += n
	}
	return sum
}

func allGroups(s *models.System) []int {
	groups := make([]int, len(s.Groups))
	for g := range groups {
		groups[g] = g
	}
	return groups
}
