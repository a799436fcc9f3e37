package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// The side of a picture of flows, its margin, and the most arrows that stay
// legible in it.
const (
	side, margin = 400.0, 38.0
	mostArrows   = 90
	mostLabels   = 24
)

// flowPicture shows one design's groups and the overflow between them.
type flowPicture struct {
	Title, Note string
	Nodes       []flowNode
	Arrows      []flowArrow
}

type flowNode struct {
	X, Y, Radius, LabelX, LabelY float64
	Fill, Label, Tip             string
}

type flowArrow struct {
	Path, Head, Tip string
	Width           float64
}

type spot struct{ x, y float64 }

// project fits places into the picture, within a border. It returns nil if one is
// missing, or all are the same.
func project(places []*models.Location, border float64) []spot {
	if slices.Contains(places, nil) {
		return nil
	}
	spots, lo, hi := make([]spot, len(places)), spot{math.Inf(1), math.Inf(1)}, spot{math.Inf(-1), math.Inf(-1)}
	for i, place := range places {
		p := spot{place.Lon * math.Cos(places[0].Lat*math.Pi/180), -place.Lat}
		spots[i], lo, hi = p, spot{min(lo.x, p.x), min(lo.y, p.y)}, spot{max(hi.x, p.x), max(hi.y, p.y)}
	}
	span := max(hi.x-lo.x, hi.y-lo.y)
	if span <= 1e-9 {
		return nil
	}
	for i, p := range spots {
		spots[i] = spot{side/2 + (p.x-(lo.x+hi.x)/2)/span*(side-2*border), side/2 + (p.y-(lo.y+hi.y)/2)/span*(side-2*border)}
	}
	return spots
}

// layout places the groups by their coordinates if all have them, in a ring if
// they are few, and otherwise in rows by layer.
func layout(s *models.System) (spots []spot, mapped bool) {
	n := len(s.Groups)
	places := make([]*models.Location, n)
	for g := range places {
		places[g] = s.Groups[g].Location
	}
	if spots = project(places, margin); spots != nil {
		return spots, true
	}
	spots = make([]spot, n)
	order := make([]int, n)
	for g := range order {
		order[g] = g
	}
	slices.SortStableFunc(order, func(g, h int) int { return s.Groups[g].Layer - s.Groups[h].Layer })
	columns := math.Ceil(math.Sqrt(float64(n)))
	for i, g := range order {
		angle, radius := 2*math.Pi*float64(i)/float64(n), side/2-margin-14
		if spots[g] = (spot{side/2 + radius*math.Sin(angle), side/2 - radius*math.Cos(angle)}); n > 64 {
			spots[g] = spot{10 + (math.Mod(float64(i), columns)+0.5)/columns*(side-20), 10 + (math.Floor(float64(i)/columns)+0.5)/columns*(side-20)}
		}
	}
	return spots, false
}

// overflowing returns the erlangs of each type that its first choice refuses.
func overflowing(d optimize.Design) []float64 {
	loads := attempts(d.Model, d.Verified)
	for m, x := range d.Verified.Traffic {
		t := &d.Model.Traffic[m]
		loads[m] = loads[m] * t.Service * float64(t.Holds()) * (x.Overflow + x.Blocking)
	}
	return loads
}

// overflows returns the erlangs that leave each first choice, by the next
// choice that has servers, and the erlangs that overflow in random hunts.
func overflows(d optimize.Design) (flows map[[2]int]float64, hunted float64) {
	flows = map[[2]int]float64{}
	refused := overflowing(d)
	for m, t := range d.Model.Traffic {
		open := func(g int) bool { return d.Model.MeanServers(g) > 0 }
		next := 1 + slices.IndexFunc(t.Route[1:], func(step models.Step) bool { return slices.ContainsFunc(step.Members(), open) })
		switch load := refused[m]; {
		case t.Attempts() < 2 && !picks(t) || load == 0:
		case t.Route[0].IsHunt() || t.Route[next].IsHunt():
			hunted += load
		case next > 0:
			for _, to := range t.Route[next].Members() {
				flows[[2]int{t.Route[0].Members()[0], to}] += load
			}
		}
	}
	return flows, hunted
}

func flowPictures(r *optimize.Result) []flowPicture {
	if r.Best.Unverified || r.Baseline.Unverified {
		return nil
	}
	spots, mapped := layout(r.Best.Model)
	designs := []optimize.Design{r.Baseline, r.Best}
	widest, largest := 0.0, 1.0
	for _, d := range designs {
		flows, _ := overflows(d)
		for _, load := range flows {
			widest = max(widest, load)
		}
		for g := range d.Model.Groups {
			largest = max(largest, d.Model.MeanServers(g))
		}
	}
	pictures := []flowPicture{{Title: "Your design"}, {Title: "Best design"}}
	for i, d := range designs {
		pictures[i].addNodes(d, spots, mapped, largest)
		pictures[i].addArrows(d, widest)
	}
	return pictures
}

