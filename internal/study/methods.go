package main

import (
	"fmt"
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/chart"
	"example.com/spillway/models"
)

var approximations = []string{"fpa", "fpam", "opca", "iesa", "iesa+", "iesam", "iesam+", "conditioned"}

// ratios returns the simulated blocking, and each approximation over it.
func ratios(s *models.System) (truth float64, each []float64) {
	truth = solve("simulate", s, evaluate.Options{Seed: 1, Precision: 0.015, Arrivals: 3e8}).Blocking
	for _, name := range approximations {
		each = append(each, blocking(name, s)/truth)
	}
	return truth, each
}

func ratioText(r float64) string {
	if r >= 0.1 {
		return fmt.Sprintf("%.2f", r)
	}
	return fmt.Sprintf("%.1g", r)
}

func methods(docs string) {
	families := make([][][]float64, 3)
	rows := [][]string{append([]string{"section", "simulated"}, approximations...)}
	for _, s := range paperSystems() {
		truth, each := ratios(s.System)
		row := []string{s.name, fmt.Sprintf("%.3g", truth)}
		for _, r := range each {
			row = append(row, ratioText(r))
		}
		rows, families[0] = append(rows, row), append(families[0], each)
	}
	publish(docs, "paper", rows)
	for seed := range 30 {
		_, random := ratios(randomRoutes(uint64(seed)))
		_, small := ratios(town(uint64(seed), 4+seed/2, 2+seed%3))
		families[1], families[2] = append(families[1], random), append(families[2], small)
	}
	rows = [][]string{append([]string{"systems", "error"}, approximations...)}
	c := chart.Chart{X: "% of all the systems, from the lowest ratio to the highest", Y: "estimate / simulation", LogY: true}
	for i, name := range []string{"the paper's", "random routes", "small and uneven"} {
		medians, worsts := []string{fmt.Sprintf("%s (%d)", name, len(families[i])), "median"}, []string{"", "worst"}
		for k := range approximations {
			var errs []float64
			for _, each := range families[i] {
				errs = append(errs, 100*math.Abs(each[k]-1))
			}
			slices.Sort(errs)
			medians, worsts = append(medians, fmt.Sprintf("%.1f %%", errs[len(errs)/2])), append(worsts, fmt.Sprintf("%.0f %%", errs[len(errs)-1]))
		}
		rows = append(rows, medians, worsts)
	}
	publish(docs, "summary", rows)
	for _, name := range []string{"conditioned", "iesa+", "iesam+", "opca", "fpa"} {
		var sorted []float64
		for _, each := range slices.Concat(families...) {
			sorted = append(sorted, each[slices.Index(approximations, name)])
		}
		slices.Sort(sorted)
		line := chart.Series{Name: name, Color: len(c.Series), Dash: len(c.Series), NoMarks: true}
		for i, r := range sorted {
			if r > 1e-3 {
				line.Points = append(line.Points, chart.Point{X: 100 * float64(i) / float64(len(sorted)-1), Y: r})
			}
		}
		c.Series = append(c.Series, line)
	}
	draw(docs, "methods.png", c)
}
