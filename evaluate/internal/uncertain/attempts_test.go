package uncertain

import (
	"context"
	"math"
	"testing"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// In the busier world the first stage serves nothing, so the second is never tried there.
func TestAWorldWeighsByTheAttemptsMadeInIt(t *testing.T) {
	s := &models.System{Traffic: []models.Traffic{{Rate: 1, Then: []models.Onward{{Traffic: 1, Share: 1}}}, {}}}
	solve := func(_ context.Context, s *models.System) (*flow.Outcome, error) {
		if s.Traffic[0].Rate > 1 {
			return &flow.Outcome{Types: []flow.TypeOutcome{{Blocking: 1}, {}}}, nil
		}
		return &flow.Outcome{Types: []flow.TypeOutcome{{}, {Blocking: 0.4}}}, nil
	}
	o, err := Rule{{0.5, []float64{0.5}}, {0.5, []float64{1.5}}}.Over(solve)(t.Context(), s)
	if err != nil || math.Abs(o.Types[1].Blocking-0.4) > 1e-12 || math.Abs(o.Blocking(s)-(0.75+0.25*0.4)) > 1e-12 {
		t.Errorf("got %+v, %v", o, err)
	}
}
