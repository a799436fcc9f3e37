package main

import (
	"fmt"
	"math"
	"os"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
)

func show(title string, rows [][]string) {
	var t report.Text
	t.Line("%s", title)
	t.Table(rows)
	t.Line("")
	check(t.Flush(os.Stdout))
}

func simulated(s *models.System) string {
	return report.Blocking(solve("simulate", s, evaluate.Options{Seed: 1}))
}

func papers() {
	chainOfFive()
	layering()
	figureReadings()
	twoClasses()
	admission()
	fmt.Println("Wong, Zalesky, Rosberg and Zukerman (2007) and the survey of Wong and Chan (2023) have no numeric tables.")
}

func chainOfFive() {
	rows := [][]string{{"configuration", "published", "simulate", "exact"}}
	for links, published := range []string{"0.018369", "0.015329", "0.011920", "0.008442", "0.004995", "0.001054"} {
		s := must(models.Chain{Groups: 5, Servers: 10, Links: links, Load: 25}.Generate())
		rows = append(rows, []string{fmt.Sprint(links), published, simulated(s), fmt.Sprintf("%.6f", blocking("exact", s))})
	}
	show("Chan, Guo, Wong and Zukerman (2016), Table 2", rows)
}

func layering() {
	rows := [][]string{{"attempts", "one layer", "simulate", "two layers", "simulate"}}
	for i, published := range [][2]string{{"0.009970", "0.009429"}, {"0.007810", "0.007519"}, {"0.007024", "0.006879"}, {"0.006643", "0.006566"},
		{"0.006439", "0.006378"}, {"0.006309", "0.006290"}, {"0.006230", "0.006209"}} {
		k := 20 + 10*i
		rows = append(rows, []string{fmt.Sprint(k), published[0], simulated(must(layered([]int{100}, []int{k}, 960).Generate())),
			published[1], simulated(must(layered([]int{50, 50}, []int{k/2 - 5, k/2 + 5}, 960).Generate()))})
	}
	show("Table 3 (its figures need k/2 − 5 attempts in the first layer, not k/2 + 5 as its text says)", rows)
}

func figureReadings() {
	names := []string{"iesa", "iesa+", "iesam", "iesam+"}
	rows := [][]string{append([]string{"system"}, names...)}
	for _, c := range []struct {
		models.Layered
		readings [4]float64
	}{
		{layered([]int{60, 40}, []int{20, 20}, 960), [4]float64{-0.99, -0.97, -0.91, -0.89}},
		{layered([]int{60, 40}, []int{40, 40}, 960), [4]float64{-1.10, -1.09, -1.02, -1.02}},
		{layered(slices.Repeat([]int{12}, 8), slices.Repeat([]int{6}, 8), 920), [4]float64{-2.68, -2.44, -2.67, -2.43}},
	} {
		s := must(c.Generate())
		row, truth := []string{fmt.Sprintf("%d layers, %d attempts in each", len(c.Groups), c.Attempts[0])}, blocking("simulate", s)
		for i, name := range names {
			row = append(row, fmt.Sprintf("%.2f / %.2f", c.readings[i], math.Log10(blocking(name, s)/truth)))
		}
		rows = append(rows, row)
	}
	show("Figs. 7 and 9: log10(estimate / simulation), read off the figure / ours", rows)
}

func twoClasses() {
	rows := [][]string{{"table", "row", "published", "ours"}}
	for _, c := range []struct {
		table, row, method string
		own                int
		first, second      float64
		published          string
	}{
		{"1", "a(m,n,λ,μ)", "exact", 1, 5, 0.1, "2.325657 0.038612 2.364269"}, {"1", "amp(m,n,λ,μ)", "packing", 1, 5, 0.1, "2.317818 0.046344 2.364162"},
		{"1", "a(m,n,λ,μmin)", "exact", 1, 5, 5, "1.615744 0.997537 2.613281"}, {"1", "amp(m,n,λ,μmin)", "packing", 1, 5, 5, "1.474617 1.172442 2.647059"},
		{"2", "a(m,n,λ,μ)", "exact", 0, 5, 0.1, "2.317808 0.046356 2.364164"}, {"2", "a(m′,n′,λ,μ)", "exact", 1, 5, 0.1, "2.325657 0.038612 2.364269"},
		{"2", "a(m,n,λ,μmax)", "exact", 0, 0.1, 0.1, "0.099891 0.099891 0.199782"}, {"2", "a(m′,n′,λ,μmax)", "exact", 1, 0.1, 0.1, "0.099906 0.099453 0.199359"},
	} {
		t := solve(c.method, &models.System{
			Groups:  []models.Group{{Name: "own", Servers: c.own, Layer: 1}, {Name: "shared", Servers: 3 - c.own, Layer: 2}},
			Traffic: []models.Traffic{{Name: "1", Rate: 1, Service: c.first, Route: models.Route(0, 1)}, {Name: "2", Rate: 1, Service: c.second, Route: models.Route(1)}},
		}, evaluate.Options{}).Traffic
		rows = append(rows, []string{c.table, c.row, c.published, fmt.Sprintf("%.6f %.6f %.6f", t[0].Carried, t[1].Carried, t[0].Carried+t[1].Carried)})
	}
	show("Jonckheere and Leskelä (2008): the mean number in service of class 1, class 2 and both", rows)
}

func admission() {
	rows := [][]string{{"load", "best by IESA", "simulate", "best by simulation", "simulate", "published excess", "ours"}}
	for _, c := range []struct {
		load      float64
		settings  [2]models.Admission
		published string
	}{{14.7, [2]models.Admission{{Reserve: 1, Omega: 37}, {Reserve: 1, Omega: 6}}, "32 %"}, {15, [2]models.Admission{{Reserve: 1, Omega: 11}, {Reserve: 2, Omega: 5}}, "85 %"}} {
		row, found := []string{fmt.Sprint(c.load)}, [2]evaluate.Result{}
		for i, a := range c.settings {
			s := must(models.Hunt{Groups: 500, Servers: 20, Attempts: 3, Load: 500 * c.load}.Generate())
			s.OverflowPenalty, s.Admission = []float64{1, 2, 3}, a
			found[i] = solve("simulate", s, evaluate.Options{Seed: 1, Arrivals: 2e8})
			row = append(row, fmt.Sprintf("r = %d, Ω* = %d", a.Reserve, a.Omega), report.Blocking(found[i]))
		}
		rows = append(rows, append(row, c.published, fmt.Sprintf("%.0f %%", 100*(found[0].Blocking/found[1].Blocking-1))))
	}
	show("Wong and Chan (2023), §IV-C", rows)
}
