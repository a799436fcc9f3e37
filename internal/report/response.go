package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// This file says how soon requests are served, in the words of each field.

func waits(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Waits })
}

func travels(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Travel != nil })
}

func picks(t models.Traffic) bool {
	return slices.ContainsFunc(t.Route, func(step models.Step) bool { return step.MostFree })
}

// OnlyQueues reports whether traffic waits and none is ever lost, so that blocking says nothing.
func OnlyQueues(s *models.System) bool {
	return waits(s) && !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.CanBeLost() })
}

// lossName is "abandonment" where a request can be lost only by giving up, or else "blocking".
func lossName(s *models.System) string {
	if waits(s) && !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return !t.Waits && t.CanBeLost() }) {
		return "abandonment"
	}
	return "blocking"
}

// inTimeName is what a system's field calls the share that is not late.
func inTimeName(s *models.System) string {
	if travels(s) {
		return "coverage"
	}
	return "service level"
}

// isLate reports whether the quantity of that name is a share late, and nothing more.
func isLate(name string) bool {
	return strings.HasPrefix(name, string(models.Late)+" ") && !strings.Contains(name, " + ")
}

// showInTime gives the share in time, from the share late.
func showInTime(late objectives.Figure) string {
	return perCent(1-late.Value, [2]float64{1 - late.Interval[1], 1 - late.Interval[0]})
}

// Measure is one of the figures of a response: late, wait or travel.
type Measure struct {
	Metric models.Metric
	// Title is the field's name for it. For late, that is the name of the share in time.
	Title  string
	within float64
	clock  clock
}

// Measures returns those that say something of a system, given its deadlines.
func Measures(s *models.System, deadlines []float64) []Measure {
	var all []Measure
	c := newClock(s)
	for _, t := range deadlines {
		all = append(all, Measure{models.Late, inTimeName(s) + " within " + c.limit(t), t, c})
	}
	if waits(s) {
		all = append(all, Measure{Metric: models.Wait, Title: "mean wait", clock: c})
	}
	if travels(s) {
		all = append(all, Measure{Metric: models.Travel, Title: "mean travel", clock: c})
	}
	return all
}

func deadlinesOf(r *evaluate.Result) []float64 {
	if r.Within == nil {
		return nil
	}
	return []float64{*r.Within}
}

// measuresOf returns those that every verified design of a result has.
func measuresOf(r *optimize.Result) []Measure {
	if r.Best.Unverified {
		return nil
	}
	deadlines := deadlinesOf(r.Best.Verified)
	return Measures(r.Best.Model, deadlines)
}

// Read returns the figure in the system's unit, or false if a queue without end leaves none.
func (m Measure) Read(x evaluate.Response) (objectives.Figure, bool) {
	value, interval := x.Late, x.LateInterval
	switch m.Metric {
	case models.Wait:
		value, interval = x.Wait, x.WaitInterval
	case models.Travel:
		value, interval = x.Travel, x.TravelInterval
	}
	if value == nil {
		return objectives.Figure{}, false
	}
	return objectives.Figure{Name: string(m.Metric), Value: *value, Interval: intervalOr(*value, interval)}, true
}

// Show gives the figure that goes with the title.
func (m Measure) Show(x evaluate.Response) string {
	switch f, ok := m.Read(x); {
	case !ok && m.Metric == models.Wait:
		return noEnd
	case !ok:
		return "–"
	case m.Metric == models.Late:
		return showInTime(f)
	default:
		return m.clock.figure(f)
	}
}

// Heading names the metric itself in a table or a plot, and Tabled gives its figure to match.
func (m Measure) Heading() string {
	if m.Metric == models.Late {
		return "late within " + m.clock.limit(m.within)
	}
	return m.clock.minutes().label(string(m.Metric))
}

// Tabled is [Measure.Read] in the unit of the heading.
func (m Measure) Tabled(x evaluate.Response) (objectives.Figure, bool) {
	f, ok := m.Read(x)
	return m.clock.tableScale(f.Name).apply(f), ok
}

// Headings returns those of the cells, each with a suffix.
func (m Measure) Headings(suffix string) []tables.Value {
	name := m.Heading() + suffix
	return tables.Texts(name, name+" low", name+" high")
}

// Cells returns the figure and the ends of its interval, or three empty cells.
func (m Measure) Cells(x evaluate.Response) []tables.Value {
	if f, ok := m.Tabled(x); ok {
		return figureCells(f)
	}
	return make([]tables.Value, 3)
}

// diverted returns the share of all requests that is served away from its first choice.
func diverted(s *models.System, r *evaluate.Result) float64 {
	var away, all float64
	for m, rate := range attempts(s, r) {
		away, all = away+rate*r.Traffic[m].Overflow, all+rate
	}
	if all == 0 {
		return 0
	}
	return away / all
}

const divertedName = "sent away from first choice"

func showDiverted(s *models.System, r *evaluate.Result) string {
	text := percent(diverted(s, r)) + " %"
	if r.Method == "exact" {
		return text
	}
	return "about " + text
}

