package tables

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"example.com/spillway/models"
)

// saved builds a workbook with the rows on Sheet1, and the changes made to it.
func saved(t testing.TB, rows [][]any, change func(b *excelize.File) error) []byte {
	t.Helper()
	b := excelize.NewFile()
	var err error
	for i, row := range rows {
		err = errors.Join(err, b.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	if change != nil {
		err = errors.Join(err, change(b))
	}
	data, writeErr := b.WriteToBuffer()
	if err = errors.Join(err, writeErr); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

// rewritten changes the XML of one part of a workbook.
func rewritten(t testing.TB, data []byte, part string, change func(string) string) []byte {
	t.Helper()
	in, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, f := range in.File {
		r, _ := f.Open()
		content, _ := io.ReadAll(r)
		if strings.HasSuffix(f.Name, part) {
			content = []byte(change(string(content)))
		}
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: f.Name})
		_, _ = w.Write(content)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func merging(ranges ...string) func(*excelize.File) error {
	return func(b *excelize.File) (err error) {
		for _, r := range ranges {
			from, to, _ := strings.Cut(r, ":")
			err = errors.Join(err, b.MergeCell("Sheet1", from, to))
		}
		return err
	}
}

func wantText(t *testing.T, got any, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(got), part) {
			t.Errorf("no %q in %v", part, got)
		}
	}
}

func TestHiddenSheetsRowsAndColumns(t *testing.T) {
	data := saved(t, [][]any{{"name", "x", "name"}, {"stale", 1}}, func(b *excelize.File) error {
		i, _ := b.NewSheet("Live")
		_, _ = b.NewSheet("Secret")
		b.SetActiveSheet(i)
		return errors.Join(b.SetSheetRow("Live", "A1", &[]any{"name", "x"}), b.SetSheetRow("Live", "A2", &[]any{"fresh", 2}),
			b.SetSheetRow("Secret", "A1", &[]any{"name", "x"}), b.SetSheetVisible("Sheet1", false), b.SetSheetVisible("Secret", false, true),
			b.SetRowVisible("Live", 2, false), b.SetColVisible("Live", "B", false))
	})
	table := parse(t, string(data), Options{})
	wantText(t, table.Rows, "fresh 2")
	wantText(t, table.Warnings, `"Live" was read`, `hidden "Sheet1", "Secret"`, "were read too (2)", "were read too (B)")
	table = parse(t, string(data), Options{Sheet: "sheet1"})
	wantText(t, table.Rows, "stale 1")
	wantText(t, table.Warnings, "is hidden")
}

func TestMergedCells(t *testing.T) {
	table := parse(t, string(saved(t, [][]any{{"x"}, {"area", "name", "tier", "x"}, {"Coast", "a", 3, 14}, {nil, "b"}, {"Inland"}, {"Hills", "c", 1, 6}, {}},
		merging("A1:D1", "A3:A4", "C3:C4", "D3:D4", "A5:D5", "A6:A7", "B6:B7", "D6:D7"))), Options{})
	wantText(t, table.Rows, "[{3 [Coast a 3 14]} {4 [Coast b 3 14]} {5 [Inland]} {6 [Hills c 1 6]}]")
	for _, c := range []struct{ row, column, want int }{{1, 2, 3}, {3, 3, 6}} {
		if got, err := table.Count(table.Rows[c.row], c.column); got != c.want || err != nil {
			t.Errorf("%v: got %d, %v", c, got, err)
		}
	}
	_, err := table.Count(table.Rows[0], 3)
	if _, stops := errors.AsType[*AmbiguousError](err); !stops {
		t.Errorf("a count that two rows share: got %v", err)
	}
	wantText(t, err, "D3:D4", "total")
}

func TestMergedHeadings(t *testing.T) {
	for want, data := range map[string][]byte{
		"name|x|y":               saved(t, [][]any{{"name", "Figures"}, {nil, "x", "y"}, {"a", 1, 2}}, merging("A1:A2", "B1:C1")),
		"name|x open|x shut":     saved(t, [][]any{{"name", "x"}, {nil, "open", "shut"}, {"a", 1, 2}}, merging("B1:C1")),
		"name|Day x|y|Night x|z": saved(t, [][]any{{nil, "Day", nil, "Night"}, {"name", "x", "y", "x", "z"}, {"a", 1, 2}}, merging("B1:C1", "D1:E1")),
	} {
		if table := parse(t, string(data), Options{}); strings.Join(table.Header, "|") != want || fmt.Sprint(table.Rows) != "[{3 [a 1 2]}]" {
			t.Errorf("got %q and %v, want %s", table.Header, table.Rows, want)
		}
	}
}

func TestNumberFormats(t *testing.T) {
	for _, c := range []struct {
		code     string
		value    float64
		from1904 bool
		want     string
	}{
		{`0.0" days"`, 6.25, false, "6.25 days"}, {`0\ \m\i\n`, 12, false, "12 min"}, {`0" per day"`, 3, false, "3 per day"}, {`General" hrs"`, 2, false, "2 hrs"},
		{`0" beds"`, 30, false, "30"}, {`[$SEK]\ #,##0`, 2500, false, "2500"}, {`"USD "#,##0_);[Red]\(0\)`, 900, false, "900"}, {`#,##0 [$€-407]`, 7, false, "7"},
		{`[Red]0.00`, 1.5, false, "1.5"}, {`0.00E+00`, 1500, false, "1500"}, {`0`, 12.000000000000002, false, "12"}, {`@`, 4, false, "4"},
		{`0%`, 0.073, false, "7.3%"}, {`0.0"%"`, 73, false, "73%"},
		{`[h]:mm`, 1.5, true, "36:00:00"}, {`mm:ss.0`, 90.5 / 86400, false, "0:01:30.500"}, {`h:mm AM/PM`, 0.75, false, "18:00:00"}, {`d" d "h:mm`, 2.5, false, "60:00:00"},
		{`dddd`, 45355.5, false, "2024-03-04 12:00:00"}, {`yyyymmdd`, 45355 - 1462, true, "2024-03-04 00:00:00"}, {`h:mm`, 45355.25, false, "2024-03-04 06:00:00"},
	} {
		data := saved(t, [][]any{{"name", "x"}, {"a", c.value}}, func(b *excelize.File) error {
			style, err := b.NewStyle(&excelize.Style{CustomNumFmt: &c.code})
			return errors.Join(err, b.SetCellStyle("Sheet1", "B2", "B2", style), b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &c.from1904}))
		})
		if got := parse(t, string(data), Options{}).Rows[0].Cell(1); got != c.want {
			t.Errorf("%s: got %q, want %q", c.code, got, c.want)
		}
	}
}

