//go:build cases

package evaluate_test

import (
	"testing"

	"example.com/spillway/evaluate"
)

// Near full load the backlogs of many shared groups swing as one, and a short run sees few swings.
func TestCaseShortRunsOfAPoolOfSharedGroupsCover(t *testing.T) {
	t.Parallel()
	const runs, truth = 100, 0.002185 // ± 2 %, from 400 million arrivals
	s, low := video(t, 1010, false), 0
	for seed := range uint64(runs) {
		if runWith(t, "simulate", s, evaluate.Options{Seed: seed + 1, Arrivals: 1e5, Threads: 1}).Interval[1] < truth {
			low++
		}
	}
	if t.Logf("%d of %d intervals lie below the truth", low, runs); low > runs/40 {
		t.Fail()
	}
}
