package models

import (
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var unitSeconds = map[string]float64{"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "day": 86400, "week": 7 * 86400, "year": 365.25 * 86400}

var unitSpellings = map[string]string{
	"sec": "s", "secs": "s", "second": "s", "seconds": "s",
	"mins": "min", "minute": "min", "minutes": "min",
	"hr": "h", "hrs": "h", "hour": "h", "hours": "h",
	"d": "day", "days": "day", "wk": "week", "weeks": "week", "yr": "year", "years": "year",
}

const unitRemedy = "use ms, s, min, h, day, week or year"

// ParseTimeUnit returns the standard name of a unit of time and its length in
// seconds, or "" and 0 if the word is not one. It knows the common spellings.
func ParseTimeUnit(word string) (name string, seconds float64) {
	name = strings.ToLower(strings.TrimSpace(word))
	if standard, ok := unitSpellings[name]; ok {
		name = standard
	}
	if unitSeconds[name] == 0 {
		return "", 0
	}
	return name, unitSeconds[name]
}

// unitState tracks the unit of a file's times. A number without a unit can
// stand beside one with a unit only if the file declares time_unit.
type unitState struct {
	unit     string
	declared bool
	bare     *yaml.Node
}

var withUnit = regexp.MustCompile(`^(` + decimalSyntax + `)\s*(/|per\s)?\s*([a-zA-Z]+)$`)

// timed reads a rate such as 12/day or a duration such as 4.5min, in the
// file's unit. An absent duration is 1.
func (f fields) timed(key string, isRate bool) float64 {
	r, n, u := f.r, f.values[key], &f.r.units
	var parts []string
	if n != nil && !decimal.MatchString(n.Value) {
		parts = withUnit.FindStringSubmatch(strings.TrimSpace(n.Value))
	}
	defer func() {
		if u.bare != nil && u.unit != "" && !u.declared {
			r.fail(u.bare, "give every rate and service a unit, or declare `time_unit: "+u.unit+"` at the top",
				"a rate or service here has no unit, while others have one")
		}
	}()
	if parts == nil {
		if u.bare == nil {
			u.bare = f.node
		}
		return f.number(key, 1)
	}
	unit, seconds := ParseTimeUnit(parts[3])
	switch {
	case unit == "":
		r.fail(n, unitRemedy, "unknown time unit %q in %s", parts[3], key)
		return 1
	case isRate && parts[2] == "":
		r.fail(n, "write arrivals in a unit of time, such as 12/"+unit, "rate is %s, which is a duration", describe(n))
	case !isRate && parts[2] != "":
		r.fail(n, "write the mean holding time, such as 4.5"+unit, "service is %s, which is a rate", describe(n))
	}
	if u.unit == "" {
		u.unit = unit
	}
	v, _ := strconv.ParseFloat(parts[1], 64) // out of range gives ±Inf, which validation refuses
	switch {
	case unit == u.unit:
		return v
	case isRate:
		return v * unitSeconds[u.unit] / seconds
	}
	return v * seconds / unitSeconds[u.unit]
}
