package space

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
)

// drawProblem draws a small problem with any mixture of levers.
func drawProblem(t *rapid.T) *models.Problem {
	n := rapid.IntRange(2, 6).Draw(t, "groups")
	s := &models.System{}
	for g := range n {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: rapid.IntRange(0, 9).Draw(t, "servers"), Layer: rapid.IntRange(1, 3).Draw(t, "layer"), Cost: 1})
	}
	some := func(label string) []int {
		return rapid.Permutation(allGroups(s)).Draw(t, label)[:rapid.IntRange(1, n).Draw(t, label+" length")]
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

// checkLegal asks Legal, and restates the plainer rules in case it errs too.
func checkLegal(t *rapid.T, p *models.Problem, s *models.System) {
	if err := Legal(p, s); err != nil {
		t.Fatalf("%v: %+v", err, s)
	}
	v := p.Vary
	require := func(ok bool, rule string) {
		if !ok {
			t.Fatalf("the rule on %s is broken by %+v", rule, s)
		}
	}
	require(v.Servers == nil || v.Servers.Total == nil || s.Servers() == *v.Servers.Total, "the total")
	for g, group := range s.Groups {
		was, a := p.System.Groups[g], s.AdmissionAt(g)
		require(v.Servers == nil && group.Servers == was.Servers || v.Servers != nil && group.Servers >= 1 && group.Servers <= 7, "servers")
		require(v.Layers == nil && group.Layer == was.Layer || v.Layers != nil && group.Layer <= v.Layers.Max, "layers")
		require(v.Reserve == nil && a.Reserve == 0 || v.Reserve != nil && a.Reserve >= v.Reserve.Min && a.Reserve <= v.Reserve.Max, "reserves")
		require(a.Omega == 0 || v.Omega != nil && a.Omega >= v.Omega.Min && a.Omega <= v.Omega.Max, "thresholds")
	}
	for m, traffic := range s.Traffic {
		was := p.System.Traffic[m]
		if v.Routes == nil && v.Layers == nil {
			require(s.DescribeRoute(m) == p.System.DescribeRoute(m), "fixed routes")
			continue
		}
		keeps := v.Routes != nil && v.Routes.KeepFirst
		require(!keeps || traffic.Route[0].Group == was.Route[0].Group && traffic.Route[0].Any == was.Route[0].Any, "the first choice")
		switch {
		case was.Route[0].IsHunt():
			require(traffic.Attempts() == was.Attempts(), "a hunt's attempts")
		case was.Route[len(was.Route)-1].IsPath():
			require(len(traffic.Route) == len(was.Route), "a route with a path")
		case v.Routes != nil && v.Routes.Length > 0:
			require(len(traffic.Route) <= v.Routes.Length, "length")
		default:
			require(len(traffic.Route) <= len(was.Route), "own length")
		}
		for i, step := range traffic.Route {
			require(was.Allowed == nil || slices.Contains(was.Allowed, step.Group) || keeps && i == 0, "allowed groups")
		}
	}
}

func TestEveryProposalIsLegal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		sp := New(p)
		m := Mover{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), Bold: 0.3}
		d := sp.Start()
		for range 40 {
			before := d.Key()
			a, b := sp.Mutate(d, m), sp.Mutate(d, m)
			union, _ := sp.Graft(a, d, b)
			next := []Design{d, a, union, sp.Random(m), sp.Cross(a, sp.Random(m), m)}
			for _, e := range next {
				checkLegal(t, p, sp.System(e))
			}
			if d.Key() != before {
				t.Fatal("a move changed the design that it started from")
			}
			d = next[m.IntN(len(next))]
		}
	})
}

func TestListingHoldsEveryProposal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		sp := New(p)
		if sp.Size() > 3000 || p.Vary.Layers != nil && p.Vary.Routes != nil {
			return // with both, proposals also differ in labels, which are not listed
		}
		listed := map[uint64]bool{}
		for _, d := range sp.All() {
			checkLegal(t, p, sp.System(d))
			listed[d.Key()] = true
		}
		m := Mover{Rand: rand.New(rand.NewPCG(1, 0)), Bold: 0.3}
		for d, i := sp.Start(), 0; i < 50; d, i = sp.Mutate(d, m), i+1 {
			if !listed[d.Key()] || float64(len(listed)) > sp.Size()+0.5 {
				t.Fatalf("%v is not among the %d listed of at most %v", d, len(listed), sp.Size())
			}
		}
	})
}
