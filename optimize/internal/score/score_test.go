package score

import (
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/lab"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// On a hunt over ten single servers at 5 erlangs, the fixed point gives 0.0009671586 and
// the truth is Erlang's 0.0183845703 (Wong and others, 2007).
func TestCalibrationMakesTheScorerAgreeAtItsAnchor(t *testing.T) {
	system, err := models.Hunt{Groups: 10, Servers: 1, Attempts: 10, Load: 5}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	l := lab.New(&models.Problem{System: system, Vary: models.Vary{Servers: &models.VaryServers{Max: 2}}}, 1, 1)
	fpa, _ := evaluate.Lookup("fpa")
	method, _, _ := fpa.Scorer(system)
	s, anchor := &Scorer{Lab: l, Method: method}, lab.Entrant{Scored: merit.Scored{Design: l.Space.Start()}}
	check := func(want float64) {
		t.Helper()
		scored, err := s.Score(t.Context(), []space.Design{anchor.Design, anchor.Design}, nil)
		if err != nil || math.Abs(scored[1].Merit.Objectives[0]/want-1) > 0.01 || (Memory{}).Keep(scored) != 1 {
			t.Fatalf("got %+v (%v), want %v", scored, err, want)
		}
	}
	check(0.0009671586)
	found, _, err := l.Measure(t.Context(), lab.Turn{Solvable: 1}, [][]*models.System{l.Systems(anchor.Design)}, true, lab.Ration{})
	if err != nil || !found[0].Exact() {
		t.Fatal("it was not solved:", err)
	}
	if anchor.Results = found[0]; s.Calibrate(t.Context(), anchor, lab.Margin{}) != nil {
		t.Fatal("it was not calibrated")
	}
	check(0.0183845703)
}
