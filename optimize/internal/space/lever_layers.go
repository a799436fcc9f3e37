package space

import (
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

// layerLever chooses each group's layer and the attempts that a route makes in
// each. A label alone changes nothing, so each of its moves fits the routes to
// the new layers.
type layerLever struct {
	routes *routeLever
	// ownsRoutes says that routes vary only to follow the layers. They are then
	// a function of the genes, and keep what they can of the user's.
	ownsRoutes bool
	// layers is the most that a move makes, and highest the most that is legal.
	layers, highest int
	// The attempts are empty until a move has set them.
	layerSlot, attemptSlot int
}

func (l *layerLever) start(d *Design) {
	if l.ownsRoutes {
		l.routes.start(d)
	}
	groups := l.routes.base.Groups
	tier := make([]int, len(groups))
	for g := range groups {
		tier[g] = min(groups[g].Layer, l.highest) - 1
	}
	d.Genes[l.layerSlot] = tier
}

func (l *layerLever) weight() float64 {
	if l.labelsOnly() {
		return labelWeight
	}
	return layerWeight
}

func (l *layerLever) hasHunts() bool {
	return slices.ContainsFunc(l.routes.base.Traffic, func(t models.Traffic) bool { return onlyHunts(t.Route) })
}

// attempts returns the length of the longest route.
func (l *layerLever) attempts() int {
	k := 0
	for m, c := range l.routes.types {
		if k = max(k, len(c.start)); !c.free {
			k = max(k, l.routes.base.Traffic[m].Attempts())
		}
	}
	return k
}

// set adopts a grading, without its empty layers.
func (l *layerLever) set(d *Design, g grading, m *Mover) {
	used := slices.Compact(slices.Sorted(slices.Values(g.tier)))
	compact := grading{tier: make([]int, len(g.tier)), attempts: make([]int, len(used))}
	for group, tier := range g.tier {
		compact.tier[group], _ = slices.BinarySearch(used, tier)
	}
	for tier, n := range g.attempts {
		i, _ := slices.BinarySearch(used, tier)
		compact.attempts[min(i, len(used)-1)] += n
	}
	d.Genes[l.layerSlot], d.Genes[l.attemptSlot] = compact.tier, compact.attempts
	if l.ownsRoutes {
		l.routes.start(d)
		l.routes.regrade(d, compact, true, rand.New(rand.NewPCG(0, 0)))
	} else if m != nil {
		l.routes.regrade(d, compact, m.Chance(keepGroups), m.Rand)
	}
}

func (l *layerLever) random(d *Design, m Mover) {
	l.set(d, l.routes.randomGrading(m, 1+m.IntN(l.layers), l.attempts()), &m)
}

func (l *layerLever) mutate(d *Design, m Mover) {
	const (
		redraw         = 0.2
		moveAttempts   = 0.4 // or else groups
		groupsPerMoved = 8   // at most one group in so many changes layer
	)
	g := grading{tier: slices.Clone(d.Genes[l.layerSlot]), attempts: slices.Clone(d.Genes[l.attemptSlot])}
	if len(g.attempts) < 2 || m.Chance(redraw) {
		l.random(d, m)
		return
	}
	from := m.IntN(len(g.attempts))
	to := (from + 1 + m.IntN(len(g.attempts)-1)) % len(g.attempts)
	if m.Chance(moveAttempts) {
		n := min(m.stride(g.attempts[from]), g.attempts[from])
		g.attempts[from] -= n
		g.attempts[to] += n
	} else {
		left := m.stride(len(g.tier) / groupsPerMoved)
		for _, group := range m.Perm(len(g.tier)) {
			if g.tier[group] == from && left > 0 {
				g.tier[group], left = to, left-1
			}
		}
	}
	l.set(d, g, &m)
}

// cross takes the other's layers or leaves them: a mixture would fit neither
// parent's routes.
func (l *layerLever) cross(d *Design, other Design, m Mover) {
	if attempts := other.Genes[l.attemptSlot]; l.ownsRoutes && len(attempts) > 0 && m.Chance(0.5) {
		l.set(d, grading{other.Genes[l.layerSlot], attempts}, nil)
	}
}

// labelsOnly says that the route lever reaches every real design without this.
func (l *layerLever) labelsOnly() bool { return !l.ownsRoutes && !l.hasHunts() }

// complete says that no route can change in a way that only this lever brings
// about. Where one can, each visits one way to follow each split, and not all.
func (l *layerLever) complete() bool {
	if l.hasHunts() && l.routes.kept == 0 {
		return false
	}
	return !l.ownsRoutes || !slices.ContainsFunc(l.routes.types, func(c routeChoice) bool { return c.free && len(c.options) > 1 })
}

func (l *layerLever) size() float64 {
	if l.labelsOnly() {
		return 1
	}
	return 1 + math.Pow(float64(l.layers), float64(len(l.routes.base.Groups)))*math.Pow(float64(l.attempts()+1), float64(l.layers-1))
}

func (l *layerLever) each(d Design, visit func(Design)) {
	visit(d)
	if l.labelsOnly() {
		return
	}
	k := l.attempts()
	eachVector(len(l.routes.base.Groups), 0, l.layers-1, -1, func(tier []int) {
		eachVector(l.layers, 0, k, k, func(attempts []int) {
			e := d.clone()
			l.set(&e, grading{tier, attempts}, nil)
			visit(e)
		})
	})
}

func (l *layerLever) apply(d Design, s *models.System) {
	if l.ownsRoutes {
		l.routes.apply(d, s)
	}
	g := grading{d.Genes[l.layerSlot], d.Genes[l.attemptSlot]}
	for group, tier := range g.tier {
		s.Groups[group].Layer = tier + 1
	}
	for m := range s.Traffic {
		if t := &s.Traffic[m]; len(g.attempts) > 0 && l.routes.kept == 0 && onlyHunts(t.Route) {
			t.Route = g.hunts(t)
		}
	}
}

// hunts turns a route of hunts into one hunt for each layer, over the same
// groups. Attempts that a layer cannot take pass to the next, and then back.
func (g grading) hunts(t *models.Traffic) []models.Step {
	steps := make([]models.Step, len(g.attempts))
	for _, group := range groupsOf(t.Route) {
		steps[g.tier[group]].Groups = append(steps[g.tier[group]].Groups, group)
	}
	for i := range t.Attempts() {
		for offset := range steps {
			if step := &steps[(g.tierAt(i, t.Attempts())+offset)%len(steps)]; step.Any < len(step.Groups) {
				step.Any++
				break
			}
		}
	}
	return slices.DeleteFunc(steps, func(s models.Step) bool { return s.Any == 0 })
}
