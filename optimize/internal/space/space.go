package space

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
	start(d *Design)
	random(d *Design, m Mover)
	mutate(d *Design, m Mover)
	// cross takes some of the other design's choices.
	cross(d *Design, other Design, m Mover)
	// size is at least the number of choices, and each visits them all.
	size() float64
	each(d Design, visit func(Design))
	// apply writes the choice into a clone of the user's system.
	apply(d Design, s *models.System)
	// weight is how often to mutate this lever, relative to the others.
	weight() float64
}

// Mover is what a random move may draw on.
type Mover struct {
	*rand.Rand
	// Bold is the probability of a move that changes much at once.
	Bold float64
	// Uniform keeps settings for each group all the same.
	Uniform bool
	// Losses is the running sum over the types of what each loses, or nil.
	Losses []float64
}

func (m Mover) Chance(p float64) bool { return m.Float64() < p }

// pickType favours the types that lose most, without neglecting the others.
func (m Mover) pickType(types int) int {
	if len(m.Losses) == 0 || m.Losses[types-1] == 0 || m.Chance(0.5) {
		return m.IntN(types)
	}
	return min(sort.SearchFloat64s(m.Losses, m.Float64()*m.Losses[types-1]), types-1)
}

// stride returns a step of at most span, most often 1.
func (m Mover) stride(span int) int {
	if span <= 1 || m.Chance(0.6) {
		return 1
	}
	return int(math.Pow(float64(span+1), m.Float64()))
}

// Space is the set of legal designs of a problem.
type Space struct {
	base   *models.System
	levers []lever
	// routes is nil unless routes can change.
	routes *routeLever
	all    []Design
	slots  int
	// wholeSlots counts the leading slots that change only as a unit.
	wholeSlots int
	// PerGroup says that some setting has a value for each group, and Reroutes
	// that routes can change.
	PerGroup, Reroutes bool
}

// New returns the space of a valid problem.
func New(p *models.Problem) *Space {
	sp := &Space{base: p.System}
	v := p.Vary
	if sp.Reroutes = v.Routes != nil || v.Layers != nil; sp.Reroutes {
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

func (sp *Space) newSlot() int {
	sp.slots++
	return sp.slots - 1
}

// Start returns the legal design nearest to the user's, which with no levers is
// the user's.
func (sp *Space) Start() Design {
	if len(sp.levers) == 0 {
		return Design{}
	}
	d := Design{Genes: make([][]int, sp.slots)}
	for _, l := range sp.levers {
		l.start(&d)
	}
	return d
}

func (sp *Space) Random(m Mover) Design {
	d := sp.Start()
	for _, l := range sp.levers {
		l.random(&d, m)
	}
	return d
}

// Mended returns a clone of a design that the levers can move from.
func (sp *Space) Mended(d Design) Design {
	if d = d.clone(); sp.routes != nil {
		sp.routes.mend(&d)
	}
	return d
}

// Mutate changes one lever, or now and then two, since some pay only together.
func (sp *Space) Mutate(d Design, m Mover) Design {
	d = d.clone()
	total := 0.0
	for _, l := range sp.levers {
		total += l.weight()
	}
	for moves := 0; moves == 0 || moves == 1 && len(sp.levers) > 1 && m.Chance(0.15); moves++ {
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

func (sp *Space) Cross(a, b Design, m Mover) Design {
	d := a.clone()
	for _, l := range sp.levers {
		l.cross(&d, b, m)
	}
	return d
}

func (sp *Space) Size() float64 {
	size := 1.0
	for _, l := range sp.levers {
		size *= l.size()
	}
	return size
}

// All lists the designs of a small space, each once, in an order of which any part is
// a fair sample. The list must not be changed.
func (sp *Space) All() []Design {
	if sp.all != nil {
		return sp.all
	}
	designs := []Design{sp.Start()}
	for _, l := range sp.levers {
		var next []Design
		seen := map[uint64]bool{}
		for _, d := range designs {
			l.each(d, func(e Design) {
				if key := e.Key(); !seen[key] {
					seen[key], next = true, append(next, e)
				}
			})
		}
		designs = next
	}
	rand.New(rand.NewPCG(0, 0)).Shuffle(len(designs), func(i, j int) { designs[i], designs[j] = designs[j], designs[i] })
	sp.all = designs
	return designs
}

// Complete reports whether All lists every legal design, apart from labels that
// change no figure.
func (sp *Space) Complete() bool {
	return !slices.ContainsFunc(sp.levers, func(l lever) bool {
		layers, ok := l.(*layerLever)
		return ok && !layers.complete()
	})
}

func (sp *Space) System(d Design) *models.System {
	if d.IsUsers() {
		return sp.base
	}
	s := sp.base.Clone()
	for _, l := range sp.levers {
		l.apply(d, s)
	}
	return s
}

func (d Design) IsUsers() bool { return d.Routes == nil && d.Genes == nil }

// Distance is the share of route steps that differ, plus the mean logarithmic
// difference in each slot.
func Distance(a, b Design) float64 {
	if a.IsUsers() || b.IsUsers() {
		return math.Inf(1)
	}
	sum, steps := 0.0, 1
	for m, route := range a.Routes {
		steps += len(route)
		for i, g := range route {
			if b.Routes[m][i] != g {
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
func (d Design) with(slot int, genes []int) Design {
	d = d.clone()
	d.Genes[slot] = genes
	return d
}

// Demanding returns a design with every admission setting switched on.
func (sp *Space) Demanding() *models.System {
	d := sp.Start()
	for _, l := range sp.levers {
		if setting, ok := l.(*settingLever); ok {
			d.Genes[setting.slot] = slices.Repeat([]int{min(max(setting.lo, 1), setting.hi)}, len(setting.own))
		}
	}
	return sp.System(d)
}
