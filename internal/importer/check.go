package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// totals returns the requests in a unit of time, and their mean holding time in seconds.
func (j *job) totals() (rate, holding float64) {
	var held weighted
	for _, t := range j.system.Traffic {
		held.add(t.Service*seconds(j.system.TimeUnit), t.Rate)
	}
	return held.weight, held.mean()
}

// figures gives what a person who knows the system can check at a glance.
func (j *job) figures() string {
	s := j.system
	text := fmt.Sprintf("%s in %s; ", counted(s.Servers(), "server"), counted(len(s.Groups), "group"))
	if rate, holding := j.totals(); !j.timeless && s.TimeUnit != "" {
		perHour := rate * hour / seconds(s.TimeUnit)
		text += figure(perHour) + " requests an hour"
		if holding >= 2*hour {
			text += " (" + figure(24*perHour) + " a day)"
		}
		text += "; mean holding time " + spell(holding) + "; "
	}
	text += "load " + figure(s.Load()) + " erlangs"
	if s.Servers() > 0 {
		text += fmt.Sprintf(", %.0f %% of the servers", 100*s.Load()/float64(s.Servers()))
	}
	return text
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Between these shares of the servers a load needs no second look. Beyond 1 % and
// 200 %, [models.System.Slips] speaks.
const lightLoad, heavyLoad = 0.05, 1.5

// usualHolding bounds the mean holding time, in seconds, by a word in the heading of
// the servers. The first entry that applies counts.
var usualHolding = []struct {
	words       []string
	least, most float64
}{
	{[]string{"beds", "cots"}, hour, 3 * 365 * day},
	{[]string{"ambulances", "vehicles"}, 2 * minute, day},
	{[]string{"agents", "lines", "trunks"}, 5, 4 * hour},
}

// doubts returns what is implausible in the system.
func (j *job) doubts() (doubts []string) {
	s := j.system
	if share := s.Load() / float64(s.Servers()); share >= 0.01 && share < lightLoad || share > heavyLoad && share <= 2 {
		doubts = append(doubts, fmt.Sprintf("the load is %.0f %% of the servers, which is unusual; check the shape, the columns and their units", 100*share))
	}
	_, holding := j.totals()
	for _, usual := range usualHolding {
		if !j.timeless && holding > 0 && hasWord(j.serversHeading, usual.words...) && (holding < usual.least || holding > usual.most) {
			doubts = append(doubts, fmt.Sprintf("a mean holding time of %s is unusual for %q; check its unit, or give it with --service-unit", spell(holding), j.serversHeading))
			break
		}
	}
	var unlimited []string
	for _, g := range s.Groups {
		if g.Servers >= 999 && strings.Trim(strconv.Itoa(g.Servers), "9") == "" {
			unlimited = append(unlimited, g.Name)
		}
	}
	if unlimited != nil {
		doubts = append(doubts, fmt.Sprintf("the servers of %s are all nines, which often stands for unknown or unlimited; check them, or choose another column with --column servers=HEADING", some(unlimited)))
	}
	return doubts
}

// shown is the number of names or lines that a message lists.
const shown = 5

// some lists the first few names.
func some(names []string) string {
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}

func ambiguous(err error) bool {
	_, is := errors.AsType[*tables.AmbiguousError](err)
	return is
}

// fewRows of one cause are listed one by one.
const fewRows = 3

var quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// byCause describes each fault, and then each cause: what faults share apart from
// their line and the text that they quote.
func byCause(faults []error) (each, causes []string) {
	type cause struct {
		count         int
		rows          []string
		lines, values []string
	}
	var order []*cause
	known := map[string]*cause{}
	for _, err := range faults {
		each = append(each, err.Error())
		fault, ok := errors.AsType[*models.Error](err)
		if !ok {
			fault = &models.Error{Cause: err.Error()}
		}
		line := strconv.Itoa(fault.Line)
		key := fault.File + quotedText.ReplaceAllString(strings.Replace(fault.Cause, line+" (", " (", 1), "")
		c := known[key]
		if c == nil {
			c = &cause{}
			known[key], order = c, append(order, c)
		}
		if c.count++; c.count <= shown {
			c.rows, c.lines = append(c.rows, err.Error()), append(c.lines, line)
		}
		if len(c.values) <= shown {
			if value := quotedText.FindString(fault.Cause); value != "" && !slices.Contains(c.values, value) {
				c.values = append(c.values, value)
			}
		}
	}
	for _, c := range order {
		if c.count <= fewRows {
			causes = append(causes, c.rows...)
			continue
		}
		text := fmt.Sprintf("%d rows (lines %s", c.count, firstFew(c.lines, c.count))
		if len(c.values) > 1 {
			text += "; with " + firstFew(c.values, len(c.values))
		}
		causes = append(causes, text+") are like "+c.rows[0])
	}
	return each, causes
}

func firstFew(items []string, all int) string {
	if all > shown {
		return strings.Join(items[:shown], ", ") + ", …"
	}
	return strings.Join(items, ", ")
}
