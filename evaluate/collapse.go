package evaluate

import (
	"context"
	"fmt"
	"slices"

	"example.com/spillway/evaluate/internal/fixedpoint"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// noteCollapse flags a system whose blocking, known to be at least atLeast, is
// half as high again as it would be if no request overflowed at all.
func (r *Result) noteCollapse(ctx context.Context, s *models.System, atLeast float64) {
	alone := s.Clone()
	eachType(alone, func(t *models.Traffic) {
		t.Route = slices.Clone(t.Route[:1])
		t.Route[0].Any = min(t.Route[0].Any, 1)
	})
	outcome, _, err := fixedpoint.FPA(ctx, flow.Compile(alone), true)
	if err != nil {
		return
	}
	if without := outcome.Blocking(alone); atLeast > 1.5*without && without > 0 {
		r.Collapsed = true
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"collapsed: overflow feeds on itself, and blocking is %.3g where with no overflow at all it would be about %.2g; set a reserve or Ω*", r.Blocking, without))
	}
}
