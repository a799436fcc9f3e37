package space

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/space/spacetest"
)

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
	require(v.Servers == nil || v.Servers.Total == nil || v.Servers.PerShift || s.Servers() == *v.Servers.Total, "the total")
	for shift := 0; shift < len(s.Shifts) && v.Servers.PerShift && v.Servers.Total != nil; shift++ {
		require(sumOf(slices.Collect(maps.Values(s.Shifts[shift].Servers))) == *v.Servers.Total, "the total of a shift")
	}
	for g, group := range s.Groups {
		was, a := p.System.Groups[g], s.AdmissionAt(g)
		if v.Servers != nil && v.Servers.PerShift {
			group.Servers = s.ServersIn(g, 1)
		}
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
		p := spacetest.Problem(t)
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

func TestSitesAndPicksAreLegal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := spacetest.Problem(t)
		if v := p.Vary.Routes; v != nil {
			v.MostFree = true
		}
		if v := p.Vary.Servers; v != nil {
			v.Min, p.System.Groups[0].OpenCost, p.System.Groups[0].MaxServers, p.System.Groups[1].MinServers = 0, 1, new(3), new(2)
		}
		if p.Validate() != nil {
			t.Skip("impossible bounds")
		}
		sp, listed := New(p), map[uint64]bool{}
		for i := 0; sp.Size() < 500 && p.Vary.Layers == nil && i < len(sp.All()); i++ {
			listed[sp.All()[i].Key()] = true
		}
		m, d := Mover{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), Bold: 0.2}, sp.Start()
		for range 30 {
			union, _ := sp.Graft(sp.Mutate(d, m), d, sp.Mutate(d, m))
			d = []Design{union, sp.Mutate(d, m), sp.Cross(d, sp.Random(m), m)}[m.IntN(3)]
			if err := Legal(p, sp.System(d)); err != nil || len(listed) > 0 && !listed[d.Key()] {
				t.Fatalf("%v is not listed, or %v", d, err)
			}
		}
	})
}

func TestListingHoldsEveryProposal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := spacetest.Problem(t)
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
