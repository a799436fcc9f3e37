// Package sweep evaluates a system across one or two settings.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/chart"
	"example.com/spillway/internal/grid"
	"example.com/spillway/internal/report"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

// Sweep is the results at every point of a grid.
type Sweep struct {
	Version  int      `json:"version"`
	Settings []string `json:"settings"`
	Methods  []string `json:"methods"`
	// TimeUnit is that of the results' times.
	TimeUnit string  `json:"time_unit,omitempty"`
	Points   []Point `json:"points"`
	// Warnings holds each distinct one, with the first point that gave it.
	Warnings []string `json:"warnings"`

	axes     []grid.Axis
	measures []report.Measure
	// loses is false if traffic only waits.
	loses bool
}

// Point has a result for each method that applies there.
type Point struct {
	Values  []float64         `json:"values"`
	Results []evaluate.Result `json:"results"`
}

// askedAs returns the name by which a result was asked for.
func askedAs(r evaluate.Result) string {
	if r.Reason != "" {
		return "auto"
	}
	return r.Method
}

func (p Point) result(method string) (evaluate.Result, bool) {
	i := slices.IndexFunc(p.Results, func(r evaluate.Result) bool { return askedAs(r) == method })
	if i < 0 {
		return evaluate.Result{}, false
	}
	return p.Results[i], true
}

// Run evaluates every point, all on the same seed. A method that applies nowhere
// is an error unless the methods are optional.
func Run(ctx context.Context, s *models.System, axes []grid.Axis, methods []evaluate.Method, optional bool, o evaluate.Options) (*Sweep, error) {
	points, err := grid.Points(axes)
	if err != nil {
		return nil, err
	}
	systems := make([]*models.System, len(points))
	for i, values := range points {
		if systems[i], err = grid.Apply(s, axes, values); err != nil {
			return nil, err
		}
	}
	sw := &Sweep{Version: 1, axes: axes, Warnings: []string{}, TimeUnit: s.TimeUnit,
		measures: report.Measures(s, s.Deadlines[:min(len(s.Deadlines), 1)]), loses: !report.OnlyQueues(s)}
	for _, a := range axes {
		sw.Settings = append(sw.Settings, a.Setting)
	}
	if !slices.EqualFunc(s.Shifts, systems[0].Shifts, func(a, b models.Shift) bool { return len(a.Servers) == len(b.Servers) }) {
		sw.Warnings = append(sw.Warnings, "the servers that are swept hold in every shift, in place of by_shift; to size each shift, optimize with `per: shift`")
	}
	var applicable []evaluate.Method
	for _, m := range methods {
		if slices.ContainsFunc(systems, func(s *models.System) bool { return m.Check(s) == nil }) {
			applicable, sw.Methods = append(applicable, m), append(sw.Methods, m.Name())
		} else if !optional {
			return nil, m.Check(systems[0])
		}
	}
	progress, seen := o.Progress, map[string]bool{}
	o.Progress = nil
	for i, values := range points {
		point := Point{Values: values, Results: []evaluate.Result{}}
		for _, m := range applicable {
			r, err := m.Evaluate(ctx, systems[i], o)
			if refusal, ok := errors.AsType[*evaluate.RefusalError](err); ok {
				r.Warnings = []string{"it " + refusal.Reason + ", so some points are missing"}
			} else if err != nil {
				return nil, err
			} else {
				point.Results = append(point.Results, r)
			}
			name := cmp.Or(r.Method, m.Name())
			for _, w := range r.Warnings {
				// Warnings of a kind differ only in their figures.
				if kind := name + w[:strings.IndexAny(w+"0", "0123456789")]; !seen[kind] {
					seen[kind], sw.Warnings = true, append(sw.Warnings, fmt.Sprintf("%s, first at %s: %s", name, strings.Join(sw.labels(point, true), ", "), w))
				}
			}
		}
		if sw.Points = append(sw.Points, point); progress != nil {
			progress(float64(i+1) / float64(len(points)))
		}
	}
	if len(sw.picks()) > 1 {
		sw.Warnings = append(sw.Warnings, "auto picked different methods at different points, so a step between them may be the methods' and not the system's; name one method to compare the points")
	}
	return sw, nil
}

// picks returns the first result of each method that "auto" picked.
func (sw *Sweep) picks() (first []evaluate.Result) {
	for _, p := range sw.Points {
		if r, ok := p.result("auto"); ok && !slices.ContainsFunc(first, func(known evaluate.Result) bool { return known.Method == r.Method }) {
			first = append(first, r)
		}
	}
	return first
}

func (sw *Sweep) labels(p Point, named bool) []string {
	labels := make([]string, len(sw.axes))
	for i, a := range sw.axes {
		if labels[i] = a.Label(p.Values[i]); named {
			labels[i] = a.Setting + " " + labels[i]
		}
	}
	return labels
}

