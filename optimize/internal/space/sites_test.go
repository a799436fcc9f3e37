package space

import (
	"strings"
	"testing"

	"example.com/spillway/models"
)

func TestRoutesFollowTheOpenSites(t *testing.T) {
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: a, servers: 1, max_servers: 1}, {name: b, servers: 0}, {name: c, servers: 1}, {name: d, servers: 0}]
traffic:
  - {name: follows, rate: 1, route: [a, c], travel: {a: 1, b: 2, c: 3, d: 4}}
  - {name: stays, rate: 1, route: [c, a], travel: {a: 1, b: 2, c: 3, d: 4}}
optimize: {vary: {servers: {total: 2}}}`), "test")
	if err != nil {
		t.Fatal(err)
	}
	want := map[[4]int]string{{1, 1, 0, 0}: "a → b", {1, 0, 1, 0}: "a → c", {1, 0, 0, 1}: "a → d", {0, 2, 0, 0}: "b → a", {0, 1, 1, 0}: "b → c",
		{0, 1, 0, 1}: "b → d", {0, 0, 2, 0}: "c → a", {0, 0, 1, 1}: "c → d", {0, 0, 0, 2}: "d → a"}
	sp := New(p)
	for _, d := range sp.All() {
		s := sp.System(d)
		servers := [4]int(d.Genes[0])
		if s.DescribeRoute(0) != want[servers] || s.DescribeRoute(1) != "c → a" || Legal(p, s) != nil {
			t.Errorf("with %v the routes are %s and %s: %v", servers, s.DescribeRoute(0), s.DescribeRoute(1), Legal(p, s))
		}
		if s.Traffic[0].Route = p.System.Traffic[0].Route; (Legal(p, s) == nil) != (want[servers] == "a → c") {
			t.Errorf("with %v and the route not redrawn: %v", servers, Legal(p, s))
		}
	}
	if len(sp.All()) != len(want) {
		t.Errorf("%d designs, want %d", len(sp.All()), len(want))
	}
}
