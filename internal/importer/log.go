package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/spillway/internal/profile"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// logged is what a log holds of one type.
type logged struct {
	*demand
	requests float64
	held     weighted // seconds
}

// ledger finds the type of each row of a log. A type's route comes from the table
// of traffic, or else from its first row.
type ledger struct {
	*sheet
	kind    int
	place   placeReader
	choices []int
	// listed says that a table of traffic gives the types and their routes.
	listed bool
	// unbroken says that the log was found to have no hours at which it is closed.
	unbroken bool
	// byName has each type under its folded name, and under every spelling seen.
	byName, bySpelling map[string]*logged
	types              []*logged
}

// mostKinds is the most types in a sample of a log for one group. A column with
// more names the callers.
const mostKinds = sampled / 2

func newLedger(s *sheet, given []*demand) *ledger {
	l := &ledger{sheet: s, listed: given != nil, byName: map[string]*logged{}, bySpelling: map[string]*logged{}}
	single := len(given) == 1 || given == nil && len(s.job.system.Groups) == 1
	found := s.candidates("traffic")
	switch {
	case found == nil:
		found = s.candidates("name")
		if c := first(found); single && c >= 0 && s.job.Columns["name"] == "" &&
			!slices.ContainsFunc(s.sample(), func(row tables.Row) bool { return s.job.groupsNamed[fold(row.Cell(c))] != nil }) && s.plain[c] == "id" {
			found = nil
		}
		l.kind = s.take("name", found)
	case single && s.job.Columns["traffic"] == "" && s.variety(found[0]) > mostKinds:
		l.kind = -1
	default:
		l.kind = s.take("traffic", found)
	}
	if l.kind < 0 && !single {
		remedy, several := "name it with --column traffic=HEADING", "types"
		if !l.listed {
			remedy, several = remedy+", or keep one group with --where", "groups"
		}
		s.job.fail(s.fault(remedy, "no column gives the type of a request, and there are several %s; the headings are %.200q", several, s.Header))
	}
	if !l.listed {
		l.place, l.choices = s.place(), s.choices()
	}
	for _, d := range given {
		l.types = append(l.types, &logged{demand: d})
		l.byName[fold(d.name)] = l.types[len(l.types)-1]
	}
	if l.kind < 0 && single {
		if given == nil {
			l.types = []*logged{{demand: &demand{name: s.job.system.Groups[0].Name}}}
		}
		l.bySpelling[""] = l.types[0]
		s.job.note("no column gives a type, so every request is one of %q", l.types[0].name)
	}
	return l
}

func (s *sheet) variety(column int) int {
	seen := map[string]bool{}
	for _, row := range s.sample() {
		seen[row.Cell(column)] = true
	}
	return len(seen)
}

func (l *ledger) typeOf(row tables.Row, name string) (*logged, error) {
	if t := l.bySpelling[name]; t != nil {
		return t, nil
	}
	t := l.byName[fold(name)]
	if t == nil && l.listed {
		return nil, l.Fault(row, l.kind, "", "names %q, which is not in the table of traffic", name)
	} else if t == nil {
		t = &logged{demand: &demand{name: name}}
		if err := l.locate(row, t.demand, l.place, l.choices); err != nil {
			return nil, err
		}
		l.byName[fold(name)], l.types = t, append(l.types, t)
	}
	l.bySpelling[name] = t
	return t, nil
}

// holding returns the mean holding time of all types in seconds, or that of --service.
func (l *ledger) holding() float64 {
	var all weighted
	for _, t := range l.types {
		all.add(t.held.mean(), t.held.weight)
	}
	otherwise, _ := flagDuration("--service", l.job.Service) // its fault is reported where it is used
	return cmp.Or(all.mean(), otherwise.seconds())
}

