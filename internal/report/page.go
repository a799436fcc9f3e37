package report

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

//go:embed *.html
var pageFiles embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"short": func(v float64) string { return strconv.FormatFloat(v, 'f', 1, 64) }}).ParseFS(pageFiles, "*.html"))
})

// A long list shows so many rows, folds so many more away, and leaves the rest to
// the tables.
const (
	openRows   = 15
	foldedRows = 500
	// There may be three tables of responses.
	foldedResponses = 100
)

// list is rows split for display.
type list[T any] struct {
	Open, Folded []T
	Omitted      int
}

func newList[T any](rows []T) list[T] {
	open := len(rows)
	if open > 2*openRows {
		open = openRows
	}
	end := min(len(rows), open+foldedRows)
	return list[T]{rows[:open], rows[open:end], len(rows) - end}
}

// barRow is a figure of both designs, with bars in per cent of a full cell.
type barRow struct {
	Name, Detail, Before, After string
	BeforeBar, AfterBar         float64
}

type barTable struct {
	Title, Note, Subject, Detail string
	// Single says that there is only the user's design to show.
	Single bool
	list[barRow]
}

type finalistRow struct{ Name, Objective, Estimate, Verified, Congested string }

type page struct {
	Title, Tally, Command, Facts string
	Decision                     decision
	// FirstSteps are on the first page, and Steps, if there are more, in the details.
	FirstSteps, Steps         [][]string
	FewChanges, RoomLeft      string
	Prices                    *priceTable
	GainChart                 template.HTML
	Trouble, NoLevers         bool
	Comparisons               []comparison
	HasConstraints            bool
	Evidence, Warnings, Notes []string
	Actions                   list[action]
	Flows                     []flowPicture
	Coverage                  *coverageMap
	Sites                     []string
	// Loss is what the page calls blocking, or empty if nothing can be lost.
	Loss, Glossary string
	// OtherGoal names the first objective, if that is a time or a share late.
	OtherGoal                           string
	Responses                           []barTable
	Types, Groups                       barTable
	Scorer, Objective                   string
	Finalists                           []finalistRow
	Front                               [][]string
	Map                                 *admissionMap
	LoadChart, HistoryChart, FrontChart template.HTML
	// Period is what the period is called.
	Period               string
	PeriodChart          template.HTML
	Rota                 [][]string
	WholeRota, RotaDaily bool
	// Uncertain says that the figures are expectations over the rates.
	Uncertain                bool
	Replay                   [][]string
	ReplayFinding, RateError string
}

// Page returns the report as one HTML file that needs no network and no script.
func Page(r *optimize.Result) ([]byte, error) {
	p := page{Title: cmp.Or(r.Best.Model.Name, "Spillway design"), Decision: decide(r), Tally: tally(r.Changes), Command: command(r), Scorer: r.Scorer,
		Trouble: troubled(r), NoLevers: r.NoLevers, Comparisons: comparisons(r), HasConstraints: len(r.Best.Constraints) > 0,
		Evidence: evidence(r), FewChanges: fewChanges(r), RoomLeft: roomLeft(r), FirstSteps: stepRows(r, firstSteps), Flows: flowPictures(r), Map: newAdmissionMap(r), Prices: newPriceTable(r)}
	if p.Warnings, p.Notes = Cautions(r); len(r.Steps) > firstSteps {
		p.Steps = stepRows(r, len(r.Steps))
	}
	s := r.Baseline.Model
	p.Facts = fmt.Sprintf("%s; %s from %s", capacity(s), offered(s), count(len(s.Traffic), "traffic type", "traffic types"))
	p.Period, p.RotaDaily, p.Uncertain = newClock(s).name(), recurDaily(s), Expectations(s) != ""
	p.Rota, p.WholeRota = rotaRows(r, 4*openRows, pageColumns)
	p.Replay, p.ReplayFinding, p.RateError = replayRows(r), replayFinding(r), rateError(r)
	p.Actions, p.Sites, p.Coverage, p.Glossary = newList(actions(r)), siteChanges(r), newCoverageMap(r), glossary(r)
	p.OtherGoal = otherGoal(r)
	if !OnlyQueues(s) {
		p.Loss = capital(lossName(s))
	}
	if len(r.Front) > 0 {
		p.Front = frontRows(r)
	}
	if !r.Best.Unverified && !r.NoLevers {
		p.addFinalists(r)
	}
	if !r.Best.Unverified && !r.Baseline.Unverified {
		p.Types, p.Groups = typeBars(r), groupBars(r)
		p.Types.Single, p.Groups.Single = r.NoLevers, r.NoLevers
		p.Responses = responseBars(r)
	}
	if r.NoLevers {
		p.Flows = slices.DeleteFunc(p.Flows[:min(len(p.Flows), 1)], func(f flowPicture) bool { return len(f.Arrows) == 0 })
	}
	var errs [5]error
	p.LoadChart, errs[0] = inline(loadChart(r))
	p.HistoryChart, errs[1] = inline(historyChart(r))
	p.FrontChart, errs[2] = inline(frontChart(r))
	p.PeriodChart, errs[3] = inline(periodCharts(r)...)
	p.GainChart, errs[4] = inline(gainChart(r))
	var b bytes.Buffer
	err := errors.Join(append(errs[:], templates().ExecuteTemplate(&b, "report.html", p))...)
	return b.Bytes(), err
}

