// Package tables reads CSV, TSV and xlsx tables as people really save them, and
// writes tables that are safe to open in a spreadsheet.
package tables

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/spillway/models"
)

// Limits on a table. docs/import.md lists them.
const (
	maxBytes = 256 << 20
	maxCells = 20_000_000
	// The header must be among the first so many rows.
	headerRows = 30
)

// Options settles what a file leaves open. The zero value guesses nothing.
type Options struct {
	Encoding, Sheet string
	// Decimal is "point" or "comma", and Dates "dmy", "mdy" or "ymd".
	Decimal, Dates string
	// NoHeader says that the first row is data. See [Table.NumberColumns].
	NoHeader bool
	// Network is the section to read if the file is in SNDlib's native format.
	Network Section
}

// Table is the rows of a file below its header.
type Table struct {
	File       string
	Header     []string
	HeaderLine int
	// Rows leaves out the empty ones.
	Rows     []Row
	Warnings []string

	// whole is every row of the file, and all those below the header.
	whole, all []Row
	options    Options
	// delimiter is 0 for a workbook, whose numbers are not text.
	delimiter rune
	marks     map[int]byte        // decimal marks found, by column
	dates     map[int]*dateColumn // how dates are written, by column
	// A workbook may count its days from 1904, and have cells that give no number.
	from1904 bool
	flaws    map[place]flaw
}

// Row is one line of a table. Its cells are trimmed.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns the text in a column, which is empty if the row is short or the
// column is −1.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Open reads a table. Its header is the row in which known recognizes the most
// cells, so titles may stand above it.
func Open(path string, o Options, known func(heading string) bool) (*Table, error) {
	data, err := readLimited(path)
	if err != nil {
		return nil, err
	}
	return Parse(data, path, o, known)
}

func readLimited(path string) ([]byte, error) {
	tooLarge := &models.Error{File: path, Cause: fmt.Sprintf("the file is larger than the limit of %d MB", maxBytes>>20), Remedy: "remove the columns and rows that are not needed"}
	f, err := os.Open(path)
	var data bytes.Buffer
	if err == nil {
		defer func() { _ = f.Close() }()
		if info, err := f.Stat(); err == nil && info.Size() > maxBytes {
			return nil, tooLarge
		} else if err == nil {
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
		_, err = data.ReadFrom(io.LimitReader(f, maxBytes+1))
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, &models.Error{File: path, Cause: "cannot read the file: " + pathErr.Err.Error(), Remedy: "check the path"}
	}
	if data.Len() > maxBytes {
		return nil, tooLarge
	}
	return data.Bytes(), err
}

// Parse is [Open] for a file's content.
func Parse(data []byte, name string, o Options, known func(heading string) bool) (*Table, error) {
	t := &Table{File: name, options: o, marks: map[int]byte{}, dates: map[int]*dateColumn{}}
	var err error
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		err = t.readWorkbook(data, known)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = &models.Error{Cause: "this is an old or an encrypted workbook", Remedy: "save it as xlsx without a password, or as CSV"}
	case o.Network != "" && isSNDlib(data):
		err = t.readSNDlib(data)
	default:
		if err = t.readText(data); err == nil {
			err = t.findHeader(known)
		}
	}
	if fault, ok := errors.AsType[*models.Error](err); ok {
		fault.File = name
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Titles returns the cells above the header.
func (t *Table) Titles() (cells []string) {
	for i := 0; i < len(t.whole) && t.whole[i].Line < t.HeaderLine; i++ {
		cells = append(cells, t.whole[i].Cells...)
	}
	return cells
}

func tooManyCells(line int) error {
	return &models.Error{Line: line, Cause: fmt.Sprintf("the table has more than the limit of %d cells", maxCells), Remedy: "remove the columns and rows that are not needed"}
}

func emptyTable() error {
	return &models.Error{Line: 1, Cause: "the table is empty", Remedy: "give a header row, then a row for each item"}
}

// trimmed removes the space around each cell, and the empty cells at the end.
func trimmed(cells []string) []string {
	for i, cell := range cells {
		cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
		if len(cell) > 1 && cell[0] == '\'' && looksLikeFormula(cell[1:]) {
			cell = cell[1:]
		}
		cells[i] = cell
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// bestHeader returns the row with the most known headings, and their number.
func bestHeader(rows []Row, known func(string) bool) (best, most int) {
	for i, row := range rows[:min(len(rows), headerRows)] {
		n := 0
		for _, cell := range row.Cells {
			if cell != "" && known(cell) {
				n++
			}
		}
		// A title may be a known word, but is not as wide as the header.
		if n > most || n == most && len(rows[best].Cells) == 1 && len(row.Cells) > 1 {
			best, most = i, n
		}
	}
	return best, most
}

func (t *Table) findHeader(known func(string) bool) error {
	if len(t.Rows) == 0 {
		return emptyTable()
	}
	if t.whole = t.Rows; t.options.NoHeader {
		t.NumberColumns()
		return nil
	}
	i, _ := bestHeader(t.Rows, known)
	t.Header, t.HeaderLine, t.Rows = t.Rows[i].Cells, t.Rows[i].Line, t.Rows[i+1:]
	// A long report repeats its header on each page.
	if repeats := func(r Row) bool { return slices.Equal(r.Cells, t.Header) }; slices.ContainsFunc(t.Rows, repeats) {
		t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), repeats)
	}
	t.all = t.Rows
	return nil
}

// NumberColumns takes every row of the file for data, and names the columns 1, 2,
// 3 and so on. It undoes [Table.Keep].
func (t *Table) NumberColumns() {
	widest := slices.MaxFunc(t.whole, func(a, b Row) int { return len(a.Cells) - len(b.Cells) })
	t.Header, t.HeaderLine = make([]string, len(widest.Cells)), t.whole[0].Line
	for c := range t.Header {
		t.Header[c] = strconv.Itoa(c + 1)
	}
	t.Rows, t.all = t.whole, t.whole
	clear(t.marks)
	clear(t.dates)
}

// Fault describes what is wrong with a cell.
func (t *Table) Fault(row Row, column int, remedy, format string, args ...any) *models.Error {
	heading := Row{Cells: t.Header}.Cell(column)
	return &models.Error{File: t.File, Line: row.Line, Remedy: remedy,
		Cause: fmt.Sprintf("cell %v (%s) ", place{row.Line, column}, heading) + fmt.Sprintf(format, args...)}
}

// AmbiguousError is a cell that could be read in two ways. Unlike other faults it
// casts doubt on the whole table, so its row cannot just be left out.
type AmbiguousError struct{ Fault *models.Error }

func (e *AmbiguousError) Error() string { return e.Fault.Error() }
func (e *AmbiguousError) Unwrap() error { return e.Fault }

// Keep drops the rows that are not wanted. They still show how the table writes
// its numbers and dates.
func (t *Table) Keep(wanted func(Row) bool) {
	t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return !wanted(r) })
}
