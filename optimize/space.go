package optimize

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"example.com/spillway/models"
)

// lever is one kind of change. Its methods that take a design to change are
// given a clone, and leave it legal.
type lever interface {
	// start sets the legal choice nearest to the user's.
	start(d *design)
	random(d *design, m mover)
	mutate(d *design, m mover)
	// cross takes some of the other design's choices.
	cross(d *design, other design, m mover)
	// size is at least the number of choices, and each visits them all.
	size() float64
	each(d design, visit func(design))
	// apply writes the choice into a clone of the user's system.
	apply(d design, s *models.System)
	// weight is how often to mutate this lever, relative to the others.
	weight() float64
}

// mover is what a random move may draw on.
type mover struct {
	*rand.Rand
	// bold is the probability of a move that changes much at once.
	bold float64
	// uniform keeps settings for each group all the same.
	uniform bool
	// losses is the running sum over the types of what each loses, or nil.
	losses []float64
}

func (m mover) chance(p float64) bool { return m.Float64() < p }

// pickType favours the types that lose most, without neglecting the others.
func (m mover) pickType(types int) int {
	if len(m.losses) == 0 || m.losses[types-1] == 0 || m.chance(0.5) {
		return m.IntN(types)
	}
	return min(sort.SearchFloat64s(m.losses, m.Float64()*m.losses[types-1]), types-1)
}

// stride returns a step of at most span, most often 1.
func (m mover) stride(span int) int {
	if span <= 1 || m.chance(0.6) {
		return 1
	}
	return int(math.Pow(float64(span+1), m.Float64()))
}

// space is the set of legal designs of a problem.
type space struct {
	base   *models.System
	levers []lever
	// routes is nil unless routes can change.
	routes *routeLever
	slots  int
	// wholeSlots counts the leading slots that change only as a unit.
	wholeSlots int
	// perGroup says that some setting has a value for each group, and reroutes
	// that routes can change.
	perGroup, reroutes bool
}

func newSpace(p *models.Problem) *space {
	sp := &space{base: p.System}
	v := p.Vary
	if sp.reroutes = v.Routes != nil || v.Layers != nil; sp.reroutes {
		sp.routes = newRouteLever(p.System, v.Routes)
	}
	if v.Routes != nil {
		sp.levers = append(sp.levers, sp.routes)
	}
	if v.Layers != nil {
		sp.levers = append(sp.levers, &layerLever{routes: sp.routes, ownsRoutes: v.Routes == nil, layers: min(v.Layers.Max, len(p.System.Groups)),
			highest: v.Layers.Max, layerSlot: sp.newSlot(), attemptSlot: sp.newSlot()})
		sp.wholeSlots = sp.slots
	}
	if v.Servers != nil {
		sp.levers = append(sp.levers, &serverLever{VaryServers: *v.Servers, base: p.System, slot: sp.newSlot()})
	}
	if v.Reserve != nil {
		sp.levers = append(sp.levers, newReserveLever(sp, *v.Reserve))
	}
	if v.Omega != nil {
		sp.levers = append(sp.levers, newOmegaLever(sp, *v.Omega))
	}
	for _, entry := range v.TrafficReserve {
		sp.levers = append(sp.levers, newTrafficReserveLever(sp, entry))
	}
	return sp
}

func (sp *space) newSlot() int {
	sp.slots++
	return sp.slots - 1
}

// start returns the legal design nearest to the user's, which with no levers is
// the user's.
func (sp *space) start() design {
	if len(sp.levers) == 0 {
		return design{}
	}
	d := design{Genes: make([][]int, sp.slots)}
	for _, l := range sp.levers {
		l.start(&d)
	}
	return d
}

func (sp *space) random(m mover) design {
	d := sp.start()
	for _, l := range sp.levers {
		l.random(&d, m)
	}
	return d
}

