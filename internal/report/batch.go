package report

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"example.com/spillway/internal/tables"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// Status is how a job of a batch stands.
type Status string

// The statuses.
const (
	Done       Status = "done"
	Infeasible Status = "infeasible"
	Invalid    Status = "bad input"
	Failed     Status = "failed"
	Unfinished Status = "unfinished"
)

// JobRow is one job's line in a batch's summary.
type JobRow struct {
	Name    string
	Status  Status
	Message string
	// The first objective before and after, or nil if it was not verified.
	Before, After *objectives.Figure
	clock         clock
	Warnings      int
	Seconds       float64
}

// NewJobRow sums up a result.
func NewJobRow(name string, r *optimize.Result) JobRow {
	warnings, _ := Cautions(r)
	row := JobRow{Name: name, Status: Done, Message: verdict(r), Warnings: len(warnings), Seconds: r.Seconds, clock: newClock(r.Best.Model)}
	if !r.Best.Feasible {
		row.Status, row.Message = Infeasible, "Not met: "+Unmet(r.Best)
	}
	if !r.Baseline.Unverified {
		row.Before = &r.Baseline.Objectives[0]
	}
	if !r.Best.Unverified {
		row.After = &r.Best.Objectives[0]
	}
	return row
}

// Summary is the row in a line of a log.
func (j JobRow) Summary() string { return strings.TrimSuffix(string(j.Status)+": "+j.Message, ": ") }

// Link is the address of the job's report from the summary, or "".
func (j JobRow) Link() string {
	if j.Status != Done && j.Status != Infeasible {
		return ""
	}
	return url.PathEscape(j.Name) + "/report.html"
}

// Figures returns the objective's name, and its values before and after.
func (j JobRow) Figures() []string {
	texts := make([]string, 3)
	for i, f := range []*objectives.Figure{j.Before, j.After} {
		if f != nil {
			texts[0], texts[i+1] = f.Name, j.clock.figure(*f)
		}
	}
	return texts
}

// BatchTally counts the jobs by their status.
func BatchTally(rows []JobRow) string {
	var parts []string
	for _, status := range []Status{Done, Infeasible, Invalid, Failed, Unfinished} {
		if n := len(rows) - len(slices.DeleteFunc(slices.Clone(rows), func(j JobRow) bool { return j.Status == status })); n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, status))
		}
	}
	return count(len(rows), "job", "jobs") + ": " + strings.Join(parts, ", ")
}

// BatchSheet returns a batch's summary as a table.
func BatchSheet(rows []JobRow) tables.Sheet {
	s := tables.Sheet{Name: "summary", Rows: [][]tables.Value{tables.Texts("job", "status", "objective",
		"before", "before low", "before high", "best", "best low", "best high", "warnings", "seconds", "report", "message")}}
	for _, j := range rows {
		row, path := tables.Texts(j.Name, string(j.Status), j.clock.tableScale(j.Figures()[0]).label(j.Figures()[0])), ""
		for _, f := range []*objectives.Figure{j.Before, j.After} {
			if f == nil {
				row = append(row, make([]tables.Value, 3)...)
			} else {
				row = append(row, j.clock.cells(*f)...)
			}
		}
		if j.Link() != "" {
			path = j.Name + "/report.html"
		}
		s.Rows = append(s.Rows, slices.Concat(row, tables.Numbers(float64(j.Warnings), j.Seconds), tables.Texts(path, j.Message)))
	}
	return s
}

// BatchPage returns a batch's summary as a page that links to each report.
func BatchPage(rows []JobRow) ([]byte, error) {
	var b bytes.Buffer
	err := templates().ExecuteTemplate(&b, "batch.html", struct {
		Tally   string
		Trouble bool
		Rows    []JobRow
	}{BatchTally(rows), slices.ContainsFunc(rows, func(j JobRow) bool { return j.Status != Done }), rows})
	return b.Bytes(), err
}