func withCells(t testing.TB, cells string) []byte {
	return rewritten(t, saved(t, [][]any{{"name", "x"}}, nil), "sheet1.xml", func(s string) string {
		return strings.Replace(s, "</sheetData>", cells+"</sheetData>", 1)
	})
}

func TestFormulas(t *testing.T) {
	table := parse(t, string(withCells(t, `<row><c><f>2*4</f><v>8</v></c><c><f>A2/3</f><v/></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c><c t="str"><f>""</f><v/></c></row>`)), Options{})
	wantText(t, table.Rows, "[8 =A2/3 #DIV/0!]")
	wantText(t, table.Warnings, "no stored value (B2)", "#DIV/0! (C2)")
	_, err := table.Number(table.Rows[0], 1)
	if _, stops := errors.AsType[*AmbiguousError](err); !stops {
		t.Errorf("got %v", err)
	}
	wantText(t, err, "cell B2", "no stored value")
}

func TestDamagedWorkbooks(t *testing.T) {
	whole := saved(t, [][]any{{"name", "x"}, {"a", 1}, {"b", 4321}}, nil)
	cutAt := func(mark string) func(string) string {
		return func(s string) string { return s[:strings.LastIndex(s, mark)] }
	}
	for name, data := range map[string][]byte{
		"archive cut":  whole[:len(whole)/2],
		"sheet cut":    rewritten(t, whole, "sheet1.xml", cutAt("<row")),
		"strings cut":  rewritten(t, whole, "sharedStrings.xml", cutAt("<si>")),
		"digit":        bytes.Replace(rewritten(t, whole, "none", nil), []byte("4321"), []byte("4322"), 1),
		"stray tag":    withCells(t, "<row><c></row>"),
		"lost string":  withCells(t, `<row><c t="s"><v>99</v></c></row>`),
		"row repeated": withCells(t, `<row r="1"/>`),
	} {
		if _, err := Parse(data, "t.xlsx", Options{}, known); err == nil || !strings.Contains(err.Error(), "t.xlsx: the workbook cannot be read") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="3"><c r="A3" t="s"><v>0</v></c><c s="1"><f>1</f></c></row><row><c><v>2</v></c></row><mergeCell ref="A1:B3"/><mergeCell ref="B3:XFD1048576"/>`)
	base := withCells(f, "@")
	f.Fuzz(func(t *testing.T, cells string) {
		_, err := Parse(rewritten(t, base, "sheet1.xml", func(s string) string { return strings.Replace(s, "@", cells, 1) }), "f", Options{}, known)
		if _, ok := errors.AsType[*models.Error](err); err != nil && !ok {
			t.Fatalf("an error without a place: %v", err)
		}
	})
}
