package tables

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// place is a cell's line, from 1, and its column, from 0.
type place struct{ line, column int }

func (p place) String() string { return letters(p.column) + strconv.Itoa(p.line) }

func letters(column int) string {
	name, _ := excelize.ColumnNumberToName(column + 1) // beyond a sheet's width it has no letters
	return name
}

func parsePlace(name string) (place, error) {
	column, line, err := excelize.CellNameToCoordinates(name)
	return place{line, column - 1}, err
}

// grid is what a worksheet holds.
type grid struct {
	book   *book
	rows   []Row
	merged []area
	// uncalculated lists the formulas with no stored value, and failed those whose
	// value is an error.
	uncalculated, failed []place
	hiddenLines          []int
	hiddenColumns        []string

	at    place
	cells int
	// clocks counts each column's clocks, and is −1 once it has had another number.
	clocks map[int]int
}

var errEnough = errors.New("enough rows")

// read reads a sheet, up to so many rows that are not empty.
func (b *book) read(sheet sheetEntry, rows int) (*grid, error) {
	g := &grid{book: b, clocks: map[int]int{}}
	empty := true
	err := b.walk(sheet.part, func(e element) error {
		switch empty = false; e.Name.Local {
		case "row":
			if len(g.rows) >= rows {
				return errEnough
			}
			return g.readRow(e)
		case "mergeCell":
			return g.readMerge(e.attr("ref"))
		case "col":
			if first, _ := strconv.Atoi(e.attr("min")); e.flag("hidden") {
				last, _ := strconv.Atoi(e.attr("max"))
				g.hiddenColumns = append(g.hiddenColumns, strings.TrimSuffix(letters(first-1)+":"+letters(last-1), ":"+letters(first-1)))
			}
		case "extLst", "drawing", "AlternateContent": // these have rows and columns of another kind
			return e.children(func(element) error { return nil })
		}
		return nil
	})
	if err == nil && empty {
		err = errors.New("it has no content")
	}
	if err != nil && !errors.Is(err, errEnough) {
		return nil, damagedWorkbook(fmt.Errorf("sheet %q is damaged after row %d: %w", sheet.name, g.at.line, err))
	}
	return g, nil
}

func (g *grid) readRow(e element) error {
	line, err := g.at.line+1, error(nil)
	if r := e.attr("r"); r != "" {
		line, err = strconv.Atoi(r)
	}
	if err != nil || line <= g.at.line {
		return errors.New("the rows are out of order")
	}
	g.at = place{line, -1}
	var cells []string
	err = e.children(func(e element) error {
		if e.Name.Local != "c" {
			return nil
		}
		text, err := g.readCell(e)
		if text != "" && err == nil {
			if cells = widen(cells, g.at.column); cells[g.at.column] != "" {
				return fmt.Errorf("cell %v is there twice", g.at)
			}
			cells[g.at.column] = text
		}
		return err
	})
	if g.cells += len(cells) + 1; g.cells > maxCells {
		return tooManyCells(line)
	}
	if cells = trimmed(cells); len(cells) > 0 {
		if g.rows = append(g.rows, Row{line, cells}); e.flag("hidden") {
			g.hiddenLines = append(g.hiddenLines, line)
		}
	}
	return err
}

// widen makes room for a column.
func widen(cells []string, column int) []string {
	return append(cells, make([]string, max(0, column+1-len(cells)))...)
}

func (g *grid) readCell(e element) (string, error) {
	if g.at.column++; e.attr("r") != "" {
		at, err := parsePlace(e.attr("r"))
		if err != nil {
			return "", err
		}
		g.at.column = at.column
	}
	if g.at.column >= excelize.MaxColumns {
		return "", excelize.ErrColumnNumber
	}
	var value, formula string
	var hasValue, hasFormula bool
	err := e.children(func(e element) (err error) {
		switch e.Name.Local {
		case "v":
			value, err = e.text()
			hasValue = true
		case "is":
			value, err = e.richText()
			hasValue = true
		case "f":
			formula, err = e.text()
			hasFormula = true
		}
		return err
	})
	// Only a formula that gives text can have an empty value.
	switch kind := e.attr("t"); {
	case err != nil:
		return "", err
	case hasFormula && value == "" && (!hasValue || kind != "str" && kind != "inlineStr"):
		g.uncalculated = append(g.uncalculated, g.at)
		return "=" + cmp.Or(formula, "…"), nil
	case value == "" || kind == "inlineStr" || kind == "d":
		return value, nil
	case kind == "str":
		return unescape(value), nil
	case kind == "e":
		g.failed = append(g.failed, g.at)
		return value, nil
	case kind == "b":
		return strings.ToUpper(strconv.FormatBool(value == "1" || value == "true")), nil
	case kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(g.book.strings) {
			return "", fmt.Errorf("the text of cell %v is missing", g.at)
		}
		return g.book.strings[i], nil
	}
	return g.number(strings.TrimSpace(value), e.attr("s")), nil
}

func (g *grid) number(stored, style string) string {
	v, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return stored
	}
	var format numberFormat
	if i, _ := strconv.Atoi(cmp.Or(style, "0")); i >= 0 && i < len(g.book.formats) {
		format = g.book.formats[i]
	}
	switch clocks := g.clocks[g.at.column]; {
	case clocks < 0 || v == 0:
	case format.kind == clockFormat:
		g.clocks[g.at.column]++
	case clocks > 1 && format == numberFormat{} && v < 1: // the format was not carried down the column
		format.kind = clockFormat
	default:
		g.clocks[g.at.column] = -1
	}
	return format.text(stored, v, g.book.from1904)
}

func (g *grid) readMerge(ref string) error {
	from, to, _ := strings.Cut(ref, ":")
	first, err := parsePlace(from)
	last, lastErr := parsePlace(cmp.Or(to, from))
	g.merged = append(g.merged, area{place{min(first.line, last.line), min(first.column, last.column)}, place{max(first.line, last.line), max(first.column, last.column)}})
	return cmp.Or(err, lastErr)
}
