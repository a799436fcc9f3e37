// Package importer turns a planner's tables into a problem.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/internal/units"
	"example.com/spillway/models"
)

// Request says what to import and how.
type Request struct {
	// Groups is the table of groups. It gives the traffic too unless there is a
	// table of Traffic or a Log with a row for each request.
	Groups, Traffic, Log string
	// Travel is a matrix of travel times between the types and the groups.
	// TravelRows says which of them its rows are, "types" or "groups", if not empty.
	Travel, TravelRows string
	// TravelUnit is the unit of its numbers, of time or of distance. Speed, such as
	// "50km/h", turns distances and coordinates into times.
	TravelUnit, Speed string
	// Scale multiplies every rate, unless it is 0.
	Scale float64
	tables.Options
	// Columns names the heading of a role, and Where holds the filters.
	Columns map[string]string
	Where   []string
	// Service is the holding time of types that have none, such as "45min".
	// RateUnit and ServiceUnit serve for columns that do not show theirs.
	Service, RateUnit, ServiceUnit string
	// Period is the time that the log covers, if not from its first row to its last.
	Period string
	// Hours is the part of each day that the log covers: "all", or such as "09:00-17:00".
	Hours string
	// Profile is the shape to fit to the log: "day", "week", "none", or "" for whichever it supports.
	Profile string
	// Shape says what a row of the log is, "requests" or "intervals", and Interval
	// how long each of those lasts. Zero says what a holding time of 0 is:
	// "unserved" or "short". OccupancyUnit is "percent" or "servers". Each is
	// found from the table if it is empty.
	Shape, Interval, Zero, OccupancyUnit string
	// Occupancy above MaxOccupancy is lowered to it, unless that is 0.
	MaxOccupancy float64
	// A route from coordinates is the Nearest groups, of the Allowed nearest.
	Nearest, Allowed int
	// Vary names the levers to write: "routes", "servers".
	Vary []string
}

// Outcome is a problem, and what its reader should know of how it was made.
type Outcome struct {
	Problem *models.Problem
	Notes   []string
	// Figures sums up the system for a check at a glance, and Warnings asks for one.
	Figures  string
	Warnings []string
	// Skipped describes each row that could not be used, and Causes the same rows
	// with those of one cause taken together.
	Skipped, Causes []string
	// Uncertainty is a line for the problem file that the counts of a log suggest.
	Uncertainty string
}

type job struct {
	Request
	system       *models.System
	sheets       []*sheet
	notes        []string
	warnings     []string
	skipped      []error
	columnsFound map[role]bool
	filtersUsed  map[int]bool
	// groupsNamed finds groups by their folded names as they were in the table.
	groupsNamed map[string][]int
	// sole says that the table of groups has one row, and strangers names the
	// types that were sent to it for that reason alone.
	sole      bool
	strangers []string
	travel    *matrix
	// speed is in kilometres a second, or 0.
	speed     float64
	speedUsed bool
	// serversHeading shows what kind of thing a server is.
	serversHeading string
	// timeless says that the unit of time, or a holding time, is not known.
	timeless bool
	// period is the seconds after which the profiles repeat, or 0.
	period      float64
	uncertainty string
	// logged says that the demand came from a log.
	logged bool
	// err is the first fault that stops the import.
	err error
}

func (j *job) fail(err error) { j.err = cmp.Or(j.err, err) }

func (j *job) note(format string, args ...any) {
	j.notes = append(j.notes, fmt.Sprintf(format, args...))
}

