package space

import (
	"fmt"
	"strings"
	"testing"

	"example.com/spillway/models"
)

const wards = `version: 1
groups: [{name: a, servers: 4}, {name: b, servers: 4, layer: 2}, {name: c, servers: 4, reserve: 1}, {name: k, servers: 1}, {name: l, servers: 1}]
admission: {reserve: 3}
traffic:
  - {name: x1, rate: 1, route: [a, b], allowed: [b, c]}
  - {name: x2, rate: 1, route: [a], reserve: 1}
  - {name: hunter, rate: 1, route: [{any: 2, of: [a, b, c]}]}
  - {name: caller, rate: 1, route: [k, {all: [k, l]}]}
optimize: {vary: {%s}}`

func TestLegalGivesItsReason(t *testing.T) {
	own := func(*models.System) {}
	route := func(m int, steps ...models.Step) func(*models.System) {
		return func(s *models.System) { s.Traffic[0].Route, s.Traffic[m].Route = models.Route(1, 2), steps }
	}
	hunt := func(n int, groups ...int) models.Step { return models.Step{Any: n, Groups: groups} }
	for _, c := range []struct {
		levers string
		edit   func(*models.System)
		reason string
	}{
		{"", own, ""},
		{"", func(s *models.System) { s.Traffic[0].Rate = 2 }, "no lever changes"},
		{"", func(s *models.System) { s.Groups[0].Cost = 2 }, "no lever changes"},
		{"", func(s *models.System) { s.OverflowPenalty = []float64{2} }, "no lever changes"},
		{"", func(s *models.System) { s.Groups[0].Servers = 2 }, "`servers` is not a lever"},
		{"", func(s *models.System) { s.Groups[0].Layer = 2 }, "`layers` is not a lever"},
		{"", func(s *models.System) { s.Admission.Omega = 2 }, "is 2 for off, and `omega` is not a lever"},
		{"", func(s *models.System) { s.Traffic[0].Reserve = 2 }, "no entry of `traffic_reserve`"},
		{"", route(1, models.Step{Group: 0}), "`routes` is not a lever"},
		{"servers: {min: 2, max: 9}", own, `"k" has 1 servers, and ` + "`servers` allows 2 to 9"},
		{"servers: {min: 1, max: 9, total: 15}", own, "14 servers in all"},
		{"reserve: {min: 0, max: 2}", own, "its reserve is 3, and `reserve` allows 0 to 2"},
		{"reserve: {min: 2, max: 3}", own, ""},
		{"reserve: {min: 2, max: 3}", func(s *models.System) { s.Groups[2].Reserve = nil }, "`per: group`"},
		{"reserve: {min: 2, max: 3, per: group}", own, `at group "c" is 1, and ` + "`reserve` allows 2 to 3"},
		{"omega: {min: 2, max: 3}", own, ""},
		{`traffic_reserve: [{traffic: "x*", min: 0, max: 1}]`, own, "one value"},
		{"traffic_reserve: [{traffic: x2, min: 2, max: 3}]", own, "allows 2 to 3"},
		{"layers: {max: 1}", own, "at most 1"},
		{"routes: {}", own, `uses group "a", which is not in its ` + "`allowed`"},
		{"routes: {keep_first: true}", own, ""},
		{"routes: {keep_first: true}", route(1, models.Step{Group: 0}), "`keep_first`"},
		{"routes: {keep_first: true, length: 3}", own, "has length 2, and the levers ask for 3"},
		{"routes: {}", route(1, models.Step{Group: 2}), ""},
		{"routes: {}", route(1, models.Step{Group: 3}), "a link"},
		{"routes: {}", route(1, hunt(1, 0, 1)), "gained a hunt"},
		{"routes: {}", route(3, models.Step{Groups: []int{3, 4}}, models.Step{Group: 3}), ""},
		{"routes: {}", route(3, models.Step{Group: 3}), "another order"},
		{"routes: {}", route(2, hunt(1, 0, 2), hunt(1, 1)), "another order"},
		{"layers: {max: 2}", route(2, hunt(1, 0, 2), hunt(1, 1)), ""},
		{"layers: {max: 2}", route(2, hunt(1, 1), hunt(1, 0, 2)), "layer by layer"},
		{"layers: {max: 2}", route(2, hunt(2, 0, 2), hunt(1, 1)), "3 attempts for 2"},
	} {
		p, _, err := models.Read(strings.NewReader(fmt.Sprintf(wards, c.levers)), "test")
		if err != nil {
			t.Fatal(err)
		}
		s := p.System.Clone()
		c.edit(s)
		if err := Legal(p, s); (err == nil) != (c.reason == "") || err != nil && !strings.Contains(err.Error(), c.reason) {
			t.Errorf("with {%s}: got %v, want %q", c.levers, err, c.reason)
		}
	}
}