// Print adds a table for blocking, and one for each other figure that the system has.
func (sw *Sweep) Print(t *report.Text) {
	sw.printTables(t)
	for _, r := range sw.picks() {
		t.Line("%s", report.Picked(r))
	}
}

func (sw *Sweep) printTables(t *report.Text) {
	if sw.measures == nil {
		t.Table(sw.rows(report.Blocking))
		return
	}
	if sw.loses {
		t.Line("blocking:")
		t.Table(sw.rows(report.Blocking))
	}
	for i, m := range sw.measures {
		if i > 0 || sw.loses {
			t.Line("")
		}
		t.Line("%s:", m.Title)
		t.Table(sw.rows(func(r evaluate.Result) string { return m.Show(r.Response) }))
	}
}

// rows returns a table for a terminal, with a column for each method.
func (sw *Sweep) rows(show func(evaluate.Result) string) [][]string {
	rows := [][]string{slices.Concat(sw.Settings, sw.Methods)}
	for _, p := range sw.Points {
		row := sw.labels(p, false)
		for _, method := range sw.Methods {
			switch r, ok := p.result(method); {
			case !ok:
				row = append(row, "–")
			case r.Method != method:
				row = append(row, show(r)+" by "+r.Method)
			default:
				row = append(row, show(r))
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func interval(r evaluate.Result) (low, high float64, ok bool) {
	switch {
	case r.Interval != nil:
		return r.Interval[0], r.Interval[1], true
	case r.Upper != nil:
		return *r.Lower, *r.Upper, true
	}
	return 0, 0, false
}

// Sheet returns a table with a row for each point and method.
func (sw *Sweep) Sheet() tables.Sheet {
	rows := [][]tables.Value{tables.Texts(slices.Concat(sw.Settings, []string{"method", "blocking", "low", "high"})...)}
	for _, m := range sw.measures {
		rows[0] = append(rows[0], m.Headings("")...)
	}
	for _, p := range sw.Points {
		for _, r := range p.Results {
			ends := make([]tables.Value, 2)
			if low, high, ok := interval(r); ok {
				ends = tables.Numbers(low, high)
			}
			for _, m := range sw.measures {
				ends = append(ends, m.Cells(r.Response)...)
			}
			rows = append(rows, slices.Concat(tables.Texts(append(sw.labels(p, false), r.Method)...), tables.Numbers(r.Blocking), ends))
		}
	}
	return tables.Sheet{Name: "sweep", Rows: rows}
}

// plotted returns the name and the reader of the figure to plot: the share late if there
// is a deadline, the wait if nothing can be lost, and otherwise blocking.
func (sw *Sweep) plotted() (string, func(evaluate.Result) (chart.Point, bool)) {
	if sw.measures == nil || sw.loses && sw.measures[0].Metric != models.Late {
		return "blocking", func(r evaluate.Result) (chart.Point, bool) {
			low, high, _ := interval(r)
			return chart.Point{Y: r.Blocking, Low: low, High: high}, true
		}
	}
	return sw.measures[0].Heading(), func(r evaluate.Result) (chart.Point, bool) {
		f, ok := sw.measures[0].Tabled(r.Response)
		if r.Interval == nil {
			return chart.Point{Y: f.Value}, ok
		}
		return chart.Point{Y: f.Value, Low: f.Interval[0], High: f.Interval[1]}, ok
	}
}

// Chart plots a figure against the first setting. With two settings, colour shows
// the second and the style of line the method.
func (sw *Sweep) Chart(title string) chart.Chart {
	first := sw.axes[0]
	name, read := sw.plotted()
	c := chart.Chart{Title: title, X: first.Setting, Y: name, LogY: true}
	position := func(v float64) float64 { return v }
	if first.Setting == "load" {
		c.X = "load, as a factor on every rate"
	} else {
		// Whole numbers get their own ticks, and "off" stands past the highest.
		highest := slices.Max(first.Values)
		position = func(v float64) float64 {
			if v == 0 && first.Setting == "omega" {
				return highest + max(1, highest/8)
			}
			return v
		}
		for i, v := range first.Values {
			if i%(1+len(first.Values)/14) == 0 || position(v) != v {
				c.Ticks = append(c.Ticks, plot.Tick{Value: position(v), Label: first.Label(v)})
			}
		}
	}
	lines := len(sw.Points) / len(first.Values)
	for line := range lines {
		for m, method := range sw.Methods {
			s := chart.Series{Name: method, Color: m, Dash: m}
			if len(sw.axes) > 1 {
				s.Name, s.Color = sw.labels(sw.Points[line], true)[1]+", "+method, line
			}
			for i := line; i < len(sw.Points); i += lines {
				r, applies := sw.Points[i].result(method)
				if p, ok := read(r); applies && ok {
					p.X = position(sw.Points[i].Values[0])
					s.Points = append(s.Points, p)
				}
			}
			slices.SortFunc(s.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
			c.Series = append(c.Series, s)
		}
	}
	return c
}
