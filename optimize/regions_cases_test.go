//go:build cases

package optimize_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// towns returns so many copies of four groups, which share nothing.
func towns(t testing.TB, n int) *models.Problem {
	var groups, traffic []string
	for i := range n {
		numbered := strings.NewReplacer("#", fmt.Sprint(i))
		groups = append(groups, numbered.Replace("{name: a#, servers: 2}, {name: b#, servers: 2}, {name: c#, servers: 3}, {name: d#, servers: 4}"))
		for _, x := range []string{"w#, rate: 2, route: [a#, b#]", "x#, rate: 1.7, route: [b#, a#]", "y#, rate: 0.9, route: [c#, a#]", "z#, rate: 0.3, route: [d#, b#]"} {
			traffic = append(traffic, numbered.Replace("{name: "+x+", allowed: [a#, b#, c#, d#]}"))
		}
	}
	return parse(t, fmt.Sprintf("groups: [%s]\ntraffic: [%s]\noptimize: {vary: {routes: {keep_first: true}}}", strings.Join(groups, ", "), strings.Join(traffic, ", ")))
}

func TestCaseManyTownsDoAsWellAsOneSolvedExactly(t *testing.T) {
	t.Parallel()
	one := run(t, towns(t, 1), optimize.Options{Evaluations: 1000})
	divided := false
	r := run(t, towns(t, 25), optimize.Options{Evaluations: 12_000, Progress: func(p optimize.Progress) { divided = divided || p.Stage == "decomposition" }})
	if got, want := r.Best.Verified, one.Best.Verified.Blocking; one.Stopped != optimize.Exhausted || !divided || math.Abs(got.Blocking/want-1) > 1e-9 {
		t.Errorf("%v in %v (divided: %v), and one town at best %v", got.Blocking, *got.Interval, divided, want)
	}
	// Of a town's routes, those of w and x matter most.
	first := r.Steps[0].Changes[0].Subject
	if last := r.Steps[len(r.Steps)-1].Changes; !slices.Contains([]byte("wx"), first[0]) || slices.Contains([]byte("wx"), last[len(last)-1].Subject[0]) {
		t.Errorf("the changes run from %s to %v", first, last)
	}
}

func TestCaseRegionsGiveTheSameResultAtAnyThreadsAndAfterInterruptions(t *testing.T) {
	t.Parallel()
	repeat(t, map[string]*models.Problem{"regions": towns(t, 25)})
}
