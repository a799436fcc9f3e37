package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// ambulances draws 5 to 19 stations of 1 to 3 vehicles and 40 zones, each of which calls the
// nearest 3 to all. A call lasts an hour and the travel there and back.
func ambulances(seed uint64) *models.System {
	rng, s := rand.New(rand.NewPCG(seed, 3)), &models.System{Deadlines: []float64{0.1}}
	n := 5 + rng.IntN(15)
	x, y := make([]float64, n), make([]float64, n)
	for g := range n {
		x[g], y[g] = rng.Float64(), rng.Float64()
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: 1 + rng.IntN(1+int(seed%3)), Layer: 1})
	}
	const zones, hoursAcross = 40, 0.3
	rate, reach := (0.3+0.3*rng.Float64())*float64(s.Servers())/zones, min(3+rng.IntN(2*n), n)
	for m := range zones {
		t, atX, atY := models.Traffic{Name: fmt.Sprint(m), Rate: rate * 2 * rng.Float64(), Service: 1}, rng.Float64(), rng.Float64()
		for g := range n {
			travel := hoursAcross * math.Hypot(x[g]-atX, y[g]-atY)
			t.Travel, t.ServiceAt = append(t.Travel, models.GroupTime{Group: g, Time: travel}), append(t.ServiceAt, models.GroupTime{Group: g, Time: 1 + 2*travel})
		}
		order := rng.Perm(n)
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(t.TravelTo(a), t.TravelTo(b)) })
		t.Route = models.Route(order[:reach]...)
		s.Traffic = append(s.Traffic, t)
	}
	return s
}

// callCentre draws 2 to 6 skills, each with its own team, and 1 to 4 teams that have several.
// All calls wait; in half the centres they give up, and in half their lengths differ by skill.
func callCentre(seed uint64) *models.System {
	rng, s := rand.New(rand.NewPCG(seed, 4)), &models.System{Deadlines: []float64{0.1}}
	skills, teams, own := 2+rng.IntN(5), 1+rng.IntN(4), 0.5+0.5*rng.Float64()
	shared := make([]float64, teams)
	for m := range skills {
		load, service := 4*math.Pow(10, rng.Float64()), 1.0
		if seed%4 >= 2 {
			service = 0.6 + rng.Float64()
		}
		t := models.Traffic{Name: fmt.Sprint(m), Rate: load / service, Service: service, Route: models.Route(m), Waits: true}
		if seed%2 == 1 {
			t.Patience = 0.5 + 2*rng.Float64()
		}
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(m), Servers: int(own * load), Layer: 1})
		backers := rng.Perm(teams)[:1+rng.IntN(min(teams, 3))]
		slices.Sort(backers)
		spare := (0.4 + 0.7*rng.Float64()) * math.Sqrt(load)
		for _, k := range backers {
			t.Route = append(t.Route, models.Step{Group: skills + k})
			shared[k] += (load + spare - float64(s.Groups[m].Servers)) / float64(len(backers))
		}
		s.Traffic = append(s.Traffic, t)
	}
	for k, servers := range shared {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint("shared ", k), Servers: int(math.Ceil(servers)), Layer: 1})
	}
	return s
}

// balanced is a town whose traffic takes the freest of its 2 to 4 nearest groups, or in a third
// of them of two drawn from its 8 nearest.
func balanced(seed uint64) *models.System {
	s := town(seed, 6+int(seed), 2+int(seed/3%3))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		step := models.Step{Any: len(t.Route), Groups: t.Allowed[:len(t.Route)], MostFree: true}
		if seed%3 == 0 {
			step.Any, step.Groups = 2, t.Allowed
		}
		t.Rate, t.Route = (0.85+0.1*float64(seed%4))*t.Rate, []models.Step{step}
	}
	return s
}

type figure struct {
	name string
	of   func(*evaluate.Result) float64
}

var (
	lost = figure{"blocking", func(r *evaluate.Result) float64 { return r.Blocking }}
	late = figure{"late", func(r *evaluate.Result) float64 { return *r.Late }}
)

// family is a kind of system, with the methods and the figures to measure on it.
type family struct {
	name    string
	draw    func(uint64) *models.System
	methods []string
	figures []figure
}

// services measures the methods for travel, waiting and the freest group.
func services(docs string) {
	worst := figure{"late, worst type", func(r *evaluate.Result) (most float64) {
		for _, t := range r.Traffic {
			most = max(most, *t.Late)
		}
		return most
	}}
	travel := figure{"travel", func(r *evaluate.Result) float64 { return *r.Travel }}
	wait := figure{"wait", func(r *evaluate.Result) float64 { return *r.Wait }}
	overflow := figure{"overflow", func(r *evaluate.Result) float64 { return r.Traffic[0].Overflow }}
	publish(docs, "services", measured([]family{
		{"ambulances", ambulances, []string{"jarvis", "iesa+"}, []figure{lost, travel, late}},
		{"call centres", callCentre, []string{"loss-delay"}, []figure{late, worst, wait, lost}},
		{"the freest group", balanced, []string{"loss-delay"}, []figure{lost, overflow}},
	}))
}

// measured returns a table of errors against simulation.
func measured(families []family) [][]string {
	rows := [][]string{{"systems", "method", "figure", "simulated", "median error", "worst", "median ratio"}}
	const systems = 30
	for _, family := range families {
		truths := make([]evaluate.Result, systems)
		for seed := range truths {
			truths[seed] = solve("simulate", family.draw(uint64(seed)), evaluate.Options{Seed: 1, Arrivals: 3e6})
		}
		for _, method := range family.methods {
			found := make([]evaluate.Result, systems)
			for seed := range found {
				found[seed] = solve(method, family.draw(uint64(seed)), evaluate.Options{})
			}
			for _, f := range family.figures {
				rows = append(rows, append([]string{family.name, "`" + method + "`", f.name}, errorsOf(f, found, truths)...))
			}
		}
	}
	return rows
}

// errorsOf leaves out the systems whose figure is too small for the simulation to measure.
func errorsOf(f figure, found, truths []evaluate.Result) []string {
	const measurable = 2e-5
	var values, ratios, errs []float64
	for i := range truths {
		if truth := f.of(&truths[i]); truth >= measurable {
			ratio := f.of(&found[i]) / truth
			values, ratios, errs = append(values, truth), append(ratios, ratio), append(errs, 100*math.Abs(ratio-1))
		}
	}
	slices.Sort(ratios)
	slices.Sort(errs)
	n := len(errs)
	return []string{fmt.Sprintf("%.2g to %.2g (%d)", slices.Min(values), slices.Max(values), n),
		fmt.Sprintf("%.1f %%", errs[n/2]), fmt.Sprintf("%.0f %%", errs[n-1]), ratioText(ratios[n/2])}
}
