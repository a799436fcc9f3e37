package importer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// logged is what a log holds of one type.
type logged struct {
	*demand
	requests, timed int
	held            float64 // seconds
}

type logReader struct {
	*sheet
	name, time, clock, end, service int
	place                           placeReader
	choices                         []int
	// listed says that a table of traffic gives the types and their routes.
	listed      bool
	byName      map[string]*logged
	types       []*logged
	first, last float64
	requests    int
}

// readLog finds each type's rate and mean holding time from a row for each
// request. A type's route comes from the given types, or else from its first row.
func (j *job) readLog(ctx context.Context, given []*demand) ([]*demand, error) {
	s, err := j.open(j.Log, slices.Concat(logRoles, []role{"name"})...)
	if err != nil {
		return nil, err
	}
	l := &logReader{sheet: s, name: s.column("traffic"), time: s.need("time"), clock: -1, service: s.column("service"), end: -1,
		listed: given != nil, byName: map[string]*logged{}, first: math.Inf(1), last: math.Inf(-1)}
	if l.name < 0 {
		l.name = s.need("name")
	}
	if l.service < 0 {
		l.end = s.column("end")
	}
	if l.time >= 0 && sameHeading(s.Header[l.time], "date") {
		l.clock = slices.IndexFunc(s.Header, func(h string) bool { return sameHeading(h, "time") })
	}
	if !l.listed {
		l.place, l.choices = s.place(), s.choices()
	}
	for _, d := range given {
		l.types = append(l.types, &logged{demand: d})
		l.byName[fold(d.name)] = l.types[len(l.types)-1]
	}
	if err := s.each(func(row tables.Row) error { return cmp.Or(ctx.Err(), l.add(row)) }); err != nil {
		return nil, err
	}
	return l.demands()
}

func (l *logReader) add(row tables.Row) error {
	name, err := l.sheet.name(row, l.name)
	if err != nil {
		return err
	}
	at, err := l.Instant(row, l.time, l.clock)
	if err != nil {
		return err
	}
	held, known, err := l.holding(row, at)
	if err != nil {
		return err
	}
	key := fold(name)
	t := l.byName[key]
	if t == nil && l.listed {
		return l.Fault(row, l.name, "", "names %q, which is not in the table of traffic", name)
	} else if t == nil {
		t = &logged{demand: &demand{name: name}}
		if err := l.locate(row, t.demand, l.place, l.choices); err != nil {
			return err
		}
		l.byName[key], l.types = t, append(l.types, t)
	}
	if t.requests++; known {
		t.timed, t.held = t.timed+1, t.held+held
	}
	l.requests, l.first, l.last = l.requests+1, min(l.first, at), max(l.last, at)
	return nil
}

// holding returns a request's holding time in seconds. One that was refused, or
// is still in service, has none.
func (l *logReader) holding(row tables.Row, start float64) (held float64, known bool, err error) {
	switch {
	case row.Cell(l.service) != "":
		d, err := l.duration(row, l.service)
		if err == nil && d.unit == "" {
			err = &tables.AmbiguousError{Fault: l.Fault(row, l.service, "give it with --service-unit", "holds %q, whose unit is not shown", row.Cell(l.service))}
		}
		return d.value * seconds(d.unit), true, err
	case row.Cell(l.end) != "":
		end, err := l.Instant(row, l.end, -1)
		if err == nil && end < start {
			err = l.Fault(row, l.end, "", "lies before the request's start")
		}
		return end - start, true, err
	}
	return 0, false, nil
}

func (l *logReader) demands() ([]*demand, error) {
	period, err := flagDuration("--period", l.job.Period)
	if err != nil {
		return nil, err
	}
	// n arrivals leave n − 1 gaps between the first and the last.
	span := (l.last - l.first) * float64(l.requests) / float64(max(l.requests-1, 1))
	if period.value > 0 {
		span = period.value * seconds(period.unit)
	}
	if span == 0 || period.value > 0 && period.unit == "" {
		return nil, &models.Error{File: l.File, Cause: "the time that the log covers is not known", Remedy: "give it with --period, such as --period 30day"}
	}
	unit := "day"
	if span < 3*seconds("day") {
		unit = "h"
	}
	var types []*demand
	untimed := 0
	for _, t := range l.types {
		t.rate = timed{float64(t.requests) / span * seconds(unit), unit}
		if untimed += t.requests - t.timed; t.held > 0 {
			t.service = timed{t.held / float64(t.timed), "s"}
		}
		types = append(types, t.demand)
	}
	day := func(at float64) string { return time.Unix(int64(at), 0).UTC().Format(time.DateOnly) }
	l.job.notes = append(l.job.notes, fmt.Sprintf(
		"%d requests from %s to %s give mean rates over %.5g %s; peaks are averaged out, and requests that were refused count only if they are in the log",
		l.requests, day(l.first), day(l.last), span/seconds(unit), map[string]string{"day": "days", "h": "hours"}[unit]))
	if untimed > 0 && max(l.service, l.end) >= 0 {
		l.job.notes = append(l.job.notes, fmt.Sprintf("%d requests have no holding time, and count only as arrivals", untimed))
	}
	return types, nil
}
