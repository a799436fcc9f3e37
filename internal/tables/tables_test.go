package tables

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"example.com/spillway/models"
)

func known(heading string) bool { return strings.EqualFold(heading, "name") || heading == "x" }

func parse(t rapid.TB, text string, o Options) *Table {
	t.Helper()
	table, err := Parse([]byte(text), "t.csv", o, known)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestFilesAsSaved(t *testing.T) {
	const clean = "name,x\n\"St. Mary's, East\",1.5\n瑪麗,7\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("name\tx\r\nSt. Mary's, East\t1.5\r\n瑪麗\t7\r\n")
	big5, _ := traditionalchinese.Big5.NewEncoder().String(clean)
	for name, text := range map[string]string{
		"clean": clean, "mark": "\ufeff" + clean, "utf-16": utf16, "big5": big5,
		"semicolons": "name;x\nSt. Mary's, East;1,5\n瑪麗;7,0\n",
		"declared":   "sep=|\nname|x\nSt. Mary's, East|150%\n瑪麗|7.0",
		"untidy":     "Beds, by site,,\n,,\n NAME , x,\r\n\r\n \"St. Mary's, East\", 1.5\u00a0,\r\nNAME,x\r\n瑪麗 ,7,\r\n,,\r\n",
	} {
		table := parse(t, text, Options{Encoding: map[string]string{"big5": "big5"}[name]})
		got := map[string]float64{}
		for _, row := range table.Rows {
			got[row.Cell(0)], _ = table.Number(row, 1)
		}
		if want := map[string]float64{"St. Mary's, East": 1.5, "瑪麗": 7}; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestNumbers(t *testing.T) {
	ambiguous, bad := math.Inf(1), math.Inf(-1)
	for column, want := range map[string]float64{
		"1 234,5": 1234.5, "1,234.5": 1234.5, "1.234.567": 1234567, "73%": 0.73, "0,250": 0.25, "−2.5e1": -25, "$1'200": 1200, "7.": 7, "１２": 12,
		"1,250": ambiguous, "1.250": ambiguous, "1,250\n2,5": 1.25, "1,250\n2.5": 1250, "1.250\n2,5": 1250,
		"NaN": bad, "1e999": bad, "1,2,3": bad, "12 beds": bad, "0x10": bad, "1.5.2024": bad,
	} {
		table := parse(t, "sep=;\nname;x\na;"+strings.ReplaceAll(column, "\n", "\na;"), Options{})
		got, err := table.Number(table.Rows[0], 1)
		if _, ok := errors.AsType[*AmbiguousError](err); ok {
			got = ambiguous
		} else if err != nil {
			got = bad
		}
		if got != want || err != nil && !strings.Contains(err.Error(), "t.csv:3: cell B3 (x)") {
			t.Errorf("%q: got %v (%v), want %v", column, got, err, want)
		}
	}
}

func TestDates(t *testing.T) {
	want := float64(time.Date(2024, 3, 4, 17, 30, 0, 0, time.UTC).Unix())
	for _, column := range []string{"2024-03-04 17:30", "2024-03-04T18:30:00+01:00", "2024-03-04T17:30:00.000Z", "2024/3/4 17:30:00", "4.3.2024 17:30", "20240304 17:30",
		"Mon, 4 Mar 2024 12:30:00 -0500", "March 4th, 2024 5:30 PM", "04-Mar-24 17:30", "4/3/2024 17:30\n13/3/2024", "3/4/24 5:30pm\n3/13/24", "45355.729166667", "1709573400"} {
		table := parse(t, "sep=;\nname;x\na;"+strings.ReplaceAll(column, "\n", "\na;"), Options{})
		if got, err := table.Instant(table.Rows[0], 1, -1); got != want || err != nil {
			t.Errorf("%q: off by %v s (%v)", column, got-want, err)
		}
	}
	for text, want := range map[string]string{"3/4/2024": "--dates", "2024-02-30": "not a date", "soon": "not a date", "2024-03-04 25:00": "not a date"} {
		table := parse(t, "name,x\na,"+text, Options{})
		if _, err := table.Instant(table.Rows[0], 1, -1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestNoHeader(t *testing.T) {
	const records = "a,1\nname,2,\"\",7\na,1\n"
	later := parse(t, records, Options{})
	later.NumberColumns()
	for _, table := range []*Table{later, parse(t, records, Options{NoHeader: true})} {
		if !reflect.DeepEqual(table.Header, []string{"1", "2", "3", "4"}) || len(table.Rows) != 3 || table.Rows[0].Line != 1 {
			t.Errorf("got %q and %v", table.Header, table.Rows)
		}
	}
}

func TestAnOpenQuoteLosesNoRows(t *testing.T) {
	if _, err := Parse([]byte("name,x\na,1\n\"b,2\nc,3\nd,4\n"), "t.csv", Options{}, known); err == nil || !strings.Contains(err.Error(), "t.csv:3: a quote") {
		t.Errorf("got %v", err)
	}
}

func TestWorkbookTimes(t *testing.T) {
	book := excelize.NewFile()
	clock, _ := book.NewStyle(&excelize.Style{NumFmt: 21})
	_, _ = book.NewSheet("Data")
	at := time.Date(2024, 3, 4, 17, 30, 15, 0, time.UTC)
	err := errors.Join(book.SetCellValue("Sheet1", "A1", "Notes"), book.SetSheetRow("Data", "A2", &[]string{"name", "x", "held"}),
		book.SetSheetRow("Data", "A3", &[]any{"1.10", at, 0.0625}), book.SetCellStyle("Data", "C3", "C3", clock))
	data, writeErr := book.WriteToBuffer()
	if err != nil || writeErr != nil {
		t.Fatal(err, writeErr)
	}
	if got, want := parse(t, data.String(), Options{}).Rows, []Row{{3, []string{"1.10", "2024-03-04 17:30:15", "1:30:00"}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestWrittenTextStaysText(t *testing.T) {
	awkward := rapid.SampledFrom([]string{"<script>", "=1+1", "+1", "-x", "@SUM(A1)", `St. Mary's, "East"`, "no", "1.10", "瑪麗醫院", "_x0041_"})
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.OneOf(awkward, rapid.StringMatching(`[!-&(-~][ -~]{0,8}[!-~]`)).Draw(t, "name")
		sheet := Sheet{Name: "s", Rows: [][]Value{Texts("name", "x"), append(Texts(name), Numbers(-2.5)...), Texts("b", "1")}}
		book, err := Workbook([]Sheet{sheet})
		if err != nil {
			t.Fatal(err)
		}
		for _, data := range [][]byte{sheet.CSV(), book} {
			if got := parse(t, string(data), Options{}).Rows[0].Cells; !reflect.DeepEqual(got, []string{name, "-2.5"}) {
				t.Fatalf("read back %q", got)
			}
		}
		opened, _ := excelize.OpenReader(bytes.NewReader(book))
		formula, _ := opened.GetCellFormula("s", "A2")
		if first := strings.TrimPrefix(strings.Split(string(sheet.CSV()), "\n")[1], `"`)[0]; formula != "" || strings.IndexByte("=+-@", first) >= 0 {
			t.Fatalf("%q became a formula", name)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("title\nname;x\na;1.234,5\nb;3/4/2024 5:30pm +01:00\n"))
	f.Add([]byte("\xff\xfen\x00,\x00x\x00"))
	f.Add([]byte("LINKS (\n a ( A B ) 0 0 0 0 ( 4 1 )\n)\nDEMANDS (\n d ( A B ) 1 2 3\n)\n"))
	f.Add([]byte("x,name\n991201,0815\n101,7:00\n45355,0.5\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := Parse(data, "f", Options{Network: []Section{Links, Demands}[len(data)%2]}, known)
		if _, ok := errors.AsType[*models.Error](err); err != nil && !ok {
			t.Fatalf("an error without a place: %v", err)
		}
		for i := 0; err == nil && i < len(table.Rows); i++ {
			for c := range table.Rows[i].Cells {
				v, _ := table.Number(table.Rows[i], c)
				at, _ := table.Instant(table.Rows[i], c, c%3-1)
				if math.IsNaN(v+at) || math.IsInf(v, 0) {
					t.Fatalf("%q gave %v and %v", table.Rows[i].Cells[c], v, at)
				}
			}
		}
	})
}
