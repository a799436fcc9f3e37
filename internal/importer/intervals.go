package importer

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/spillway/internal/tables"
)

// countColumns returns the candidates for the arrivals in an interval.
func (s *sheet) countColumns() []int {
	found := s.named(s.job.Columns["count"])
	if found == nil {
		found = s.named(s.job.Columns["rate"])
	}
	if found == nil {
		found = slices.DeleteFunc(s.candidates("count"), func(c int) bool { return !s.numeric(c) })
	}
	if len(found) == 0 {
		return nil
	}
	return found
}

// isLog reports whether a table that was not given as a log has the shape of one.
func (s *sheet) isLog() bool {
	counts := s.countColumns()
	hasLoad := s.peek("erlangs") >= 0 || s.peek("occupancy") >= 0
	if s.job.Shape != "" || s.job.Interval != "" {
		return true
	}
	if counts == nil && (hasLoad || s.peek("rate") >= 0) || s.job.Columns["erlangs"] != "" || s.job.Columns["occupancy"] != "" || s.origins != nil {
		return false
	}
	if counts != nil && s.peek("rate") < 0 && hasLoad && s.holdingColumns() == nil {
		return false
	}
	name := s.peek("traffic")
	if s.peek("servers") >= 0 && s.peek("name") >= 0 {
		name = s.peek("name")
	}
	if name >= 0 && s.variety(name) == len(s.sample()) {
		return false // a row for each type, whatever dates it has
	}
	dates, clocks := s.startColumns()
	start := stamp{first(dates), first(clocks)}
	if !start.found() || counts == nil {
		return start.found() && s.peek("servers") < 0
	}
	// Rates by the day or the month, with their unit, are figures for periods.
	_, span := plain(s.Header[counts[0]])
	step, regular := s.grid(start)
	return regular && (step < day || span.Unit == "" && s.job.RateUnit == "")
}

// hasIntervals tells a row for each interval from a row for each request.
func (s *sheet) hasIntervals(start stamp) (bool, error) {
	if s.job.Shape != "" {
		return s.job.Shape == "intervals", nil
	}
	if s.job.Interval != "" || s.job.Columns["count"] != "" || s.named(s.job.Columns["rate"]) != nil {
		return true, nil
	}
	const settle = "say which with --shape intervals or --shape requests"
	count, service := first(s.countColumns()), first(s.holdingColumns())
	heading := func(c int) string { return tables.Row{Cells: s.Header}.Cell(c) }
	reportLike := hasWord(heading(service), "aht", "alos", "mean", "avg", "average") || hasWord(heading(start.date)+" "+heading(start.clock), "interval", "period", "hour", "slot")
	if count >= 0 && !slices.ContainsFunc(s.Rows, func(row tables.Row) bool { return row.Cell(count) != "1" && row.Cell(count) != "" }) {
		return false, nil // each row counts itself
	}
	other := first(s.where(func(c int) bool {
		return c != service && !s.taken[c] && !s.knows(c) && s.numeric(c) && !hasWord(s.Header[c], "id")
	}))
	if count < 0 && other < 0 {
		return false, nil
	}
	step, regular := s.grid(start)
	few := count >= 0 && s.mostly(count, func(row tables.Row, _ string) bool { v, _ := s.Number(row, count); return v == 1 })
	switch {
	case count < 0 && regular && reportLike:
		return false, s.fault("name the count with --column count=HEADING, or give --shape requests", "the rows could be intervals of %s, with a count such as %q, or single requests", spell(step), heading(other))
	case count < 0 && regular && step < day:
		s.job.warn("the times in %s are all %s apart, or a multiple; if each row is an interval, name its count with --column count=HEADING", s.File, spell(step))
	case count < 0:
	case reportLike && (regular || step == 0 && len(s.Rows) == 1), regular && !few:
		return true, nil
	case regular || reportLike || !few && step > 0:
		return false, s.fault(settle, "each row could be an interval whose requests %q counts, or a single request", heading(count))
	default:
		s.job.note("each row is one request, whatever %q holds; if that counts the requests of an interval, give --shape intervals", heading(count))
	}
	return false, s.job.err
}

