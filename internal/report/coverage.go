package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// sited reports whether it matters to a system where its servers stand.
func sited(s *models.System) bool {
	return travels(s) || slices.ContainsFunc(s.Groups, func(g models.Group) bool { return g.OpenCost > 0 })
}

func openSites(s *models.System) (n int) {
	for g := range s.Groups {
		if s.MeanServers(g) > 0 {
			n++
		}
	}
	return n
}

// siteChange is "opened" or "closed" if the best design does that to a site, or else empty.
func siteChange(r *optimize.Result, g int) string {
	switch before, after := r.Baseline.Model.MeanServers(g) > 0, r.Best.Model.MeanServers(g) > 0; {
	case before == after:
		return ""
	case after:
		return "opened"
	}
	return "closed"
}

// siteChanges has a sentence on the sites that are opened, and one on those that are closed.
func siteChanges(r *optimize.Result) (lines []string) {
	if !sited(r.Best.Model) {
		return nil
	}
	names := map[string][]string{}
	for g, group := range r.Best.Model.Groups {
		names[siteChange(r, g)] = append(names[siteChange(r, g)], group.Name)
	}
	for _, change := range []string{"opened", "closed"} {
		if names[change] != nil {
			lines = append(lines, "Sites "+change+": "+few(names[change], shown)+".")
		}
	}
	return lines
}

// coverageMap shows where requests are late or, with no deadline, where they travel far.
type coverageMap struct {
	Title, Subject string
	Key            []keyEntry
	Pictures       []coveragePicture
	// Worst has the types that add most to the figure in the best design.
	Worst string
}

type keyEntry struct{ Fill, Label string }

type coveragePicture struct {
	Title, Note string
	Areas       []flowNode
	Sites       []siteMark
}

type siteMark struct {
	X, Y             float64
	Class, Size, Tip string
	// Name is empty where the sites are too many to label.
	Name string
}

// cell is the side of the squares of the picture. The types in one share a dot, so that
// a page has at most some hundreds however many types there are.
const cell = 13.0

// namedSites is the most sites that the picture labels.
const namedSites = 10

// area is the types of one dot.
type area struct {
	types []int
	at    spot
	rate  float64
}

// poorness runs from good to poor.
var poorness = []string{"#dbe9f4", "#fde3b0", "#f9ad5c", "#dd5f1b", "#8a2406"}

// lateSteps are the shares late at which the colour changes.
var lateSteps = []float64{0.1, 0.2, 0.35, 0.5}

// newCoverageMap returns nil unless some types travel and have coordinates.
func newCoverageMap(r *optimize.Result) *coverageMap {
	s := r.Best.Model
	if r.Best.Unverified || r.Baseline.Unverified || !travels(s) {
		return nil
	}
	var types, groups []int
	var places []*models.Location
	rates := s.Rates()
	for m, t := range s.Traffic {
		if t.Location != nil && rates[m] > 0 {
			types, places = append(types, m), append(places, t.Location)
		}
	}
	for g, group := range s.Groups {
		if group.Location != nil {
			groups, places = append(groups, g), append(places, group.Location)
		}
	}
	spots := project(places, min(margin, max(cell, side/math.Sqrt(float64(len(places))))))
	if types == nil || spots == nil {
		return nil
	}
	measures := measuresOf(r)
	measure, steps := measures[0], lateSteps
	c := &coverageMap{Title: "Where coverage is poor", Subject: measure.Title}
	if measure.Metric != models.Late {
		measure, c.Title = measures[len(measures)-1], "Where travel is long"
		c.Subject, steps = measure.Title, travelSteps(r, measure)
	}
	c.Key = key(measure, steps)
	areas := gather(s, types, spots)
	for _, d := range sides(r) {
		p := coveragePicture{Title: map[string]string{"your design": "Your design", "the best design": "Best design"}[d.name],
			Note: "In all: " + measure.Show(d.Verified.Response) + "."}
		p.addAreas(d.Design, areas, measure, steps)
		for i, g := range groups {
			p.addSite(r, d.Design, g, spots[len(types)+i], len(c.Pictures) > 0)
		}
		c.Pictures = append(c.Pictures, p)
	}
	if measure.Metric == models.Late {
		c.Worst = mostLate(r)
	}
	return c
}

// travelSteps divides the range of the types' travel evenly.
func travelSteps(r *optimize.Result, measure Measure) []float64 {
	longest := 0.0
	for _, t := range slices.Concat(r.Best.Verified.Traffic, r.Baseline.Verified.Traffic) {
		f, _ := measure.Read(t.Response)
		longest = max(longest, f.Value)
	}
	steps := make([]float64, len(poorness)-1)
	for i := range steps {
		steps[i] = longest * float64(i+1) / float64(len(poorness))
	}
	return steps
}

