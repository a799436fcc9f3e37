package tables

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/spillway/models"
)

// Section is a part of a network's file in SNDlib's native format.
type Section string

// The sections that can be read as tables.
const (
	Links   Section = "LINKS"
	Demands Section = "DEMANDS"
)

// record is a line of a section in SNDlib's native format: ID ( SOURCE TARGET ),
// and then its values, without the brackets around a link's modules.
type record struct {
	line   int
	ends   [2]string
	values []string
}

var (
	sndlibMark   = regexp.MustCompile(`(?im)\?SNDlib native format|(^|\r)\s*(NODES|LINKS|DEMANDS)\s*\(\s*(\r|$)`)
	sectionStart = regexp.MustCompile(`^([A-Z_]+)\s*\(\s*(\))?$`)
	recordSyntax = regexp.MustCompile(`^[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)([^()]*)(?:\(([^()]*)\))?$`)
)

func isSNDlib(data []byte) bool {
	head := data[:min(len(data), 1<<14)]
	return sndlibMark.Match(bytes.ReplaceAll(head, []byte{0}, nil)) // UTF-16 has zeros between its letters
}

// readSNDlib makes a table of a section of a file in SNDlib's native format.
func (t *Table) readSNDlib(data []byte) error {
	text, warning, err := models.DecodeText(data, t.options.Encoding)
	if err != nil {
		return err
	}
	if warning != "" {
		t.warn("%s", warning)
	}
	records, err := t.readSection(text, string(t.options.Network))
	switch {
	case err != nil:
	case t.options.Network == Links:
		err = t.readLinks(records)
	default:
		err = t.readDemands(records)
	}
	t.whole, t.all = t.Rows, t.Rows
	return err
}

func (t *Table) readSection(text []byte, wanted string) ([]record, error) {
	var records []record
	section, depth, line := "", 0, 0
	for raw := range strings.Lines(string(text)) {
		line++
		s, _, _ := strings.Cut(raw, "#")
		switch s = strings.Join(strings.Fields(s), " "); {
		case s == "" || s[0] == '?':
		case depth <= 0 && !sectionStart.MatchString(s):
			return nil, sndlibFault(line, "%.40q is outside any section", s)
		case depth <= 0:
			if section = sectionStart.FindStringSubmatch(s)[1]; section == wanted {
				t.HeaderLine = line
			}
		case section == wanted && s != ")":
			m := recordSyntax.FindStringSubmatch(s)
			if m == nil {
				return nil, sndlibFault(line, "%.60q is not ID ( SOURCE TARGET ) followed by values", s)
			}
			if records = append(records, record{line, [2]string{m[1], m[2]}, strings.Fields(m[3] + " " + m[4])}); len(records) > maxCells/3 {
				return nil, sndlibFault(line, "there are more than the limit of %d cells", maxCells)
			}
		}
		depth += strings.Count(s, "(") - strings.Count(s, ")")
	}
	switch {
	case depth > 0:
		return nil, sndlibFault(line, "the file ends before its section %s does", section)
	case records == nil:
		return nil, sndlibFault(t.HeaderLine, "the file lists no %s", wanted)
	}
	return records, nil
}

func sndlibFault(line int, format string, args ...any) error {
	return &models.Error{Line: line, Cause: fmt.Sprintf(format, args...), Remedy: "give a whole network file in SNDlib's native format, or a table"}
}

// amounts reads values that are numbers of 0 or more.
func amounts(values []string) (numbers []float64, ok bool) {
	for _, text := range values {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !(v >= 0 && v < 1e15) {
			return nil, false
		}
		numbers = append(numbers, v)
	}
	return numbers, true
}

// readLinks gives each link its capacity. Parallel links become one.
func (t *Table) readLinks(records []record) error {
	t.Header = []string{"from", "to", "capacity"}
	// The pre-installed capacity and three costs come before the modules.
	const fixed = 4
	installed, smallest := make([]float64, len(records)), make([]float64, len(records))
	for i, r := range records {
		v, ok := amounts(r.values)
		if !ok || len(v) < fixed || len(v)%2 != 0 {
			return sndlibFault(r.line, "a link needs a capacity, three costs, and a capacity and a cost for each module, but has %.60q", strings.Join(r.values, " "))
		}
		installed[i] = v[0]
		for m := fixed; m < len(v); m += 2 {
			if smallest[i] == 0 || v[m] < smallest[i] {
				smallest[i] = v[m]
			}
		}
	}
	capacities := installed
	switch {
	case slices.Min(installed) > 0:
		t.warn("read as SNDlib's native format; each link has a circuit for each unit of its pre-installed capacity")
	case slices.Max(installed) > 0:
		t.warn("read as SNDlib's native format; each link has a circuit for each unit of its pre-installed capacity, and some have none")
	case slices.Max(smallest) > 0:
		capacities = smallest
		t.warn("read as SNDlib's native format; no link has pre-installed capacity, so each was given its smallest module: check the servers")
	default:
		return &models.Error{Line: t.HeaderLine, Cause: "no link has pre-installed capacity or a module", Remedy: "give the capacities in a table of links"}
	}
	var totals []float64
	rowOf := map[[2]string]int{}
	for i, r := range records {
		if _, parallel := rowOf[r.ends]; !parallel {
			rowOf[r.ends] = len(t.Rows)
			t.Rows, totals = append(t.Rows, Row{r.line, []string{r.ends[0], r.ends[1], ""}}), append(totals, 0)
		}
		totals[rowOf[r.ends]] += capacities[i]
	}
	for i, total := range totals {
		t.Rows[i].Cells[2] = shortest(math.Floor(total))
	}
	if len(totals) < len(records) {
		t.warn("parallel links were added up")
	}
	if slices.ContainsFunc(totals, func(v float64) bool { return v != math.Floor(v) }) {
		t.warn("capacities were rounded down to whole circuits")
	}
	return nil
}

func (t *Table) readDemands(records []record) error {
	t.Header = []string{"from", "to", "erlangs"}
	for _, r := range records {
		if _, ok := amounts(r.values[:min(len(r.values), 2)]); !ok || len(r.values) != 3 {
			return sndlibFault(r.line, "a demand needs a routing unit, a value and a longest path, but has %.60q", strings.Join(r.values, " "))
		}
		t.Rows = append(t.Rows, Row{r.line, []string{r.ends[0], r.ends[1], r.values[1]}})
	}
	t.warn("read as SNDlib's native format; each demand value was taken as erlangs (see --scale); routing units, path limits, admissible paths and costs are not used")
	return nil
}