// interval is one row of a report. Its length is 0 unless the row shows it.
type interval struct {
	of                *logged
	start             tables.Moment
	at, length, count float64
	holding           float64
	handled           float64 // the requests that were served, if a column counts them
	countedOver       float64 // seconds, if the count is a rate
}

// intervalReader reads a table with a row for each interval.
type intervalReader struct {
	*ledger
	start, end     stamp
	count, service int
	// timed says that the rows have times of day in a column of their own.
	timed bool
	// handled is the column of the requests that a total time is that of, or −1.
	handled int
	// dashes counts the rows whose count is a dash.
	dashes int
	// unused holds the starts of the rows that were left out, which still show the step.
	unused   []float64
	calendar calendar
	// changes holds the changes of clocks that the times of the rows do not allow for.
	changes clockChanges
}

func isDash(text string) bool { return text == "-" || text == "--" || text == "–" || text == "—" }

func (r *intervalReader) read(row tables.Row) (v interval, err error) {
	name := ""
	if r.kind >= 0 {
		if name, err = r.name(row, r.kind); err != nil {
			return v, err
		}
	}
	if r.timed && blank(row.Cell(r.start.clock)) {
		return v, r.Fault(row, r.start.clock, "", "gives no time of day, so the row may be a day's total")
	}
	if v.start, err = r.start.read(r.sheet, row); err != nil {
		return v, err
	}
	v.at = v.start.UTC()
	if _, length, ok := clockRange(row.Cell(r.start.clock)); ok {
		v.length = length
	} else if r.end.found() {
		if v.length, err = r.end.since(v.start, r.sheet, row); err != nil {
			return v, err
		} else if v.length < 0 { // the clocks went back
			v.length += hour
		}
	}
	if isDash(row.Cell(r.count)) {
		r.dashes++
		v.of, err = r.typeOf(row, name)
		return v, err
	}
	count, span, err := r.spanned(row, r.count, "")
	if v.count, v.countedOver = count, span.Seconds(); err != nil {
		return v, err
	}
	if count > 0 && !blank(row.Cell(r.service)) {
		if v.holding, err = r.lengthIn(row, r.service); err != nil {
			return v, err
		}
		if r.handled >= 0 {
			v.handled, _ = r.amount(row, r.handled) // without it, all count as served
		}
	}
	v.of, err = r.typeOf(row, name)
	return v, err
}

