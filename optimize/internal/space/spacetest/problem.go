// Package spacetest draws problems for the tests of the space and of the search.
package spacetest

import (
	"fmt"
	"slices"

	"pgregory.net/rapid"

	"example.com/spillway/models"
)

// Problem draws a small problem with any mixture of levers.
func Problem(t *rapid.T) *models.Problem {
	n := rapid.IntRange(2, 6).Draw(t, "groups")
	s := &models.System{}
	for g := range n {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: rapid.IntRange(0, 9).Draw(t, "servers"), Layer: rapid.IntRange(1, 3).Draw(t, "layer"), Cost: 1})
	}
	some := func(label string) []int {
		return rapid.Permutation([]int{0, 1, 2, 3, 4, 5}[:n]).Draw(t, label)[:rapid.IntRange(1, n).Draw(t, label+" length")]
	}
	for m := range rapid.IntRange(1, 4).Draw(t, "types") {
		groups := some("route")
		traffic := models.Traffic{Name: fmt.Sprint(m), Rate: rapid.Float64Range(0.5, 9).Draw(t, "rate"), Service: 1, Route: models.Route(groups...)}
		switch rapid.IntRange(0, 7).Draw(t, "kind") {
		case 0:
			traffic.Route = []models.Step{{Any: 1 + len(groups)/2, Groups: groups}}
		case 1:
			traffic.Route, traffic.Exceed = append(traffic.Route, models.Step{Groups: some("path")}), true
		case 2, 3:
			traffic.Allowed = some("allowed")
		}
		if !traffic.Exceed && rapid.IntRange(0, 3).Draw(t, "travels") == 0 {
			for g := range n { // a route that is in this order follows distance
				traffic.Travel = append(traffic.Travel, models.GroupTime{Group: g, Time: float64((slices.Index(groups, g) + n + 1) % (n + 1))})
			}
		}
		s.Traffic = append(s.Traffic, traffic)
	}
	p := &models.Problem{System: s}
	levers := rapid.IntRange(1, 63).Draw(t, "levers")
	span := func(lo int) models.Range {
		return models.Range{Min: lo, Max: lo + rapid.IntRange(0, 3).Draw(t, "span"), PerGroup: rapid.Bool().Draw(t, "per group")}
	}
	for bit, set := range []func(){
		func() {
			p.Vary.Routes = &models.VaryRoutes{Length: rapid.IntRange(0, n).Draw(t, "length"), KeepFirst: rapid.Bool().Draw(t, "keep first")}
		},
		func() { p.Vary.Layers = &models.VaryLayers{Max: rapid.IntRange(1, 3).Draw(t, "layers")} },
		func() {
			if p.Vary.Servers = (&models.VaryServers{Min: 1, Max: 7}); rapid.Bool().Draw(t, "fixed total") {
				p.Vary.Servers.Total = new(rapid.IntRange(n, 7*n).Draw(t, "total"))
			}
			if rapid.IntRange(0, 3).Draw(t, "shifts") == 0 {
				s.Period, s.Shifts = 4, []models.Shift{{Name: "a", Servers: map[int]int{0: 8}}, {Name: "b", Start: 1}}
				p.Vary.Servers.PerShift = rapid.Bool().Draw(t, "per shift")
			}
		},
		func() { p.Vary.Reserve = new(span(1)) },
		func() { p.Vary.Omega = new(span(2)) },
		func() { p.Vary.TrafficReserve = []models.VaryTrafficReserve{{Traffic: "0", Range: span(0)}} },
	} {
		if levers>>bit&1 == 1 {
			set()
		}
	}
	if p.Validate() != nil {
		t.Skip("impossible bounds")
	}
	return p
}
