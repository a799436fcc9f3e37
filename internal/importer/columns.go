package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"example.com/spillway/internal/units"
)

// role is what a column means.
type role string

// aliases lists the common headings of each role, the surest first, as [plain]
// leaves them.
var aliases = map[role][]string{
	"name":      {"name", "group", "site", "station", "hospital", "ward", "team", "cell", "node", "facility", "location", "unit", "id"},
	"servers":   {"servers", "staffed icu beds", "icu beds", "beds", "staffed beds", "ambulances", "agents", "channels", "circuits", "trunks", "lines", "capacity", "vehicles", "staff", "seats", "units"},
	"cost":      {"cost", "cost per server", "cost per bed", "unit cost", "price"},
	"layer":     {"layer", "tier"},
	"lat":       {"lat", "latitude"},
	"lon":       {"lon", "lng", "long", "longitude"},
	"traffic":   {"traffic", "type", "traffic type", "call type", "name", "zone", "class", "category", "queue", "skill", "area", "district", "origin"},
	"rate":      {"rate", "arrival rate", "arrivals", "calls", "admissions", "requests", "patients", "demand", "volume", "incidents"},
	"service":   {"service", "service time", "holding time", "mean holding time", "holding", "length of stay", "los", "stay", "mean stay", "average stay", "duration", "aht", "handle time", "handling time"},
	"erlangs":   {"erlangs", "erlang", "load", "offered load", "offered traffic"},
	"occupancy": {"occupancy", "occupancy rate", "utilization", "utilisation"},
	"route":     {"route", "choices"},
	"time":      {"timestamp", "datetime", "date time", "arrival time", "arrival", "arrived", "start time", "start", "started", "admitted", "admission time", "admission date", "call time", "received", "date", "time"},
	"end":       {"end time", "end", "ended", "departure", "departure time", "discharged", "discharge time", "discharge date", "finished", "finish"},
	"date":      {"date", "day"},
	"count":     {"calls offered", "offered", "offered calls", "contacts offered", "calls received", "incoming calls", "total calls", "number of calls", "call count", "call volume", "calls", "arrivals", "admissions", "requests", "contacts", "attempts", "call attempts", "patients", "incidents", "volume", "demand", "count", "calls answered", "calls handled", "answered", "handled"},
	"outcome":   {"outcome", "disposition", "call outcome", "call result", "result", "call status", "status"},
	"metric":    {"metric", "metric name", "measure", "measure name", "indicator", "indicator name", "variable", "statistic", "parameter", "attribute", "kpi", "item"},
	"value":     {"value", "metric value", "measure value", "indicator value", "figure", "amount"},
	"from":      {"from", "source", "origin", "a"},
	"to":        {"to", "target", "destination", "b"},
}

// keywords stand for a role anywhere in a heading, if no alias matches.
var keywords = map[role][]string{
	"name": {"name"}, "traffic": {"name", "type"}, "servers": {"servers", "beds", "ambulances", "agents", "channels", "circuits"}, "occupancy": {"occupancy", "utilization", "utilisation", "occupied"},
	"count": {"offered", "calls", "arrivals", "admissions"},
}

// barred are words that keep a heading from a role, whatever keyword it has.
var barred = map[role][]string{"servers": {"occupied", "occupancy"}, "count": {"abandoned", "lost", "blocked", "missed", "time", "duration"}}

// Roles returns the names that --column accepts.
func Roles() []string {
	var names []string
	for r := range aliases {
		names = append(names, string(r))
	}
	slices.Sort(names)
	return names
}

var camel = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

