package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// symmetric draws 10 to 200 equal groups of 1 to 30 servers, with 2 to 30 random attempts and a
// blocking of 0.01 to 10 %, until "iesa-nn" does not warn that it is out of its range.
func symmetric(seed uint64) *models.System {
	rng := rand.New(rand.NewPCG(seed, 5))
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	for {
		f := models.Hunt{Groups: int(between(10, 201)), Servers: int(between(1, 31)), Attempts: int(between(2, 31)), Load: 1}
		if f.Attempts > f.Groups {
			continue
		}
		s := loadedTo(must(f.Generate()), between(1e-4, 0.1))
		if !slices.ContainsFunc(solve("iesa-nn", s, evaluate.Options{}).Warnings, func(w string) bool { return strings.Contains(w, "was learned on") }) {
			return s
		}
	}
}

// learned measures "iesa-nn" on systems that it was not trained on.
func learned(docs string) {
	const systems, losses, leastArrivals, mostArrivals = 40, 1e4, 3e6, 2.5e7
	drawn, truths := make([]*models.System, systems), make([]evaluate.Result, systems)
	var widths []float64
	for i := range drawn {
		drawn[i] = symmetric(uint64(i))
		arrivals := min(max(losses/blocking("conditioned", drawn[i]), leastArrivals), mostArrivals)
		truths[i] = solve("simulate", drawn[i], evaluate.Options{Seed: 1, Arrivals: int64(arrivals)})
		widths = append(widths, 50*(truths[i].Interval[1]-truths[i].Interval[0])/truths[i].Blocking)
	}
	rows := [][]string{{"method", "simulated", "median error", "worst", "median ratio"}}
	for _, method := range []string{"iesa-nn", "conditioned", "iesa+"} {
		found := make([]evaluate.Result, systems)
		for i, s := range drawn {
			found[i] = solve(method, s, evaluate.Options{})
		}
		rows = append(rows, append([]string{"`" + method + "`"}, errorsOf(lost, found, truths)...))
	}
	slices.Sort(widths)
	publish(docs, "learned", append(rows, []string{"the simulation's own interval", "", fmt.Sprintf("±%.1f %%", widths[systems/2]), fmt.Sprintf("±%.0f %%", widths[systems-1]), ""}))
}
