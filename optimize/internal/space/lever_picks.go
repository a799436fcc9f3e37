package space

import (
	"math"
	"slices"

	"example.com/spillway/models"
)

// pickLever chooses for each route of single groups whether it tries them in order, or
// takes the most free. It acts on what the route lever has made.
type pickLever struct {
	routes *routeLever
	slot   int
}

// A route tries its groups in order, picks among all, or tries the first and picks among the rest.
const inOrder, amongAll, amongRest = 0, 1, 2

// ways returns how many of those differ for type m.
func (l *pickLever) ways(m int) int {
	if c := &l.routes.types[m]; c.free {
		return min(len(c.start), amongRest+1)
	}
	return 1
}

func (l *pickLever) weight() float64 { return pickWeight }

func (l *pickLever) start(d *Design) { d.Genes[l.slot] = make([]int, len(l.routes.types)) }

// setAll gives a share of the types one way, or the nearest that they have.
func (l *pickLever) setAll(d *Design, way int, chosen func() bool) {
	ways := d.editGenes(l.slot)
	for m := range ways {
		if chosen() {
			ways[m] = min(way, l.ways(m)-1)
		}
	}
}

func (l *pickLever) random(d *Design, m Mover) {
	l.setAll(d, m.IntN(amongRest+1), func() bool { return true })
}

func (l *pickLever) mutate(d *Design, m Mover) {
	if m.Chance(m.Bold) {
		share := min(2*m.Float64(), 1)
		l.setAll(d, m.IntN(amongRest+1), func() bool { return m.Chance(share) })
		return
	}
	t := m.pickType(len(l.routes.types))
	if n := l.ways(t); n > 1 {
		ways := d.editGenes(l.slot)
		ways[t] = (ways[t] + 1 + m.IntN(n-1)) % n
	}
}

// cross takes the other's way wherever it has taken its route.
func (l *pickLever) cross(d *Design, other Design, _ Mover) {
	ways := d.editGenes(l.slot)
	for m := range ways {
		if same(d.Routes[m], other.Routes[m]) {
			ways[m] = other.Genes[l.slot][m]
		}
	}
}

func (l *pickLever) size() float64 {
	size := 1.0
	for m := 0; m < len(l.routes.types) && !math.IsInf(size, 1); m++ {
		size *= float64(l.ways(m))
	}
	return size
}

func (l *pickLever) each(d Design, visit func(Design)) {
	most := make([]int, len(l.routes.types))
	for m := range most {
		most[m] = l.ways(m) - 1
	}
	eachWithin(make([]int, len(most)), most, -1, func(ways []int) { visit(d.with(l.slot, ways)) })
}

func (l *pickLever) apply(d Design, s *models.System) {
	for m, way := range d.Genes[l.slot] {
		if way != inOrder {
			t, groups := &s.Traffic[m], d.Routes[m][way-amongAll:]
			t.Route = append(slices.Clip(t.Route[:way-amongAll]), models.Step{Any: len(groups), Groups: groups, MostFree: true})
		}
	}
}
