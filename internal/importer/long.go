package importer

import (
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

var longRoles = []role{"metric", "value"}

// mostMetrics bounds the width of a widened table.
const mostMetrics = 500

type place struct{ line, column int }

type origin struct {
	row    tables.Row
	column int
}

// widen turns a table with a metric and a value on each row into one with a column
// for each metric. Its rows are told apart by the column of a role, and by period.
func (s *sheet) widen(key role) error {
	metric, value := s.peek("metric"), s.peek("value")
	if metric < 0 || value < 0 || metric == value || !s.mostly(metric, func(_ tables.Row, text string) bool { return !isNumber(text) }) {
		return nil
	}
	columns, headings := map[string]int{}, slices.Clone(s.Header)
	var firsts []tables.Row
	for _, row := range s.Rows {
		if m := fold(row.Cell(metric)); columns[m] == 0 && m != "" {
			columns[m], headings, firsts = len(headings), append(headings, row.Cell(metric)), append(firsts, row)
		}
	}
	if len(columns) > mostMetrics {
		return s.fault("keep those that are needed with --where", "%q has more than %d metrics", s.Header[metric], mostMetrics)
	}
	s.aside[s.column("metric")], s.aside[s.column("value")] = true, true
	width := len(s.Header)
	for c, name := range s.plain {
		isUnit := slices.Contains([]string{"unit", "units", "uom", "unit of measure"}, name)
		// What goes with the metric, such as its code or its unit, says nothing of the site.
		if !isUnit || !s.follows(c, metric) || len(s.where(func(o int) bool { return o != c && !s.numeric(o) })) == 0 {
			continue
		}
		if s.aside[c] = true; s.peek(key) < 0 {
			s.aside[c] = false
			continue
		}
		for i, row := range firsts {
			if unit, _ := models.ParseTimeUnit(row.Cell(c)); unit != "" || row.Cell(c) == "%" || hasWord(row.Cell(c), "per", "percent") {
				headings[width+i] += " (" + row.Cell(c) + ")"
			}
		}
	}
	name := s.need(key)
	if s.job.err != nil {
		return s.job.err
	}
	keys := append(s.periodColumns(name, true), name)
	var wide []tables.Row
	index, origins := map[string]int{}, map[place]origin{}
	err := s.each(func(row tables.Row) error {
		c := columns[fold(row.Cell(metric))]
		if c == 0 {
			return s.Fault(row, metric, "", "is empty")
		}
		i, seen := index[joined(row, keys)]
		if !seen {
			i, index[joined(row, keys)] = len(wide), len(wide)
			wide = append(wide, tables.Row{Line: row.Line, Cells: make([]string, len(headings))})
			copy(wide[i].Cells, row.Cells)
		}
		if earlier, twice := origins[place{wide[i].Line, c}]; twice {
			return s.repeated(earlier.row, row, name, value)
		}
		wide[i].Cells[c], origins[place{wide[i].Line, c}] = row.Cell(value), origin{row, value}
		return nil
	})
	s.Header, s.Rows, s.origins, s.shape = headings, wide, origins, "a metric and a value on each row"
	for _, heading := range headings[width:] {
		name, _ := plain(heading)
		s.plain = append(s.plain, name)
	}
	// A metric is never the name, whatever its words.
	for _, c := range s.candidates(key) {
		s.aside[c] = s.aside[c] || c != name
	}
	return err
}

func isNumber(text string) bool { return strings.Trim(text, "0123456789.,-% ") == "" }

// follows reports whether rows that agree in one column agree in another.
func (s *sheet) follows(column, leader int) bool {
	seen := map[string]string{}
	for _, row := range s.Rows {
		if text, ok := seen[row.Cell(leader)]; ok && text != row.Cell(column) {
			return false
		}
		seen[row.Cell(leader)] = row.Cell(column)
	}
	return true
}

func joined(row tables.Row, columns []int) string {
	var b strings.Builder
	for _, c := range columns {
		b.WriteString(fold(row.Cell(c)) + "\x00")
	}
	return b.String()
}

// repeated describes two rows that give the same thing, and names a column that
// tells them apart.
func (s *sheet) repeated(earlier, row tables.Row, name, ignored int) error {
	remedy := "remove one of them"
	if c := first(s.where(func(c int) bool { return c != ignored && !s.taken[c] && earlier.Cell(c) != row.Cell(c) })); c >= 0 {
		remedy = fmt.Sprintf("they differ in %q, so keep one with --where %q", s.Header[c], s.Header[c]+"="+earlier.Cell(c))
	}
	return &tables.AmbiguousError{Fault: s.Fault(row, name, remedy, "gives the figures of %q that line %d gives too", row.Cell(name), earlier.Line)}
}

// source returns where a cell stands in the file. The methods below go by it, so
// that a fault names the cell that the user can mend.
func (s *sheet) source(row tables.Row, column int) (tables.Row, int) {
	if o, moved := s.origins[place{row.Line, column}]; moved {
		return o.row, o.column
	}
	return row, column
}

// Fault describes what is wrong with a cell.
func (s *sheet) Fault(row tables.Row, column int, remedy, format string, args ...any) *models.Error {
	row, column = s.source(row, column)
	return s.Table.Fault(row, column, remedy, format, args...)
}

// Number reads a cell as a number.
func (s *sheet) Number(row tables.Row, column int) (float64, error) {
	return s.NumberIn(row, column, row.Cell(column))
}

// NumberIn reads a part of a cell as a number.
func (s *sheet) NumberIn(row tables.Row, column int, text string) (float64, error) {
	row, column = s.source(row, column)
	return s.Table.NumberIn(row, column, text)
}

// Count reads a cell as a whole number.
func (s *sheet) Count(row tables.Row, column int) (int, error) {
	return s.Table.Count(s.source(row, column))
}

// alsoHas adds to what is said of the table's shape.
func (s *sheet) alsoHas(shape string) {
	if s.origins != nil || strings.HasPrefix(s.shape, "a matrix") {
		shape = s.shape + ", and " + shape
	}
	s.shape = shape
}
