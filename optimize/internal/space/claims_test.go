package space

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

func problemFrom(t *testing.T, text string) *models.Problem {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// drawTiny draws a problem small enough to try every system on.
func drawTiny(t *rapid.T) *models.Problem {
	pick := func(label string, n int) int { return rapid.IntRange(0, n-1).Draw(t, label) }
	s := &models.System{}
	for g := range 3 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: pick("servers", 3), Layer: 1 + pick("layer", 2), Cost: float64(1 + pick("cost", 3))})
	}
	if pick("override", 4) == 0 {
		s.Groups[1].Reserve = new(1)
	}
	for m := range 1 + pick("types", 2) {
		order := rapid.Permutation([]int{0, 1, 2}).Draw(t, "order")
		traffic := models.Traffic{Name: fmt.Sprint(m), Rate: 0.5 + float64(pick("rate", 5)), Service: float64(1 + pick("service", 2)), Route: models.Route(order[:1+pick("length", 3)]...)}
		switch pick("kind", 7) {
		case 0:
			traffic.Route = []models.Step{{Any: 2, Groups: slices.Sorted(slices.Values(order))}}
		case 1:
			traffic.Route = []models.Step{{Group: order[0]}, {Any: 1, Groups: order[1:]}}
		case 2:
			traffic.Route = []models.Step{{Group: order[0]}, {Groups: order[1:]}}
		case 3:
			traffic.Allowed = order[pick("allowed", 3):]
		}
		traffic.Exceed, traffic.Reserve = pick("exceed", 5) == 4, pick("reserve", 4)/3
		s.Traffic = append(s.Traffic, traffic)
	}
	p := &models.Problem{System: s}
	span := func(lo, hi int) models.Range {
		return models.Range{Min: lo, Max: hi, PerGroup: pick("per group", 2) == 1}
	}
	for range pick("levers", 4) {
		switch pick("lever", 7) {
		case 0, 1:
			p.Vary.Routes = &models.VaryRoutes{Length: pick("length", 4), KeepFirst: pick("keep first", 2) == 1}
		case 2:
			p.Vary.Layers = &models.VaryLayers{Max: 1 + pick("layers", 2)}
		case 3:
			if p.Vary.Servers = (&models.VaryServers{Min: pick("min", 2), Max: 2}); pick("fixed total", 2) == 1 {
				p.Vary.Servers.Total = new(4)
			}
		case 4:
			p.Vary.Reserve = new(span(0, 1))
		case 5:
			p.Vary.Omega = new(span(2, 2))
		default:
			p.Vary.TrafficReserve = []models.VaryTrafficReserve{{Traffic: []string{"0", "*"}[pick("pattern", 2)], Range: span(0, 1)}}
		}
	}
	if p.Validate() != nil || New(p).Size() > 72 {
		t.Skip("impossible or large")
	}
	return p
}

// arrangements lists every sequence of distinct steps.
func arrangements(steps []models.Step) (routes [][]models.Step) {
	for i, step := range steps {
		routes = append(routes, []models.Step{step})
		for _, rest := range arrangements(slices.Delete(slices.Clone(steps), i, i+1)) {
			routes = append(routes, append([]models.Step{step}, rest...))
		}
	}
	return routes
}

// legalSystems tries systems without regard to the levers. From a legal one, it
// varies one aspect at a time over a range wider than any lever's, and keeps what
// Legal accepts.
func legalSystems(p *models.Problem) []*models.System {
	sp := New(p)
	systems := []*models.System{sp.System(sp.Start())}
	vary := func(ways int, edit func(s *models.System, way int)) {
		seen, from := map[string]bool{}, systems
		systems = nil
		for _, s := range from {
			for way := range ways {
				c := s.Clone()
				if edit(c, way); Legal(p, c) == nil && !seen[behaviour(c)] {
					seen[behaviour(c)], systems = true, append(systems, c)
				}
			}
		}
	}
	digit := func(way, base, g int) int { return way / int(math.Pow(float64(base), float64(g))) % base }
	perGroup := func(base int, edit func(s *models.System, g, value int)) {
		vary(base*base*base, func(s *models.System, way int) {
			for g := range s.Groups {
				edit(s, g, digit(way, base, g))
			}
		})
	}
	for m, t := range p.System.Traffic {
		steps := slices.DeleteFunc(slices.Clone(t.Route), func(s models.Step) bool { return len(s.Groups) == 0 })
		routes := arrangements(append(steps, models.Route(0, 1, 2)...))
		vary(len(routes), func(s *models.System, way int) { s.Traffic[m].Route = routes[way] })
	}
	perGroup(4, func(s *models.System, g, value int) { s.Groups[g].Servers = value })
	vary(16, func(s *models.System, way int) { s.Admission = models.Admission{Reserve: way / 4, Omega: way % 4} })
	override := func(value int) *int { return []*int{nil, new(0), new(1), new(2)}[value] }
	perGroup(4, func(s *models.System, g, value int) { s.Groups[g].Reserve = override(value) })
	perGroup(4, func(s *models.System, g, value int) { s.Groups[g].Omega = override(value) })
	for _, types := range [][]int{p.System.Match("*"), {0}} {
		vary(28, func(s *models.System, way int) {
			for i := 0; i < len(types) && way < 27; i++ {
				t := &s.Traffic[types[i]]
				t.Reserve, t.ReserveAt = 0, nil
				for g := range s.Groups {
					t.ReserveAt = append(t.ReserveAt, models.GroupReserve{Group: g, Reserve: digit(way, 3, g)})
				}
			}
		})
	}
	return systems
}

