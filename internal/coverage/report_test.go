package coverage

import (
	"math"
	"slices"
	"testing"
)

func TestReportCountsMisses(t *testing.T) {
	outcomes := slices.Repeat([]Outcome{{Truth: 2, Scale: 2, Low: 1, High: 3}}, 100)
	for i := range 4 {
		outcomes[i].High = 1.9
	}
	outcomes[4].Low, outcomes[5].Low, outcomes[6].High, outcomes[7].Doubted = 2.1, math.NaN(), math.NaN(), true
	want := []string{"f", "100", "93.0 %", "4", "3", "", "50.0 %", "1 %"}
	if r := (Family{Name: "f"}).summarize(outcomes); !r.Passes() || !slices.Equal(r.Row(), want) {
		t.Errorf("got %q, want %q", r.Row(), want)
	}
	outcomes[7].High = 0
	if (Family{}).summarize(outcomes).Passes() {
		t.Error("92 % passes")
	}
	for i, passes := range []bool{true, true, false} {
		outcomes[i].FalseMet = true
		if (Family{Verdicts: true}).summarize(outcomes[:80]).Passes() != passes {
			t.Errorf("%d false in 80: want passing %t", i+1, passes)
		}
	}
}
