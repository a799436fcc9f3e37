package mol

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/models"
)

// Grain says how finely a period is followed.
type Grain struct {
	// Nodes is the most loads to solve, unless it takes more to give each shift PerShift.
	Nodes, PerShift int
	// Steps is the number of loads between two nodes that are told apart.
	Steps float64
	// Focus draws the nodes to each shift's high loads: a moment weighs as this power of its load.
	Focus float64
}

// Plan is a demand reduced to a few loads. It holds for any servers and routes, and
// goroutines may share it.
type Plan struct {
	// shapeOf is by type.
	shapeOf []int
	nodes   []node
	cells   []cell
	// slots holds the parts of each slot.
	slots [][]part
}

// node is a load at which the steady system is solved.
type node struct {
	shift int
	// By shape: its load, as in [point]; and the weight of its figures, by arrivals and
	// by time. Those by time scale with the load, and so does overall, which is for groups.
	factors, byArrivals, byTime []float64
	overall                     float64
}

// blend is a place on the line from one node, at 0, to another, at 1.
type blend struct {
	from, to int
	along    float64
}

// cell is the moments that have nearly the same blend.
type cell struct {
	blend
	// arrivals is its share of each shape's, and weight its points' total in the cloud.
	arrivals []float64
	weight   float64
}

type part struct {
	cell  int
	share float64
}

// Nodes returns the number of loads that are solved.
func (p *Plan) Nodes() int { return len(p.nodes) }

// planner holds what a plan is made from.
type planner struct {
	*Plan
	cloud
	system *models.System
	period []models.Slot
	points []point
	// By shape: a type that has it and that type's mean rate, its erlangs at a factor of 1,
	// and its axis's scale.
	sample                  []int
	meanRate, erlangs, axis []float64
}

// NewPlan reduces the demand of a valid system that has a period.
func NewPlan(s *models.System, g Grain) *Plan {
	shapes, shapeOf := shapesOf(s)
	b := &planner{Plan: &Plan{shapeOf: shapeOf}, system: s, period: s.Slots(), sample: make([]int, len(shapes)), erlangs: make([]float64, len(shapes))}
	for m, k := range shapeOf {
		b.sample[k], b.erlangs[k] = m, b.erlangs[k]+s.Traffic[m].Rate*s.Traffic[m].Service
	}
	// A light load still has its own blocking, so it is spread as if it were this large.
	const leastErlangs, leastShare = 4, 0.25
	least := max(leastErlangs, leastShare*s.Load()) / float64(len(shapes))
	for k, sh := range shapes {
		mean := sh.profile.Mean()
		b.meanRate = append(b.meanRate, s.Traffic[b.sample[k]].MeanRate())
		b.axis = append(b.axis, max(b.erlangs[k], least/mean))
	}
	b.points = trace(s.Period, b.period, shapes)
	clusters := b.divide(g)
	blends := make([]blend, len(b.points))
	for a, k := range clusters {
		n := node{shift: k.shift, byArrivals: make([]float64, len(shapes)), byTime: make([]float64, len(shapes))}
		for i, x := range k.centre {
			n.factors = append(n.factors, x*x/b.axis[i])
		}
		b.nodes = append(b.nodes, n)
		near := neighbours(clusters, a)
		for _, i := range k.members {
			blends[i] = locate(b.at[i], clusters, a, near)
		}
	}
	b.weigh(blends, clusters, g.Steps)
	return b.Plan
}

func (b *planner) duration(i int) float64 {
	slot := b.period[b.points[i].slot]
	return b.points[i].share * (slot.End - slot.Start) / b.system.Period
}

