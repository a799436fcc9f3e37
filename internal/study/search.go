package main

import (
	"context"
	"fmt"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/chart"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func search(docs string) {
	problems := []named{
		{"town: 30 uneven groups", town(1, 30, 3)},
		{"skewed: 16 groups, 45 types", must(models.Layered{Groups: []int{16}, Attempts: []int{3}, Servers: 12, Types: 45, Load: 140, Skew: 0.8, Seed: 1}.Generate())},
		{"wide: 30 groups, 150 types", must(models.Layered{Groups: []int{30}, Attempts: []int{5}, Servers: 8, Types: 150, Load: 205, Skew: 0.2, Seed: 1}.Generate())},
	}
	budgets := []time.Duration{time.Second, 4 * time.Second, 16 * time.Second}
	rows := [][]string{{"problem", "start", "strategy"}}
	for _, budget := range budgets {
		rows[0] = append(rows[0], budget.String())
	}
	c := chart.Chart{X: "seconds", Y: "blocking / blocking at the start", LogX: true, LogY: true}
	judge := func(s *models.System) float64 {
		return solve("simulate", s, evaluate.Options{Seed: 1000, Precision: 0.015, Arrivals: 3e8}).Blocking
	}
	for i, p := range problems {
		start := judge(p.System)
		head := []string{p.name, fmt.Sprintf("%.3g", start)}
		for j, strategy := range []optimize.Strategy{optimize.Staged, optimize.ScorerOnly, optimize.Random} {
			label := [...]string{"staged", "IESA alone", "random"}[j]
			row, line := []string{head[0], head[1], label}, chart.Series{Name: [...]string{"town", "skewed", "wide"}[i] + ", " + label, Color: j, Dash: i}
			for _, budget := range budgets {
				problem := &models.Problem{System: p.System, Vary: models.Vary{Routes: &models.VaryRoutes{KeepFirst: i == 0}}}
				found := judge(must(optimize.Run(context.Background(), problem, optimize.Options{Seed: 1, Time: budget, Strategy: strategy})).Best.Model)
				row, line.Points = append(row, fmt.Sprintf("%.3g", found)), append(line.Points, chart.Point{X: budget.Seconds(), Y: found / start})
			}
			rows, c.Series, head = append(rows, row), append(c.Series, line), []string{"", ""}
		}
	}
	publish(docs, "search", rows)
	draw(docs, "search.png", c)
}
