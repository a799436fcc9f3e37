package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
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
	t.Line("%s", verdict(r))
	t.Line("")
	rows := [][]string{{"", "your design", "best design"}}
	for _, c := range comparisons(r) {
		rows = append(rows, []string{c.Name, c.Before, c.After, c.Status})
	}
	for i := 0; r.NoLevers && i < len(rows); i++ {
		rows[i] = slices.Delete(rows[i], 2, 3)
	}
	t.Table(rows)
	if len(r.Front) > 0 {
		t.Line("")
		t.Line("Pareto front:")
		t.Table(frontRows(r))
	}
	if len(r.Changes) > 0 {
		t.Line("")
		t.Line("What to change (%s):", tally(r.Changes))
		listed := actions(r)
		if len(listed) > 2*shown {
			listed = listed[:shown]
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
			row = append(row, figure(f))
		}
		if !d.Feasible {
			row[0] += " (constraints not shown)"
		}
		rows = append(rows, row)
	}
	return rows
}

// Blocking shows a result's blocking with all that it says of its certainty.
func Blocking(r evaluate.Result) string {
	return blocking(r.Blocking, r.Interval, r.Lower, r.Upper, 6)
}

func blocking(value float64, interval *[2]float64, lower, upper *float64, n int) string {
	switch {
	case lower != nil && upper != nil:
		return fmt.Sprintf("between %s and %s", digits(*lower, n), digits(*upper, n))
	case interval != nil:
		return uncertain(value, *interval)
	}
	return digits(value, n)
}

// Evaluation sets results side by side. The types and groups are those of the
// most trustworthy one.
func Evaluation(w io.Writer, results []evaluate.Result, skipped []string, everything bool) error {
	var t Text
	reference, checked := results[0], false
	for _, name := range []string{"simulate", "exact"} {
		if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Method == name }); i >= 0 {
			reference, checked = results[i], true
		}
	}
	rows := [][]string{{"method", "blocking", "", "seconds"}}
	judged := checked && len(results) > 1 && reference.Blocking > 0 && !reference.UpperBoundOnly
	if judged {
		rows[0][2] = "error against " + reference.Method
	}
	for _, r := range results {
		row := []string{r.Method, Blocking(r), "", digits(r.Seconds, 2)}
		if judged && r.Method != reference.Method && r.Upper == nil {
			row[2] = relativeError(r.Blocking / reference.Blocking)
		}
		rows = append(rows, row)
	}
	t.Table(rows)
	t.Line("")
	for _, line := range skipped {
		t.Line("%s.", line)
	}
	if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Arrivals > 0 }); i >= 0 {
		t.Line("Ranges in brackets are 95 %% intervals, from %s arrivals.", grouped(results[i].Arrivals))
		if doubt := results[i].Doubt; doubt != "" {
			t.Line("In doubt: %s. The range is widened to allow for that.", doubt)
		}
	} else if !checked && reference.Upper == nil {
		t.Line("An approximation can be wrong by orders of magnitude; confirm with --method simulate.")
	}
	t.Line("Lower bound from pooled servers: %s.", number(reference.LowerBound))
	t.breakdown(reference, everything)
	return t.Flush(w)
}

func relativeError(ratio float64) string {
	switch {
	case ratio == 0:
		return "−100 %"
	case ratio < 0.5:
		return digits(1/ratio, 2) + " times too low"
	case ratio > 2:
		return digits(ratio, 2) + " times too high"
	}
	if math.Abs(ratio-1) < 5e-4 {
		return "0.0 %"
	}
	return fmt.Sprintf("%+.1f %%", 100*(ratio-1))
}

func (t *Text) breakdown(r evaluate.Result, everything bool) {
	types, groups := slices.Clone(r.Traffic), slices.Clone(r.Groups)
	typesTitle, groupsTitle := "traffic", "group"
	if !everything && len(types) > shown {
		slices.SortStableFunc(types, func(a, b evaluate.TrafficResult) int { return cmp.Compare(b.Blocking, a.Blocking) })
		types, typesTitle = types[:shown], fmt.Sprintf("traffic (worst %d of %d)", shown, len(types))
	}
	if !everything && len(groups) > shown {
		slices.SortStableFunc(groups, func(a, b evaluate.GroupResult) int { return cmp.Compare(b.Utilization, a.Utilization) })
		groups, groupsTitle = groups[:shown], fmt.Sprintf("group (busiest %d of %d)", shown, len(groups))
	}
	rows := [][]string{{typesTitle, "blocking by " + r.Method, "carried"}}
	for _, x := range types {
		rows = append(rows, []string{x.Name, blocking(x.Blocking, x.Interval, x.Lower, x.Upper, 4), digits(x.Carried, 4)})
	}
	t.Line("")
	t.Table(rows)
	rows = [][]string{{groupsTitle, "utilization", "carried"}}
	for _, g := range groups {
		rows = append(rows, []string{g.Name, fmt.Sprintf("%.1f %%", 100*g.Utilization), digits(g.Carried, 4)})
	}
	if len(groups) > 0 {
		t.Line("")
		t.Table(rows)
	}
}

// Overview describes a problem that has been read from the named file.
func Overview(w io.Writer, name string, p *models.Problem) error {
	var t Text
	s := p.System
	t.Line("%s is valid.", name)
	load := fmt.Sprintf("%s erlangs", digits(s.Load(), 4))
	if s.Servers() > 0 {
		load += fmt.Sprintf(", %.1f %% of capacity", 100*s.Load()/float64(s.Servers()))
	}
	var levers []string
	v := p.Vary
	for i, on := range []bool{v.Routes != nil, v.Layers != nil, v.Servers != nil, v.Reserve != nil, v.Omega != nil, len(v.TrafficReserve) > 0} {
		if on {
			levers = append(levers, [...]string{"routes", "layers", "servers", "reserve", "omega", "traffic_reserve"}[i])
		}
	}
	var applicable []string
	for _, m := range evaluate.Methods() {
		if m.Check(s) == nil {
			applicable = append(applicable, m.Name())
		}
	}
	t.Table([][]string{
		{"capacity", count(s.Servers(), "server", "servers") + " in " + count(len(s.Groups), "group", "groups")},
		{"load", load + ", from " + count(len(s.Traffic), "traffic type", "traffic types")},
		{"lower bound", "blocking is at least " + number(evaluate.LowerBound(s))},
		{"may change", cmp.Or(strings.Join(levers, ", "), "nothing")},
		{"must meet", count(len(p.SubjectTo), "constraint", "constraints") + ", with " + count(len(p.Scenarios), "scenario", "scenarios")},
		{"methods", strings.Join(applicable, ", ")},
	})
	return t.Flush(w)
}
