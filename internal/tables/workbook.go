package tables

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"example.com/spillway/models"
)

// readWorkbook reads the named sheet, or else the one with the most known
// headings.
func (t *Table) readWorkbook(data []byte, known func(string) bool) error {
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: 2 * maxBytes})
	if err != nil {
		return damagedWorkbook(err)
	}
	defer func() { _ = book.Close() }()
	sheets := book.GetSheetList()
	if t.options.Sheet != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(name, t.options.Sheet) })
		if i < 0 {
			return &models.Error{Cause: fmt.Sprintf("there is no sheet %q", t.options.Sheet), Remedy: "use one of " + strings.Join(sheets, ", ")}
		}
		sheets = sheets[i : i+1]
	}
	var candidates []string
	var shown []Row
	most := -1
	for _, sheet := range sheets {
		head := Table{}
		if err := head.readSheet(book, sheet, 4*headerRows, false); err != nil {
			return err
		}
		if _, n := bestHeader(head.Rows, known); n > most {
			candidates, shown, most = []string{sheet}, head.Rows, n
		} else if n == most {
			candidates = append(candidates, sheet)
		}
	}
	if len(candidates) != 1 {
		return &models.Error{Cause: fmt.Sprintf("the table could be on any of the sheets %q", candidates), Remedy: "name one, as in FILE.xlsx#SHEET"}
	}
	if err := t.readSheet(book, candidates[0], math.MaxInt, true); err != nil {
		return err
	}
	props, _ := book.GetWorkbookProps() // without them, dates count from 1900
	t.restoreTimes(shown, props.Date1904 != nil && *props.Date1904)
	return nil
}

func damagedWorkbook(err error) error {
	return &models.Error{Cause: "the workbook cannot be read: " + err.Error(), Remedy: "save it again as xlsx, or as CSV"}
}

func (t *Table) readSheet(book *excelize.File, sheet string, lines int, raw bool) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return damagedWorkbook(err)
	}
	defer func() { _ = rows.Close() }()
	for line, total := 1, 0; line <= lines && rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: raw})
		if err != nil {
			return damagedWorkbook(err)
		}
		if total += len(cells) + 1; total > maxCells {
			return tooManyCells(line)
		}
		t.add(line, cells)
	}
	if err := rows.Error(); err != nil {
		return damagedWorkbook(err)
	}
	return nil
}

var (
	shownAsClock = regexp.MustCompile(`^\d+:\d\d(:\d\d)?(\.\d+)?( ?[AP]M)?$`)
	shownAsDate  = regexp.MustCompile(`\d[-/. ]\w+[-/. ]\d|\d[- ][A-Za-z]{3}|[A-Za-z]{3}[- ]\d`)
)

// restoreTimes rewrites as text the columns that the sheet shows as dates or
// times. Raw, those are numbers of days; as shown, they may have lost digits.
func (t *Table) restoreTimes(shown []Row, from1904 bool) {
	isDate := map[int]bool{}
	for i, row := range shown[:min(len(shown), len(t.Rows))] {
		for c, cell := range row.Cells {
			if _, err := strconv.ParseFloat(t.Rows[i].Cell(c), 64); err == nil && (shownAsClock.MatchString(cell) || shownAsDate.MatchString(cell)) {
				isDate[c] = !shownAsClock.MatchString(cell)
			}
		}
	}
	for c, date := range isDate {
		for _, row := range t.Rows {
			days, err := strconv.ParseFloat(row.Cell(c), 64)
			if err != nil || !(days >= 0 && days < 3e6) {
				continue
			}
			seconds := int(math.Round(days * 86400))
			if row.Cells[c] = fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60); date || days > 10_000 {
				at, _ := excelize.ExcelDateToTime(days, from1904) // fails only below zero
				row.Cells[c] = at.Round(time.Second).Format(time.DateTime)
			}
		}
	}
}