func key(m Measure, steps []float64) []keyEntry {
	show, best, worst := func(v float64) string { return m.clock.number(string(m.Metric), v) }, "under ", "over "
	if m.Metric == models.Late {
		show, best, worst = func(v float64) string { return fmt.Sprintf("%.0f %%", 100*(1-v)) }, "over ", "under "
	}
	entries := []keyEntry{{poorness[0], best + show(steps[0])}}
	for i := 1; i < len(steps); i++ {
		entries = append(entries, keyEntry{poorness[i], show(steps[i-1]) + " to " + show(steps[i])})
	}
	return append(entries, keyEntry{poorness[len(steps)], worst + show(steps[len(steps)-1])})
}

// gather puts the types of each cell together, at the centre of their demand.
func gather(s *models.System, types []int, spots []spot) []area {
	var areas []area
	index, rates := map[[2]int]int{}, s.Rates()
	for i, m := range types {
		square := [2]int{int(spots[i].x / cell), int(spots[i].y / cell)}
		if _, known := index[square]; !known {
			index[square], areas = len(areas), append(areas, area{})
		}
		a, rate := &areas[index[square]], rates[m]
		a.types, a.rate = append(a.types, m), a.rate+rate
		a.at = spot{a.at.x + (spots[i].x-a.at.x)*rate/a.rate, a.at.y + (spots[i].y-a.at.y)*rate/a.rate}
	}
	slices.SortStableFunc(areas, func(a, b area) int { return cmp.Compare(b.rate, a.rate) })
	return areas
}

func (p *coveragePicture) addAreas(d optimize.Design, areas []area, measure Measure, steps []float64) {
	const smallest, largest = 2.5, 26
	fullest := min(max(0.36*side/math.Sqrt(float64(len(areas))), cell/2), largest)
	rates := d.Model.Rates()
	for _, a := range areas {
		value, known := 0.0, true
		for _, m := range a.types {
			f, ok := measure.Read(d.Verified.Traffic[m].Response)
			value, known = value+f.Value*rates[m]/a.rate, known && ok
		}
		first := d.Verified.Traffic[a.types[0]]
		step, _ := slices.BinarySearch(steps, value)
		tip := first.Name + ": " + measure.Show(first.Response)
		if others := len(a.types) - 1; !known {
			step, tip = len(steps), first.Name+": the queue grows without end"
		} else if others > 0 && measure.Metric == models.Late {
			tip = fmt.Sprintf("%s and %d more: about %.0f %%", first.Name, others, 100*(1-value))
		} else if others > 0 {
			tip = fmt.Sprintf("%s and %d more: about %s", first.Name, others, measure.clock.number(string(measure.Metric), value))
		}
		p.Areas = append(p.Areas, flowNode{X: a.at.x, Y: a.at.y, Radius: max(fullest*math.Sqrt(a.rate/areas[0].rate), smallest), Fill: poorness[step], Tip: tip})
	}
}

// addSite marks a group, and with changes also whether it is newly open or closed.
func (p *coveragePicture) addSite(r *optimize.Result, d optimize.Design, g int, at spot, changes bool) {
	servers := d.Model.MeanServers(g)
	mark := siteMark{X: at.x, Y: at.y, Class: "site", Size: digits(servers, 2), Tip: d.Model.Groups[g].Name + ": " + serverCount(servers, sizeVaries(d.Model, g))}
	if len(d.Model.Groups) <= namedSites {
		mark.Name = d.Model.Groups[g].Name
	}
	if servers == 0 {
		mark.Class, mark.Size = "site empty", ""
	}
	if change := siteChange(r, g); changes && change != "" {
		if mark.Class, mark.Tip = mark.Class+" "+change, mark.Tip+", "+change; servers == 0 {
			mark.Size = "×"
		}
	}
	p.Sites = append(p.Sites, mark)
}

// mostLate names the types with the most late requests in the best design.
func mostLate(r *optimize.Result) string {
	const listed = 5
	s, results := r.Best.Model, r.Best.Verified.Traffic
	rates := s.Rates()
	late := func(m int) float64 {
		f, _ := Measure{Metric: models.Late}.Read(results[m].Response)
		return f.Value * rates[m]
	}
	order := slices.DeleteFunc(s.Match(""), func(m int) bool { return late(m) == 0 })
	if len(order) <= listed {
		return ""
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(late(b), late(a)) })
	var names []string
	for _, m := range order[:listed] {
		names = append(names, s.Traffic[m].Name)
	}
	return fmt.Sprintf("In %s, the most late requests come from %s.", subject(r), few(names, listed))
}