func (l *ledger) readIntervals(ctx context.Context, start stamp, hours openHours) ([]*demand, error) {
	r := &intervalReader{ledger: l, start: start, count: l.take("count", l.countColumns()), service: l.take("service", l.holdingColumns()), end: l.finish()}
	if r.service >= 0 {
		l.warnOfPartialTime(r.service)
	}
	r.handled = r.handledColumn()
	r.timed = start.clock >= 0 && l.holdsClock(start.clock)
	if r.count < 0 {
		l.missing("count")
	}
	l.job.columnsFound["rate"] = l.job.columnsFound["rate"] || slices.Contains(l.named(l.job.Columns["rate"]), r.count)
	var rows []interval
	outside := 0.0
	err := l.each(func(row tables.Row) error {
		v, err := r.read(row)
		if err == nil && hours.include(v.start.Wall) {
			rows = append(rows, v)
		} else if err == nil {
			outside, r.unused = outside+v.count, append(r.unused, v.at)
		} else if at, bad := r.moment(row, start); bad == nil && blank(row.Cell(r.count)) && (!r.timed || !blank(row.Cell(start.clock))) {
			r.unused = append(r.unused, at)
		}
		return cmp.Or(ctx.Err(), err)
	})
	switch {
	case err != nil:
		return nil, err
	case rows == nil:
		return nil, l.fault("check --hours", "no interval starts in the hours %s", hours)
	case hours != nil:
		l.job.note("the rates are those of %s on each day; %s requests at other times were not counted", hours, figure(outside))
	}
	r.findChanges(rows)
	totals := map[float64]float64{}
	for _, v := range rows {
		totals[v.at] += v.count
	}
	starts := slices.Sorted(maps.Keys(totals))
	lengths, err := r.lengths(rows, starts)
	if err != nil {
		return nil, err
	}
	requests := r.tally(rows, lengths)
	requests -= l.dropTotal()
	covered := r.covered(starts, totals, lengths)
	variation := variationOfIntervals(r, rows, lengths, covered)
	variation.cut = outside > 0
	types, over, err := l.demands(covered.seconds+r.changes.gained(covered.counts(lengths)), lengths[starts[0]] < day)
	l.shape = "a row for each interval of " + spell(lengths[starts[0]])
	if n := r.calendar.months; n == 1 {
		l.shape = "a row for each calendar month"
	} else if n > 1 {
		l.shape = fmt.Sprintf("a row for each %d calendar months", n)
	}
	l.job.note("%.0f requests in %d intervals%s give mean rates over %s, and holding times are weighted by the counts", requests, len(starts), dated(start, starts[0], starts[len(starts)-1]), over)
	if r.dashes > 0 {
		l.job.note("a dash in %q was read as no requests, in %d rows", l.Header[r.count], r.dashes)
	}
	if l.job.RateUnit != "" {
		l.job.warn("--rate-unit was not used, since %q counts the requests of each interval; if it is a rate, put the unit in its heading", l.Header[r.count])
	}
	if hasWord(l.Header[r.count], "answered", "handled") {
		l.job.warn("%q leaves out the requests that were lost; if a column counts all that were offered, name it with --column count=HEADING", l.Header[r.count])
	}
	if err == nil && l.job.err == nil {
		_, err = variation.apply()
	}
	return types, err
}

func (r *intervalReader) handledColumn() int {
	if r.service < 0 || !isTotalTime(r.Header[r.service]) {
		return -1
	}
	return first(r.where(func(c int) bool {
		return !r.taken[c] && slices.Contains(aliases["count"], r.plain[c]) && hasWord(r.Header[c], "handled", "answered") && r.numeric(c)
	}))
}

// tally adds the rows to their types, and returns the requests of all.
func (r *intervalReader) tally(rows []interval, lengths map[float64]float64) (requests float64) {
	type slot struct {
		of *logged
		at float64
	}
	isTotal := r.service >= 0 && isTotalTime(r.Header[r.service])
	seen, repeats := map[slot]bool{}, 0
	for i := range rows {
		v := &rows[i]
		if isTotal && v.count > 0 {
			v.holding /= cmp.Or(max(v.handled, 0), v.count)
		}
		// A figure "per month" on a month's row is that month's count.
		if v.countedOver > 0 && (r.calendar.months == 0 || math.Abs(v.countedOver-float64(r.calendar.months)*month) > minute) {
			v.count *= lengths[v.at] / v.countedOver
		}
		if v.holding > 0 {
			v.of.held.add(v.holding, v.count)
		}
		if seen[slot{v.of, v.at}] && !r.changes.repeat(v.at) {
			repeats++
		}
		v.of.requests, requests, seen[slot{v.of, v.at}] = v.of.requests+v.count, requests+v.count, true
	}
	if r.handled >= 0 {
		r.job.note("%q is the time of all the requests that were served, and was divided by %q", r.Header[r.service], r.Header[r.handled])
	} else if isTotal {
		r.job.note("%q is the time of all the requests of a row, and was divided by their count", r.Header[r.service])
	}
	if repeats > 0 && r.start.date < 0 && r.job.Period == "" {
		r.job.fail(r.fault("name the column of dates with --column date=HEADING, give the time of all the rows with --period, or keep one day with --where",
			"the times of day repeat, so the rows could be several days or parts of one"))
	} else if repeats > 0 {
		r.job.warn("%d rows repeat an interval of their type, and were added to it; if they are copies or subtotals, leave them out with --where", repeats)
	}
	return requests
}
