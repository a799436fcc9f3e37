package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

// ward is a group and its own traffic, which overflows to the next ward.
type ward struct {
	name             string
	servers          int
	perHour, seconds float64
}

// carried is by Erlang's recursion.
func (w ward) carried() float64 {
	load, blocking := w.perHour*w.seconds/3600, 1.0
	for n := 1; n <= w.servers; n++ {
		blocking = load * blocking / (float64(n) + load*blocking)
	}
	return load * (1 - blocking)
}

type unitText struct {
	text    string
	seconds float64
}

// writer writes tables in one drawn manner.
type writer struct {
	t              *rapid.T
	separator      string // "" for a workbook
	decimal        string
	encoding       encoding.Encoding
	per, unit      unitText
	dates          string
	inCells, apart bool
}

func drawWriter(t *rapid.T) writer {
	w := writer{t: t, decimal: "point", separator: rapid.SampledFrom([]string{",", ";", "\t", "|", ""}).Draw(t, "separator"),
		encoding: rapid.SampledFrom([]encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}).Draw(t, "encoding"),
		per: rapid.SampledFrom([]unitText{{"per hour", 3600}, {"/min", 60}, {"per 15 minutes", 900}, {"/30min", 1800}, {"per half hour", 1800},
			{"per day", 86400}, {"a week", 604800}, {"per month", 2629800}, {"per year", 31557600}}).Draw(t, "per"),
		unit:    rapid.SampledFrom([]unitText{{"ms", 0.001}, {"s", 1}, {"minutes", 60}, {"h", 3600}, {"days", 86400}}).Draw(t, "unit"),
		dates:   rapid.SampledFrom([]string{time.DateOnly, "02.01.2006", "01/02/2006", "2 Jan 2006"}).Draw(t, "dates"),
		inCells: rapid.Bool().Draw(t, "units in cells"), apart: rapid.Bool().Draw(t, "date and time apart")}
	if w.separator != "," && w.separator != "" && rapid.Bool().Draw(t, "decimal comma") {
		w.decimal = "comma"
	}
	return w
}

func (w writer) number(v float64) string {
	text := strconv.FormatFloat(v, 'f', -1, 64)
	if w.decimal == "comma" {
		return strings.Replace(text, ".", ",", 1)
	}
	return text
}

// either puts a unit in the heading or in the cell.
func (w writer) either(heading string, v float64, unit string) field {
	if w.inCells {
		return field{heading, w.number(v) + " " + unit}
	}
	return field{heading + " (" + unit + ")", w.number(v)}
}

func (w writer) rate(perHour float64) field {
	return w.either("Calls", perHour*w.per.seconds/3600, w.per.text)
}

func (w writer) holding(heading string, seconds float64) field {
	return w.either(heading, seconds/w.unit.seconds, w.unit.text)
}

func (w writer) when(date int, seconds float64) []field {
	at := time.Date(2024, 5, 20+date, 9, 0, int(seconds), 0, time.UTC)
	if w.apart {
		return []field{{"Tag", at.Format(w.dates)}, {"Zeit", at.Format(time.TimeOnly)}}
	}
	return []field{{"Start time", at.Format(w.dates + " " + time.TimeOnly)}}
}

type field struct{ heading, cell string }

func (w writer) file(rows [][]field, header bool) string {
	lines := make([][]string, len(rows)+1)
	for i, row := range rows {
		lines[0] = nil
		for _, f := range row {
			lines[0], lines[i+1] = append(lines[0], f.heading), append(lines[i+1], f.cell)
		}
	}
	if !header {
		lines = lines[1:]
	}
	check := func(err error) {
		if err != nil {
			w.t.Fatal(err)
		}
	}
	var text strings.Builder
	if w.separator == "" {
		book := excelize.NewFile()
		for i, line := range lines {
			check(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &line))
		}
		check(book.Write(&text))
		return text.String()
	}
	for _, line := range lines {
		text.WriteString(strings.Join(line, w.separator) + "\r\n")
	}
	encoded, err := w.encoding.NewEncoder().String(text.String())
	check(err)
	return encoded
}

