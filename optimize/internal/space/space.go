// Package space holds the designs that a problem allows, and the moves between them.
// It never sees a score. [Legal] restates "Levers" in docs/format.md and knows
// nothing of the moves, so that it can check them.
package space

import (
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

// Space is the set of legal designs of a problem.
type Space struct {
	base   *models.System
	levers []lever
	// routes is nil unless routes can change.
	routes *routeLever
	// followers is nil unless routes follow the open sites.
	followers followers
	all       []Design
	// origin is the start with the user's own servers, and so many forced changes
	// from the user's design. limit is the most changes, with those.
	origin        Design
	forced, limit int
	slots         int
	// wholeSlots counts the leading slots that change only as a unit.
	wholeSlots int
	// PerGroup says that some setting has a value for each group, and Reroutes
	// that routes can change.
	PerGroup, Reroutes bool
}

// New returns the space of a valid problem.
func New(p *models.Problem) *Space {
	sp, v := &Space{base: p.System, routes: newRouteLever(p), followers: followersOf(p), limit: noLimit}, p.Vary
	sp.Reroutes = sp.routes != nil
	if v.Routes != nil {
		sp.levers = append(sp.levers, sp.routes)
	}
	if v.Layers != nil {
		sp.levers = append(sp.levers, &layerLever{routes: sp.routes, ownsRoutes: v.Routes == nil, layers: min(v.Layers.Max, len(p.System.Groups)),
			highest: v.Layers.Max, layerSlot: sp.newSlot(), attemptSlot: sp.newSlot()})
		sp.wholeSlots = sp.slots
	}
	for _, shift := range staffed(p) {
		l := newServerLever(sp, v.Servers, shift)
		l.few = p.MaxChanges > 0
		if sp.levers = append(sp.levers, l); v.Routes != nil && sp.followers != nil {
			l.follow = func(d *Design) { sp.routes.followSites(d, sp.followers, openSites(sp.System(*d))) }
		}
	}
	if v.Routes != nil && v.Routes.MostFree {
		sp.levers = append(sp.levers, &pickLever{sp.routes, sp.newSlot()})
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
	sp.origin, sp.forced = sp.Start(), sp.countForced()
	for _, l := range sp.serverLevers() {
		sp.origin.Genes[l.slot] = l.own()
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

// Random returns a design with every lever drawn afresh.
func (sp *Space) Random(m Mover) Design {
	d := sp.Start()
	for _, l := range sp.levers {
		l.random(&d, m)
	}
	return sp.trimmed(d, sp.Start(), m)
}

// Mended returns a clone of a design that the levers can move from.
func (sp *Space) Mended(d Design) Design {
	if d = d.clone(); sp.routes != nil {
		sp.routes.mend(&d)
	}
	return d
}

// Mutate returns d after a move of one lever, or now and then two moves, since
// some pay only together. A move may change nothing.
func (sp *Space) Mutate(d Design, m Mover) Design {
	const secondMove = 0.15
	before, d := d, d.clone()
	total := 0.0
	for _, l := range sp.levers {
		total += l.weight()
	}
	for moves := 0; moves == 0 || moves == 1 && len(sp.levers) > 1 && m.Chance(secondMove); moves++ {
		u := m.Float64() * total
		for _, l := range sp.levers {
			if u -= l.weight(); u < 0 {
				l.mutate(&d, m)
				break
			}
		}
	}
	return sp.trimmed(d, before, m)
}

// Cross returns a with some of the choices of b.
func (sp *Space) Cross(a, b Design, m Mover) Design {
	d := a.clone()
	for _, l := range sp.levers {
		l.cross(&d, b, m)
	}
	return sp.trimmed(d, a, m)
}

// Size is at least the length of [Space.All], and may be infinite.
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
	designs = slices.DeleteFunc(designs, func(d Design) bool { return !sp.Within(d) })
	rand.New(rand.NewPCG(0, 0)).Shuffle(len(designs), func(i, j int) { designs[i], designs[j] = designs[j], designs[i] })
	sp.all = designs
	return designs
}

// Complete reports whether All lists every legal design, apart from labels that
// change no figure.
func (sp *Space) Complete() bool {
	return !slices.ContainsFunc(sp.levers, func(l lever) bool {
		switch l := l.(type) {
		case *layerLever:
			return !l.complete()
		case *serverLever:
			return l.Total != nil && sp.limit-sp.forced > fewestTransfers
		}
		return false
	})
}

// System builds a design's system. For the user's design that is the problem's
// own, which must not be changed.
func (sp *Space) System(d Design) *models.System {
	if d.IsUsers() {
		return sp.base
	}
	s := sp.base.Clone()
	for _, l := range sp.levers {
		l.apply(d, s)
		if servers, ok := l.(*serverLever); ok && servers.last() && sp.followers != nil && !sp.Reroutes {
			sp.followers.redraw(s)
		}
	}
	return s
}

// Demanding returns the system of the start, with every admission setting that
// varies switched on if its range allows, and with any picks and servers by shift.
func (sp *Space) Demanding() *models.System {
	d := sp.Start()
	for _, l := range sp.levers {
		switch l := l.(type) {
		case *settingLever:
			d.Genes[l.slot] = slices.Repeat([]int{min(max(l.lo, 1), l.hi)}, len(l.own))
		case *pickLever:
			l.setAll(&d, amongRest, func() bool { return true })
		}
	}
	s := sp.System(d)
	if slices.ContainsFunc(sp.levers, func(l lever) bool { servers, ok := l.(*serverLever); return ok && servers.PerShift }) {
		s.Groups[0].Servers = s.ServersIn(0, 0) + 1 // every shift overrides it
	}
	return s
}