// behaviour describes a system without its labels.
func behaviour(s *models.System) string {
	var text []byte
	for g, group := range s.Groups {
		text = append(text, byte(group.Servers), byte(s.AdmissionAt(g).Reserve), byte(s.AdmissionAt(g).Omega))
	}
	for m, t := range s.Traffic {
		text = append(text, s.DescribeRoute(m)...)
		for _, step := range t.Route {
			for _, g := range step.Members() {
				reserve := t.Reserve
				if i := slices.IndexFunc(t.ReserveAt, func(r models.GroupReserve) bool { return r.Group == g }); i >= 0 {
					reserve = t.ReserveAt[i].Reserve
				}
				text = append(text, byte(reserve))
			}
		}
	}
	return string(text)
}

func TestACompleteListHoldsEveryLegalDesign(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawTiny(t)
		sp, listed := New(p), map[string]bool{}
		for _, d := range sp.All() {
			if err := Legal(p, sp.System(d)); err != nil {
				t.Fatal(err)
			}
			listed[behaviour(sp.System(d))] = true
		}
		if !sp.Complete() {
			return
		}
		systems := legalSystems(p)
		for _, s := range systems {
			if !listed[behaviour(s)] {
				t.Fatalf("%+v is legal but not listed", s)
			}
		}
		if len(systems) != len(listed) {
			t.Fatalf("%d are legal, and %d listed", len(systems), len(listed))
		}
	})
}

func TestRoutesWithinReach(t *testing.T) {
	const groups = "groups: [{name: a, servers: 1}, {name: b, servers: 2}, {name: c, servers: 3}, {name: d, servers: 4}]\n"
	for name, c := range map[string]struct {
		traffic, lever string
		want           int
	}{
		"beside a path":     {"route: [a]}, {name: p, rate: 1, route: [{all: [c, d]}]", "{}", 2},
		"allowed on a link": {"route: [a], allowed: [a, c]}, {name: p, rate: 1, route: [{all: [c, d]}]", "{}", 2},
		"exceeding, a hunt": {"route: [a, b, {any: 1, of: [c, d]}], when_full: exceed", "{}", 6},
		"exceeding, a path": {"route: [a, b, {all: [c, d]}], when_full: exceed", "{}", 4},
		"a hunt is not cut": {"route: [a, {any: 2, of: [b, c]}]", "{length: 1}", 2},
		"kept, not allowed": {"route: [a, d], allowed: [b, c]", "{keep_first: true}", 2},
	} {
		p := problemFrom(t, groups+"traffic: [{name: x, rate: 1, "+c.traffic+"}]\noptimize: {vary: {routes: "+c.lever+"}}")
		if got := len(New(p).All()); got != c.want {
			t.Errorf("%s: %d designs, want %d", name, got, c.want)
		}
	}
}

// With one path for each demand, some links are on no path, or none is.
func TestANetworkKeepsItsEnds(t *testing.T) {
	for _, shape := range []string{"mesh", "ring", "wheel"} {
		s, err := models.Topology{Shape: shape, Nodes: 5, Circuits: 2, Load: 5, Paths: 1}.Generate()
		if err != nil {
			t.Fatal(err)
		}
		if size := New(&models.Problem{System: s, Vary: models.Vary{Routes: &models.VaryRoutes{}}}).Size(); size != 1 {
			t.Errorf("%s: %v designs", shape, size)
		}
	}
}

func TestNoLeversLeaveTheUsersDesign(t *testing.T) {
	p := problemFrom(t, "groups: [{name: a, servers: 3}]\ntraffic: [{name: x, rate: 1, route: [a]}]")
	sp, m := New(p), Mover{Rand: rand.New(rand.NewPCG(1, 0))}
	designs := append(sp.All(), sp.Mutate(sp.Random(m), m), sp.Cross(sp.Start(), sp.Start(), m))
	if len(designs) != 3 || sp.Demanding() != p.System || !sp.Complete() || slices.ContainsFunc(designs, func(d Design) bool { return sp.System(d) != p.System }) {
		t.Errorf("designs %v", designs)
	}
}

