// Package units reads lengths of time as people write them, in a heading, a cell,
// a flag or a problem file. It imports nothing else of Spillway.
package units

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Span is a length of time: so many of a standard unit. The zero Span is none.
type Span struct {
	Count float64
	// Unit is ms, s, min, h, day, week or year.
	Unit string
}

// Seconds returns the length, which is 0 for the zero Span.
func (s Span) Seconds() float64 { return s.Count * Lengths[s.Unit] }

// String returns text that [Parse] reads: "h", or "30min".
func (s Span) String() string {
	if s.Count == 1 || s.Unit == "" {
		return s.Unit
	}
	return strconv.FormatFloat(s.Count, 'f', -1, 64) + s.Unit
}

// Lengths holds the seconds in each standard unit.
var Lengths = map[string]float64{"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "day": 86400, "week": 7 * 86400, "year": 365.25 * 86400}

var spellings = map[string]string{
	"msec": "ms", "millisecond": "ms", "milliseconds": "ms",
	"sec": "s", "secs": "s", "second": "s", "seconds": "s",
	"mins": "min", "minute": "min", "minutes": "min",
	"hr": "h", "hrs": "h", "hour": "h", "hours": "h",
	"d": "day", "days": "day", "wk": "week", "wks": "week", "weeks": "week", "yr": "year", "yrs": "year", "years": "year", "annum": "year",
}

// Standard returns the standard name of a single unit and its length in seconds,
// or "" and 0.
func Standard(word string) (name string, length float64) {
	name = strings.ToLower(strings.TrimSpace(word))
	if standard, ok := spellings[name]; ok {
		name = standard
	}
	if Lengths[name] == 0 {
		return "", 0
	}
	return name, Lengths[name]
}

// month is a twelfth of a year.
var month = Span{365.25 / 12, "day"}

// others are the words for a span that are not a standard unit. An "m" is not
// among them: it may be minutes or months.
var others = map[string]Span{
	"fortnight": {2, "week"}, "fortnights": {2, "week"}, "month": month, "months": month, "halfhour": {0.5, "h"},
}

// adverbs say "per" by themselves.
var adverbs = map[string]Span{
	"hourly": {1, "h"}, "daily": {1, "day"}, "weekly": {1, "week"}, "fortnightly": {2, "week"}, "monthly": month,
	"yearly": {1, "year"}, "annual": {1, "year"}, "annually": {1, "year"}, "halfhourly": {0.5, "h"},
}

var countWords = map[string]float64{
	"": 1, "a": 1, "an": 1, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "ten": 10, "twelve": 12,
	"fifteen": 15, "twenty": 20, "thirty": 30, "sixty": 60,
	"half": 0.5, "1/2": 0.5, "½": 0.5, "quarter": 0.25, "1/4": 0.25, "¼": 0.25,
}

// spanSyntax captures the word for "per", the count and the unit. A count with
// three decimals is left out, since its mark may separate thousands.
var spanSyntax = regexp.MustCompile(`^(/ ?|(?:per|every|each|an?) )?` +
	`(?:(1/[24]|[½¼]|\d{1,6}(?:[.,](?:\d\d?|\d{4,9}))?|0?\.\d{1,9})[ -]?|([a-z]+)[ -](?:(?:of )?an? )?)?([a-z]+)\.?(?:[ -](?:interval|period|slot)s?)?$`)

// Parse reads a span, with or without a word for "per": "h", "30 min",
// "per half hour", "/15min", "quarter-hourly". Other text gives the zero Span.
func Parse(text string) Span {
	s, _ := parse(text)
	return s
}

func parse(text string) (s Span, per bool) {
	if unit, _ := Standard(text); unit != "" {
		return Span{1, unit}, false
	}
	m := spanSyntax.FindStringSubmatch(strings.ToLower(strings.Join(strings.Fields(text), " ")))
	if m == nil {
		return Span{}, false
	}
	count, ok := countWords[m[2]+m[3]]
	if !ok && m[2] != "" {
		count, _ = strconv.ParseFloat(strings.Replace(m[2], ",", ".", 1), 64) // the syntax is that of a number
	}
	if s, per = adverbs[m[4]]; !per {
		s = others[m[4]]
	}
	if unit, _ := Standard(m[4]); unit != "" {
		s = Span{1, unit}
	}
	if s.Count *= count; s.Count == 0 {
		return Span{}, false
	}
	return s, per || m[1] != ""
}

// Cut splits a value such as "100 per 30 min", "100/h" or "4.5 days" into the text
// of its number and its span; per says that it is written as a rate. A value with
// no span is returned whole.
func Cut(value string) (number string, s Span, per bool) {
	value = strings.TrimSpace(value)
	for i, r := range value {
		exponent := (r == 'e' || r == 'E') && i+1 < len(value) && strings.IndexByte("+-0123456789", value[i+1]) >= 0
		if r != '/' && !unicode.IsLetter(r) || exponent {
			continue
		}
		number = strings.TrimSpace(value[:i])
		s, per = parse(value[i:])
		// "1/2 hour" may be half an hour, or one in two hours.
		fraction := r == '/' && (number == "1" || number == "3") && (s.Count == 2 || s.Count == 4)
		if number != "" && s.Unit != "" && !fraction {
			return number, s, per
		}
		break
	}
	return value, Span{}, false
}
