package models

import (
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"

	"example.com/spillway/internal/units"
)

var unitSeconds = units.Lengths

const unitRemedy = "use ms, s, min, h, day, week or year"

// ParseTimeUnit returns the standard name of a unit of time and its length in
// seconds, or "" and 0 if the word is not one. It knows the common spellings.
func ParseTimeUnit(word string) (name string, seconds float64) { return units.Standard(word) }

// unitState tracks the unit of a file's times. A number without a unit can
// stand beside one with a unit only if the file declares time_unit.
type unitState struct {
	unit     string
	declared bool
	bare     *yaml.Node
}

// withWord is a number followed by what may be meant for a unit.
var withWord = regexp.MustCompile(`^` + decimalSyntax + `\s*(?:/|per\s)?\s*(.*\pL)$`)

// duration reads a time that is 0 if it is absent.
func (f fields) duration(key string) float64 { return f.r.duration(f.values[key], f.node, key) }

func (r *reader) duration(n, owner *yaml.Node, key string) float64 {
	if n == nil || n.Value == "0" { // which needs no unit
		return 0
	}
	return r.timed(n, owner, key, false)
}

// timed reads a rate such as 12/day or 100 per 30 min, or a duration such as
// 4.5min, in the file's unit. An absent duration is 1.
func (f fields) timed(key string, isRate bool) float64 {
	return f.r.timed(f.values[key], f.node, key, isRate)
}

func (r *reader) timed(n, owner *yaml.Node, key string, isRate bool) float64 {
	if isRate && n != nil && n.Value == "0" { // which needs no unit
		return r.number(n, key)
	}
	u := &r.units
	var number string
	var span units.Span
	var per bool
	if n != nil {
		number, span, per = units.Cut(n.Value)
	}
	defer func() {
		if u.bare != nil && u.unit != "" && !u.declared {
			r.fail(u.bare, "give every rate and time a unit, or declare at the top the unit of those without, as in `time_unit: day`",
				"a rate or time here has no unit, while others have one")
		}
	}()
	if span.Unit == "" || !decimal.MatchString(number) {
		if m := withWord.FindStringSubmatch(number); m != nil {
			r.fail(n, "write one number and one unit, such as 12/day or 90min; "+unitRemedy, "unknown time unit %.60q in %s", m[1], key)
		}
		if u.bare == nil {
			u.bare = owner
		}
		if n == nil {
			return 1
		}
		return r.number(n, key)
	}
	switch {
	case isRate && !per:
		r.fail(n, "write arrivals in a unit of time, such as 12/"+span.Unit, "rate is %s, which is a duration", describe(n))
	case !isRate && per:
		r.fail(n, "write a length of time, such as 4.5"+span.Unit, "%s is %s, which is a rate", key, describe(n))
	}
	if u.unit == "" {
		u.unit = span.Unit
	}
	v, _ := strconv.ParseFloat(number, 64) // out of range gives ±Inf, which validation refuses
	if isRate {
		return inUnit(v, unitSeconds[u.unit], span.Seconds())
	}
	return inUnit(v, span.Seconds(), unitSeconds[u.unit])
}

// inUnit converts a time between units of the given lengths.
func inUnit(v, from, to float64) float64 {
	if from == to {
		return v
	}
	return v * from / to
}