// A checkpoint may hold a route that has been cut.
func TestADesignFromAnotherSpaceIsMended(t *testing.T) {
	p := problemFrom(t, `groups: [{name: a, servers: 1}, {name: b, servers: 2}, {name: c, servers: 3}]
traffic: [{name: x, rate: 1, route: [a, {any: 2, of: [b, c]}]}, {name: y, rate: 2, route: [b]}]
optimize: {vary: {routes: {length: 1}}}`)
	sp := New(p)
	if d := sp.Mended(Design{Routes: [][]int{{0}, {2}}}); Legal(p, sp.System(d)) != nil || d.Routes[1][0] != 2 {
		t.Errorf("got %v: %v", d, Legal(p, sp.System(d)))
	}
}

func TestNoDesignFallsBelowTheBound(t *testing.T) {
	exact, _ := evaluate.Lookup("exact")
	rapid.Check(t, func(rt *rapid.T) {
		p := drawTiny(rt)
		p.Vary.Omega = nil
		p.System.OverflowPenalty = rapid.SampledFrom([][]float64{nil, nil, {1, 0.25}, {2}}).Draw(rt, "penalty")
		p.MeanOfScenarios = rapid.Bool().Draw(rt, "mean")
		p.Scenarios = rapid.SampledFrom([][]models.Scenario{nil, {{Name: "quiet", Load: 0.2, Weight: 4}},
			{{Name: "shut", Load: 2, Traffic: "0", Closed: []int{1}, Weight: 1}, {Name: "usual", Load: 1, Weight: 9}}}).Draw(rt, "scenarios")
		p.Minimize = []models.Quantity{rapid.SliceOfN(rapid.Custom(func(t *rapid.T) models.Term {
			return models.Term{Metric: rapid.SampledFrom([]models.Metric{models.Blocking, models.WorstBlocking, models.Cost, models.Overflow}).Draw(t, "metric"),
				Traffic: rapid.SampledFrom([]string{"", "0"}).Draw(t, "pattern"), Weight: rapid.SampledFrom([]float64{1, 0.1}).Draw(t, "weight")}
		}), 1, 2).Draw(rt, "objective")}
		goal, sp := objectives.New(p), New(p)
		bound, _ := LowerBound(p, goal, ProveFloors(t.Context(), p, goal, 1))
		for _, d := range sp.All() {
			systems := goal.Systems(sp.System(d))
			results := make([]evaluate.Result, len(systems))
			for i, s := range systems {
				if evaluate.EffortOf(s).Exact > 0.002 {
					return
				}
				var err error
				if results[i], err = exact.Evaluate(t.Context(), s, evaluate.Options{}); err != nil {
					rt.Fatal(err)
				}
			}
			if value := goal.Assess(systems, results).Objectives[0].Value; value < bound*(1-1e-8) {
				rt.Fatalf("%+v gives %v, below the bound %v", systems[0], value, bound)
			}
		}
	})
}

// Two servers lose 1/5 of one erlang, and 2/5 of two; one loses 1/2 of one.
func TestTheBoundIsOfTheObjective(t *testing.T) {
	const system = "groups: [{name: a, servers: 1}, {name: b, servers: 1, cost: 3}]\ntraffic: [{name: x, rate: 1, route: [a]}, {name: y, rate: 1, route: [b]}]\n"
	const quiet = "vary: {routes: {}}, scenarios: [{name: quiet, load: 0.5, weight: 3}]"
	for goal, want := range map[string]float64{
		quiet:                              0.4,
		quiet + ", across_scenarios: mean": 0.25,
		"vary: {routes: {}}, minimize: {metric: blocking, traffic: x}":                                                    0.2,
		"vary: {servers: {min: 0, max: 2, total: 2}}, scenarios: [{name: shut, closed: [b]}], minimize: worst_blocking":   1,
		"vary: {servers: {min: 0, max: 2, total: 2}}, minimize: {sum: [{metric: cost, weight: 0.5}, blocking, overflow]}": 1.4,
		"vary: {routes: {}}, minimize: overflow":                                                                          0,
	} {
		p := problemFrom(t, system+"optimize: {"+goal+"}")
		if got, found := LowerBound(p, objectives.New(p), nil); math.Abs(got-want) > 1e-12 || found != (want > 0) {
			t.Errorf("%s: %v, %v; want %v", goal, got, found, want)
		}
	}
}
