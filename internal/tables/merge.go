package tables

import (
	"regexp"
	"slices"
	"strings"
)

// area is a range of merged cells. Its value is stored in the first.
type area struct{ first, last place }

func (a area) String() string { return a.first.String() + ":" + a.last.String() }

// between returns the rows from one line to another.
func between(rows []Row, first, last int) []Row {
	index := func(line int) int {
		i, _ := slices.BinarySearchFunc(rows, line, func(r Row, line int) int { return r.Line - line })
		return i
	}
	return rows[index(first):index(last+1)]
}

func cellAt(rows []Row, p place) string {
	if found := between(rows, p.line, p.line); len(found) > 0 {
		return found[0].Cell(p.column)
	}
	return ""
}

func isNumber(cell string) bool { return numeral.MatchString(strings.TrimSuffix(tidy(cell), "%")) }

// headerLines returns the first and last lines of a header that merged cells spread
// over several rows, given one of its lines.
func (g *grid) headerLines(line int) (first, last int) {
	first, last = line, line
	for _, a := range g.merged {
		wide := a.last.column > a.first.column
		switch {
		case a.last.line < line-1 || a.first.line > line || cellAt(g.rows, a.first) == "":
		case a.last.line == line-1 && wide:
			first = min(first, a.first.line)
		case a.last.line >= line && a.last.line-a.first.line < headerRows:
			first, last = min(first, a.first.line), max(last, a.last.line)
			// Two labels under one heading divide it.
			if next := between(g.rows, line+1, line+1); wide && a.last.line == line && len(next) > 0 &&
				next[0].Cell(a.first.column) != "" && next[0].Cell(a.first.column+1) != "" && !slices.ContainsFunc(next[0].Cells, startsWithDigit) {
				last = max(last, line+1)
			}
		}
	}
	return first, last
}

func startsWithDigit(cell string) bool {
	return cell != "" && cell[0] >= '0' && cell[0] <= '9' || isNumber(cell)
}

// headings joins the rows of a header. A column keeps its lowest label, unless it
// takes those above to make it known or to tell it from another.
func (g *grid) headings(first, last int, known func(string) bool) []string {
	var levels [][]string
	width := 0
	for _, row := range between(g.rows, first, last) {
		levels, width = append(levels, slices.Clone(row.Cells)), max(width, len(row.Cells))
	}
	if len(levels) == 1 {
		return levels[0]
	}
	lowest, uses := make([]string, width), map[string]int{}
	for c := range width {
		for _, cells := range levels {
			if c < len(cells) && cells[c] != "" {
				lowest[c] = cells[c]
			}
		}
		uses[lowest[c]]++
	}
	for _, a := range g.merged[:min(len(g.merged), maxCells/width)] {
		if a.first.line >= first && a.first.line <= last && cellAt(g.rows, a.first) != "" {
			i := len(between(g.rows, first, a.first.line)) - 1
			for c := a.first.column + 1; c <= min(a.last.column, width-1); c++ {
				levels[i] = widen(levels[i], c)
				levels[i][c] = levels[i][a.first.column]
			}
		}
	}
	for c, label := range lowest {
		var labels []string
		for _, cells := range levels {
			if c < len(cells) && cells[c] != "" {
				labels = append(labels, cells[c])
			}
		}
		if joined := strings.Join(labels, " "); label != "" && (known(joined) || uses[label] > 1 || !known(label) && known(labels[0])) {
			lowest[c] = joined
		}
	}
	return lowest
}

// ofEach matches the headings of numbers that can hold for each of several rows.
// Any other number that rows share may be their total.
var ofEach = regexp.MustCompile(`(?i)(^|[^a-z])(layer|tier|level|lat|latitude|lon|lng|long|longitude|price|unit cost|cost per|stay|los|time|duration|aht|holding|service|occupancy|utili[sz]ation|year|choice)([^a-z]|$)`)

// spread gives the value of each merged range to all its cells in the table.
func (t *Table) spread(g *grid) error {
	for _, a := range g.merged {
		rows, value := between(t.Rows, a.first.line, a.last.line), cellAt(t.Rows, a.first)
		last := min(a.last.column, len(t.Header)-1)
		if value == "" || last < a.first.column || len(rows) == 1 && len(rows[0].Cells) == a.first.column+1 && !isNumber(value) {
			continue // nothing, or a banner
		}
		if g.cells += len(rows) * (last + 1 - a.first.column); g.cells > maxCells {
			return tooManyCells(a.first.line)
		}
		origin, flawed := t.flaws[a.first]
		for c := a.first.column; c <= last; c++ {
			if c > a.first.column && t.Header[c] == "" {
				continue
			}
			total := c > a.first.column || len(rows) > 1 && !ofEach.MatchString(t.Header[c])
			for i, row := range rows {
				if g.cells += max(0, c+1-len(row.Cells)); g.cells > maxCells {
					return tooManyCells(row.Line)
				}
				rows[i].Cells = widen(row.Cells, c)
				rows[i].Cells[c] = value
				if flawed {
					t.flaws[place{row.Line, c}] = origin
				} else if total && startsWithDigit(value) {
					t.flaws[place{row.Line, c}] = flaw{merged: a}
				}
			}
		}
	}
	return nil
}