func words(heading string) []string {
	return strings.FieldsFunc(strings.ToLower(camel.ReplaceAllString(heading, "$1 $2")), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// clockFormat finds such as "(mm:ss)" at the end of a heading.
var clockFormat = regexp.MustCompile(`(?i)[ (\[]+(hh?:mm:ss|hh?:mm|mm?:ss)[)\]]?$`)

// plain returns a heading in lower case without its punctuation, and apart from
// it any unit of time at its end, as in "Calls per day" or "stay (h)".
func plain(heading string) (name string, span units.Span) {
	name, span = units.Heading(clockFormat.ReplaceAllString(heading, ""))
	for _, ending := range []string{" in percent", " percent", " per cent", " pct"} {
		name = strings.TrimSuffix(name, ending)
	}
	return name, span
}

// hasWord reports whether a heading has any of the words.
func hasWord(heading string, wanted ...string) bool {
	return slices.ContainsFunc(words(heading), func(w string) bool { return slices.Contains(wanted, w) })
}

var choiceHeading = regexp.MustCompile(`^(?:(?:choice|route|option|preference|overflow) ?(\d+)|(\d+)(?:st|nd|rd|th) choice|(first|second|third|fourth|fifth|sixth)(?: choice)?)$`)

// rank returns the place of a column of choices, or 0.
func rank(heading string) int {
	m := choiceHeading.FindStringSubmatch(strings.Join(words(heading), " "))
	if m == nil {
		return 0
	}
	n, _ := strconv.Atoi(m[1] + m[2])
	return 1 + max(n, slices.Index([]string{"", "first", "second", "third", "fourth", "fifth", "sixth"}, m[3]))
}

func sameHeading(a, b string) bool { return slices.Equal(words(a), words(b)) }

// column returns the column that has a role, or −1. It records a choice that
// cannot be made as the job's error.
func (s *sheet) column(r role) int { return s.columnLike(r, -1) }

// where returns the columns that match, of those that are not set aside.
func (s *sheet) where(match func(column int) bool) (found []int) {
	for c := range s.Header {
		if !s.aside[c] && match(c) {
			found = append(found, c)
		}
	}
	return found
}

// named returns the columns that have a heading, or else that number.
func (s *sheet) named(heading string) []int {
	found := s.where(func(c int) bool { return heading != "" && sameHeading(s.Header[c], heading) })
	if n, err := strconv.Atoi(heading); found == nil && err == nil && n >= 1 && n <= len(s.Header) {
		return []int{n - 1}
	}
	return found
}

// candidates returns the columns that fit a role best, without taking any.
func (s *sheet) candidates(r role) []int {
	named := s.job.Columns[string(r)]
	found := s.named(named)
	// Beside a log, a column's number is that in the log.
	if log := s.job.Log; log != "" && !strings.HasPrefix(log, s.File) && slices.Contains(logRoles, r) && columnNumber(named) > 0 && !slices.Contains(s.Header, named) {
		found = nil
	}
	for i := 0; i < len(aliases[r]) && found == nil; i++ {
		found = s.where(func(c int) bool { return s.plain[c] == aliases[r][i] })
	}
	if found == nil {
		found = s.where(func(c int) bool { return hasWord(s.Header[c], keywords[r]...) && !hasWord(s.Header[c], barred[r]...) })
	}
	return found
}

// peek returns the first of the candidates, or −1.
func (s *sheet) peek(r role) int { return first(s.candidates(r)) }

func first(columns []int) int {
	if len(columns) == 0 {
		return -1
	}
	return columns[0]
}

// columnLike breaks a tie in favour of the heading most like that of another
// column, as "ICU occupancy" goes with "ICU beds".
func (s *sheet) columnLike(r role, other int) int {
	return s.take(r, s.mostLike(s.candidates(r), other))
}

// mostLike narrows columns to the one, if any, that shares the most words with another.
func (s *sheet) mostLike(found []int, other int) []int {
	if len(found) < 2 || other < 0 {
		return found
	}
	shared := func(c int) int {
		return len(slices.DeleteFunc(words(s.Header[c]), func(w string) bool { return !hasWord(s.Header[other], w) }))
	}
	most := shared(slices.MaxFunc(found, func(a, b int) int { return shared(a) - shared(b) }))
	if alike := slices.DeleteFunc(slices.Clone(found), func(c int) bool { return shared(c) < most }); len(alike) == 1 {
		return alike
	}
	return found
}

// take gives a role to the one column that was found for it, and returns that or −1.
func (s *sheet) take(r role, found []int) int {
	if found == nil {
		return -1
	}
	if len(found) > 1 {
		s.job.fail(s.fault(fmt.Sprintf("choose with --column %s=HEADING", r), "both %q and %q could be the %s", s.Header[found[0]], s.Header[found[1]], r))
	}
	if slices.Contains(s.named(s.job.Columns[string(r)]), found[0]) {
		s.job.columnsFound[r] = true
	}
	if match := fmt.Sprintf("%s = %q", r, s.Header[found[0]]); !slices.Contains(s.used, match) {
		s.used = append(s.used, match)
	}
	s.taken[found[0]] = true
	return found[0]
}

// need is column for a role that must be there.
func (s *sheet) need(r role) int {
	c := s.column(r)
	if c < 0 {
		s.missing(r)
	}
	return c
}

func (s *sheet) missing(r role) {
	remedy := fmt.Sprintf("name it with --column %s=HEADING", r)
	if slices.ContainsFunc(s.Header, startsWithDigit) {
		remedy += fmt.Sprintf(", or if the table has no header count the columns from 1, as in --column %s=3", r)
	}
	s.job.fail(s.fault(remedy, "no column gives the %s; the headings are %.200q", r, s.Header))
}

// qualifiers may stand beside the name of a holding time.
var qualifiers = []string{"mean", "avg", "average", "total", "call", "of"}

// holdingColumns returns the candidates for the holding time. Failing those and
// --service, it also knows such headings as "Avg handle time" and "los_mean".
func (s *sheet) holdingColumns() []int {
	if found := s.candidates("service"); found != nil || s.job.Service != "" {
		return found
	}
	core := func(name string) string {
		return strings.Join(slices.DeleteFunc(strings.Fields(name), func(w string) bool { return slices.Contains(qualifiers, w) }), " ")
	}
	for _, alias := range slices.Concat(aliases["service"], []string{"alos", "talk time"}) {
		if found := s.where(func(c int) bool { return core(s.plain[c]) == core(alias) }); found != nil {
			return found
		}
	}
	return nil
}

// choices returns the columns of a route, in order.
func (s *sheet) choices() []int {
	var columns []int
	for c, heading := range s.Header {
		if rank(heading) > 0 && s.job.Columns["route"] == "" {
			columns = append(columns, c)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return rank(s.Header[a]) - rank(s.Header[b]) })
	for named := range strings.SplitSeq(s.job.Columns["route"], ",") {
		if c := first(s.named(named)); c >= 0 {
			columns, s.job.columnsFound["route"] = append(columns, c), true
		}
	}
	if columns == nil {
		if c := s.column("route"); c >= 0 {
			return []int{c}
		}
		return nil
	}
	s.used = append(s.used, fmt.Sprintf("route = %d columns from %q on", len(columns), s.Header[columns[0]]))
	return columns
}

// fold makes texts equal that differ only in case, in spacing, and in how their
// letters are encoded.
func fold(s string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(s)), " "))
}
