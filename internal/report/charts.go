package report

import (
	"bytes"
	"html/template"
	"math"
	"slices"

	"example.com/spillway/internal/chart"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// The palette's colours for the two designs, as the page's style has them too.
const (
	bestColor = iota
	baselineColor
	otherColor
)

// namedDesign is a design with what a sentence calls it, and how a chart draws it.
type namedDesign struct {
	optimize.Design
	name  string
	style chart.Series
}

// sides returns the user's design, and then the best if anything could change.
func sides(r *optimize.Result) []namedDesign {
	yours := namedDesign{r.Baseline, "your design", chart.Series{Name: "your design", Color: baselineColor, Dash: 1}}
	if r.NoLevers {
		yours.Design = r.Best
		return []namedDesign{yours}
	}
	return []namedDesign{yours, {r.Best, "the best design", chart.Series{Name: "best design", Color: bestColor}}}
}

// inline returns charts for the page, one above another. The SVG canvas escapes all text.
func inline(charts ...chart.Chart) (template.HTML, error) {
	if len(charts) == 0 || len(charts[0].Series) == 0 {
		return "", nil
	}
	width, height := 560.0, 230.0
	if len(charts) > 1 {
		width, height = 680, 190*float64(len(charts))
	}
	svg, err := chart.Stack("svg", width, height, charts...)
	if err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(svg, []byte("<svg"))
	return "<svg" + template.HTML(element), nil
}

func point(x float64, r *optimize.Reading) chart.Point {
	return chart.Point{X: x, Y: r.Blocking, Low: r.Interval[0], High: r.Interval[1]}
}

func loadChart(r *optimize.Result) chart.Chart {
	best, baseline := chart.Series{Name: "best design", Color: bestColor}, chart.Series{Name: "your design", Color: baselineColor, Dash: 1}
	for _, p := range r.Loads {
		if p.Baseline != nil {
			best.Points, baseline.Points = append(best.Points, point(100*p.Factor, p.Best)), append(baseline.Points, point(100*p.Factor, p.Baseline))
		}
	}
	if !slices.ContainsFunc(slices.Concat(best.Points, baseline.Points), func(p chart.Point) bool { return p.Y > 0 }) {
		return chart.Chart{}
	}
	series := []chart.Series{baseline, best}
	if r.NoLevers {
		series = series[:1]
	}
	return chart.Chart{X: "load, % of today's", Y: lossName(r.Best.Model), LogY: true, Series: series}
}

func historyChart(r *optimize.Result) chart.Chart {
	if len(r.History) < 2 || r.Best.Unverified {
		return chart.Chart{}
	}
	goal := r.Best.Objectives[0]
	if endless(goal.Name, goal.Value) {
		return chart.Chart{}
	}
	scale := newClock(r.Best.Model).scaleOf(goal.Name, goal.Value)
	c := chart.Chart{X: "% of the run", Y: scale.label(goal.Name), LogY: goal.Name != "cost"}
	verified := chart.Series{Name: "verified leader", Color: bestColor}
	name, stage := "scorer's best", ""
	for _, p := range r.History {
		if endless(goal.Name, p.Value) {
			continue
		}
		at := chart.Point{X: 100 * p.Done, Y: p.Value * scale.factor}
		if p.Verified {
			verified.Points, stage = append(verified.Points, at), ""
			continue
		}
		// Stages use different scorers, so each has a line of its own.
		if p.Stage != stage {
			c.Series, name, stage = append(c.Series, chart.Series{Name: name, Color: otherColor, NoMarks: true}), "", p.Stage
		}
		last := &c.Series[len(c.Series)-1]
		last.Points = append(last.Points, at)
	}
	verified.Points = append(verified.Points, chart.Point{X: 100, Y: goal.Value * scale.factor})
	c.Series = append(c.Series, verified)
	return c
}

func frontChart(r *optimize.Result) chart.Chart {
	drawn := func(d optimize.Design) bool {
		return !d.Unverified && !slices.ContainsFunc(d.Objectives[:2], func(f objectives.Figure) bool { return endless(f.Name, f.Value) })
	}
	designs := slices.DeleteFunc(slices.Clone(r.Front), func(d optimize.Design) bool { return !drawn(d) })
	if len(designs) == 0 {
		return chart.Chart{}
	}
	middle, clock := designs[len(designs)/2].Objectives, newClock(r.Best.Model)
	across, up := clock.scaleOf(middle[0].Name, middle[0].Value), clock.scaleOf(middle[1].Name, middle[1].Value)
	at := func(d optimize.Design) chart.Point {
		y := up.apply(d.Objectives[1])
		return chart.Point{X: d.Objectives[0].Value * across.factor, Y: y.Value, Low: y.Interval[0], High: y.Interval[1]}
	}
	front := chart.Series{Name: "Pareto front", Color: bestColor, NoLine: len(r.Best.Objectives) > 2}
	for _, d := range designs {
		front.Points = append(front.Points, at(d))
	}
	// Blocking spans decades; a cost does not.
	spans := func(k int) bool {
		lo, hi := math.Inf(1), 0.0
		for _, d := range designs {
			lo, hi = min(lo, d.Objectives[k].Value), max(hi, d.Objectives[k].Value)
		}
		return lo > 1e-30 && hi > 30*lo
	}
	c := chart.Chart{X: across.label(middle[0].Name), Y: up.label(middle[1].Name), LogX: spans(0), LogY: spans(1), Series: []chart.Series{front}}
	if drawn(r.Baseline) {
		c.Series = append(c.Series, chart.Series{Name: "your design", Color: baselineColor, Dash: 1, NoLine: true, Points: []chart.Point{at(r.Baseline)}})
	}
	return c
}

// admissionMap is blocking over r and Ω*, a row for each Ω*.
type admissionMap struct {
	Reserves []int
	Rows     []admissionRow
}

type admissionRow struct {
	Omega string
	Cells []admissionCell
}

type admissionCell struct {
	Estimate, Verified string
	// Shade runs from 0 at the best setting to 1 at twice its blocking.
	Shade float64
	Best  bool
}

func newAdmissionMap(r *optimize.Result) *admissionMap {
	if len(r.Map) == 0 {
		return nil
	}
	m := &admissionMap{}
	chosen, cells := r.Best.Model.Admission, map[[2]int]optimize.MapPoint{}
	var omegas []int
	lowest := math.Inf(1)
	for _, p := range r.Map {
		cells[[2]int{p.Reserve, p.Omega}], m.Reserves, omegas, lowest = p, append(m.Reserves, p.Reserve), append(omegas, p.Omega), min(lowest, p.Estimate)
	}
	m.Reserves = slices.Compact(slices.Sorted(slices.Values(m.Reserves)))
	m.Reserves = thinned(m.Reserves, 8, chosen.Reserve)
	omegas = slices.Compact(slices.Sorted(slices.Values(omegas)))
	if omegas = thinned(omegas, 16, chosen.Omega); omegas[0] == 0 {
		omegas = append(omegas[1:], 0)
	}
	for _, omega := range omegas {
		row := admissionRow{Omega: omegaText(omega)}
		for _, reserve := range m.Reserves {
			var cell admissionCell
			if p, ok := cells[[2]int{reserve, omega}]; ok {
				cell = admissionCell{Estimate: number(p.Estimate), Best: reserve == chosen.Reserve && omega == chosen.Omega}
				value := p.Estimate
				if p.Verified > 0 {
					value, cell.Verified = p.Verified, number(p.Verified)
				}
				cell.Shade = math.Round(100*min(max(math.Log2((value+1e-30)/(lowest+1e-30)), 0), 1)) / 100
			}
			row.Cells = append(row.Cells, cell)
		}
		m.Rows = append(m.Rows, row)
	}
	return m
}

// thinned keeps about n of some rising values: the first ones, then ever fewer,
// and always the chosen one.
func thinned(values []int, n, chosen int) []int {
	if len(values) <= n {
		return values
	}
	var kept []int
	growth, next := math.Pow(float64(len(values))/float64(n/2), 2/float64(n)), 0.0
	for i, v := range values {
		if float64(i) >= next || v == chosen || i == len(values)-1 {
			if kept = append(kept, v); i >= n/2 {
				next = float64(i) * growth
			}
		}
	}
	return kept
}