func (p *flowPicture) addNodes(d optimize.Design, spots []spot, mapped bool, largest float64) {
	n := len(spots)
	fullest := min(13, 0.45*(side-20)/math.Ceil(math.Sqrt(float64(n))))
	if n <= 64 || mapped {
		fullest = min(fullest, max(420/float64(n), 5))
	}
	var labelled []spot
	for g, at := range spots {
		group, servers, use := d.Model.Groups[g], d.Model.MeanServers(g), d.Verified.Groups[g].Utilization
		state := "busy"
		if group.Shared { // it works whenever it holds any
			state = "full"
		}
		node := flowNode{X: at.x, Y: at.y, Radius: max(fullest*math.Sqrt(servers/largest), min(2, fullest)),
			Fill: shade(use), Tip: fmt.Sprintf("%s: %s, %.0f %% %s", group.Name, serverCount(servers, sizeVaries(d.Model, g)), 100*use, state)}
		label := spot{at.x, at.y - node.Radius - 3}
		if !mapped && at.y > side/2+1 {
			label.y = at.y + node.Radius + 10
		}
		if n <= mostLabels && !slices.ContainsFunc(labelled, func(l spot) bool { return math.Abs(l.x-label.x) < 60 && math.Abs(l.y-label.y) < 10 }) {
			if node.Label = group.Name; len([]rune(group.Name)) > 14 {
				node.Label = string([]rune(group.Name)[:13]) + "…"
			}
			node.LabelX, node.LabelY, labelled = label.x, label.y, append(labelled, label)
		}
		p.Nodes = append(p.Nodes, node)
	}
}

// shade runs from near white when idle to dark blue when full. Most of its range
// goes to the busy end, where the differences matter.
func shade(utilization float64) string {
	t := math.Pow(min(max(utilization, 0), 1), 3)
	return fmt.Sprintf("#%02x%02x%02x", int(240-232*t), int(246-198*t), int(252-145*t))
}

func (p *flowPicture) addArrows(d optimize.Design, widest float64) {
	flows, hunted := overflows(d)
	pairs := slices.SortedFunc(maps.Keys(flows), func(a, b [2]int) int { return cmp.Or(cmp.Compare(flows[b], flows[a]), a[0]-b[0], a[1]-b[1]) })
	total := hunted
	for _, pair := range pairs {
		total += flows[pair]
	}
	p.Note = fmt.Sprintf("%s erlangs overflow.", number(total))
	if len(pairs) > mostArrows {
		p.Note, pairs = p.Note+fmt.Sprintf(" The %d largest of %s flows are drawn.", mostArrows, grouped(int64(len(pairs)))), pairs[:mostArrows]
	}
	if hunted > 0 {
		p.Note += " Random hunts, and picks of the freest group, have no fixed direction and no arrows."
	}
	for _, pair := range pairs {
		from, to := p.Nodes[pair[0]], p.Nodes[pair[1]]
		dx, dy := to.X-from.X, to.Y-from.Y
		if math.Hypot(dx, dy) < 1 {
			continue
		}
		// Bending to one side keeps opposite flows apart.
		bend, width := spot{from.X + dx/2 - dy/7, from.Y + dy/2 + dx/7}, 0.4+4.6*flows[pair]/widest
		length := math.Hypot(to.X-bend.x, to.Y-bend.y)
		ux, uy, size := (to.X-bend.x)/length, (to.Y-bend.y)/length, 3.5+1.3*width
		tip := spot{to.X - ux*to.Radius, to.Y - uy*to.Radius}
		base := spot{tip.x - ux*size, tip.y - uy*size}
		p.Arrows = append(p.Arrows, flowArrow{Width: width,
			Path: fmt.Sprintf("M%.1f %.1fQ%.1f %.1f %.1f %.1f", from.X, from.Y, bend.x, bend.y, base.x, base.y),
			Head: fmt.Sprintf("%.1f,%.1f %.1f,%.1f %.1f,%.1f", tip.x, tip.y, base.x-uy*size/2, base.y+ux*size/2, base.x+uy*size/2, base.y-ux*size/2),
			Tip:  fmt.Sprintf("%s → %s: %s erlangs", d.Model.Groups[pair[0]].Name, d.Model.Groups[pair[1]].Name, number(flows[pair]))})
	}
}