// anyPicks reports whether either design sends requests to the freest group.
func anyPicks(r *optimize.Result) bool {
	return slices.ContainsFunc(r.Best.Model.Traffic, picks) || slices.ContainsFunc(r.Baseline.Model.Traffic, picks)
}

// responseComparisons sets the designs' responses side by side, in the first scenario.
func responseComparisons(r *optimize.Result) []comparison {
	var rows []comparison
	add := func(name string, show func(optimize.Design) string) {
		row := comparison{Name: name, Before: "not verified", After: show(r.Best)}
		if !r.Baseline.Unverified {
			row.Before = show(r.Baseline)
		}
		if len(r.Best.Scenarios) > 0 {
			row.Name += " (" + r.Best.Scenarios[0].Name + ")"
		}
		rows = append(rows, row)
	}
	for _, m := range measuresOf(r) {
		minimized := slices.ContainsFunc(r.Best.Objectives, func(f objectives.Figure) bool { return f.Name == string(m.Metric) })
		limited := slices.ContainsFunc(r.Best.Constraints, func(c objectives.Check) bool { return c.Name == string(m.Metric) })
		if !limited && (!minimized || len(r.Best.Scenarios) > 0) {
			add(m.Title, func(d optimize.Design) string { return m.Show(d.Verified.Response) })
		}
	}
	if anyPicks(r) && !r.Best.Unverified {
		add(divertedName, func(d optimize.Design) string { return showDiverted(d.Model, d.Verified) })
	}
	return rows
}

// inTime says what the best design does to the service level or the coverage, or is empty.
func inTime(r *optimize.Result) string {
	measures := measuresOf(r)
	if len(measures) == 0 || measures[0].Metric != models.Late || r.Baseline.Unverified || len(r.Changes) == 0 || len(r.Best.Scenarios) > 0 {
		return ""
	}
	share := func(d optimize.Design) string {
		text, _, _ := strings.Cut(measures[0].Show(d.Verified.Response), " (")
		return text
	}
	return fmt.Sprintf(" Its %s is %s, and yours %s.", measures[0].Title, share(r.Best), share(r.Baseline))
}

// glossary explains the figures of the comparison.
func glossary(r *optimize.Result) string {
	s := r.Best.Model
	var lines []string
	switch {
	case OnlyQueues(s):
	case lossName(s) != "blocking":
		lines = append(lines, "Abandonment is the share of requests that gives up waiting: 0.01 is one in a hundred.")
	case waits(s):
		lines = append(lines, "Blocking is the share of requests that is turned away, or gives up waiting: 0.01 is one in a hundred.")
	default:
		lines = append(lines, "Blocking is the share of requests that is turned away: 0.01 is one in a hundred.")
	}
	if measures := measuresOf(r); len(measures) > 0 {
		if m := measures[0]; m.Metric == models.Late {
			lines = append(lines, "The "+m.Title+" is the share of all requests that is served in that time; the rest are late, the lost among them.")
		}
		if waits(s) || travels(s) {
			lines = append(lines, "Mean times are those of the requests that are served.")
		}
	}
	if anyPicks(r) {
		lines = append(lines, "Taking the freest group has a price: it sends requests away from their first choice even when that has room.")
	}
	return strings.Join(lines, " ")
}

// few lists the first names of some.
func few(names []string, most int) string {
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// growing says which queues of a result grow without end, or is empty.
func growing(r *evaluate.Result) string {
	if r == nil || !r.Unstable {
		return ""
	}
	var names []string
	for _, t := range r.Traffic {
		if t.Unstable {
			names = append(names, t.Name)
		}
	}
	return "the queue of " + few(names, namedTypes) + " grows without end"
}

// namedTypes is the number of types that a sentence lists.
const namedTypes = 3

// growingQueues says so of each design, as part of the verdict.
func growingQueues(r *optimize.Result) string {
	designs, text := sides(r), ""
	if len(r.Changes) == 0 {
		designs = designs[:1]
	}
	for _, d := range designs {
		if queues := growing(d.Verified); queues != "" {
			text += " In " + d.name + " " + queues + "."
		}
	}
	return text
}

// EndlessQueues returns a warning for each scenario of a problem in which a queue is sure
// to grow without end. One that does so today stands for all.
func EndlessQueues(p *models.Problem) (warnings []string) {
	for i, sc := range append([]models.Scenario{{Load: 1}}, p.Scenarios...) {
		types, ratio := evaluate.Overload(p.System.Under(sc))
		if types == nil {
			continue
		}
		names := make([]string, len(types))
		for k, m := range types {
			names[k] = fmt.Sprintf("%q", p.System.Traffic[m].Name)
		}
		text := fmt.Sprintf("the queue of %s grows without end: its load is at least %.3g times what its servers can carry; add servers, or give it a `patience`", few(names, namedTypes), ratio)
		if i == 0 {
			return []string{text}
		}
		warnings = append(warnings, fmt.Sprintf("in the scenario %q, %s", sc.Name, text))
	}
	return warnings
}
