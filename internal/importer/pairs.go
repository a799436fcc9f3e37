package importer

import (
	"slices"

	"example.com/spillway/internal/tables"
)

// A list of pairs has a row for each origin and group, and their travel in its last column.
const pairTravel = 2

// pairColumns returns the columns of the origins and the groups, if the table is a list of pairs.
func (s *sheet) pairColumns(sites *siteTable) (from, to int, ok bool) {
	if _, _, across := sites.match(s.Header[1:]); len(s.Header) != pairTravel+1 || across > 0 {
		return 0, 0, false
	}
	var matches, distinct [2]int
	for c := range matches {
		var names []string
		for _, row := range s.Rows {
			names = append(names, label(row.Cell(c)))
		}
		slices.Sort(names)
		names = slices.Compact(names)
		_, _, matches[c] = sites.match(names)
		distinct[c] = len(names)
	}
	ofGroups := func(c int) bool {
		return hasWord(s.Header[c], aliases["name"]...) && !hasWord(s.Header[c], "name", "id")
	}
	switch {
	case matches == [2]int{} || distinct[0] == len(s.Rows) && s.numeric(1): // a matrix with the groups down the side
		return 0, 0, false
	case s.job.TravelRows != "":
		to = int(one(s.job.TravelRows != "groups"))
	case matches[0] != matches[1]:
		to = int(one(matches[1] > matches[0]))
	case distinct[0] != distinct[1]:
		to = int(one(distinct[1] < distinct[0]))
	default:
		to = int(one(!ofGroups(0) || ofGroups(1)))
		s.job.note("both %q and %q of %s have the groups' names; the groups were taken from %q, and --travel-rows types or groups says what the first column holds", s.Header[0], s.Header[1], s.File, s.Header[to])
	}
	return 1 - to, to, true
}

// spreadPairs lays a list of pairs out as a matrix. A pair that is not listed is no way.
func (s *sheet) spreadPairs(from, to int) error {
	header, origins := []string{s.Header[from]}, map[place]origin{}
	rowOf, columnOf := map[string]int{}, map[string]int{}
	var rows []tables.Row
	for _, pair := range s.Rows {
		name, group := pair.Cell(from), pair.Cell(to)
		if columnOf[label(group)] == 0 {
			columnOf[label(group)], header = len(header), append(header, group)
		}
		if _, seen := rowOf[fold(name)]; !seen {
			origins[place{-1 - len(rows), 0}] = origin{pair, from}
			rowOf[fold(name)], rows = len(rows), append(rows, tables.Row{Line: -1 - len(rows), Cells: []string{name}})
		}
		row, c := &rows[rowOf[fold(name)]], columnOf[label(group)]
		if earlier, twice := origins[place{row.Line, c}]; twice && row.Cell(c) != pair.Cell(pairTravel) {
			return s.Fault(pair, pairTravel, "keep one row for each pair", "gives the travel between %q and %q, and line %d gives another", name, group, earlier.row.Line)
		}
		row.Cells = append(row.Cells, make([]string, max(c+1-len(row.Cells), 0))...)
		row.Cells[c], origins[place{row.Line, c}] = pair.Cell(pairTravel), origin{pair, pairTravel}
	}
	s.measure, s.origins, s.plain = "in "+s.Header[pairTravel], origins, make([]string, len(header))
	s.Header, s.Rows = header, rows
	return nil
}
