package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/internal/units"
	"example.com/spillway/models"
)

// sheet is a table whose columns are being matched.
type sheet struct {
	*tables.Table
	job *job
	// shape completes "the table has …", and used lists the matches, for the user to check.
	shape string
	used  []string
	// plain holds the headings as [plain] leaves them.
	plain []string
	units map[int]units.Span
	// taken marks the columns that have a role, and aside those that may get none.
	taken, aside map[int]bool
	filtered     bool
	// dropped holds the rows that the filters left out.
	dropped []tables.Row
	// origins holds where the cells of a widened table stand in the file.
	origins map[place]origin
	// measure is the heading that the cells of a matrix had before it was laid out.
	measure string
}

// open reads PATH or PATH#SHEET, and applies the filters that it has columns for.
func (j *job) open(path string, roles ...role) (*sheet, error) {
	o := j.Options
	if i := strings.LastIndex(strings.ToLower(path), ".xlsx#"); i >= 0 {
		path, o.Sheet = path[:i+5], path[i+6:]
	}
	t, err := tables.Open(path, o, func(heading string) bool {
		name, _ := plain(heading)
		return slices.Contains(roles, "route") && rank(heading) > 0 || slices.ContainsFunc(slices.Concat(roles, longRoles), func(r role) bool {
			named := j.Columns[string(r)]
			return slices.Contains(aliases[r], name) || named != "" && columnNumber(named) == 0 && sameHeading(heading, named) || columnNumber(named) > mostColumns && heading == named
		})
	})
	if err != nil {
		return nil, err
	}
	j.notes = append(j.notes, t.Warnings...)
	if j.headerIsData(t.Header, roles) {
		t.NumberColumns()
		j.note("%s has no header, so its columns go by their numbers", path)
	}
	s := j.newSheet(t)
	j.sheets = append(j.sheets, s)
	return s, s.filter()
}

func (j *job) newSheet(t *tables.Table) *sheet {
	s := &sheet{Table: t, job: j, units: map[int]units.Span{}, taken: map[int]bool{}, aside: map[int]bool{}}
	for _, heading := range s.Header {
		name, _ := plain(heading)
		s.plain = append(s.plain, name)
	}
	return s
}

// A number above mostColumns in --column is a heading, such as a year.
const mostColumns = 1000

func columnNumber(text string) int {
	n, _ := strconv.Atoi(text) // 0 for a heading
	return max(n, 0)
}

func startsWithDigit(text string) bool { return text != "" && text[0] >= '0' && text[0] <= '9' }

// headerIsData reports whether --column gives a number whose heading is a figure or
// a date, in a row with too few known headings to be a header.
func (j *job) headerIsData(header []string, roles []role) bool {
	figures := false
	for _, r := range roles {
		n := columnNumber(j.Columns[string(r)])
		heading := tables.Row{Cells: header}.Cell(n - 1)
		if n == 0 || n > mostColumns {
			continue
		}
		// A heading such as "2" is meant as a heading, if it stands among known ones.
		isHeading := slices.Contains(header, strconv.Itoa(n)) && r != "time" && slices.ContainsFunc(header, func(h string) bool {
			name, _ := plain(h)
			return slices.Contains(aliases["name"], name) || slices.Contains(aliases["traffic"], name)
		})
		figures = figures || !isHeading && (startsWithDigit(heading) || r == "time" && strings.Contains(heading, ":"))
	}
	return figures
}

func (s *sheet) fault(remedy, format string, args ...any) *models.Error {
	return &models.Error{File: s.File, Line: s.HeaderLine, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// filter keeps the rows that pass each COLUMN=VALUE or COLUMN!=VALUE. A value may
// list alternatives as A|B.
func (s *sheet) filter() error {
	for i, condition := range s.job.Where {
		heading, wanted, ok := strings.Cut(condition, "=")
		heading, negated := strings.CutSuffix(heading, "!")
		if !ok {
			return &models.Error{Cause: fmt.Sprintf("the filter %q has no =", condition), Remedy: "write it as COLUMN=VALUE"}
		}
		c := slices.IndexFunc(s.Header, func(h string) bool { return sameHeading(h, heading) })
		if c < 0 {
			continue
		}
		values, before := strings.Split(fold(wanted), "|"), len(s.Rows)
		s.job.filtersUsed[i] = true
		s.Keep(func(row tables.Row) bool {
			keep := slices.Contains(values, fold(row.Cell(c))) != negated
			if !keep {
				s.dropped = append(s.dropped, row)
			}
			return keep
		})
		if len(s.Rows) == 0 {
			return s.fault("check the value", "no row is left after the filter %s", condition)
		}
		// A filter on a period leaves every site in.
		s.filtered = s.filtered || len(s.Rows) < before && !isPeriod(s.Header[c])
	}
	return nil
}

// sampled is the number of rows that show what a column holds.
const sampled = 200

// sample returns rows from all over the table.
func (s *sheet) sample() []tables.Row {
	n := min(len(s.Rows), sampled)
	rows := make([]tables.Row, n)
	for i := range rows {
		rows[i] = s.Rows[i*len(s.Rows)/n]
	}
	return rows
}

// mostly reports whether most of a column's cells that hold something pass a test.
func (s *sheet) mostly(column int, test func(row tables.Row, text string) bool) bool {
	lead := 0
	for _, row := range s.sample() {
		switch text := row.Cell(column); {
		case blank(text):
		case test(row, text):
			lead++
		default:
			lead--
		}
	}
	return lead > 0
}

func (s *sheet) numeric(column int) bool {
	return s.mostly(column, func(row tables.Row, text string) bool {
		_, err := s.NumberIn(row, column, text)
		return err == nil || ambiguous(err)
	})
}

// blank reports whether a cell is empty, or says that it has no value.
func blank(text string) bool {
	if startsWithDigit(text) {
		return false
	}
	return slices.Contains([]string{"", "-", "--", "–", "—", "na", "n/a", "#n/a", "null", "none", "nan", `\n`}, strings.ToLower(text))
}
