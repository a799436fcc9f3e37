package coverage

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// falseAlarm is the chance that a sound family fails the quick study on a given
// set of seeds.
const falseAlarm = 1e-3

// mostMisses returns the count that a sound family exceeds only by falseAlarm.
func mostMisses(runs int, chance float64) int {
	most := 0
	for (distuv.Binomial{N: float64(runs), P: chance}).Survival(float64(most)) > falseAlarm {
		most++
	}
	return most
}

// quickRuns shares some seconds among the families.
func quickRuns(f Family) int {
	switch kind, _, _ := strings.Cut(f.Name, ","); {
	case f.Verdicts:
		return 2
	case kind == "rare" || kind == "long tails":
		return 4
	case kind == "slow beside fast" || kind == "period" || kind == "uncertain" ||
		kind == "wait" || kind == "late" || kind == "travel" || kind == "most free" ||
		kind == "width" || kind == "sources" || kind == "then" || kind == "shared":
		return 6
	}
	return 20
}

// TestQuickStudy makes the first runs of "make coverage". So few find only a
// gross fault in one family, so the intervals are also judged together.
func TestQuickStudy(t *testing.T) {
	const missChance = 0.05
	runs, misses := 0, 0
	for _, f := range Families() {
		t.Run(f.Name, func(t *testing.T) {
			r, err := f.Run(t.Context(), quickRuns(f))
			if err != nil {
				t.Fatal(err)
			}
			chance := MostFalseMet
			if !f.Verdicts {
				chance, runs, misses = missChance, runs+r.Runs, misses+len(r.Misses)
			}
			if most := mostMisses(r.Runs, chance); len(r.Misses) > most {
				t.Errorf("%d of %d runs are wrong, and chance allows %d; see go run ./internal/study coverage -h", len(r.Misses), r.Runs, most)
			}
		})
	}
	if runs > 0 && misses > mostMisses(runs, missChance) {
		t.Errorf("%d of all %d intervals miss, and chance allows %d", misses, runs, mostMisses(runs, missChance))
	}
}