// divide clusters the points. Each shift's point of highest load, its peak, is a centre.
func (b *planner) divide(g Grain) (clusters []cluster) {
	var peaks []int
	members, load := make([][]int, len(b.system.Shifts)+1), make([]float64, len(b.points))
	for i, p := range b.points {
		x := make([]float64, len(p.factors))
		for k, f := range p.factors {
			x[k] = math.Sqrt(f * b.axis[k])
		}
		shift := b.period[p.slot].Shift
		b.at, load[i], members[shift+1] = append(b.at, x), floats.Dot(x, x), append(members[shift+1], i)
	}
	b.weight = make([]float64, len(b.points))
	for shift, own := range members {
		if own == nil {
			continue
		}
		peak := own[0]
		for _, i := range own {
			if load[i] > load[peak] {
				peak = i
			}
		}
		for _, i := range own {
			b.weight[i] = b.duration(i) * math.Pow(load[i]/load[peak], g.Focus)
		}
		clusters, peaks = append(clusters, b.refine([]cluster{b.gather(shift-1, own)}, g.PerShift)...), append(peaks, peak)
	}
	clusters = b.refine(clusters, g.Nodes)
	slices.SortStableFunc(clusters, func(a, b cluster) int { return a.shift - b.shift })
	for a, k := range clusters {
		for _, peak := range peaks {
			if slices.Contains(k.members, peak) && len(k.members) < len(members[k.shift+1]) {
				clusters[a].centre, clusters[a].peak = b.at[peak], true
			}
		}
	}
	return clusters
}

// weigh books each point to its cell and its two nodes.
func (b *planner) weigh(blends []blend, clusters []cluster, steps float64) {
	const finerAtPeak = 16 // or the highest slot would be lost among its neighbours
	index := map[blend]int{}
	b.slots = make([][]part, len(b.period))
	total := make([]float64, len(b.sample))
	for i, p := range b.points {
		at, time := blends[i], b.duration(i)
		if at.from > at.to {
			at = blend{at.to, at.from, 1 - at.along}
		}
		key := blend{at.from, at.to, math.Round(at.along*steps) / steps}
		if key.along == 0 && clusters[at.from].peak || key.along == 1 && clusters[at.to].peak {
			key.along = math.Round(at.along*steps*finerAtPeak) / (steps * finerAtPeak)
		}
		if _, known := index[key]; !known {
			index[key], b.cells = len(b.cells), append(b.cells, cell{blend: blend{at.from, at.to, 0}, arrivals: make([]float64, len(total))})
		}
		c, from, to := &b.cells[index[key]], &b.nodes[at.from], &b.nodes[at.to]
		c.weight += b.weight[i]
		c.along += (at.along - c.along) * b.weight[i] / c.weight
		if parts := b.slots[p.slot]; len(parts) > 0 && parts[len(parts)-1].cell == index[key] {
			parts[len(parts)-1].share += p.share
		} else {
			b.slots[p.slot] = append(parts, part{index[key], p.share})
		}
		for k, m := range b.sample {
			arrivals := time
			if b.meanRate[k] > 0 {
				arrivals *= b.system.RateIn(m, b.period[p.slot]) / b.meanRate[k]
			}
			c.arrivals[k] += arrivals
			from.byArrivals[k] += (1 - at.along) * arrivals
			to.byArrivals[k] += at.along * arrivals
		}
		b.weighByTime(p, time, at)
	}
}

// weighByTime books a point so that the nodes' loads add up to its own.
func (b *planner) weighByTime(p point, time float64, at blend) {
	from, to, u := &b.nodes[at.from], &b.nodes[at.to], min(max(at.along, 0), 1)
	book := func(fromWeight, toWeight *float64, load, fromLoad, toLoad float64) {
		if between := (1-u)*fromLoad + u*toLoad; between > 0 {
			*fromWeight += (1 - u) * time * load / between
			*toWeight += u * time * load / between
		}
	}
	for k, f := range p.factors {
		book(&from.byTime[k], &to.byTime[k], f, from.factors[k], to.factors[k])
	}
	book(&from.overall, &to.overall, floats.Dot(p.factors, b.erlangs), floats.Dot(from.factors, b.erlangs), floats.Dot(to.factors, b.erlangs))
}
