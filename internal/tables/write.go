package tables

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// Sheet is a table to write. Its first row is the header.
type Sheet struct {
	Name string
	Rows [][]Value
}

// Value is a cell to write: text, a number, or by default nothing.
type Value struct {
	text     string
	number   float64
	isNumber bool
}

// Text returns a cell that stays text, whatever it looks like.
func Text(s string) Value { return Value{text: s} }

// Texts returns a row of text.
func Texts(texts ...string) []Value {
	row := make([]Value, len(texts))
	for i, s := range texts {
		row[i] = Text(s)
	}
	return row
}

// Numbers returns a row of numbers.
func Numbers(numbers ...float64) []Value {
	row := make([]Value, len(numbers))
	for i, v := range numbers {
		row[i] = Value{text: strconv.FormatFloat(v, 'g', 12, 64), number: v, isNumber: true}
	}
	return row
}

func looksLikeFormula(s string) bool {
	s = strings.TrimLeft(s, " \u00a0")
	return s != "" && strings.ContainsRune("=+-@\t\r\n＝＋－＠", []rune(s)[0])
}

// CSV writes a sheet. Text that a spreadsheet would run as a formula gets an
// apostrophe before it, which [Open] takes off again. A file that is not ASCII
// gets a byte-order mark, without which Excel misreads it.
func (s Sheet) CSV() []byte {
	var b bytes.Buffer
	w := csv.NewWriter(&b)
	for _, row := range s.Rows {
		record := make([]string, len(row))
		for i, v := range row {
			if record[i] = v.text; !v.isNumber && looksLikeFormula(v.text) {
				record[i] = "'" + v.text
			}
		}
		_ = w.Write(record) // a buffer cannot fail
	}
	w.Flush()
	if utf8.RuneCount(b.Bytes()) < b.Len() {
		return append([]byte("\ufeff"), b.Bytes()...)
	}
	return b.Bytes()
}

// Workbook writes sheets as xlsx.
func Workbook(sheets []Sheet) ([]byte, error) {
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	bold, err := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	if err != nil {
		return nil, err
	}
	if err := book.SetSheetName(book.GetSheetName(0), sheets[0].Name); err != nil {
		return nil, err
	}
	for _, s := range sheets {
		if _, err := book.NewSheet(s.Name); err != nil {
			return nil, err
		}
		if err := s.stream(book, bold); err != nil {
			return nil, err
		}
	}
	b, err := book.WriteToBuffer()
	if err != nil {
		return nil, err
	}
	return b.Bytes(), nil
}

func (s Sheet) stream(book *excelize.File, headerStyle int) error {
	w, err := book.NewStreamWriter(s.Name)
	if err != nil {
		return err
	}
	for c := range s.Rows[0] {
		width := 10
		for _, row := range s.Rows {
			if c < len(row) {
				width = max(width, min(utf8.RuneCountInString(row[c].text)+2, 60))
			}
		}
		if err := w.SetColWidth(c+1, c+1, float64(width)); err != nil {
			return err
		}
	}
	if err := w.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return err
	}
	for r, row := range s.Rows {
		cells := make([]any, len(row))
		for c, v := range row {
			switch {
			case r == 0:
				cells[c] = excelize.Cell{StyleID: headerStyle, Value: v.text}
			case v.isNumber:
				cells[c] = v.number
			case v.text != "":
				cells[c] = v.text
			}
		}
		if err := w.SetRow("A"+strconv.Itoa(r+1), cells); err != nil {
			return err
		}
	}
	return w.Flush()
}