// command runs the search again in the output folder.
func command(r *optimize.Result) string {
	line := fmt.Sprintf("spillway optimize problem.yaml --seed %d --scorer %s", r.Seed, r.Scorer)
	if r.Budget.Evaluations > 0 {
		line += fmt.Sprintf(" --evaluations %d", r.Budget.Evaluations)
	}
	if r.Budget.Seconds > 0 {
		line += " --time " + time.Duration(r.Budget.Seconds*float64(time.Second)).String()
	}
	if r.Strategy != optimize.Staged {
		line += " --strategy " + string(r.Strategy)
	}
	if r.Best.Replay != nil {
		line += " --replay LOG"
	}
	return line + " --out again"
}

func (p *page) addFinalists(r *optimize.Result) {
	if name := r.Best.Objectives[0].Name; name != "blocking" || len(r.Best.Scenarios) > 0 {
		p.Objective = name
	}
	for i, d := range append(slices.Clone(r.Finalists), r.Baseline) {
		if d.Unverified {
			continue
		}
		row := finalistRow{Name: "finalist " + strconv.Itoa(i+1), Objective: newClock(d.Model).figure(d.Objectives[0]), Estimate: "–", Congested: "–", Verified: uncertain(d.Verified.Blocking, *d.Verified.Interval)}
		if i == len(r.Finalists) {
			row.Name = "your design"
		} else if i == 0 {
			row.Name = "best design"
		}
		if misses(d) {
			row.Name += " (constraints missed)"
		} else if !d.Feasible {
			row.Name += " (constraints not shown)"
		}
		if d.Outside != "" {
			row.Name += " (outside the levers)"
		}
		if d.Estimate != nil {
			row.Estimate = number(d.Estimate.Blocking)
		}
		if st := d.Stability; st != nil {
			row.Congested = uncertain(st.Congested, st.Interval)
		}
		p.Finalists = append(p.Finalists, row)
	}
}

// ranked makes a table of rows, the highest first, with bars that fill at full.
func ranked(subject, detail string, rows []barRow, full float64) barTable {
	slices.SortStableFunc(rows, func(a, b barRow) int {
		return cmp.Compare(max(b.BeforeBar, b.AfterBar), max(a.BeforeBar, a.AfterBar))
	})
	full = max(full, rows[0].BeforeBar, rows[0].AfterBar)
	for i := range rows {
		rows[i].BeforeBar, rows[i].AfterBar = 100*rows[i].BeforeBar/full, 100*rows[i].AfterBar/full
	}
	return barTable{Subject: subject, Detail: detail, list: newList(rows)}
}

func typeBars(r *optimize.Result) barTable {
	show := func(t evaluate.TrafficResult) string { return blocking(t.Blocking, t.Interval, nil, nil, 3) }
	var rows []barRow
	loads := r.Best.Model.Loads()
	for m, after := range r.Best.Verified.Traffic {
		before := r.Baseline.Verified.Traffic[m]
		rows = append(rows, barRow{after.Name, number(loads[m]), show(before), show(after), before.Blocking, after.Blocking})
	}
	if demandVaries(r.Best.Model) {
		return ranked("Traffic", "Mean erlangs", rows, 1e-300)
	}
	return ranked("Traffic", "Erlangs", rows, 1e-300)
}

func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// responseBars has a table for each measure, the worst types first.
func responseBars(r *optimize.Result) []barTable {
	var all []barTable
	loads := r.Best.Model.Loads()
	for _, measure := range measuresOf(r) {
		var rows []barRow
		for m, after := range r.Best.Verified.Traffic {
			if loads[m] == 0 || measure.Metric == models.Wait && !r.Best.Model.Traffic[m].Waits {
				continue
			}
			before := r.Baseline.Verified.Traffic[m]
			was, _ := measure.Read(before.Response)
			is, _ := measure.Read(after.Response)
			rows = append(rows, barRow{after.Name, number(loads[m]), measure.Show(before.Response), measure.Show(after.Response), was.Value, is.Value})
		}
		if rows == nil {
			continue
		}
		table := ranked("Traffic", "Erlangs", rows, 1e-300)
		table.Title, table.Single = capital(measure.Title)+" by type", r.NoLevers
		if measure.Metric == models.Late {
			table.Title += "; a bar is the share late"
		}
		table.Omitted, table.Folded = table.Omitted+max(len(table.Folded)-foldedResponses, 0), table.Folded[:min(len(table.Folded), foldedResponses)]
		all = append(all, table)
	}
	return all
}

func groupBars(r *optimize.Result) barTable {
	show := func(g evaluate.GroupResult) string { return fmt.Sprintf("%.0f %%", 100*g.Utilization) }
	var rows []barRow
	for g, after := range r.Best.Verified.Groups {
		before, servers := r.Baseline.Verified.Groups[g], change(r, func(s *models.System) float64 { return s.MeanServers(g) })
		rows = append(rows, barRow{after.Name, servers, show(before), show(after), before.Utilization, after.Utilization})
	}
	table := ranked("Group", "Servers", rows, 1)
	if sizesVary(r.Baseline.Model, r.Best.Model) {
		table.Detail = "Mean servers"
	}
	if sharedGroups(r.Best.Model) > 0 {
		table.Note = "For a shared group this is the share of its places that are taken. It works at full speed whenever one is."
	}
	return table
}
