package space

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

// serverLever chooses the number of servers in each group: in one shift, or the
// groups' own.
type serverLever struct {
	models.VaryServers
	base        *models.System
	shift, slot int
	// least and most are the bounds at each group.
	least, most []int
	// sites says that it matters which groups are open. follow, unless it is nil, fits
	// a design's routes to them.
	sites  bool
	follow func(d *Design)
	// few says that the changes are limited in number.
	few bool
}

func newServerLever(sp *Space, v *models.VaryServers, shift int) *serverLever {
	l := &serverLever{VaryServers: *v, base: sp.base, shift: shift, slot: sp.newSlot()}
	for g := range sp.base.Groups {
		least, most := v.ServerRange(&sp.base.Groups[g])
		l.least, l.most = append(l.least, least), append(l.most, most)
		l.sites = l.sites || least == 0 && (sp.followers != nil || sp.base.Groups[g].OpenCost > 0)
	}
	return l
}

const ownSize = -1

// staffed returns the shifts that each have a lever.
func staffed(p *models.Problem) (shifts []int) {
	switch v := p.Vary.Servers; {
	case v == nil:
	case v.PerShift:
		for i := range p.System.Shifts {
			shifts = append(shifts, i)
		}
	default:
		shifts = []int{ownSize}
	}
	return shifts
}

// last reports whether no lever for a later shift follows.
func (l *serverLever) last() bool { return !l.PerShift || l.shift == len(l.base.Shifts)-1 }

func (l *serverLever) weight() float64 { return serverWeight }

// own returns the user's numbers.
func (l *serverLever) own() []int {
	servers := make([]int, len(l.base.Groups))
	for g := range servers {
		servers[g] = l.base.ServersIn(g, l.shift)
	}
	return servers
}

func (l *serverLever) start(d *Design) {
	servers := l.own()
	if l.few && l.Total != nil {
		l.lump(servers)
	}
	d.Genes[l.slot] = l.fit(servers, rand.New(rand.NewPCG(0, 0)))
}

// fit brings the numbers within their bounds and to the total, sharing the
// difference in proportion to size.
func (l *serverLever) fit(servers []int, rng *rand.Rand) []int {
	for {
		sum := 0
		for g := range servers {
			servers[g] = min(max(servers[g], l.least[g]), l.most[g])
			sum += servers[g]
		}
		if l.Total == nil || sum == *l.Total {
			return servers
		}
		gap := float64(*l.Total - sum)
		for _, g := range rng.Perm(len(servers)) {
			step := math.Ceil(math.Abs(gap) * float64(servers[g]+1) / float64(sum+len(servers)))
			left := *l.Total - sum
			moved := min(max(servers[g]+int(math.Copysign(min(step, math.Abs(float64(left))), gap)), l.least[g]), l.most[g]) - servers[g]
			servers[g] += moved
			sum += moved
		}
	}
}

func (l *serverLever) random(d *Design, m Mover) {
	servers := d.editGenes(l.slot)
	for g := range servers {
		servers[g] = l.least[g] + m.IntN(l.most[g]-l.least[g]+1)
	}
	l.fit(servers, m.Rand)
}

func (l *serverLever) mutate(d *Design, m Mover) {
	const (
		alongRoute, ofSite, ofChange = 0.5, 0.25, 0.2
		transfer, remove, add        = 0.35, 0.65, 0.85 // cumulative chances
	)
	servers := d.editGenes(l.slot)
	if m.Chance(m.Bold) {
		l.restaff(*d, servers, m)
		return
	}
	if l.sites && m.Chance(ofSite) {
		l.moveSite(servers, m)
		if l.fit(servers, m.Rand); l.follow != nil {
			l.follow(d)
		}
		return
	}
	if l.few && m.Chance(ofChange) {
		l.moveChange(servers, m)
		return
	}
	give, take := m.IntN(len(servers)), m.IntN(len(servers))
	if t := m.pickType(len(l.base.Traffic)); m.Chance(alongRoute) {
		// Overflow makes the groups of one route stand in for each other.
		take = l.onRoute(*d, t, m)
		if m.Chance(alongRoute) {
			give = l.onRoute(*d, t, m)
		}
	}
	for tries := len(servers); l.sites && servers[give] == 0 && tries > 0; tries-- {
		give = m.IntN(len(servers))
	}
	n := m.stride(max(servers[give]-l.least[give], servers[take]) / 2)
	given, taken := min(n, servers[give]-l.least[give]), min(n, l.most[take]-servers[take])
	switch u := m.Float64(); {
	case l.Total != nil || u < transfer:
		given, taken = min(given, taken), min(given, taken)
	case u < remove:
		taken = 0
	case u < add:
		given = 0
	default: // a dear server for some cheap ones, or the reverse
		taken = min(1+m.IntN(2*n+1), l.most[take]-servers[take])
	}
	servers[give] -= given
	servers[take] += taken
}

