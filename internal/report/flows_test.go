package report

import (
	"maps"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func TestNoArrowEndsAtAClosedSite(t *testing.T) {
	s := &models.System{Groups: []models.Group{{Servers: 1}, {}, {Servers: 1}},
		Traffic: []models.Traffic{{Rate: 2, Service: 1, Route: models.Route(0, 1, 2)}, {Rate: 2, Service: 1, Route: models.Route(2, 1)}}}
	flows, _ := overflows(optimize.Design{Model: s, Verified: &evaluate.Result{Traffic: []evaluate.TrafficResult{{Overflow: 0.25}, {Blocking: 0.5}}}})
	if !maps.Equal(flows, map[[2]int]float64{{0, 2}: 0.5}) {
		t.Errorf("the arrows are %v", flows)
	}
}
