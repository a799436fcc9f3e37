package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/internal/units"
	"example.com/spillway/models"
)

// timed is a rate or a duration in a unit, which is "" if none is known.
type timed struct {
	value float64
	unit  string
}

// Lengths of time in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

func seconds(unit string) float64 { return cmp.Or(units.Lengths[unit], 1) }

func (t timed) seconds() float64 { return t.value * seconds(t.unit) }

// spell writes seconds in the unit that a person would choose.
func spell(length float64) string {
	switch {
	case length >= 3*day:
		return figure(length/day) + " days"
	case length >= 2*hour:
		return figure(length/hour) + " h"
	case length >= 5*minute:
		return figure(length/minute) + " min"
	}
	return figure(length) + " s"
}

// figure writes a number to four digits.
func figure(v float64) string { return toDigits(v, 4) }

func twoDigits(v float64) string { return toDigits(v, 2) }

func toDigits(v float64, digits int) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// perTime returns so many arrivals in a span. People think of those in a few
// minutes as a rate an hour.
func perTime(arrivals float64, s units.Span) timed {
	switch {
	case s.Unit == "":
		return timed{arrivals, ""}
	case s.Count != 1 && s.Seconds() <= hour:
		return timed{arrivals * hour / s.Seconds(), "h"}
	}
	return timed{arrivals / s.Count, s.Unit}
}

// spanned reads a number whose unit is in the cell, the heading or a flag.
func (s *sheet) spanned(row tables.Row, column int, flag string) (float64, units.Span, error) {
	text, span := row.Cell(column), units.Span{}
	if last := len(text) - 1; last > 0 && (text[last] > '9' || text[last] == '.') {
		text, span, _ = units.Cut(text)
	}
	v, err := s.NumberIn(row, column, text)
	if err == nil && v < 0 {
		err = s.Fault(row, column, "", "is negative")
	}
	return v, cmp.Or(span, s.unitOf(column, flag)), err
}

func (s *sheet) unitOf(column int, flag string) units.Span {
	span, known := s.units[column]
	if !known {
		if _, span = plain(s.Header[column]); flag != "" {
			if span = units.Parse(flag); span.Unit == "" {
				s.job.fail(&models.Error{Cause: fmt.Sprintf("unknown time unit %q", flag), Remedy: "use s, min, h, day, week, month or year, or a span such as 15min"})
			}
		}
		s.units[column] = span
	}
	return span
}

func (s *sheet) rate(row tables.Row, column int) (timed, error) {
	v, span, err := s.spanned(row, column, s.job.RateUnit)
	return perTime(v, span), err
}

// duration also reads h:mm:ss.
func (s *sheet) duration(row tables.Row, column int) (timed, error) {
	return s.timeIn(row, column, "--service-unit", s.job.ServiceUnit)
}

// timeIn reads a duration whose unit a flag may give.
func (s *sheet) timeIn(row tables.Row, column int, flag, value string) (timed, error) {
	if !strings.Contains(row.Cell(column), ":") {
		v, span, err := s.spanned(row, column, value)
		return timed{v * cmp.Or(span.Count, 1), span.Unit}, err
	}
	fields, total := strings.Split(row.Cell(column), ":"), 0.0
	for _, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || !(v >= 0 && v < 1e9) || len(fields) > 3 {
			return timed{}, s.Fault(row, column, "", "holds %.40q, which is not a duration", row.Cell(column))
		}
		total = 60*total + v
	}
	unit := s.unitOf(column, value).Unit
	if len(fields) == 2 && unit == "" {
		unit = clockUnit(s.Header[column])
	}
	switch {
	case len(fields) == 3:
		return timed{total / 60, "min"}, nil
	case unit == "h" || unit == "min":
		return timed{total / 60, unit}, nil
	}
	return timed{}, &tables.AmbiguousError{Fault: s.Fault(row, column, fmt.Sprintf("say which with %[1]s h or %[1]s min", flag),
		"holds %q, which could be hours and minutes or minutes and seconds", row.Cell(column))}
}

