package optimize

import (
	"testing"

	"example.com/spillway/optimize/internal/merit"
)

func resumed(t *testing.T, problem string, o Options) *search {
	t.Helper()
	s, err := newSearch(problemIn(t, "v1", problem), o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// finish runs a search to its end, and returns its checkpoint.
func finish(t *testing.T, s *search) (checkpoint []byte) {
	t.Helper()
	s.options.Save = func(data []byte) error { checkpoint = data; return nil }
	if err := s.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := s.save(); err != nil {
		t.Fatal(err)
	}
	return checkpoint
}

func TestALargerBudgetKeepsAVerifiedDesignThatWasInNoRace(t *testing.T) {
	t.Parallel()
	s := resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 600})
	finish(t, s)
	best := s.best().Design
	s.Standings = s.Standings[1:] // as after a repair
	if same(best, s.baseline) || same(best, merit.Designs(s.Standings)[0]) {
		t.Fatal("the best design must be neither the baseline nor the leader of the race")
	}
	if s = resumed(t, "cost.yaml", Options{Seed: 1, Evaluations: 5000, Resume: finish(t, s)}); s.Closing || !same(s.leader(), best) {
		t.Error("the search does not go on from its verified design")
	}
}
