package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"example.com/spillway/optimize"
)

// shown is the number of rows of a long list that a terminal gets.
const shown = 10

// Text builds the output for a terminal.
type Text struct{ b strings.Builder }

// Line adds a line.
func (t *Text) Line(format string, args ...any) {
	t.b.WriteString(Printable(fmt.Sprintf(format, args...)) + "\n")
}

// Table adds rows in aligned columns. Unlike text/tabwriter it allows for wide
// characters.
func (t *Text) Table(rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], uniseg.StringWidth(Printable(cell)))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if widths[i] > 0 {
				line.WriteString("  " + cell + strings.Repeat(" ", widths[i]-uniseg.StringWidth(Printable(cell))))
			}
		}
		t.Line("%s", strings.TrimRight(line.String(), " "))
	}
}

// Flush writes what has been added.
func (t *Text) Flush(w io.Writer) error {
	_, err := io.WriteString(w, t.b.String())
	return err
}

// Summary says what changed and what it gained. The folder is where the files
// went, or "".
func Summary(w io.Writer, r *optimize.Result, folder string) error {
	var t Text
	d := decide(r)
	for _, line := range append([]string{d.Lead}, d.Rest...) {
		t.Line("%s", line)
	}
	t.Line("")
	rows := [][]string{{"", "your design", "best design"}}
	for _, c := range comparisons(r) {
		rows = append(rows, []string{c.Name, c.Before, c.After, c.Status})
	}
	for i := 0; r.NoLevers && i < len(rows); i++ {
		rows[i] = slices.Delete(rows[i], 2, 3)
	}
	t.Table(rows)
	if rows := replayRows(r); rows != nil {
		t.Line("")
		t.Table(rows)
		t.Line("%s", replayFinding(r))
	}
	if len(r.Front) > 0 {
		t.Line("")
		t.Line("Pareto front:")
		t.Table(frontRows(r))
	}
	if rota, _ := rotaRows(r, shown, textColumns); rota != nil && len(rota) <= 2*shown {
		t.Line("")
		t.Line("Servers in each shift:")
		t.Table(rota)
	}
	if rows := stepRows(r, firstSteps); rows != nil {
		t.Line("")
		t.Line("%s", cmp.Or(fewChanges(r), "The changes that are worth most:"))
		for i, row := range rows { // the longest column goes last
			rows[i] = append(slices.Delete(slices.Clone(row), 1, 2), row[1])
		}
		t.Table(rows)
		if line := partWay(r); line != "" && fewChanges(r) == "" {
			t.Line("%s", line)
		}
	}
	if len(r.Changes) > 0 {
		t.Line("")
		t.Line("What to change (%s):", tally(r.Changes))
		for _, line := range siteChanges(r) {
			t.Line("  %s", line)
		}
		listed := actions(r)
		if len(listed) > 2*shown {
			others := slices.DeleteFunc(slices.Clone(r.Changes), func(c optimize.Change) bool { return c.Lever == "route" })
			if listed = listed[:2*shown]; len(others) > 2*shown || len(others) == 0 || !sited(r.Best.Model) {
				listed = listed[:shown]
			} else { // the routes only follow the sites
				listed = listed[:len(others)]
			}
		}
		for _, a := range listed {
			t.Line("  %s (%s).", a.Do, a.Was)
		}
		if rest := len(r.Changes) - len(listed); rest > 0 {
			t.Line("  … and %d more.", rest)
		}
	}
	t.Line("")
	for _, line := range evidence(r) {
		t.Line("%s", line)
	}
	for _, line := range []string{gap(r), rateError(r)} {
		if line != "" {
			t.Line("%s", line)
		}
	}
	_, notes := Cautions(r)
	for _, note := range notes {
		t.Line("Note: %s.", note)
	}
	if r.NoLevers {
		t.Line("Checked with seed %d in %.1f s.", r.Seed, r.Seconds)
	} else {
		t.Line("Scored %s with seed %d in %.1f s.", count(int(r.Evaluations), "design", "designs"), r.Seed, r.Seconds)
	}
	switch page := filepath.Join(folder, "report.html"); {
	case folder == "" && r.NoLevers:
		t.Line("Add --out DIR to keep a report.")
	case folder == "":
		t.Line("Add --out DIR to keep the design and a report.")
	case r.NoLevers:
		t.Line("The report is in %s.", page)
	default:
		t.Line("The design is in %s, and the report in %s.", filepath.Join(folder, "best.yaml"), page)
	}
	return t.Flush(w)
}

func frontRows(r *optimize.Result) [][]string {
	rows := [][]string{{"point"}}
	for _, f := range r.Best.Objectives {
		rows[0] = append(rows[0], f.Name)
	}
	for i, d := range r.Front {
		row := []string{fmt.Sprint(i + 1)}
		for _, f := range d.Objectives {
			row = append(row, newClock(d.Model).figure(f))
		}
		if !d.Feasible {
			row[0] += " (constraints not shown)"
		}
		rows = append(rows, row)
	}
	return rows
}