// mended returns a clone of a design that the levers can move from.
func (sp *space) mended(d design) design {
	if d = d.clone(); sp.routes != nil {
		sp.routes.mend(&d)
	}
	return d
}

// mutate changes one lever, or now and then two, since some pay only together.
func (sp *space) mutate(d design, m mover) design {
	d = sp.mended(d)
	total := 0.0
	for _, l := range sp.levers {
		total += l.weight()
	}
	for moves := 0; moves == 0 || moves == 1 && len(sp.levers) > 1 && m.chance(0.15); moves++ {
		u := m.Float64() * total
		for _, l := range sp.levers {
			if u -= l.weight(); u < 0 {
				l.mutate(&d, m)
				break
			}
		}
	}
	return d
}

func (sp *space) cross(a, b design, m mover) design {
	d, b := sp.mended(a), sp.mended(b)
	for _, l := range sp.levers {
		l.cross(&d, b, m)
	}
	return d
}

func (sp *space) size() float64 {
	size := 1.0
	for _, l := range sp.levers {
		size *= l.size()
	}
	return size
}

// all lists the designs of a small space, each once.
func (sp *space) all() []design {
	designs := []design{sp.start()}
	for _, l := range sp.levers {
		var next []design
		seen := map[uint64]bool{}
		for _, d := range designs {
			l.each(d, func(e design) {
				if key := e.key(); !seen[key] {
					seen[key], next = true, append(next, e)
				}
			})
		}
		designs = next
	}
	return designs
}

// complete reports whether all lists every legal design, apart from labels that
// change no figure.
func (sp *space) complete() bool {
	return !slices.ContainsFunc(sp.levers, func(l lever) bool {
		layers, ok := l.(*layerLever)
		return ok && !layers.complete()
	})
}

func (sp *space) system(d design) *models.System {
	if d.isUsers() {
		return sp.base
	}
	s := sp.base.Clone()
	for _, l := range sp.levers {
		l.apply(d, s)
	}
	return s
}

func (d design) isUsers() bool { return d.Routes == nil && d.Genes == nil }

// distance is the share of route steps that differ, plus the mean logarithmic
// difference in each slot.
func distance(a, b design) float64 {
	if a.isUsers() || b.isUsers() {
		return math.Inf(1)
	}
	sum, steps := 0.0, 1
	for m, route := range a.Routes {
		steps += len(route)
		for i, g := range route {
			if i >= len(b.Routes[m]) || b.Routes[m][i] != g {
				sum++
			}
		}
	}
	sum /= float64(steps)
	for slot, genes := range a.Genes {
		for i := range min(len(genes), len(b.Genes[slot])) {
			sum += math.Abs(math.Log(float64(genes[i]+2)/float64(b.Genes[slot][i]+2))) / float64(len(genes))
		}
	}
	return sum
}

// eachVector visits every vector of n numbers from lo to hi, with the given sum
// unless that is negative.
func eachVector(n, lo, hi, sum int, visit func([]int)) {
	v := make([]int, n)
	var fill func(i, left int)
	fill = func(i, left int) {
		if i == n {
			visit(slices.Clone(v))
			return
		}
		from, to := lo, hi
		if sum >= 0 {
			from, to = max(lo, left-(n-i-1)*hi), min(hi, left-(n-i-1)*lo)
		}
		for v[i] = from; v[i] <= to; v[i]++ {
			fill(i+1, left-v[i])
		}
	}
	fill(0, sum)
}

// with returns a clone of d with other genes in one slot.
func (d design) with(slot int, genes []int) design {
	d = d.clone()
	d.Genes[slot] = genes
	return d
}

// demanding returns a design with every admission setting switched on.
func (sp *space) demanding() design {
	d := sp.start()
	for _, l := range sp.levers {
		if setting, ok := l.(*settingLever); ok {
			d.Genes[setting.slot] = slices.Repeat([]int{min(max(setting.lo, 1), setting.hi)}, len(setting.own))
		}
	}
	return d
}
