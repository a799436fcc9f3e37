package importer

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
)

// request is one arrival in a log.
type request struct {
	at tables.Moment
	// kind is the type's name as the row spells it, or "" if the log has no types.
	kind string
	// holding is in seconds. It is known only if served is set: not for a request
	// that was refused, gave up, or is still in service.
	holding float64
	served  bool
	row     tables.Row
}

// requestReader reads a table with a row for each request.
type requestReader struct {
	*sheet
	start, end             stamp
	kind, service, outcome int
	// lost reports whether an outcome is that of a request that was never served.
	lost func(string) bool
	// zeroIsShort says that a holding time of 0 is a short one, rounded down.
	zeroIsShort bool
	// zeros counts the holding times of 0.
	zeros int
}

// newRequestReader matches the columns of a log. Kind is that of the type, or −1.
func newRequestReader(s *sheet, kind int, start stamp) *requestReader {
	r := &requestReader{sheet: s, kind: kind, start: start, end: stamp{-1, -1}, service: s.column("service"), outcome: -1, lost: unserved}
	if r.service < 0 {
		r.end = s.finish()
	}
	if r.service < 0 && !r.end.found() {
		r.service = s.take("service", s.holdingColumns())
	}
	if c := s.peek("outcome"); c >= 0 && c != kind && (s.job.Columns["outcome"] != "" || slices.ContainsFunc(s.Rows, func(row tables.Row) bool { return unserved(row.Cell(c)) })) {
		r.outcome = s.take("outcome", []int{c})
	}
	if r.outcome < 0 || s.job.Columns["outcome"] != "" {
		r.findFlag()
	}
	r.zeroIsShort = s.job.Zero == "short" || s.job.Zero == "" && r.grain() >= day
	return r
}

// grain returns the seconds to which the holding times are rounded, or 0.
func (r *requestReader) grain() float64 {
	if r.service < 0 {
		return day * one(r.end.date >= 0 && r.end.clock < 0 && r.start.clock < 0 && r.lacksClock(r.end.date) && r.lacksClock(r.start.date))
	}
	grain := 0.0
	for _, row := range r.sample() {
		if d, err := r.duration(row, r.service); err == nil {
			if d.value != math.Trunc(d.value) || strings.Contains(row.Cell(r.service), ":") {
				return 0
			}
			grain = seconds(d.unit)
		}
	}
	return grain
}

var unservedOutcomes = []string{"abandoned", "abandon", "no answer", "noanswer", "unanswered", "not answered", "missed", "busy", "congestion", "blocked", "refused", "rejected", "lost",
	"failed", "failure", "declined", "denied", "unavailable", "chanunavail", "not served", "unserved", "turned away"}

// unserved also knows such spellings as NO_ANSWER and "Abandoned in queue".
func unserved(outcome string) bool {
	if strings.ContainsAny(outcome, "_-") {
		outcome = separators.Replace(outcome)
	}
	outcome = strings.TrimSuffix(strings.TrimSuffix(outcome, " call"), " Call")
	const abandon = "abandon"
	return len(outcome) >= len(abandon) && strings.EqualFold(outcome[:len(abandon)], abandon) ||
		slices.ContainsFunc(unservedOutcomes, func(word string) bool { return len(word) == len(outcome) && strings.EqualFold(word, outcome) })
}

var separators = strings.NewReplacer("_", " ", "-", " ")

var servedOutcomes = []string{"answered", "answer", "served", "handled", "completed", "complete", "connected", "admitted", "ok", "success"}

// noteServedOutcomes lists the outcomes that count as served only for want of being known.
func (r *requestReader) noteServedOutcomes() {
	c := r.peek("outcome")
	if c < 0 || c == r.kind || r.service < 0 && !r.end.found() {
		return
	}
	seen := map[string]bool{}
	for _, row := range r.Rows {
		seen[row.Cell(c)] = true
	}
	maps.DeleteFunc(seen, func(text string, _ bool) bool {
		_, isFlag := yesOrNo(text)
		return isFlag || blank(text) || unserved(text) || slices.Contains(servedOutcomes, fold(text))
	})
	if len(seen) > 0 {
		r.job.note("a request whose %q is %s counts as served if it has a holding time; if it held no server, empty that time", r.Header[c], some(slices.Sorted(maps.Keys(seen))))
	}
}

// yesOrNo reads a cell that is a flag.
func yesOrNo(text string) (yes, ok bool) {
	switch strings.ToLower(text) {
	case "y", "yes", "true", "1":
		return true, true
	case "n", "no", "false", "0":
		return false, true
	}
	return false, false
}

// findFlag takes a column of yes and no, such as "Abandoned" or "Answered", for the outcome.
func (r *requestReader) findFlag() {
	for c, name := range r.plain {
		name = strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(name, "is "), " y n"), " flag")
		lost := slices.Contains(unservedOutcomes, name)
		if (lost || name == "answered" || name == "served") && (r.outcome < 0 && !r.taken[c] || c == r.outcome) &&
			!slices.ContainsFunc(r.sample(), func(row tables.Row) bool { _, ok := yesOrNo(row.Cell(c)); return !ok && !blank(row.Cell(c)) }) &&
			r.mostly(c, func(tables.Row, string) bool { return true }) {
			r.outcome = r.take("outcome", []int{c})
			r.lost = func(text string) bool { yes, ok := yesOrNo(text); return ok && yes == lost }
			return
		}
	}
}

// each yields the requests in the order of the rows. A row that cannot be read,
// or whose request yield rejects, is listed as left out.
func (r *requestReader) each(ctx context.Context, yield func(request) error) error {
	return r.sheet.each(func(row tables.Row) (err error) {
		q := request{row: row}
		if r.kind >= 0 {
			q.kind, err = r.name(row, r.kind)
		}
		if err == nil {
			q.at, err = r.start.read(r.sheet, row)
		}
		if err == nil {
			q.holding, q.served, err = r.holding(row, q.at)
		}
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if q.served && q.holding == 0 {
			q.served, r.zeros = r.zeroIsShort, r.zeros+1
		}
		return yield(q)
	})
}

func (r *requestReader) holding(row tables.Row, start tables.Moment) (held float64, known bool, err error) {
	switch {
	case r.outcome >= 0 && r.lost(row.Cell(r.outcome)):
	case !blank(row.Cell(r.service)):
		held, err := r.lengthIn(row, r.service)
		return held, true, err
	case !blank(row.Cell(max(r.end.date, r.end.clock))):
		held, err := r.end.since(start, r.sheet, row)
		return held, true, err
	}
	return 0, false, nil
}

// lengthIn reads a duration as seconds, so it must have a unit.
func (s *sheet) lengthIn(row tables.Row, column int) (float64, error) {
	d, err := s.duration(row, column)
	if err == nil && d.unit == "" {
		err = &tables.AmbiguousError{Fault: s.Fault(row, column, "give it with --service-unit", "holds %q, whose unit is not shown", row.Cell(column))}
	}
	return d.seconds(), err
}

// intoDay returns the seconds since the last midnight.
func intoDay(at float64) float64 { return at - day*math.Floor(at/day) }

// intoHour returns the seconds since the last full hour.
func intoHour(at float64) float64 { return at - hour*math.Floor(at/hour) }
