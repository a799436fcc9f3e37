package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/chart"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

// loadIn returns the erlangs that arrive in a slot: its rates times the holding times, of later stages too.
func loadIn(s *models.System, slot models.Slot) float64 {
	fresh := make([]float64, len(s.Traffic))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if fresh[m] = s.RateIn(m, slot); t.Sources > 0 {
			fresh[m] *= float64(t.Sources) / (1 + fresh[m]*t.Service)
		}
	}
	load := 0.0
	for m, rate := range s.Attempts(fresh, nil) {
		load += rate * s.Traffic[m].Service * float64(s.Traffic[m].Holds())
	}
	return load
}

// serversIn returns the size of all groups together in a shift, which may be −1 for none.
func serversIn(s *models.System, shift int) int {
	total := 0
	for g := range s.Groups {
		total += s.ServersIn(g, shift)
	}
	return total
}

// capacityIn is [serversIn] with each shared group as the one server whose speed it has.
func capacityIn(s *models.System, shift int) int {
	total := serversIn(s, shift)
	for g := range s.Groups {
		if s.Groups[g].Shared {
			total -= max(s.ServersIn(g, shift)-1, 0)
		}
	}
	return total
}

func meanServers(s *models.System) float64 {
	total := 0.0
	for g := range s.Groups {
		total += s.MeanServers(g)
	}
	return total
}

// sizeVaries reports whether a group has different sizes in different shifts.
func sizeVaries(s *models.System, g int) bool {
	for i := range s.Shifts {
		if s.ServersIn(g, i) != s.ServersIn(g, 0) {
			return true
		}
	}
	return false
}

// sizesVary reports whether any group of these systems changes its size.
func sizesVary(systems ...*models.System) bool {
	for _, s := range systems {
		for g := range s.Groups {
			if sizeVaries(s, g) {
				return true
			}
		}
	}
	return false
}

func demandVaries(s *models.System) bool {
	return slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Profile != nil })
}

// serverCount writes a number of servers, which may be a mean.
func serverCount(n float64, isMean bool) string {
	if isMean {
		return number(n) + " servers on average"
	}
	return count(int(n), "server", "servers")
}

// capacity and offered describe a system in a few words.
func capacity(s *models.System) string {
	text := serverCount(meanServers(s), sizesVary(s)) + " in " + count(len(s.Groups), "group", "groups")
	if n := sharedGroups(s); n > 0 {
		text += fmt.Sprintf(" (%d shared, so at most %s erlangs)", n, digits(s.Capacity(), 4))
	}
	return text
}

func offered(s *models.System) string {
	if demandVaries(s) {
		return digits(s.Load(), 4) + " erlangs on average"
	}
	return digits(s.Load(), 4) + " erlangs"
}

// doubtAboutRates says how uncertain the rates are, or is empty if they are known.
func doubtAboutRates(s *models.System) string {
	var parts []string
	if u := s.Uncertainty.Each; u > 0 {
		parts = append(parts, fmt.Sprintf("%.3g %% each", 100*u))
	}
	if u := s.Uncertainty.All; u > 0 {
		parts = append(parts, fmt.Sprintf("%.3g %% together", 100*u))
	}
	return strings.Join(parts, " and ")
}

// Expectations returns a sentence on what a system's figures mean if its rates are
// uncertain, and otherwise "".
func Expectations(s *models.System) string {
	doubt := doubtAboutRates(s)
	if doubt == "" {
		return ""
	}
	return "The figures are expectations over rates that are uncertain by " + doubt + ". At the true rates, blocking may lie well outside their ranges."
}

func intervalOr(value float64, interval *[2]float64) [2]float64 {
	if interval == nil {
		return [2]float64{value, value}
	}
	return *interval
}

func peak(d optimize.Design) objectives.Figure {
	v := d.Verified
	return objectives.Figure{Value: *v.PeakBlocking, Interval: intervalOr(*v.PeakBlocking, v.PeakInterval), Doubt: v.Doubt}
}

// hasSlots reports whether there are figures by slot for every design that was verified.
func hasSlots(r *optimize.Result) bool {
	return !r.Best.Unverified && !slices.ContainsFunc([]optimize.Design{r.Best, r.Baseline}, func(d optimize.Design) bool {
		return !d.Unverified && d.Verified.PeakBlocking == nil
	})
}

