package tables

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// dateParts is a date and time cut into its numbers.
type dateParts struct {
	// date holds the numbers of the date in the order written, and month the
	// month if it was written as a word.
	date     []int
	month    int
	longYear bool // the first number has four digits
	dotted   bool
	seconds  float64 // into the day, less the zone's offset
}

var months = []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}

// Words that may stand in a date and add nothing.
var fillers = []string{"t", "z", "utc", "gmt", "at", "of", "st", "nd", "rd", "th", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}

// cutDate goes by the shape of the text. Trying each layout of package time in
// turn would be too slow for a log of a million rows.
func cutDate(text string) (p dateParts, ok bool) {
	s := strings.ToLower(text)
	span := func(i int, lo, hi byte) int {
		for i < len(s) && s[i] >= lo && s[i] <= hi {
			i++
		}
		return i
	}
	p.date = make([]int, 0, 3)
	timed := false
	for i := 0; i < len(s); {
		end := max(span(i, '0', '9'), span(i, 'a', 'z'))
		n, err := strconv.Atoi(s[i:end])
		switch word := s[i:end]; {
		case end == i:
			p.dotted = p.dotted || s[i] == '.' && !timed
			end++
		case err != nil && timed && (word == "am" || word == "pm"):
			if p.seconds >= 12*3600 {
				p.seconds -= 12 * 3600
			}
			if word == "pm" {
				p.seconds += 12 * 3600
			}
		case err != nil && slices.Contains(months, word[:min(len(word), 3)]):
			p.month = slices.Index(months, word[:3]) + 1
		case err != nil:
			if !slices.Contains(fillers, word[:min(len(word), 3)]) {
				return p, false
			}
		case timed && len(p.date)+min(p.month, 1) == 3 && (s[i-1] == '+' || s[i-1] == '-'):
			digits := strings.ReplaceAll(s[i:], ":", "") + "00"
			offset, err := strconv.Atoi(digits[:min(len(digits), 4)])
			if s[i-1] == '-' {
				offset = -offset
			}
			p.seconds -= float64(offset/100*3600 + offset%100*60)
			return p, err == nil
		case end < len(s) && s[end] == ':' && !timed:
			end = i + len(s[i:]) - len(strings.TrimLeft(s[i:], "0123456789:."))
			fields := strings.Split(s[i:end], ":")
			for j, field := range fields {
				v, err := strconv.ParseFloat(field, 64)
				if err != nil || j > 2 || v >= 61 || j == 0 && v > 24 {
					return p, false
				}
				p.seconds += v * [...]float64{3600, 60, 1}[j]
			}
			timed = true
		case len(word) == 8 && len(p.date) == 0:
			p.date, p.longYear = append(p.date, n/10000, n/100%100, n%100), true
		default:
			p.longYear = p.longYear || len(p.date) == 0 && len(word) == 4
			p.date = append(p.date, n)
		}
		i = end
	}
	return p, len(p.date)+min(p.month, 1) == 3
}

// order returns "dmy" or "mdy" if the numbers allow only one of them.
func (p dateParts) order() string {
	switch {
	case p.month > 0 || p.longYear:
	case p.date[0] > 12:
		return "dmy"
	case p.date[1] > 12:
		return "mdy"
	}
	return ""
}

// dateOrder returns the order that a column's dates show, or "".
func (t *Table) dateOrder(column int) string {
	order, known := t.orders[column]
	if order == "" {
		order = t.options.Dates
	}
	for i := 0; i < len(t.all) && !known && order == ""; i++ {
		if p, ok := cutDate(t.all[i].Cell(column)); ok {
			order = p.order()
		}
	}
	t.orders[column] = order
	return order
}

// Instant reads a date, and a time of day in the same cell or in the column clock
// (−1 for none), as seconds since 1970. A time without a zone is taken as UTC.
func (t *Table) Instant(row Row, column, clock int) (float64, error) {
	text := row.Cell(column)
	if clock >= 0 {
		text = strings.TrimSuffix(text, " 00:00:00") + " " + row.Cell(clock)
	}
	notDate := func() error { return t.Fault(row, column, "", "holds %.40q, which is not a date", text) }
	p, ok := cutDate(text)
	if !ok {
		return t.serial(row, column, notDate)
	}
	var year, month, day int
	switch {
	case p.month > 0 && p.longYear:
		year, month, day = p.date[0], p.month, p.date[1]
	case p.month > 0:
		year, month, day = p.date[1], p.month, p.date[0]
	case p.longYear:
		year, month, day = p.date[0], p.date[1], p.date[2]
	case t.dateOrder(column) == "mdy":
		year, month, day = p.date[2], p.date[0], p.date[1]
	case t.dateOrder(column) == "dmy" || p.dotted || p.date[0] == p.date[1]:
		year, month, day = p.date[2], p.date[1], p.date[0]
	default:
		return 0, &AmbiguousError{t.Fault(row, column, "say which with --dates dmy or --dates mdy", "holds %q, and no date in the column shows whether the day or the month comes first", text)}
	}
	if year < 69 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day || int(date.Month()) != month || year < 1900 || year > 2200 {
		return 0, notDate()
	}
	return float64(date.Unix()) + p.seconds, nil
}

// serial reads the two kinds of number that commonly stand for a date. Their
// ranges for the years 1980 to 2080 lie far apart.
func (t *Table) serial(row Row, column int, notDate func() error) (float64, error) {
	const daysTo1970 = 25569
	switch v, err := t.Number(row, column); {
	case err != nil:
	case v > 29_000 && v < 66_000: // a spreadsheet's days
		return math.Round((v - daysTo1970) * 86400), nil
	case v > 3e8 && v < 3.5e9:
		return v, nil
	case v > 3e11 && v < 3.5e12:
		return v / 1000, nil
	}
	return 0, notDate()
}
