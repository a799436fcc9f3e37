package race

import (
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/space"
)

// Two groups with the same load do best with even shares of their 16 servers, since
// Erlang's formula is convex.
func shares(t *testing.T) (l *lab.Lab, split func(first int) space.Design) {
	t.Helper()
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: a, servers: 2}, {name: b, servers: 14}]
traffic: [{name: x, rate: 6, route: [a]}, {name: y, rate: 6, route: [b]}]
optimize: {vary: {servers: {max: 16, total: 16}}}`), "test")
	if err != nil {
		t.Fatal(err)
	}
	return lab.New(p, 1, 1), func(first int) space.Design { return space.Design{Genes: [][]int{{first, 16 - first}}} }
}

// turn is step i of n in a stage that may solve nothing.
func turn(i, n int, work float64) lab.Turn {
	return lab.Turn{Seed: uint64(i), Work: work, Left: work * float64(n-i) / float64(n), Longest: 1, Unsolved: true}
}

func TestARaceIsWonByTheBest(t *testing.T) {
	l, split := shares(t)
	r := New([]space.Design{split(3), split(7), split(8), split(8), split(10), split(13)}, 9)
	for i, decided := 0, false; !decided && i < 5; i++ {
		var err error
		if decided, _, err = r.Step(t.Context(), l, turn(i, 5, 0.1), lab.Margin{}); err != nil {
			t.Fatal(err)
		}
	}
	if len(r.Entrants) != 5 || r.Entrants[0].Design.Key() != split(8).Key() || !r.Entrants[4].Clearly || Ties(l, r.Entrants[0], r.Entrants[1:]) != 0 {
		t.Errorf("the winner is %v", r.Entrants[0].Design)
	}
}

func TestScreeningClimbsToTheBest(t *testing.T) {
	l, split := shares(t)
	s := &Screening{Leader: split(2), Width: 8}
	for i := range 20 {
		at := s.Leader.Genes[0][0]
		if _, _, err := s.Step(t.Context(), l, turn(i, 20, 0.5), []space.Design{split(at - 1), split(at + 1)}); err != nil {
			t.Fatal(err)
		}
	}
	if s.Leader.Key() != split(8).Key() {
		t.Errorf("the leader is %v", s.Leader)
	}
}

func TestASurveyFindsTheBest(t *testing.T) {
	l, split := shares(t)
	s := NewSurvey(l.Space.All())
	for i := range surveyLooks {
		if _, err := s.Step(t.Context(), l, turn(i, surveyLooks, 0.3)); err != nil {
			t.Fatal(err)
		}
	}
	if best := s.Best(1)[0]; best.Key() != split(8).Key() {
		t.Errorf("the best is %v", best)
	}
}
