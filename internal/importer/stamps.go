package importer

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/internal/tables"
)

// stamp is the columns that give a moment: a date, a time of day, or both. Either
// may be −1, and the date's cell may hold the time too.
type stamp struct{ date, clock int }

func (t stamp) found() bool { return t.date >= 0 || t.clock >= 0 }

// clockTime reads a time of day, such as 9:30, 09:30:15 or 9 pm, as seconds.
func clockTime(text string) (float64, bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	half := ""
	if n := len(text) - 2; n > 0 && (text[n:] == "am" || text[n:] == "pm") {
		text, half = strings.TrimSpace(text[:n]), text[n:]
	}
	if half == "" && !strings.Contains(text, ":") {
		return 0, false
	}
	total, scale := 0.0, float64(hour)
	for field := range strings.SplitSeq(text, ":") {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || scale < 1 || !startsWithDigit(field) || v >= 61 {
			return 0, false
		}
		total, scale = total+v*scale, scale/60
	}
	if half != "" {
		total = math.Mod(total, 12*hour) + 12*hour*one(half == "pm")
	}
	return total, total <= day
}

// clockRange reads such as 09:00-09:30, whose end may lie in the next day.
func clockRange(text string) (from, length float64, ok bool) {
	for _, dash := range []string{"-", "–", " to "} {
		if a, b, cut := strings.Cut(text, dash); cut {
			from, fromOK := clockTime(a)
			to, toOK := clockTime(b)
			if to <= from {
				to += day
			}
			return from, to - from, fromOK && toOK
		}
	}
	return 0, 0, false
}

// timeOfDay reads a time, the start of a range, or in a column of hours a bare hour.
func (s *sheet) timeOfDay(text string, column int) (float64, bool) {
	if at, ok := clockTime(text); ok {
		return at, true
	}
	// A time with seconds and a dash has a zone after it.
	if at, _, ok := clockRange(text); ok && strings.Count(text, ":") != 3 {
		return at, true
	}
	h, err := strconv.Atoi(text)
	return float64(h) * hour, err == nil && h >= 0 && h <= 24 && hasWord(s.Header[column], "hour") && isPeriod(s.Header[column])
}

func (s *sheet) holdsClock(c int) bool {
	return s.mostly(c, func(_ tables.Row, text string) bool { _, ok := s.timeOfDay(text, c); return ok })
}

// holdsDates takes a number for a date only under a heading that says so.
func (s *sheet) holdsDates(c int) bool {
	headed := hasWord(s.Header[c], "date", "day") || slices.Contains(s.named(s.job.Columns["time"]), c)
	return s.mostly(c, func(row tables.Row, text string) bool {
		if !headed && strings.Trim(text, "0123456789.,") == "" && strings.Count(text, ".") != 2 {
			return false
		}
		_, err := s.Instant(row, c, -1)
		return err == nil || ambiguous(err)
	})
}

// lacksClock reports whether no date of a column has a time of day.
func (s *sheet) lacksClock(c int) bool {
	return !slices.ContainsFunc(s.sample(), func(row tables.Row) bool {
		at, err := s.Moment(row, c, -1)
		return err == nil && math.Mod(at.Wall, day) != 0
	})
}

var (
	endWords = []string{"end", "ended", "ending", "exit", "stop", "finish", "finished", "discharge", "discharged", "departure", "closed", "cleared", "hangup", "to", "until"}
	// lengthWords head a column that looks like a time of day, and is none.
	lengthWords = []string{"duration", "length", "wait", "waiting", "talk", "hold", "holding", "handle", "handling", "wrap", "ring", "aht", "asa", "acw", "los", "stay",
		"service", "delay", "response", "travel", "avg", "average", "mean", "total", "max", "speed"}
	startWords = []string{"start", "started", "begin", "arrival", "arrived", "entry", "received", "admission", "admitted", "from", "interval"}
)

// partner returns the columns that could complete a date or a time of day.
func (s *sheet) partner(of int, isEnd bool, holds func(int) bool) []int {
	service := s.holdingColumns()
	found := s.where(func(c int) bool {
		h := s.Header[c]
		return c != of && !slices.Contains(service, c) && hasWord(h, endWords...) == isEnd && !hasWord(h, lengthWords...) && !hasWord(h, "birth", "dob", "born") && holds(c)
	})
	if of >= 0 {
		stem := func(c int) []string {
			return slices.DeleteFunc(words(s.Header[c]), func(w string) bool { return w == "date" || w == "time" || w == "day" || w == "of" })
		}
		found = narrow(found, func(c int) bool { return slices.Equal(stem(c), stem(of)) })
	}
	return narrow(found, func(c int) bool { return hasWord(s.Header[c], startWords...) })
}

