package report

import (
	"math"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func TestFiguresFollowRequestsOfEveryKind(t *testing.T) {
	s := &models.System{Groups: []models.Group{{Name: "a", Servers: 9}, {Name: "b", Servers: 9}}, Traffic: []models.Traffic{
		{Name: "acute", Rate: 10, Service: 1, Route: models.Route(0), Then: []models.Onward{{Traffic: 1, Share: 0.5}}},
		{Name: "ward", Service: 3, Width: 2, Route: models.Route(1, 0)},
		{Name: "phones", Rate: 0.5, Sources: 12, Service: 1, Route: models.Route(0, 1)},
	}}
	d := optimize.Design{Model: s, Verified: &evaluate.Result{Traffic: []evaluate.TrafficResult{{Blocking: 0.2}, {Overflow: 0.25}, {Overflow: 0.1, Carried: 4}}}}
	// The ward gets half of the 8 that are served, and 8 of the phones are idle.
	if flows, _ := overflows(d); math.Abs(flows[[2]int{1, 0}]-4*3*2*0.25)+math.Abs(flows[[2]int{0, 1}]-8*0.5*0.1) > 1e-12 {
		t.Errorf("flows %v", flows)
	}
	rows := make([][]tables.Value, 4)
	if addRequestColumns(rows, &optimize.Result{Best: d}); len(rows[0]) != 3 || rows[2][2] != tables.Numbers(4)[0] {
		t.Errorf("columns %v", rows)
	}
	if got := fate(s, "blocking") + "|" + fate(s, "late within 8"); got != "turned away at some stage|" {
		t.Errorf("fates %q", got)
	}
	s.Groups[0].Shared = true
	if got := capacity(s); !strings.Contains(got, "at most 10 erlangs") || capacityIn(s, -1) != 10 {
		t.Errorf("capacity %q, %d", got, capacityIn(s, -1))
	}
}
