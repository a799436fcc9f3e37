package report

import (
	"fmt"
	"slices"

	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// Sheets returns the design and its figures as tables. A figure that was not
// verified is left empty.
func Sheets(r *optimize.Result) []tables.Sheet {
	changes := tables.Sheet{Name: "changes", Rows: [][]tables.Value{tables.Texts("lever", "subject", "from", "to")}}
	for _, c := range r.Changes {
		changes.Rows = append(changes.Rows, tables.Texts(c.Lever, c.Subject, c.From, c.To))
	}
	sheets := []tables.Sheet{figureSheet(r), changes, groupSheet(r), trafficSheet(r)}
	if rungs(r) != nil {
		sheets = slices.Insert(sheets, 2, stepSheet(r))
	}
	if r.ImpliedCosts != nil {
		sheets = append(sheets, priceSheet(r))
	}
	if len(r.Best.Model.Shifts) > 0 {
		sheets = append(sheets, rotaSheet(r))
	}
	if r.Best.Model.Period > 0 {
		sheets = append(sheets, slotSheet(r))
	}
	if len(r.Front) == 0 {
		return sheets
	}
	front := tables.Sheet{Name: "front", Rows: [][]tables.Value{tables.Texts("point")}}
	c := newClock(r.Best.Model)
	for _, f := range r.Best.Objectives {
		name := c.tableScale(f.Name).label(f.Name)
		front.Rows[0] = append(front.Rows[0], tables.Texts(name, name+" low", name+" high")...)
	}
	for i, d := range r.Front {
		row := tables.Numbers(float64(i + 1))
		for _, f := range d.Objectives {
			row = append(row, c.cells(f)...)
		}
		front.Rows = append(front.Rows, row)
	}
	return append(sheets, front)
}

func figureCells(f objectives.Figure) []tables.Value {
	return tables.Numbers(f.Value, f.Interval[0], f.Interval[1])
}

// cells gives a time in minutes, and a wait without end in words.
func (c clock) cells(f objectives.Figure) []tables.Value {
	if endless(f.Name, f.Value) {
		return append(tables.Texts(noEnd), make([]tables.Value, 2)...)
	}
	if f.Name == settles {
		return append(tables.Texts(settles), make([]tables.Value, 2)...)
	}
	return figureCells(c.tableScale(f.Name).apply(f))
}

// both returns n cells for the best design and then n for the baseline.
func both(r *optimize.Result, n int, cells func(optimize.Design) []tables.Value) []tables.Value {
	var row []tables.Value
	for _, d := range []optimize.Design{r.Best, r.Baseline} {
		if d.Unverified {
			row = append(row, make([]tables.Value, n)...)
		} else {
			row = append(row, cells(d)...)
		}
	}
	return row
}

func figureSheet(r *optimize.Result) tables.Sheet {
	rows := [][]tables.Value{tables.Texts("figure", "scenario", "best", "best low", "best high", "before", "before low", "before high", "max", "met", "verdict", "doubt")}
	clock := newClock(r.Best.Model)
	labelled := func(name string) string { return clock.tableScale(name).label(name) }
	add := func(name, scenario string, read func(optimize.Design) objectives.Figure, limit []tables.Value) {
		doubt := make([]tables.Value, 1)
		if !r.Best.Unverified {
			doubt = tables.Texts(read(r.Best).Doubt)
		}
		rows = append(rows, slices.Concat(tables.Texts(name, scenario), both(r, 3, func(d optimize.Design) []tables.Value { return clock.cells(read(d)) }), limit, doubt))
	}
	none := make([]tables.Value, 3)
	add("overall blocking", "", overall, none)
	if hasSlots(r) {
		add("peak blocking", "", peak, none)
	}
	for _, m := range measuresOf(r) {
		name := m.Title
		if m.Metric != models.Late {
			name = clock.minutes().label(name)
		}
		rows = append(rows, slices.Concat(tables.Texts(name, ""), both(r, 3, func(d optimize.Design) []tables.Value {
			f, ok := m.Read(d.Verified.Response)
			switch {
			case m.Metric == models.Late && ok:
				return tables.Numbers(1-f.Value, 1-f.Interval[1], 1-f.Interval[0])
			case m.Metric == models.Wait && !ok:
				return append(tables.Texts(noEnd), none[:2]...)
			}
			return m.Cells(d.Verified.Response)
		}), none, none[:1]))
	}
	if anyPicks(r) {
		rows = append(rows, slices.Concat(tables.Texts(divertedName, ""), both(r, 3, func(d optimize.Design) []tables.Value {
			return append(tables.Numbers(diverted(d.Model, d.Verified)), none[:2]...)
		}), none, none[:1]))
	}
	if r.Best.Replay != nil && r.Baseline.Replay != nil {
		add("replayed blocking", "", func(d optimize.Design) objectives.Figure {
			return objectives.Figure{Value: d.Replay.Blocking, Interval: intervalOr(d.Replay.Blocking, d.Replay.Interval), Doubt: d.Replay.Doubt}
		}, none)
	}
	for i, f := range r.Best.Objectives {
		add("objective: "+labelled(f.Name), f.Scenario, func(d optimize.Design) objectives.Figure { return d.Objectives[i] }, none)
	}
	for i, c := range r.Best.Constraints {
		add("constraint: "+labelled(c.Name), c.Scenario, constraintReader(i, c), append(tables.Numbers(c.Max*clock.tableScale(c.Name).factor), tables.Texts(fmt.Sprint(c.Met), string(c.Verdict))...))
	}
	return tables.Sheet{Name: "figures", Rows: rows}
}

func groupSheet(r *optimize.Result) tables.Sheet {
	servers := "servers"
	if sizesVary(r.Best.Model, r.Baseline.Model) {
		servers = "mean servers"
	}
	rows := [][]tables.Value{tables.Texts("name", servers, servers+" before", "layer", "cost", "reserve", "omega", "carried", "utilization", "carried before", "utilization before")}
	for g, group := range r.Best.Model.Groups {
		a := r.Best.Model.AdmissionAt(g)
		omega := tables.Texts("off")
		if a.Omega > 0 {
			omega = tables.Numbers(float64(a.Omega))
		}
		rows = append(rows, slices.Concat(tables.Texts(group.Name),
			tables.Numbers(r.Best.Model.MeanServers(g), r.Baseline.Model.MeanServers(g), float64(group.Layer), group.Cost, float64(a.Reserve)), omega,
			both(r, 2, func(d optimize.Design) []tables.Value {
				return tables.Numbers(d.Verified.Groups[g].Carried, d.Verified.Groups[g].Utilization)
			})))
	}
	if sited(r.Best.Model) {
		rows[0] = append(rows[0], tables.Texts("site")...)
		for g := range r.Best.Model.Groups {
			rows[g+1] = append(rows[g+1], tables.Texts(siteChange(r, g))...)
		}
	}
	return tables.Sheet{Name: "groups", Rows: rows}
}

func trafficSheet(r *optimize.Result) tables.Sheet {
	s := r.Best.Model
	rate, service := "rate", "service"
	if s.TimeUnit != "" {
		rate, service = "rate per "+s.TimeUnit, "service in "+s.TimeUnit
	}
	if demandVaries(s) {
		rate = "mean " + rate
	}
	rows := [][]tables.Value{tables.Texts("name", rate, service, "route", "route before",
		"blocking", "blocking low", "blocking high", "overflow share", "blocking before", "blocking before low", "blocking before high", "overflow share before")}
	for m, t := range s.Traffic {
		rows = append(rows, slices.Concat(tables.Texts(t.Name), tables.Numbers(t.MeanRate(), t.Service), tables.Texts(s.DescribeRoute(m), r.Baseline.Model.DescribeRoute(m)),
			both(r, 4, func(d optimize.Design) []tables.Value {
				x := d.Verified.Traffic[m]
				interval := intervalOr(x.Blocking, x.Interval)
				return tables.Numbers(x.Blocking, interval[0], interval[1], x.Overflow)
			})))
	}
	for _, measure := range measuresOf(r) {
		rows[0] = slices.Concat(rows[0], measure.Headings(""), measure.Headings(" before"))
		for m := range s.Traffic {
			rows[m+1] = append(rows[m+1], both(r, 3, func(d optimize.Design) []tables.Value { return measure.Cells(d.Verified.Traffic[m].Response) })...)
		}
	}
	addRequestColumns(rows, r)
	return tables.Sheet{Name: "traffic", Rows: rows}
}