// narrow keeps the columns that pass a test, if any does.
func narrow(columns []int, test func(int) bool) []int {
	if kept := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !test(c) }); len(kept) > 0 {
		return kept
	}
	return columns
}

// startColumns returns the candidates for the date and the time of day at which a
// row starts, by heading or else by what the cells hold.
func (s *sheet) startColumns() (dates, clocks []int) {
	found := s.candidates("time")
	if a, b, two := strings.Cut(s.job.Columns["time"], ","); two && s.named(a) != nil && s.named(b) != nil {
		return s.named(a), s.named(b)
	}
	if dates = s.named(s.job.Columns["date"]); dates != nil && (found == nil || !s.holdsClock(found[0])) {
		found = dates
	}
	if found == nil && !slices.ContainsFunc(s.Header, func(h string) bool { return startsWithDigit(h) && strings.Contains(h, ":") }) {
		if found = s.partner(-1, false, s.holdsDates); found == nil {
			found = s.partner(-1, false, s.holdsClock)
		}
	}
	switch {
	case len(found) != 1:
		return found, nil
	case s.holdsClock(found[0]) && dates != nil:
		return dates, found
	case s.holdsClock(found[0]):
		return s.partner(found[0], false, s.holdsDates), found
	case !s.lacksClock(found[0]):
		return found, nil
	}
	if clocks = s.named("time"); clocks != nil && sameHeading(s.Header[found[0]], "date") {
		return found, clocks
	}
	if s.Header[0] == "1" { // without a header, nothing tells a time from a duration
		return found, nil
	}
	return found, s.partner(found[0], false, s.holdsClock)
}

// start takes the columns at which a row starts.
func (s *sheet) start() stamp {
	dates, clocks := s.startColumns()
	if dates == nil && clocks == nil {
		s.missing("time")
	}
	if clocks == nil {
		s.job.columnsFound["date"] = s.job.columnsFound["date"] || slices.Contains(s.named(s.job.Columns["date"]), first(dates))
		return stamp{s.take("time", dates), -1}
	}
	a, _, _ := strings.Cut(s.job.Columns["time"], ",")
	s.job.columnsFound["time"] = s.job.columnsFound["time"] || slices.Contains(s.named(a), first(dates))
	return stamp{s.take("date", dates), s.take("time", clocks)}
}

// finish takes the columns at which a row ends, if there are any.
func (s *sheet) finish() stamp {
	c := s.column("end")
	if c < 0 && s.job.Service == "" {
		c = s.take("end", s.where(func(c int) bool {
			return s.plain[c] == "end date" && !s.taken[c]
		}))
	}
	switch {
	case c < 0:
		return stamp{-1, -1}
	case s.holdsClock(c):
		return stamp{s.take("end", s.partner(c, true, s.holdsDates)), c}
	case s.lacksClock(c):
		return stamp{c, s.take("end", s.partner(c, true, s.holdsClock))}
	}
	return stamp{c, -1}
}

// moment reads a row's stamp as seconds since 1970, or since midnight if it has no date.
func (s *sheet) moment(row tables.Row, t stamp) (float64, error) {
	m, err := t.read(s, row)
	return m.UTC(), err
}

func (t stamp) read(s *sheet, row tables.Row) (tables.Moment, error) {
	if t.clock < 0 {
		return s.Moment(row, t.date, -1)
	}
	clock, ok := s.timeOfDay(row.Cell(t.clock), t.clock)
	switch {
	case t.date < 0 && !ok:
		return tables.Moment{}, s.Fault(row, t.clock, "", "holds %.40q, which is not a time of day", row.Cell(t.clock))
	case t.date < 0:
		return tables.Moment{Wall: clock}, nil
	case !ok:
		return s.Moment(row, t.date, t.clock)
	}
	m, err := s.Moment(row, t.date, -1)
	m.Wall += clock
	return m, err
}

// since returns the seconds from a start to the end that a row's stamp gives. A time of
// day alone is the first such after the start. It is negative only where the clocks
// may have gone back between the two.
func (t stamp) since(start tables.Moment, s *sheet, row tables.Row) (float64, error) {
	end, err := t.read(s, row)
	length := end.Wall - start.Wall
	if t.date < 0 {
		length = intoDay(length+intoHour(start.Wall)) - intoHour(start.Wall)
	}
	switch {
	case err != nil:
	case end.Zoned && start.Zoned:
		length = end.UTC() - start.UTC()
	case length < 0 && -length <= intoHour(start.Wall) && mayRepeat(start.Wall):
		return length, nil
	case t.date < 0:
		length = intoDay(length)
	}
	if err == nil && length < 0 {
		err = s.Fault(row, max(t.date, t.clock), "", "lies before the request's start")
	}
	return length, err
}
