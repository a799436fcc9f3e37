//go:build cases

package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// imported makes a problem file from tables, and gives it a goal in place of its own.
func imported(t *testing.T, goal string, args ...string) string {
	t.Helper()
	system, _, _ := strings.Cut(string(spillway(t, append([]string{"import", "--vary", "servers"}, args...)...)), "\noptimize:")
	path := filepath.Join(t.TempDir(), "problem.yaml")
	if err := os.WriteFile(path, []byte(system+"\noptimize: "+goal), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func london(t *testing.T, minimize string) string {
	t.Helper()
	return imported(t, "{vary: {servers: {min: 1, max: 100, total: 487}}, minimize: "+minimize+"}",
		shared(t, "data/london_stroke_units.csv"), shared(t, "data/london_stroke_admissions.csv"), "--travel", shared(t, "data/london_travel_minutes.csv"),
		"--column", "servers=planned_beds", "--rate-unit", "year", "--scale", "0.57", "--service", "28day")
}

func TestCaseLondonAsPlanned(t *testing.T) {
	var e evaluation
	if err := json.Unmarshal(spillway(t, "evaluate", london(t, "blocking"), "--method", "simulate", "--arrivals", "2000000", "--within", "45min", "--json"), &e); err != nil {
		t.Fatal(err)
	}
	r := e.Results[0]
	minutes := *r.Travel * 45 / *r.Within
	if math.Abs(r.Blocking/0.037-1) > 0.03 || math.Abs(minutes-21.1) > 0.05 || math.Abs(*r.Late/0.051-1) > 0.03 {
		t.Errorf("blocking %v, travel %v min, late %v", r.Blocking, minutes, *r.Late)
	}
}

// byRoute joins the areas that share a route. While no unit closes, that changes neither
// the blocking nor the mean travel, and makes the files short.
func byRoute(s *models.System) (joined []models.Traffic) {
	index := map[string]int{}
	for m, area := range s.Traffic {
		if area.Rate == 0 {
			continue
		}
		i, known := index[s.DescribeRoute(m)]
		if !known {
			i, index[s.DescribeRoute(m)] = len(joined), len(joined)
			joined = append(joined, models.Traffic{Name: area.Name, Service: area.Service, Route: area.Route})
			for _, at := range area.Travel {
				if slices.ContainsFunc(area.Route, func(step models.Step) bool { return step.Group == at.Group }) {
					joined[i].Travel = append(joined[i].Travel, at)
				}
			}
		}
		all := &joined[i]
		all.Rate += area.Rate
		for k, at := range all.Travel {
			all.Travel[k].Time += (area.TravelTo(at.Group) - at.Time) * area.Rate / all.Rate
		}
	}
	return joined
}

// The least blocking known is 0.0116, and the planned beds are worse in both objectives.
func TestCaseLondonBeds(t *testing.T) {
	p, _, err := models.ReadFile(london(t, "[blocking, travel]"))
	if err != nil {
		t.Fatal(err)
	}
	p.System.Traffic = byRoute(p.System)
	search := func(evaluations int64) *optimize.Result {
		r, err := optimize.Run(t.Context(), p, optimize.Options{Seed: 1, Evaluations: evaluations})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	r := search(1000)
	if len(r.Front) < 2 {
		t.Errorf("the front has %d points", len(r.Front))
	}
	for k, planned := range r.Baseline.Objectives {
		if best := r.Best.Objectives[k]; best.Interval[1] >= planned.Interval[0] {
			t.Errorf("%s is %v on the front, and %v as planned", best.Name, best.Value, planned.Value)
		}
	}
	p.Minimize = p.Minimize[:1]
	if best := search(3000).Best.Verified; best.Interval[0] > 0.0116 {
		t.Errorf("the least blocking is %v, in %v", best.Blocking, *best.Interval)
	}
}

func TestCaseEdmontonBeatsThePublishedPlacement(t *testing.T) {
	r := optimized(t, imported(t, "{vary: {servers: {max: 4, total: 16}}, minimize: {metric: late, within: 8min}}",
		shared(t, "data/ems_stations.csv"), shared(t, "data/ems_edmonton_zones.csv"), "--where", "city=edmonton", "--service", "1h", "--speed", "50km/h", "--nearest", "17"), 2000)
	if published := r.Baseline.Objectives[0].Value; math.Abs(published/0.1809-1) > 0.01 || r.Gain.Interval[0] <= 0 {
		t.Errorf("late is %v as published, and %v at best", published, r.Best.Objectives[0].Value)
	}
}
