package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/internal/units"
)

// matrix holds the travel from each origin to each group.
type matrix struct {
	file string
	// times is by the origin's folded name, then by group; +Inf is no way. They are in
	// seconds if timed is set, and otherwise only say which group is nearer.
	times map[string][]float64
	timed bool
	// names spells the origins.
	names map[string]string
}

func (m *matrix) has(name string) bool { return m != nil && m.times[fold(name)] != nil }

// label makes "EN5 3DJ" and "en53dj" equal.
func label(text string) string { return strings.ReplaceAll(fold(text), " ", "") }

// unbracketed returns a heading without its last brackets.
func unbracketed(heading string) string {
	if i := strings.LastIndexAny(heading, "(["); i >= 0 {
		return strings.TrimSpace(heading[:i])
	}
	return heading
}

// match finds the column of the table of groups that most of some texts stand in,
// and returns it with the group of each text, or −1.
func (t *siteTable) match(texts []string) (column int, groups []int, matches int) {
	name := t.peek("name")
	for _, c := range append([]int{name}, t.where(func(c int) bool { return !t.taken[c] })...) {
		byLabel := map[string][]int{}
		for g, row := range t.rows {
			byLabel[label(row.Cell(c))] = append(byLabel[label(row.Cell(c))], g)
		}
		delete(byLabel, "")
		found, n := make([]int, len(texts)), 0
		for i, text := range texts {
			named := byLabel[label(text)]
			if named == nil {
				named = byLabel[label(unbracketed(text))]
			}
			if found[i] = -1; len(named) == 1 {
				found[i], n = named[0], n+1
			}
		}
		if n > matches {
			column, groups, matches = c, found, n
		}
	}
	return column, groups, matches
}

// readTravel reads the table of --travel, whose groups may run either way.
func (j *job) readTravel(sites *siteTable) error {
	s, err := j.open(j.Travel, "traffic")
	if err != nil {
		return err
	}
	if from, to, ok := s.pairColumns(sites); ok {
		err = s.spreadPairs(from, to)
	} else if ok, err = s.groupsRunDown(sites); ok {
		s.transpose()
	}
	if err != nil {
		return err
	}
	if err := s.readMatrix(sites); err != nil || j.travel != nil {
		return err
	}
	if _, groups, matches := sites.match(s.Header); matches > 1 && len(s.Rows) > 0 {
		row, c := s.Rows[0], slices.IndexFunc(groups, func(g int) bool { return g >= 0 })
		return s.Fault(row, c, "write times, or bare distances with --travel-unit km or mi and --speed", "holds %q, and no column of a group holds times", row.Cell(c))
	}
	return s.fault("head each column with a group's name, or with a code that the table of groups has in a column", "no two columns of numbers are headed by groups; the headings are %.200q", s.Header)
}

// groupsRunDown reports whether the rows of a matrix are the groups.
func (s *sheet) groupsRunDown(sites *siteTable) (bool, error) {
	if s.job.TravelRows != "" {
		return s.job.TravelRows == "groups", nil
	}
	var firsts []string
	for _, row := range s.Rows {
		firsts = append(firsts, row.Cell(0))
	}
	_, _, across := sites.match(s.Header[1:])
	_, _, down := sites.match(firsts)
	if down != across || down == 0 {
		return down > across, nil
	}
	// Zones and stations are often both numbered from 1. The groups then run the way
	// that has fewer names to spare, or that the heading in the corner shows.
	numbered := !slices.ContainsFunc(s.Header[1:], func(h string) bool { return !isNumber(h) })
	nameHeading := tables.Row{Cells: sites.Header}.Cell(sites.peek("name"))
	ofGroups := hasWord(s.Header[0], aliases["name"]...) && !hasWord(s.Header[0], "name", "id") ||
		slices.ContainsFunc(words(s.Header[0]), func(w string) bool { return w != "name" && w != "id" && hasWord(nameHeading, w) })
	ofTypes := hasWord(s.Header[0], "from", "origin", "zone", "area", "district", "type")
	turned := false
	switch square := len(firsts) == len(s.Header)-1; {
	case !numbered:
	case !square:
		turned = down == len(firsts)
	case s.job.Traffic == "" && s.job.Log == "" || s.symmetric():
	case ofGroups != ofTypes:
		turned = ofGroups
	default:
		return false, s.fault("say which with --travel-rows types or --travel-rows groups", "the rows and the columns are numbered alike, so either could be the groups")
	}
	if turned {
		s.job.note("both the rows and the columns of %s have the groups' names; each row was taken for a group, and if it is where requests come from, give --travel-rows types", s.File)
	} else {
		s.job.note("both the rows and the columns of %s have the groups' names; each row was taken for where requests come from, and if it is a group, give --travel-rows groups", s.File)
	}
	return turned, nil
}

// symmetric reports whether a square matrix reads the same either way.
func (s *sheet) symmetric() bool {
	for i, row := range s.Rows {
		for k, other := range s.Rows {
			if row.Cell(0) != s.Header[i+1] || row.Cell(k+1) != other.Cell(i+1) {
				return false
			}
		}
	}
	return true
}

