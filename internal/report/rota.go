package report

import (
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// The most columns of a rota that fit a page and a terminal.
const pageColumns, textColumns = 8, 4

// change writes a size in the user's design, and in the best if that differs.
func change(r *optimize.Result, size func(*models.System) float64) string {
	before, after := number(size(r.Baseline.Model)), number(size(r.Best.Model))
	if before == after {
		return after
	}
	return before + " → " + after
}

// rotaRows returns the servers of each group in each shift, under a heading, or nil if no
// size varies. If that is too large it has a row for each shift, with only the total.
func rotaRows(r *optimize.Result, mostRows, mostColumns int) (rows [][]string, whole bool) {
	s := r.Best.Model
	if !sizesVary(s, r.Baseline.Model) {
		return nil, false
	}
	total := func(shift int) string {
		return change(r, func(s *models.System) float64 { return float64(serversIn(s, shift)) })
	}
	names := shiftNames(s)
	if len(s.Groups) > mostRows || len(names) > mostColumns {
		rows = [][]string{{"shift", "all groups"}}
		for i, name := range names {
			rows = append(rows, []string{name, total(i)})
		}
		return rows, len(s.Groups) == 1
	}
	rows = [][]string{append([]string{"group"}, names...)}
	for g, group := range s.Groups {
		row := []string{group.Name}
		for i := range names {
			row = append(row, change(r, func(s *models.System) float64 { return float64(s.ServersIn(g, i)) }))
		}
		rows = append(rows, row)
	}
	if len(s.Groups) > 1 {
		row := []string{"all groups"}
		for i := range names {
			row = append(row, total(i))
		}
		rows = append(rows, row)
	}
	return rows, true
}

func rotaSheet(r *optimize.Result) tables.Sheet {
	s := r.Best.Model
	heading := append([]string{"group"}, shiftNames(s)...)
	for _, shift := range s.Shifts {
		heading = append(heading, shift.Name+" before")
	}
	rows := [][]tables.Value{tables.Texts(heading...)}
	for g, group := range s.Groups {
		var sizes []float64
		for _, design := range []*models.System{s, r.Baseline.Model} {
			for i := range s.Shifts {
				sizes = append(sizes, float64(design.ServersIn(g, i)))
			}
		}
		rows = append(rows, slices.Concat(tables.Texts(group.Name), tables.Numbers(sizes...)))
	}
	return tables.Sheet{Name: "rota", Rows: rows}
}
