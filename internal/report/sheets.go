package report

import (
	"fmt"
	"slices"

	"example.com/spillway/internal/tables"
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
	for _, f := range r.Best.Objectives {
		front.Rows[0] = append(front.Rows[0], tables.Texts(f.Name, f.Name+" low", f.Name+" high")...)
	}
	for i, d := range r.Front {
		row := tables.Numbers(float64(i + 1))
		for _, f := range d.Objectives {
			row = append(row, figureCells(f)...)
		}
		front.Rows = append(front.Rows, row)
	}
	return append(sheets, front)
}

func figureCells(f objectives.Figure) []tables.Value {
	return tables.Numbers(f.Value, f.Interval[0], f.Interval[1])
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
	add := func(name, scenario string, read func(optimize.Design) objectives.Figure, limit []tables.Value) {
		doubt := make([]tables.Value, 1)
		if !r.Best.Unverified {
			doubt = tables.Texts(read(r.Best).Doubt)
		}
		rows = append(rows, slices.Concat(tables.Texts(name, scenario), both(r, 3, func(d optimize.Design) []tables.Value { return figureCells(read(d)) }), limit, doubt))
	}
	none := make([]tables.Value, 3)
	add("overall blocking", "", overall, none)
	if hasSlots(r) {
		add("peak blocking", "", peak, none)
	}
	if r.Best.Replay != nil && r.Baseline.Replay != nil {
		add("replayed blocking", "", func(d optimize.Design) objectives.Figure {
			return objectives.Figure{Value: d.Replay.Blocking, Interval: intervalOr(d.Replay.Blocking, d.Replay.Interval), Doubt: d.Replay.Doubt}
		}, none)
	}
	for i, f := range r.Best.Objectives {
		add("objective: "+f.Name, f.Scenario, func(d optimize.Design) objectives.Figure { return d.Objectives[i] }, none)
	}
	for i, c := range r.Best.Constraints {
		add("constraint: "+c.Name, c.Scenario, func(d optimize.Design) objectives.Figure { return d.Constraints[i].Figure }, append(tables.Numbers(c.Max), tables.Texts(fmt.Sprint(c.Met), string(c.Verdict))...))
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
	return tables.Sheet{Name: "traffic", Rows: rows}
}
