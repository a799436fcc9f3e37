package space

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// drawOverflowing draws a problem with few designs, in which the groups have traffic of
// their own. Each thing that weakens or breaks the proof comes now and then.
func drawOverflowing(t *rapid.T) *models.Problem {
	// Rapid favours small numbers, which a hash spreads evenly.
	hash := uint64(0)
	pick := func(label string, n int) int {
		hash = Mix(hash, rapid.Uint64().Draw(t, label))
		return int(hash % uint64(n))
	}
	oneIn := func(label string, n int) bool { return pick(label, n) == 0 }
	s := &models.System{}
	p := &models.Problem{System: s}
	for g := range 3 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: []int{0, 1, 1, 2, 2, 3}[pick("servers", 6)], Layer: 1})
	}
	for m := range 2 + pick("types", 2) {
		order := []int{m, (m + 1) % 3, (m + 2) % 3}
		if oneIn("any order", 3) {
			order = rapid.Permutation(order).Draw(t, "order")
		}
		x := models.Traffic{Name: fmt.Sprint(m), Rate: []float64{1, 0.2, 4}[pick("rate", 3)], Service: 1, Route: models.Route(order[:1+pick("length", 3)]...)}
		switch {
		case oneIn("unequal", 6):
			x.Service = []float64{1.2, 0.1, 8}[pick("service", 3)]
		case oneIn("service at", 15):
			x.ServiceAt = []models.GroupTime{{Group: order[pick("at", 2)], Time: []float64{0.2, 3}[pick("time", 2)]}}
		case oneIn("hunt", 12):
			x.Route = []models.Step{{Group: order[0]}, {Any: 2, Groups: order[1:], MostFree: oneIn("most free", 2)}}[pick("from", 2):]
		case oneIn("path", 40):
			x.Route = []models.Step{{Group: order[0]}, {Groups: order[1:]}}
		case oneIn("reserve", 30):
			x.Reserve = 1
		case oneIn("allowed", 5):
			x.Allowed = order[pick("from", 2):][:2]
		case oneIn("travel", 6):
			x.Route, x.Travel = x.Route[:min(len(x.Route), 2)], make([]models.GroupTime, 3)
			for i, g := range order {
				x.Travel[g] = models.GroupTime{Group: g, Time: float64(i)}
			}
		}
		s.Traffic = append(s.Traffic, x)
	}
	if oneIn("penalty", 5) {
		s.OverflowPenalty = [][]float64{{1, 2}, {1, 0.1}, {0.5}, {1.5, 3}}[pick("factors", 4)]
	}
	if oneIn("admission", 15) {
		s.Admission.Reserve = 1
	}
	if !oneIn("fixed routes", 3) {
		p.Vary.Routes = &models.VaryRoutes{Length: pick("steps", 4), KeepFirst: !oneIn("free first", 5), MostFree: oneIn("picks", 10)}
	}
	if p.Vary.Routes == nil || oneIn("staffing", 6) {
		p.Vary.Servers = &models.VaryServers{Min: pick("min", 2), Max: 2, Total: new(4 + pick("total", 2))}
		s.Groups[0].MaxServers = []*int{nil, new(1)}[pick("capped", 2)]
	}
	switch {
	case oneIn("layers", 15):
		p.Vary.Layers = &models.VaryLayers{Max: 2}
	case oneIn("reserve lever", 15):
		p.Vary.Reserve = &models.Range{Max: 1}
	case oneIn("traffic reserve lever", 15):
		p.Vary.TrafficReserve = []models.VaryTrafficReserve{{Traffic: "1", Range: models.Range{Max: 1}}}
	}
	if p.MeanOfScenarios = oneIn("mean", 2); oneIn("scenarios", 5) {
		p.Scenarios = []models.Scenario{{Name: "other", Load: []float64{0.3, 2}[pick("load", 2)], Traffic: "1", Closed: []int{pick("closed", 3)}, Weight: 2}}
	}
	p.Minimize = []models.Quantity{{{Metric: []models.Metric{models.Blocking, models.WorstBlocking}[pick("metric", 2)], Traffic: []string{"", "0"}[pick("pattern", 2)], Weight: 1}}}
	if p.Validate() != nil || New(p).Size() > 48 {
		t.Skip("impossible or large")
	}
	return p
}

func TestNoDesignFallsBelowTheFloors(t *testing.T) {
	exact, _ := evaluate.Lookup("exact")
	tried, stronger, near := 0, 0, 0
	rapid.Check(t, func(rt *rapid.T) {
		p := drawOverflowing(rt)
		goal, sp, best := objectives.New(p), New(p), math.Inf(1)
		floors := ProveFloors(t.Context(), p, goal, 1)
		for _, d := range sp.All() {
			systems := goal.Systems(sp.System(d))
			results := make([]evaluate.Result, len(systems))
			for i, s := range systems {
				var err error
				if results[i], err = exact.Evaluate(t.Context(), s, evaluate.Options{}); err != nil {
					rt.Fatal(err)
				}
				for m, floor := range floors.in(i) {
					if got := results[i].Traffic[m].Blocking; got < floor*(1-1e-8) {
						rt.Fatalf("in %+v type %d has %v, below its floor %v", s, m, got, floor)
					}
				}
			}
			best = min(best, goal.Assess(systems, results).Objectives[0].Value)
		}
		pooled, _ := LowerBound(p, goal, nil)
		bound, _ := LowerBound(p, goal, floors)
		if bound > best*(1+1e-8) || bound < pooled {
			rt.Fatalf("the bound is %v, pooling gives %v, and the best design %v", bound, pooled, best)
		}
		if tried++; bound > 1.01*pooled {
			if stronger++; bound > 0.9*best {
				near++
			}
		}
	})
	if t.Logf("of %d problems, %d gain from the floors, and %d come within a tenth by them", tried, stronger, near); 5*stronger < tried || 20*near < tried {
		t.Error("too few put the floors to the test")
	}
}

func TestFloorsAreRefusedWhereTheProofFails(t *testing.T) {
	const system = "groups: [{name: a, servers: 2}, {name: b, servers: 2}]\n"
	for _, c := range []struct {
		traffic, top, levers string
		want                 bool
	}{
		{want: true},
		{top: "overflow_penalty: [1, 2]", want: true},
		{levers: "reserve: {min: 0, max: 0}", want: true},
		{levers: "reserve: {min: 0, max: 1}"},
		{levers: "omega: {min: 2, max: 3}"},
		{levers: "traffic_reserve: [{traffic: x, min: 0, max: 1}]"},
		{top: "admission: {reserve: 1}"}, // it acts only once the route is longer
		{top: "admission: {omega: 2}"},
		{top: "uncertainty: {each: 0.1}"},
		{traffic: "peakedness: 2"},
		{traffic: "holding: deterministic"},
		{traffic: "when_full: exceed"},
		{traffic: "when_full: wait"},
	} {
		p := problemFrom(t, system+c.top+"\ntraffic: [{name: x, rate: 1, route: [a], "+c.traffic+"}]\noptimize: {vary: {routes: {length: 2, keep_first: true}, "+c.levers+"}}")
		if floors := ProveFloors(t.Context(), p, objectives.New(p), 1); (floors != nil) != c.want {
			t.Errorf("%+v: %v", c, floors)
		}
	}
}
