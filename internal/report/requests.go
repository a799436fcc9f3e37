package report

import (
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// This file allows for requests that are wide, come from finite sources, go on or share a group.

func hasSources(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Sources > 0 })
}

func hasWidths(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Width > 1 })
}

func handsOn(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return len(t.Then) > 0 })
}

func sharedGroups(s *models.System) (n int) {
	for g := range s.Groups {
		if s.Groups[g].Shared {
			n++
		}
	}
	return n
}

// attempts returns how often each type tries its route in a result, with what others hand on.
func attempts(s *models.System, r *evaluate.Result) []float64 {
	fresh, blocking := make([]float64, len(s.Traffic)), make([]float64, len(s.Traffic))
	for m, x := range r.Traffic {
		t := &s.Traffic[m]
		if fresh[m], blocking[m] = t.MeanRate(), x.Blocking; t.Sources > 0 {
			fresh[m] *= max(float64(t.Sources)-x.Carried/float64(t.Holds()), 0)
		}
	}
	return s.Attempts(fresh, blocking)
}

// addRequestColumns adds to the traffic sheet what a type's rate does not tell.
func addRequestColumns(rows [][]tables.Value, r *optimize.Result) {
	s := r.Best.Model
	column := func(heading string, cell func(m int) []tables.Value) {
		rows[0] = append(rows[0], tables.Texts(heading)...)
		for m := range s.Traffic {
			rows[m+1] = append(rows[m+1], cell(m)...)
		}
	}
	if hasWidths(s) {
		column("width", func(m int) []tables.Value { return tables.Numbers(float64(s.Traffic[m].Holds())) })
	}
	if hasSources(s) {
		column("sources, each at that rate when idle", func(m int) []tables.Value {
			if s.Traffic[m].Sources == 0 {
				return make([]tables.Value, 1)
			}
			return tables.Numbers(float64(s.Traffic[m].Sources))
		})
	}
	if (hasSources(s) || handsOn(s)) && !r.Best.Unverified {
		heading, rates := "attempts", attempts(s, r.Best.Verified)
		if s.TimeUnit != "" {
			heading += " per " + s.TimeUnit
		}
		column(heading, func(m int) []tables.Value { return tables.Numbers(rates[m]) })
	}
}