// demands gives each type its rate over so many seconds, or over --period.
func (l *ledger) demands(span float64, inHours bool) (types []*demand, over string, err error) {
	period, err := flagDuration("--period", l.job.Period)
	if err != nil {
		return nil, "", err
	}
	if span = cmp.Or(period.seconds(), span); span == 0 || period.value > 0 && period.unit == "" {
		return nil, "", &models.Error{File: l.File, Cause: "the time that the log covers is not known", Remedy: "give it with --period, such as --period 30day"}
	}
	unit, word := "day", "days"
	if span < 3*day || inHours {
		unit, word = "h", "hours"
	}
	var guessed []string
	all := l.holding()
	for _, t := range l.types {
		t.rate = timed{t.requests / span * seconds(unit), unit}
		if t.held.sum > 0 {
			t.service = timed{t.held.mean(), "s"}
		} else if t.requests > 0 && l.job.Service == "" && all > 0 {
			t.service, guessed = timed{all, "s"}, append(guessed, t.name)
		}
		types = append(types, t.demand)
	}
	if guessed != nil {
		l.job.warn("no request of %s was served, so its holding time is the mean of the others; give another with --service", some(guessed))
	}
	return types, fmt.Sprintf("%.5g %s", span/seconds(unit), word), nil
}

// readLog finds each type's rate and mean holding time from a row for each request
// or for each interval.
func (s *sheet) readLog(ctx context.Context, given []*demand) ([]*demand, error) {
	l, start := newLedger(s, given), s.start()
	s.job.logged = true
	if s.job.err != nil {
		return nil, s.job.err
	}
	hours, err := parseHours(s.job.Hours)
	if err != nil {
		return nil, err
	}
	if intervals, err := s.hasIntervals(start); err != nil {
		return nil, err
	} else if intervals {
		return l.readIntervals(ctx, start, hours)
	}
	if start.date < 0 && s.job.Period == "" {
		return nil, s.fault("name the column of dates with --column date=HEADING, or give the time that the log covers with --period", "%q has times of day, and no column has their dates", s.Header[start.clock])
	}
	return l.readRequests(ctx, start, hours)
}

func (l *ledger) readRequests(ctx context.Context, start stamp, hours openHours) ([]*demand, error) {
	log, err := l.readArrivals(ctx, start, hours)
	if err != nil {
		return nil, err
	}
	times := make([]float64, len(log.arrivals))
	for i, a := range log.arrivals {
		if times[i] = a.at.Wall; a.served {
			a.of.held.add(a.holding, 1)
		}
		a.of.requests++
	}
	if hours, err = l.coverage(times, hours, log.outside); err != nil {
		return nil, err
	}
	types, over, err := l.demands(hours.span(times)+log.changes.gained(hours.include), hours != nil)
	if err != nil {
		return nil, err
	}
	l.job.note("%d requests%s give mean rates over %s; requests that were refused count only if they are in the log", len(times), dated(start, slices.Min(times), slices.Max(times)), over)
	log.noteUnserved("count only as arrivals")
	spreadHoldings(l, log)
	period, err := variationOfRequests(l, log, times, hours).apply()
	if l.unbroken {
		l.checkHoles(times, period == profile.Week)
	}
	return types, err
}

// dated returns " from DATE to DATE", if the log has dates.
func dated(start stamp, first, last float64) string {
	if start.date < 0 {
		return ""
	}
	date := func(at float64) string { return dateOf(at).Format(time.DateOnly) }
	return " from " + date(first) + " to " + date(last)
}

// warnOfPartialTime points out a column which shows that the holding time, read from
// a column or else from start to end, is not the time that a server is busy.
func (s *sheet) warnOfPartialTime(service int) {
	unused := func(wanted ...string) int {
		return first(s.where(func(c int) bool { return !s.taken[c] && hasWord(s.Header[c], wanted...) }))
	}
	if c := unused("talk", "answer", "wait", "waiting"); service < 0 && c >= 0 {
		s.job.warn("holding times run from start to end, with any wait that %q shows; if a waiting request holds no server, name the time in service with --column service=HEADING", s.Header[c])
	}
	if c := unused("wrap", "acw"); service >= 0 && c >= 0 && hasWord(s.Header[service], "talk") {
		s.job.warn("%q leaves out %q; if a server is busy for both, add them up in a column and name it with --column service=HEADING", s.Header[service], s.Header[c])
	}
}