func (s *sheet) transpose() {
	// A unit that every origin's heading has is that of the cells.
	if unit := bracketed(s.Header[len(s.Header)-1]); (timeUnit("in "+unit) > 0 || distanceUnit(unit) > 0) && !slices.ContainsFunc(s.Header[1:], func(h string) bool { return bracketed(h) != unit }) {
		s.measure, s.Header = "in "+unit, slices.Clone(s.Header)
		for c := 1; c < len(s.Header); c++ {
			s.Header[c] = unbracketed(s.Header[c])
		}
	}
	header, rows := []string{s.Header[0]}, make([]tables.Row, len(s.Header)-1)
	s.origins, s.plain = map[place]origin{}, make([]string, len(s.Rows)+1)
	for i := range rows {
		rows[i] = tables.Row{Line: -1 - i, Cells: []string{s.Header[i+1]}}
	}
	for c, row := range s.Rows {
		header = append(header, row.Cell(0))
		for i := range rows {
			rows[i].Cells, s.origins[place{rows[i].Line, c + 1}] = append(rows[i].Cells, row.Cell(i+1)), origin{row, i + 1}
		}
	}
	s.Header, s.Rows = header, rows
}

// readMatrix reads the columns that are headed by groups, if there are any, and
// sets them aside.
func (s *sheet) readMatrix(sites *siteTable) error {
	by, groups, matches := sites.match(s.Header)
	var lengths map[int]float64
	travelled := func(row tables.Row, c int) (float64, error) {
		if text := row.Cell(c); blank(text) {
			return math.Inf(1), nil
		} else if _, span, _ := units.Cut(text); span.Unit == "" && !strings.Contains(text, ":") {
			v, err := s.amount(row, c)
			return v * cmp.Or(lengths[c], 1), err
		}
		d, err := s.timeIn(row, c, "--travel-unit", s.job.TravelUnit)
		return d.seconds(), err
	}
	holdsTimes := func(c int) bool {
		return s.mostly(c, func(row tables.Row, _ string) bool { _, err := travelled(row, c); return err == nil || ambiguous(err) })
	}
	columns := s.where(func(c int) bool { return matches > 0 && groups[c] >= 0 })
	if len(columns) < min(2, len(sites.rows)) || !slices.ContainsFunc(columns, holdsTimes) {
		return nil
	}
	reached := make([]bool, len(sites.rows))
	for _, c := range columns {
		if reached[groups[c]] {
			return s.fault("remove one of them", "two columns give the travel to %q", s.Header[c])
		}
		s.aside[c], reached[groups[c]] = true, true
	}
	key := s.peek("traffic")
	if key < 0 {
		key = max(0, first(s.where(func(int) bool { return true })))
	}
	s.take("traffic", []int{key})
	s.shape = fmt.Sprintf("a matrix of travel times to %d groups, which it names by %q", len(columns), sites.Header[by])
	lengths, err := s.travelUnits(columns, s.Header[key])
	if err != nil {
		return err
	}
	m := &matrix{file: s.File, timed: lengths != nil, times: map[string][]float64{}, names: map[string]string{}}
	s.job.travel = m
	s.reportUnmatched(reached, s.where(func(c int) bool { return c != key && !s.knows(c) && holdsTimes(c) }))
	var kept []tables.Row
	err = s.each(func(row tables.Row) error {
		name, err := s.name(row, key)
		times := slices.Repeat([]float64{math.Inf(1)}, len(reached))
		for i := 0; i < len(columns) && err == nil; i++ {
			times[groups[columns[i]]], err = travelled(row, columns[i])
		}
		if err != nil {
			return err
		}
		if earlier := m.times[fold(name)]; earlier != nil && !slices.Equal(earlier, times) {
			return &tables.AmbiguousError{Fault: s.Fault(row, key, "keep one row for each, as with --where", "names %q again, with other travel times", name)}
		}
		m.times[fold(name)], m.names[fold(name)], kept = times, name, append(kept, row)
		return nil
	})
	s.Rows = kept
	return err
}

// knows reports whether a column could have a role in a table of traffic.
func (s *sheet) knows(column int) bool {
	return isPeriod(s.Header[column]) || slices.ContainsFunc(trafficRoles, func(r role) bool { return slices.Contains(s.candidates(r), column) })
}

func (s *sheet) reportUnmatched(reached []bool, strays []int) {
	if strays != nil {
		s.job.warn("no group matches these columns of %s, which were not used: %s; check their spelling", s.File, some(pick(s.Header, strays)))
	}
	var missing []string
	for g, ok := range reached {
		if !ok {
			missing = append(missing, s.job.system.Groups[g].Name)
		}
	}
	if missing != nil {
		s.job.warn("%s has no travel times to %s, which no route by travel will reach; check the spelling", s.File, some(missing))
	}
}

// keyIn returns the column of a table that names the matrix's origins.
func (m *matrix) keyIn(s *sheet) []int {
	found := s.where(func(c int) bool { return s.mostly(c, func(_ tables.Row, text string) bool { return m.has(text) }) })
	return found[:min(len(found), 1)]
}

// reportUnused lists the origins that no type has the name of.
func (m *matrix) reportUnused(j *job, types []*demand) {
	unused := maps.Clone(m.names)
	for _, d := range types {
		delete(unused, fold(d.name))
	}
	if len(unused) > 0 && j.Travel != "" {
		j.note("%s has travel times from %s, for which there is no demand", m.file, some(slices.Sorted(maps.Values(unused))))
	}
}
