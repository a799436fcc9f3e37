package optimize

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
	legal "example.com/spillway/optimize/internal/space"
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
	if err := legal.Legal(p, s); err != nil {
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
		sp := newSpace(p)
		m := mover{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), bold: 0.3}
		d := sp.start()
		for range 40 {
			before := d.key()
			a, b := sp.mutate(d, m), sp.mutate(d, m)
			union, _ := a.graft(d, b, sp.wholeSlots)
			next := []design{d, a, union, sp.random(m), sp.cross(a, sp.random(m), m)}
			for _, e := range next {
				checkLegal(t, p, sp.system(e))
			}
			if d.key() != before {
				t.Fatal("a move changed the design that it started from")
			}
			d = next[m.IntN(len(next))]
		}
	})
}

func TestListingHoldsEveryProposal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		sp := newSpace(p)
		if sp.size() > 3000 || p.Vary.Layers != nil && p.Vary.Routes != nil {
			return // with both, proposals also differ in labels, which are not listed
		}
		listed := map[uint64]bool{}
		for _, d := range sp.all() {
			checkLegal(t, p, sp.system(d))
			listed[d.key()] = true
		}
		m := mover{Rand: rand.New(rand.NewPCG(1, 0)), bold: 0.3}
		for d, i := sp.start(), 0; i < 50; d, i = sp.mutate(d, m), i+1 {
			if !listed[d.key()] || float64(len(listed)) > sp.size()+0.5 {
				t.Fatalf("%v is not among the %d listed of at most %v", d, len(listed), sp.size())
			}
		}
	})
}

// Whatever the problem, a run ends with a legal design that is no worse.
func TestAnyProblemRuns(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		p := drawProblem(rt)
		blocking := models.Quantity{{Metric: models.Blocking, Weight: 1}}
		switch rapid.IntRange(0, 3).Draw(rt, "goal") {
		case 0:
			p.Minimize = []models.Quantity{{{Metric: models.Cost, Weight: 1}}, blocking}
		case 1:
			p.Minimize, p.SubjectTo = []models.Quantity{{{Metric: models.Overflow, Weight: 1}}}, []models.Constraint{{Quantity: blocking, Max: 0.2}}
		}
		s, err := newSearch(p, Options{Evaluations: int64(rapid.IntRange(1, 150).Draw(rt, "evaluations")), Threads: 2})
		if err != nil {
			rt.Fatal(err)
		}
		s.Budget = 0.02 // far below the least that a user can get
		if err := s.run(t.Context()); err != nil {
			rt.Fatal(err)
		}
		r := s.conclude(t.Context(), false)
		if len(r.Changes) > 0 {
			checkLegal(rt, p, r.Best.Model)
		}
		if r.Evaluations > s.Evaluations || r.Best.Unverified || s.outside == nil && r.Baseline.Feasible && r.Gain.Value < 0 {
			rt.Fatalf("%d evaluations, gain %+v", r.Evaluations, r.Gain)
		}
	})
}