// shapes writes the wards in every shape.
func (w writer) shapes(wards []ward) map[string]Request {
	rows := map[string][][]field{}
	add := func(table string, fields ...field) { rows[table] = append(rows[table], fields) }
	for i, d := range wards {
		name, kind, servers := field{"Site", d.name}, field{"Queue", d.name}, field{"Beds", strconv.Itoa(d.servers)}
		next, stay := field{"Choice 2", wards[(i+1)%len(wards)].name}, w.holding("Length of stay", d.seconds)
		route := field{"Route", d.name + " > " + next.cell}
		add("groups", name, servers)
		add("routes", kind, route)
		add("rate", name, servers, w.rate(d.perHour), stay, next)
		add("types", kind, w.rate(d.perHour), stay, route)
		add("erlangs", name, field{"Beds", w.number(float64(d.servers) + 0.25)}, field{"Erlangs", w.number(d.perHour * d.seconds / 3600)}, stay, next)
		add("share", name, servers, field{"Occupancy", w.number(d.carried() / float64(d.servers))}, stay, next)
		add("per cent", name, servers, field{"Occupancy", w.number(100*d.carried()/float64(d.servers)) + "%"}, stay, next)
		add("occupied", name, servers, field{"Occupied beds", w.number(d.carried())}, stay, next)
		for q, factor := range []float64{0.5, 1.5} {
			add("periods", field{"Quarter", fmt.Sprint("Q", q+1)}, name, servers, w.rate(factor*d.perHour), stay, next)
		}
		for _, f := range []field{servers, w.rate(d.perHour), stay, next} {
			add("metrics", name, field{"Metric", f.heading}, field{"Value", f.cell})
		}
		travel := []field{kind}
		for g, to := range wards {
			travel = append(travel, field{to.name, w.number(2.5 + float64((g-i+len(wards))%len(wards)))})
		}
		add("travel", travel...)
		add("matrix", slices.Concat(travel, []field{w.rate(d.perHour), stay})...)
		for date := range 2 {
			for n := 0.0; n < d.perHour; n++ {
				add("log", append(w.when(date, n*3600/d.perHour), kind, w.holding("Duration", d.seconds))...)
			}
			// A quarter of the calls take twice the mean, and the rest two thirds of it.
			add("intervals", append(w.when(date, 0), kind, field{"Offered", w.number(d.perHour / 4)}, w.holding("AHT", 2*d.seconds))...)
			add("intervals", append(w.when(date, 1800), kind, field{"Offered", w.number(3 * d.perHour / 4)}, w.holding("AHT", 2*d.seconds/3))...)
		}
	}
	file := func(table string) string { return w.file(rows[table], true) }
	groups, routes := file("groups"), file("routes")
	bare := Request{Groups: groups, Traffic: routes, Log: w.file(rows["log"], false), ServiceUnit: w.unit.text, Columns: map[string]string{"time": "1", "traffic": "2", "service": "3"}}
	if w.apart {
		bare.Columns = map[string]string{"date": "1", "time": "2", "traffic": "3", "service": "4"}
	}
	all := map[string]Request{
		"types": {Groups: groups, Traffic: file("types")}, "matrix": {Groups: groups, Traffic: file("matrix")},
		"log": {Groups: groups, Traffic: routes, Log: file("log")}, "log and travel": {Groups: groups, Travel: file("travel"), Log: file("log")}, "no header": bare,
		"intervals": {Groups: groups, Traffic: routes, Log: file("intervals")}, "intervals as a table": {Groups: groups, Travel: file("travel"), Traffic: file("intervals")},
	}
	for _, table := range []string{"rate", "erlangs", "share", "per cent", "occupied", "periods", "metrics"} {
		all[table] = Request{Groups: file(table)}
	}
	return all
}

func TestEveryShapeGivesTheSameSystem(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		var wards []ward
		for _, name := range []string{"Süd", "Côte Est", "Ward 7"}[:rapid.IntRange(2, 3).Draw(t, "wards")] {
			wards = append(wards, ward{name, rapid.IntRange(2, 12).Draw(t, "servers"), 4 * float64(rapid.IntRange(3, 6).Draw(t, "rate")), float64(rapid.IntRange(60, 1500).Draw(t, "seconds"))})
		}
		w := drawWriter(t)
		for shape, r := range w.shapes(wards) {
			r.Decimal = w.decimal
			o, err := load(outer, r)
			if err != nil || o.Skipped != nil {
				t.Fatalf("%s: %v\n%s", shape, err, said(o))
			}
			s := o.Problem.System
			if len(s.Groups) != len(wards) || len(s.Traffic) != len(wards) {
				t.Fatalf("%s: got %s", shape, describe(o))
			}
			for i, d := range wards {
				got, unit := s.Traffic[i], seconds(s.TimeUnit)
				if s.Groups[i].Name != d.name || s.Groups[i].Servers != d.servers || got.Name != d.name || s.DescribeRoute(i) != d.name+" → "+wards[(i+1)%len(wards)].name ||
					math.Abs(got.Rate*3600/unit/d.perHour-1) > 1e-6 || math.Abs(got.Service*unit/d.seconds-1) > 1e-6 {
					t.Fatalf("%s: got %s, want %v\n%s", shape, describe(o), wards, said(o))
				}
			}
		}
	})
}
