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
	compact  bool    // six digits with nothing between them
	seconds  float64 // into the day
	offset   float64 // seconds ahead of UTC
	zoned    bool
}

var months = []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}

// Words that may stand in a date and add nothing.
var fillers = []string{"t", "at", "of", "st", "nd", "rd", "th", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}

// zones gives the hours ahead of UTC. Where two zones share a name, a log of either
// still has the right clock and the right lengths of time.
var zones = map[string]float64{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
	"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}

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
			if hours, known := zones[word]; known {
				p.offset, p.zoned = hours*3600, true
			} else if !slices.Contains(fillers, word[:min(len(word), 3)]) {
				return p, false
			}
		case timed && len(p.date)+min(p.month, 1) == 3 && (s[i-1] == '+' || s[i-1] == '-'):
			digits := strings.ReplaceAll(s[i:], ":", "") + "00"
			offset, err := strconv.Atoi(digits[:min(len(digits), 4)])
			if s[i-1] == '-' {
				offset = -offset
			}
			p.offset, p.zoned = float64(offset/100*3600+offset%100*60), true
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
		case len(p.date) == 0 && p.month == 0 && len(word) == 6:
			p.date, p.compact = append(p.date, n/10000, n/100%100, n%100), true
		case len(p.date) == 0 && len(word) == 8 && n/100%100 > 12: // the century stands where a month would
			p.date = append(p.date, n/1e6, n/1e4%100, n%1e4)
		case len(p.date) == 0 && (len(word) == 8 || len(word) == 14 || len(word) == 12 && word[0] <= '2'):
			end = i + 8 // a time may follow
			n, _ = strconv.Atoi(s[i:end])
			p.date, p.longYear = append(p.date, n/10000, n/100%100, n%100), true
		case len(p.date)+min(p.month, 1) == 3 && !timed && (len(word) == 4 || len(word) == 6):
			if len(word) == 4 {
				n *= 100
			}
			if n > 240000 || n/100%100 > 59 || n%100 > 60 {
				return p, false
			}
			p.seconds, timed = float64(n/10000*3600+n/100%100*60+n%100), true
		default:
			p.longYear = p.longYear || len(p.date) == 0 && len(word) == 4
			p.date = append(p.date, n)
		}
		i = end
	}
	return p, len(p.date)+min(p.month, 1) == 3
}

// in returns the date that the numbers give in an order such as "dmy", which counts
// only if the date does not show its own.
func (p dateParts) in(order string) (date time.Time, ok bool) {
	var year, month, day int
	switch {
	case p.month > 0 && (p.longYear || p.date[0] > 31 || order == "ymd" && p.date[1] <= 31):
		year, month, day = p.date[0], p.month, p.date[1]
	case p.month > 0:
		year, month, day = p.date[1], p.month, p.date[0]
	case p.longYear || order == "ymd":
		year, month, day = p.date[0], p.date[1], p.date[2]
	case order == "mdy":
		year, month, day = p.date[2], p.date[0], p.date[1]
	default:
		year, month, day = p.date[2], p.date[1], p.date[0]
	}
	if year < 69 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	date = time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	y, m, d := date.Date()
	return date, y == year && int(m) == month && d == day && year >= firstYear && year < placeholderYear
}

// Moment is a time as a table gives it.
type Moment struct {
	// Wall is what the clock showed, in seconds since it showed the start of 1970.
	Wall float64
	// Offset is the seconds by which that clock is ahead of UTC, if Zoned.
	Offset float64
	Zoned  bool
}

// UTC returns the seconds since 1970. A time without a zone is taken as UTC.
func (m Moment) UTC() float64 { return m.Wall - m.Offset }

// Instant is [Table.Moment] in UTC.
func (t *Table) Instant(row Row, column, clock int) (float64, error) {
	m, err := t.Moment(row, column, clock)
	return m.UTC(), err
}

// Moment reads a date, and a time of day in the same cell or in the column clock
// (−1 for none).
func (t *Table) Moment(row Row, column, clock int) (Moment, error) {
	text := row.Cell(column)
	if len(text) <= 5 && len(text) >= 3 && strings.Trim(text, "0123456789") == "" && t.dateColumn(column).compact {
		text = "000"[:6-len(text)] + text // a spreadsheet has dropped the zeros in front
	}
	if clock >= 0 {
		text = strings.TrimSuffix(text, " 00:00:00") + " " + row.Cell(clock)
	}
	p, ok := cutDate(text)
	if !ok || p.date[0] > 9999 {
		if at, ok := t.serial(row, column, clock); ok {
			return at, nil
		}
		return Moment{}, t.notDate(row, column, clock, text)
	}
	orders := []string{t.options.Dates}
	if p.month == 0 && !p.longYear {
		if orders = t.dateColumn(column).orders; p.dotted && len(orders) > 1 && orders[0] == "dmy" && orders[1] == "mdy" {
			orders = orders[:1] // dates with points start with the day
		}
	}
	date, ok := p.in(orders[0])
	for _, order := range orders[1:] {
		switch other, fits := p.in(order); {
		case fits && ok && !other.Equal(date):
			const layout = "2 January 2006"
			return Moment{}, &AmbiguousError{t.Fault(row, column, "say which with --dates "+strings.Join(orders, " or --dates "),
				"holds %q, which could be %s or %s, and no date in the column shows which", text, date.Format(layout), other.Format(layout))}
		case fits:
			date, ok = other, true
		}
	}
	if !ok || date.Year() > lastYear && !t.dateColumn(column).shifted {
		return Moment{}, t.notDate(row, column, clock, text)
	}
	return Moment{float64(date.Unix()) + p.seconds, p.offset, p.zoned}, nil
}

func (t *Table) notDate(row Row, column, clock int, text string) error {
	for _, c := range []int{column, clock} {
		if f, flawed := t.flaws[place{row.Line, c}]; flawed && f == (flaw{}) {
			return t.doubt(row, c)
		}
	}
	return t.Fault(row, column, "", "holds %.40q, which is not a date", text)
}

// serial reads the two kinds of number that commonly stand for a date. Their
// ranges for the years 1980 to 2080 lie far apart.
func (t *Table) serial(row Row, column, clock int) (at Moment, ok bool) {
	const daysTo1970, daysTo1904 = 25569, 1462
	switch v, err := t.number(row, column, row.Cell(column)); {
	case err != nil:
	case v > 29_000 && v < 66_000: // a spreadsheet's days
		if t.from1904 {
			v += daysTo1904
		}
		if row.Cell(clock) == "" || v != math.Trunc(v) {
			return Moment{Wall: math.Round((v - daysTo1970) * 86400)}, true
		}
		if share, err := t.number(row, clock, row.Cell(clock)); err == nil && share >= 0 && share < 1 {
			return Moment{Wall: math.Round((v + share - daysTo1970) * 86400)}, true
		}
		p, ok := cutDate("1970-01-01 " + row.Cell(clock))
		return Moment{(v-daysTo1970)*86400 + p.seconds, p.offset, p.zoned}, ok
	case v > 3e8 && v < 3.5e9:
		return Moment{Wall: v, Zoned: true}, true
	case v > 3e11 && v < 3.5e12:
		return Moment{Wall: v / 1000, Zoned: true}, true
	}
	return Moment{}, false
}
