package tables

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"

	"example.com/spillway/models"
)

func newCSVReader(text []byte, delimiter rune) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	return r
}

func (t *Table) readText(data []byte) error {
	text, warning, err := models.DecodeText(data, t.options.Encoding)
	if err != nil {
		return err
	}
	if warning != "" {
		t.warn("%s, or name its code page with --encoding", warning)
	}
	if first, _, _ := bytes.Cut(text, []byte("\n")); len(first) == 5 && bytes.EqualFold(first[:4], []byte("sep=")) && bytes.ContainsAny(first[4:], delimiters) {
		t.delimiter, text = rune(first[4]), text[5:] // Excel's way to declare it
	} else {
		t.delimiter = sniffDelimiter(text)
	}
	if bytes.Count(text, []byte{byte(t.delimiter)})+3*bytes.Count(text, []byte("\n")) > maxCells {
		return tooManyCells(1)
	}
	r := newCSVReader(text, t.delimiter)
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return &models.Error{Cause: err.Error(), Remedy: "check the quotes"}
		}
		line, _ := r.FieldPos(0)
		for _, cell := range cells {
			// An open quote takes in the rows that follow, which would be lost.
			if _, rest, broken := strings.Cut(cell, "\n"); broken && strings.Count(rest, string(t.delimiter)) >= max(len(cells)-1, 1) {
				return &models.Error{Line: line, Cause: "a quote is not closed, and the cell runs on into the next rows", Remedy: `close it, and double any quote inside a cell ("")`}
			}
		}
		if cells = trimmed(cells); len(cells) > 0 {
			t.Rows = append(t.Rows, Row{line, cells})
		}
	}
}

// delimiters are in order of preference: a comma may also be a decimal mark.
const delimiters = "\t;|,"

// sniffDelimiter picks the one that splits the most of the first rows into the
// same number of cells.
func sniffDelimiter(text []byte) rune {
	best, bestRows := ',', 0
	for _, delimiter := range delimiters {
		r, widths := newCSVReader(text[:min(len(text), 1<<18)], delimiter), map[int]int{}
		for range 2 * headerRows {
			cells, err := r.Read()
			if err != nil {
				break
			}
			if widths[len(cells)]++; len(cells) > 1 && widths[len(cells)] > bestRows {
				best, bestRows = delimiter, widths[len(cells)]
			}
		}
	}
	return best
}