func (j *job) warn(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

func newJob(r Request) (*job, error) {
	for name := range r.Columns {
		if aliases[role(name)] == nil {
			return nil, &models.Error{Cause: fmt.Sprintf("unknown role %q in --column", name), Remedy: "use one of " + strings.Join(Roles(), ", ")}
		}
	}
	for _, c := range []struct {
		flag, value string
		allowed     []string
	}{
		{"--decimal", r.Decimal, []string{"point", "comma"}}, {"--dates", r.Dates, []string{"dmy", "mdy", "ymd"}},
		{"--shape", r.Shape, []string{"requests", "intervals"}}, {"--zero", r.Zero, []string{"unserved", "short"}},
		{"--profile", r.Profile, []string{"day", "week", "none"}},
		{"--occupancy-unit", r.OccupancyUnit, []string{"percent", "servers"}}, {"--travel-rows", r.TravelRows, []string{"types", "groups"}},
	} {
		if c.value != "" && !slices.Contains(c.allowed, c.value) {
			return nil, &models.Error{Cause: fmt.Sprintf("%s is %q", c.flag, c.value), Remedy: "use " + strings.Join(c.allowed, " or ")}
		}
	}
	if r.TravelRows != "" && r.Travel == "" {
		return nil, &models.Error{Cause: "--travel-rows is given without --travel", Remedy: "name the matrix with --travel TABLE"}
	}
	if r.TravelUnit != "" && units.Parse(r.TravelUnit).Unit == "" && distanceUnit(r.TravelUnit) == 0 {
		return nil, &models.Error{Cause: fmt.Sprintf("--travel-unit is %q", r.TravelUnit), Remedy: "use s, min or h, or km, mi or metres"}
	}
	speed, err := parseSpeed(r.Speed)
	if err != nil {
		return nil, err
	}
	return &job{Request: r, speed: speed, system: &models.System{}, columnsFound: map[role]bool{}, filtersUsed: map[int]bool{}, groupsNamed: map[string][]int{}}, nil
}

// Import reads the tables. If it fails, the outcome may still list rows skipped.
func Import(ctx context.Context, r Request) (*Outcome, error) {
	j, err := newJob(r)
	if err != nil {
		return &Outcome{}, err
	}
	if r.Nearest < 1 || r.Allowed < 1 || !(r.MaxOccupancy >= 0 && r.MaxOccupancy < 1) {
		return &Outcome{}, &models.Error{Cause: "--nearest and --allowed must be at least 1, and --max-occupancy below 1", Remedy: "correct them"}
	}
	p := &models.Problem{System: j.system}
	if err = j.read(ctx); err == nil {
		err = j.levers(p)
	}
	return j.finish(p, err)
}

func (j *job) read(ctx context.Context) error {
	types, err := j.readTables(ctx)
	if err != nil {
		return err
	}
	if !j.logged && j.Profile != "" && j.Profile != "none" {
		return &models.Error{Cause: "--profile is given, but the demand does not come from a log", Remedy: "give one with --log, or write the profile in the problem file"}
	}
	if err := j.route(ctx, types); err != nil {
		return err
	}
	return j.settleUnits(types)
}

func (j *job) finish(p *models.Problem, err error) (*Outcome, error) {
	o, err := j.account(err)
	if err == nil {
		o.Problem, err = p, p.Validate()
	}
	if err == nil {
		j.system = p.System // a network makes its own
		o.Uncertainty = j.uncertainty
		o.Figures, o.Warnings = j.figures(), slices.Concat(j.warnings, j.doubts())
	}
	return o, err
}

// account says how the tables were read, and finds the flags that nothing used.
func (j *job) account(err error) (*Outcome, error) {
	o := &Outcome{}
	o.Skipped, o.Causes = byCause(j.skipped)
	for _, s := range j.sheets {
		if s.shape != "" {
			o.Notes = append(o.Notes, fmt.Sprintf("%s has %s", filepath.Base(s.File), s.shape))
		}
		if s.used != nil {
			o.Notes = append(o.Notes, fmt.Sprintf("columns of %s: %s", filepath.Base(s.File), strings.Join(s.used, ", ")))
		}
	}
	o.Notes = append(o.Notes, j.notes...)
	for _, name := range Roles() {
		if heading := j.Columns[name]; heading != "" && !j.columnsFound[role(name)] && (err == nil || errors.Is(err, j.err)) {
			if err != nil && j.hasHeading(heading) {
				continue // the import stopped before it came to that column
			}
			err = &models.Error{Cause: fmt.Sprintf("no table that needs the %s has a column %q", name, heading), Remedy: "check --column"}
		}
	}
	for i, condition := range j.Where {
		if err == nil && !j.filtersUsed[i] {
			err = &models.Error{Cause: fmt.Sprintf("no table has the column of the filter %s", condition), Remedy: "check --where"}
		}
	}
	return o, cmp.Or(err, j.err)
}

func (j *job) hasHeading(heading string) bool {
	return slices.ContainsFunc(j.sheets, func(s *sheet) bool { return s.named(heading) != nil })
}

// each gives the rows to use, and lists those that it rejects.
func (s *sheet) each(use func(row tables.Row) error) error {
	used := 0
	for _, row := range s.Rows {
		if s.job.err != nil {
			return s.job.err
		}
		var err error
		if len(row.Cells) > len(s.Header) {
			err = s.Fault(row, len(s.Header), "", "lies beyond the last heading, so the cells of the row may have shifted")
		} else {
			err = use(row)
		}
		if _, ambiguous := errors.AsType[*tables.AmbiguousError](err); ambiguous || errors.Is(err, context.Canceled) {
			return err
		} else if err != nil {
			s.job.skipped = append(s.job.skipped, err)
		} else {
			used++
		}
	}
	if used == 0 && s.job.err == nil {
		return s.fault("check the columns that were matched", "no row below the header can be used")
	}
	return s.job.err
}

// name reads a name, and rejects a row of totals.
func (s *sheet) name(row tables.Row, column int) (string, error) {
	name := row.Cell(column)
	if name == "" {
		return "", s.Fault(row, column, "", "is empty")
	}
	if s.marksTotal(row, column) {
		return "", s.Fault(row, column, "", "marks a row of totals")
	}
	return name, nil
}

// distinct numbers the names that repeat.
func (j *job) distinct(names []*string, kind string) {
	taken, seen, renamed := map[string]bool{}, map[string]int{}, 0
	for _, name := range names {
		taken[*name] = true
	}
	for _, name := range names {
		base := *name
		if seen[base]++; seen[base] == 1 {
			continue
		}
		for n := seen[base]; taken[*name]; n++ {
			*name = fmt.Sprintf("%s (%d)", base, n)
		}
		if taken[*name], renamed = true, renamed+1; renamed == 1 {
			j.notes = append(j.notes, fmt.Sprintf("%s names repeat, so the later ones are numbered, as in %q", kind, *name))
		}
	}
}

func (j *job) levers(p *models.Problem) error {
	for _, lever := range j.Vary {
		switch lever {
		case "routes":
			p.Vary.Routes = &models.VaryRoutes{KeepFirst: true}
		case "servers":
			largest := slices.MaxFunc(p.System.Groups, func(a, b models.Group) int { return a.Servers - b.Servers })
			p.Vary.Servers = &models.VaryServers{Max: 2 * largest.Servers, Total: new(p.System.Servers())}
		default:
			return &models.Error{Cause: fmt.Sprintf("unknown lever %q in --vary", lever), Remedy: "use routes or servers, and add others in the file"}
		}
	}
	p.Minimize = []models.Quantity{{{Metric: models.Blocking, Weight: 1}}}
	return nil
}
