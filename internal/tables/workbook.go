package tables

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/spillway/models"
)

// flaw is why a cell of a workbook gives no number: it is one of a merged range, or
// else a formula with no stored value.
type flaw struct{ merged area }

const recalculate = "open the workbook in a spreadsheet program and save it"

// doubt returns the error that stops the reading of a flawed cell, or nil.
func (t *Table) doubt(row Row, column int) error {
	switch f, flawed := t.flaws[place{row.Line, column}]; {
	case !flawed:
		return nil
	case f == flaw{}:
		return &AmbiguousError{t.Fault(row, column, recalculate, "holds the formula %.40q, with no stored value", row.Cell(column))}
	default:
		return &AmbiguousError{t.Fault(row, column, "unmerge the cells and give each its own number",
			"is merged over %v, so %s could be the number of each or the total of all", f.merged, row.Cell(column))}
	}
}

func (t *Table) readWorkbook(data []byte, known func(string) bool) error {
	b, err := openBook(data)
	if err != nil {
		return damagedWorkbook(err)
	}
	sheet, err := t.chooseSheet(b, known)
	if err != nil {
		return err
	}
	g, err := b.read(sheet, math.MaxInt)
	if err != nil {
		return err
	}
	t.Rows, t.from1904, t.flaws = g.rows, b.from1904, map[place]flaw{}
	for _, p := range g.uncalculated {
		t.flaws[p] = flaw{}
	}
	if err := t.findHeader(known); err != nil {
		return err
	}
	if !t.options.NoHeader {
		first, last := g.headerLines(t.HeaderLine)
		t.Header, t.Rows = g.headings(first, last, known), between(t.Rows, last+1, math.MaxInt32)
		t.all = t.Rows
	}
	t.noteSheet(g)
	return t.spread(g)
}

// chooseSheet returns the named sheet, or else the visible one with the most known
// headings.
func (t *Table) chooseSheet(b *book, known func(string) bool) (sheetEntry, error) {
	var names, hidden, candidates []string
	var best sheetEntry
	most := -1
	for _, sheet := range b.sheets {
		switch names = append(names, sheet.name); {
		case t.options.Sheet != "" && strings.EqualFold(sheet.name, t.options.Sheet):
			if sheet.hidden {
				t.warn("the sheet %q is hidden; check that it is up to date", sheet.name)
			}
			return sheet, nil
		case t.options.Sheet != "":
		case sheet.hidden:
			hidden = append(hidden, sheet.name)
		default:
			head, err := b.read(sheet, headerRows)
			if err != nil {
				return sheet, err
			}
			if _, n := bestHeader(head.rows, known); len(head.rows) > 0 && n > most {
				candidates, best, most = []string{sheet.name}, sheet, n
			} else if len(head.rows) > 0 && n == most {
				candidates = append(candidates, sheet.name)
			}
		}
	}
	const nameOne = "name one, as in FILE.xlsx#SHEET"
	switch {
	case t.options.Sheet != "":
		return best, &models.Error{Cause: fmt.Sprintf("there is no sheet %q", t.options.Sheet), Remedy: "use one of " + strings.Join(names, ", ")}
	case len(candidates) > 1:
		return best, &models.Error{Cause: fmt.Sprintf("the table could be on any of the sheets %q", candidates), Remedy: nameOne}
	case candidates == nil && hidden != nil:
		return best, &models.Error{Cause: fmt.Sprintf("every sheet is empty but for the hidden %q", hidden), Remedy: nameOne}
	case candidates == nil:
		return best, emptyTable()
	case hidden != nil:
		t.warn("the sheet %q was read, and not the hidden %s; name another as FILE.xlsx#SHEET", best.name, some("%q", hidden))
	case len(names) > 1:
		t.warn("the sheet %q was read; name another as FILE.xlsx#SHEET", best.name)
	}
	return best, nil
}

// noteSheet tells of what a person who looks at the sheet would not expect.
func (t *Table) noteSheet(g *grid) {
	if lines := slices.DeleteFunc(g.hiddenLines, func(line int) bool { return line <= t.HeaderLine }); len(lines) > 0 {
		t.warn("rows that are hidden or filtered out were read too (%s); to leave them out, delete them or use --where", some("%d", lines))
	}
	if len(g.hiddenColumns) > 0 {
		t.warn("hidden columns were read too (%s); check which columns were matched", some("%s", g.hiddenColumns))
	}
	if len(g.uncalculated) > 0 {
		t.warn("formulas have no stored value (%s); if they matter, %s", some("%v", g.uncalculated), recalculate)
	}
	if len(g.failed) > 0 {
		t.warn("cells hold errors such as %s (%s); if they matter, mend their formulas", cellAt(g.rows, g.failed[0]), some("%v", g.failed))
	}
}

func (t *Table) warn(format string, args ...any) {
	t.Warnings = append(t.Warnings, t.File+": "+fmt.Sprintf(format, args...))
}

// some lists the first few items, and counts the rest.
func some[T any](verb string, items []T) string {
	const shown = 5
	var texts []string
	for _, item := range items[:min(len(items), shown)] {
		texts = append(texts, fmt.Sprintf(verb, item))
	}
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(texts, ", "), len(items)-shown)
	}
	return strings.Join(texts, ", ")
}