func (l *serverLever) onRoute(d Design, t int, m Mover) int {
	own := l.base.Traffic[t].Route
	step := own[m.IntN(len(own))]
	if d.Routes != nil {
		if g := d.Routes[t][m.IntN(len(d.Routes[t]))]; g >= 0 {
			return g
		}
	}
	members := step.Members()
	return members[m.IntN(len(members))]
}

// restaff moves every group at once: by a multiple of the square root of its
// size, or to the square-root rule on its first-choice load.
func (l *serverLever) restaff(d Design, servers []int, m Mover) {
	const (
		fromSize           = 0.5
		spread, mostSafety = 0.4, 3 // in square roots
		leastVariance      = 0.25   // lets an empty group grow
	)
	level := make([]float64, len(servers))
	safety := m.NormFloat64() * spread
	if m.Chance(fromSize) {
		for g, n := range servers {
			level[g] = float64(n)
		}
	} else {
		safety = mostSafety * m.Float64()
		firstChoiceLoad(l.base, d, level)
	}
	for g, a := range level {
		servers[g] = int(min(a+safety*math.Sqrt(a+leastVariance)+m.Float64(), float64(l.most[g])))
	}
	l.fit(servers, m.Rand)
}

// firstChoiceLoad adds to each group the load that tries it first.
func firstChoiceLoad(s *models.System, d Design, load []float64) {
	for t, a := range s.Loads() {
		step := s.Traffic[t].Route[0]
		if d.Routes != nil && d.Routes[t][0] >= 0 {
			step = models.Step{Group: d.Routes[t][0]}
		}
		if step.IsHunt() {
			a /= float64(len(step.Groups))
		}
		for _, g := range step.Members() {
			load[g] += a
		}
	}
}

// cross picks a point between the parents.
func (l *serverLever) cross(d *Design, other Design, m Mover) {
	servers, share := d.editGenes(l.slot), m.Float64()
	for g, n := range other.Genes[l.slot] {
		servers[g] += int(math.Floor(share*float64(n-servers[g]) + m.Float64()))
	}
	l.fit(servers, m.Rand)
}

func (l *serverLever) size() float64 {
	free := 1.0
	for g := range l.least {
		free *= float64(l.most[g] - l.least[g] + 1)
	}
	if l.Total == nil {
		return free
	}
	// The ways to share out the slack if there were no bound on the other side.
	slack, ways := min(*l.Total-sumOf(l.least), sumOf(l.most)-*l.Total), 1.0
	for i := 1; i < len(l.least); i++ {
		ways = ways * float64(slack+i) / float64(i)
	}
	return min(ways, free/float64(l.most[0]-l.least[0]+1))
}

func (l *serverLever) each(d Design, visit func(Design)) {
	total := -1
	if l.Total != nil {
		total = *l.Total
	}
	eachWithin(l.least, l.most, total, func(servers []int) { visit(d.with(l.slot, servers)) })
}

func (l *serverLever) apply(d Design, s *models.System) {
	if l.PerShift {
		s.Shifts[l.shift].Servers = maps.Collect(slices.All(d.Genes[l.slot]))
		return
	}
	for g, n := range d.Genes[l.slot] {
		s.Groups[g].Servers = n
	}
}
