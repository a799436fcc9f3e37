package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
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
	"from":      {"from", "source", "origin", "a"},
	"to":        {"to", "target", "destination", "b"},
}

// keywords stand for a role anywhere in a heading, if no alias matches.
var keywords = map[role][]string{
	"name": {"name"}, "traffic": {"name", "type"}, "servers": {"servers", "beds", "ambulances", "agents", "channels", "circuits"}, "occupancy": {"occupancy", "utilization", "utilisation"},
}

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

// plain returns a heading in lower case without its punctuation, and apart from
// it any unit of time at its end, as in "Calls per day" or "stay (h)".
func plain(heading string) (name, unit string) {
	w := words(heading)
	if n := len(w) - 1; n > 0 {
		if unit, _ = models.ParseTimeUnit(w[n]); unit != "" || w[n] == "percent" || w[n] == "pct" {
			if w = w[:n]; n > 1 && slices.Contains([]string{"per", "in", "a"}, w[n-1]) {
				w = w[:n-1]
			}
		}
	}
	if len(w) > 1 && (w[0] == "daily" || w[0] == "hourly") {
		unit, w = map[string]string{"daily": "day", "hourly": "h"}[w[0]], w[1:]
	}
	return strings.Join(w, " "), unit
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

// sheet is a table whose columns are being matched.
type sheet struct {
	*tables.Table
	job *job
	// used lists the matches for the user to check.
	used  []string
	units map[int]string
}

// open reads PATH or PATH#SHEET, and applies the filters that it has columns for.
func (j *job) open(path string, roles ...role) (*sheet, error) {
	o := j.Options
	if i := strings.LastIndex(strings.ToLower(path), ".xlsx#"); i >= 0 {
		path, o.Sheet = path[:i+5], path[i+6:]
	}
	t, err := tables.Open(path, o, func(heading string) bool {
		name, _ := plain(heading)
		return slices.Contains(roles, "route") && rank(heading) > 0 || slices.ContainsFunc(roles, func(r role) bool {
			return slices.Contains(aliases[r], name) || sameHeading(heading, j.Columns[string(r)])
		})
	})
	if err != nil {
		return nil, err
	}
	j.notes = append(j.notes, t.Warnings...)
	s := &sheet{Table: t, job: j, units: map[int]string{}}
	j.sheets = append(j.sheets, s)
	return s, s.filter()
}

func (s *sheet) fault(remedy, format string, args ...any) *models.Error {
	return &models.Error{File: s.File, Line: s.HeaderLine, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// column returns the column that has a role, or −1. It records a choice that
// cannot be made as the job's error.
func (s *sheet) column(r role) int { return s.columnLike(r, -1) }

// columnLike breaks a tie in favour of the heading most like that of another
// column, as "ICU occupancy" goes with "ICU beds".
func (s *sheet) columnLike(r role, other int) int {
	matching := func(match func(heading string) bool) (found []int) {
		for c, heading := range s.Header {
			if match(heading) {
				found = append(found, c)
			}
		}
		return found
	}
	var found []int
	if named := s.job.Columns[string(r)]; named != "" {
		if found = matching(func(h string) bool { return sameHeading(h, named) }); found != nil {
			s.job.columnsFound[r] = true
		}
	}
	for i := 0; i < len(aliases[r]) && found == nil; i++ {
		found = matching(func(h string) bool { name, _ := plain(h); return name == aliases[r][i] })
	}
	if found == nil {
		found = matching(func(h string) bool {
			return slices.ContainsFunc(words(h), func(w string) bool { return slices.Contains(keywords[r], w) })
		})
	}
	if len(found) > 1 && other >= 0 {
		if alike := slices.DeleteFunc(slices.Clone(found), func(c int) bool {
			return !slices.ContainsFunc(words(s.Header[c]), func(w string) bool { return slices.Contains(words(s.Header[other]), w) })
		}); len(alike) == 1 {
			found = alike
		}
	}
	if found == nil {
		return -1
	}
	if len(found) > 1 && s.job.err == nil {
		s.job.err = s.fault(fmt.Sprintf("choose with --column %s=HEADING", r), "both %q and %q could be the %s", s.Header[found[0]], s.Header[found[1]], r)
	}
	if match := fmt.Sprintf("%s = %q", r, s.Header[found[0]]); !slices.Contains(s.used, match) {
		s.used = append(s.used, match)
	}
	return found[0]
}

// need is column for a role that must be there.
func (s *sheet) need(r role) int {
	c := s.column(r)
	if c < 0 && s.job.err == nil {
		s.job.err = s.fault(fmt.Sprintf("name it with --column %s=HEADING", r), "no column gives the %s; the headings are %.200q", r, s.Header)
	}
	return c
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
		if c := slices.IndexFunc(s.Header, func(h string) bool { return named != "" && sameHeading(h, named) }); c >= 0 {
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

// filter keeps the rows that pass each COLUMN=VALUE or COLUMN!=VALUE. A value may
// list alternatives as A|B.
func (s *sheet) filter() error {
	for i, condition := range s.job.Where {
		heading, wanted, ok := strings.Cut(condition, "=")
		heading, negated := strings.CutSuffix(heading, "!")
		if !ok {
			return &models.Error{Cause: fmt.Sprintf("the filter %q has no =", condition), Remedy: "write it as COLUMN=VALUE"}
		}
		c := slices.IndexFunc(s.Header, func(h string) bool { return sameHeading(h, heading) })
		if c < 0 {
			continue
		}
		values := strings.Split(fold(wanted), "|")
		s.job.filtersUsed[i] = true
		s.Keep(func(row tables.Row) bool { return slices.Contains(values, fold(row.Cell(c))) != negated })
		if len(s.Rows) == 0 {
			return s.fault("check the value", "no row is left after the filter %s", condition)
		}
	}
	return nil
}