// peakTime names the slot of a result's highest blocking, or is empty if none stands out.
func peakTime(s *models.System, r *evaluate.Result) string {
	if len(r.Slots) == 0 {
		return ""
	}
	byBlocking := func(a, b evaluate.SlotResult) int { return cmp.Compare(a.Blocking, b.Blocking) }
	top := slices.MaxFunc(r.Slots, byBlocking)
	if top.Blocking == slices.MinFunc(r.Slots, byBlocking).Blocking {
		return ""
	}
	return newClock(s).span(top.Start, top.End)
}

// peakTimes says when each design's blocking is highest, or is empty.
func peakTimes(r *optimize.Result) string {
	var parts []string
	for _, d := range sides(r) {
		if d.Unverified {
			continue
		}
		if when := peakTime(d.Model, d.Verified); when != "" {
			parts = append(parts, "from "+when+" in "+d.name)
		}
	}
	if parts == nil {
		return ""
	}
	return "Blocking was highest " + strings.Join(parts, ", and ") + "."
}

// periodCharts plots load and servers through the period, and below them blocking.
func periodCharts(r *optimize.Result) []chart.Chart {
	if !hasSlots(r) {
		return nil
	}
	s := r.Best.Model
	slots := s.Slots()
	steps := func(series chart.Series, at func(i int) chart.Point) chart.Series {
		for i, slot := range slots {
			p := at(i)
			p.X = slot.Start
			series.Points = append(series.Points, p)
		}
		series.Until = s.Period
		return series
	}
	label, ticks := newClock(s).axis()
	supply := chart.Chart{Y: "erlangs, servers", Ticks: ticks, FromZero: true}
	losses := chart.Chart{X: label, Y: "blocking", Ticks: ticks, FromZero: true}
	supply.Series = append(supply.Series, steps(chart.Series{Name: "demand", Color: otherColor}, func(i int) chart.Point { return chart.Point{Y: loadIn(s, slots[i])} }))
	for _, d := range sides(r) {
		style := d.style
		style.Name = "servers, " + style.Name
		supply.Series = append(supply.Series, steps(style, func(i int) chart.Point { return chart.Point{Y: float64(capacityIn(d.Model, slots[i].Shift))} }))
		if d.Unverified {
			continue
		}
		losses.Series = append(losses.Series, steps(d.style, func(i int) chart.Point {
			x := d.Verified.Slots[i]
			ends := intervalOr(x.Blocking, x.Interval)
			return chart.Point{Y: x.Blocking, Low: ends[0], High: ends[1]}
		}))
	}
	return []chart.Chart{supply, losses}
}

// slotSheet has a row for each slot of the period.
func slotSheet(r *optimize.Result) tables.Sheet {
	s := r.Best.Model
	c, unit := newClock(s), ""
	if c.unit != "" {
		unit = " in " + c.unit
	}
	rows := [][]tables.Value{tables.Texts("slot", "start"+unit, "end"+unit, "shift", "erlangs", "servers", "servers before",
		"blocking", "blocking low", "blocking high", "blocking before", "blocking before low", "blocking before high")}
	for i, slot := range s.Slots() {
		shift := ""
		if slot.Shift >= 0 {
			shift = s.Shifts[slot.Shift].Name
		}
		rows = append(rows, slices.Concat(tables.Texts(c.span(slot.Start, slot.End)), tables.Numbers(slot.Start, slot.End), tables.Texts(shift),
			tables.Numbers(loadIn(s, slot), float64(serversIn(s, slot.Shift)), float64(serversIn(r.Baseline.Model, slot.Shift))),
			both(r, 3, func(d optimize.Design) []tables.Value {
				if d.Verified.Slots == nil {
					return make([]tables.Value, 3)
				}
				x := d.Verified.Slots[i]
				return figureCells(objectives.Figure{Value: x.Blocking, Interval: intervalOr(x.Blocking, x.Interval)})
			})))
	}
	return tables.Sheet{Name: "slots", Rows: rows}
}
