package objectives_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// Twelve types have 3 servers each for 2 erlangs, and lose 4/19. One has only 2
// at first, and loses 2/5, until it is given the third.
func TestGainOnTheWorstCovers(t *testing.T) {
	text := "version: 1\ngroups:\n"
	for g := range 12 {
		text += fmt.Sprintf("  - {name: g%d, servers: 3, cost: 0}\n", g)
	}
	text += "traffic:\n"
	for g := range 12 {
		text += fmt.Sprintf("  - {name: t%d, rate: 2, route: [g%[1]d]}\n", g)
	}
	for minimize, truth := range map[string]float64{"worst_blocking": 0.4 - 4.0/19, "blocking": (0.4 - 4.0/19) / 12,
		"{sum: [cost, {metric: worst_blocking, weight: 2}]}": 2 * (0.4 - 4.0/19)} {
		p, _, err := models.Read(strings.NewReader(text+"optimize: {minimize: "+minimize+"}"), "test")
		if err != nil {
			t.Fatal(err)
		}
		goal, designs, covered := objectives.New(p), []*models.System{p.System.Clone(), p.System}, 0
		designs[0].Groups[0].Servers--
		for seed := range uint64(100) {
			results, err := evaluate.Compare(t.Context(), designs, evaluate.Comparison{Seed: seed, Arrivals: 30_000, Replications: 8})
			if err != nil {
				t.Fatal(err)
			}
			gain := objectives.Gain(goal.Assess(designs[:1], results[:1]).Objectives[0], goal.Assess(designs[1:], results[1:]).Objectives[0], true)
			if gain.Interval[0] <= truth && truth <= gain.Interval[1] {
				covered++
			}
			if wide := gain.At(0.999).Interval; gain.Interval[0] <= 0 || wide[0] >= gain.Interval[0] || wide[1] <= gain.Interval[1] {
				t.Fatalf("%s: the gain is in %v, and at 99.9 %% in %v", minimize, gain.Interval, wide)
			}
		}
		if covered < 92 {
			t.Errorf("%s: covered in %d of 100 runs", minimize, covered)
		}
	}
}

func TestAGainBetweenExactFiguresIsAPoint(t *testing.T) {
	before, after := assess(t, "optimize: {minimize: worst_blocking}", "exact").Objectives[0], assess(t, "", "exact").Objectives[0]
	if gain := objectives.Gain(before, after, false).At(0.99); gain.Interval != [2]float64{before.Value - after.Value, before.Value - after.Value} {
		t.Errorf("got %+v", gain)
	}
}