// clockUnit returns the unit of the first of two fields, if a heading shows their format.
func clockUnit(heading string) string {
	switch format := strings.ToLower(clockFormat.FindString(heading)); {
	case strings.Count(format, ":") != 1:
		return ""
	case strings.Contains(format, "h"):
		return "h"
	}
	return "min"
}

// flagDuration reads a flag such as "45min", or a bare number.
func flagDuration(flag, text string) (timed, error) {
	number, span, _ := units.Cut(text)
	v, err := strconv.ParseFloat(number, 64)
	if text != "" && (err != nil || !(v > 0 && v < 1e15)) {
		return timed{}, &models.Error{Cause: fmt.Sprintf("%s is %q", flag, text), Remedy: "give a time such as 45min or 5day"}
	}
	return timed{v * cmp.Or(span.Count, 1), span.Unit}, nil
}

// rounded keeps the file readable; no table is known to more digits.
func rounded(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 8, 64), 64)
	return v
}

// settleUnits brings every type to one unit of time, and adds it to the system.
func (j *job) settleUnits(types []*demand) error {
	otherwise, err := flagDuration("--service", j.Service)
	if err != nil {
		return err
	}
	assumed := false
	for _, d := range types {
		switch d.service = cmp.Or(d.service, otherwise); {
		case d.service.value == 0 && !d.byLoad && (d.rate.value > 0 || j.Log == ""):
			return &models.Error{Cause: fmt.Sprintf("%q has a rate but no holding time", d.name), Remedy: "give one with --service, such as --service 45min, or name its column with --column service=HEADING"}
		case d.service.value == 0:
			d.service, assumed = timed{1, d.rate.unit}, d.byLoad
		}
		if !d.byLoad && (d.rate.unit == "") != (d.service.unit == "") {
			return &models.Error{Cause: fmt.Sprintf("only one of the rate and the holding time of %q has a unit", d.name), Remedy: "give the other's with --rate-unit or --service-unit"}
		}
		j.system.TimeUnit = cmp.Or(j.system.TimeUnit, d.rate.unit, d.service.unit)
	}
	unit := seconds(j.system.TimeUnit)
	j.system.Period = j.period / unit
	for _, d := range types {
		if d.service.unit == "" && j.system.TimeUnit != "" {
			return &models.Error{Cause: fmt.Sprintf("the times of %q have no unit, while others have", d.name), Remedy: "give it with --rate-unit and --service-unit"}
		}
		t := models.Traffic{Name: d.name, Rate: d.rate.value * unit / seconds(d.rate.unit), Service: d.service.value * seconds(d.service.unit) / unit,
			Route: models.Route(d.route...), Profile: d.profile, Holding: d.holding, Allowed: d.allowed, Location: d.location}
		if d.byLoad {
			t.Rate = d.erlangs / t.Service
		}
		t.Rate, t.Service = rounded(t.Rate*cmp.Or(j.Scale, 1)), rounded(t.Service)
		t.Travel = d.travelIn(cmp.Or(units.Lengths[j.system.TimeUnit], minute))
		j.system.Traffic = append(j.system.Traffic, t)
	}
	if j.Scale != 0 && j.Scale != 1 {
		j.note("every rate was multiplied by %v", j.Scale)
	}
	if j.system.TimeUnit == "" && slices.ContainsFunc(types, func(d *demand) bool { return d.travel != nil }) {
		j.note("the problem has no unit of time, so its travel is written as a number of minutes")
	}
	if j.timeless = assumed || j.system.TimeUnit == ""; assumed {
		j.notes = append(j.notes, "no holding time was given, so it is 1 and each rate is a load in erlangs; blocking is the same for any holding time that all share")
	} else if j.system.TimeUnit == "" {
		j.notes = append(j.notes, "the rates and holding times show no unit, and were taken to be in the same one")
	}
	return nil
}
