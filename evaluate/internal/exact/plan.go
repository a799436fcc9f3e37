package exact

import (
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/uncertain"
	"example.com/spillway/models"
)

// Negligible is the probability of being full below which a group is left out of
// a chain. The chain's solver resolves no less.
const Negligible = 1e-60

// layout is a system whose routes end at the first step that cannot refuse.
type layout struct {
	*models.System
	rules *policy.Policy
	// endless marks the groups that are taken never to fill. Nothing then depends
	// on what they hold, so they join no types and are in no state.
	endless []bool
	// byShift is compiled when it is first needed.
	byShift []*policy.Policy
}

// part is some traffic types that meet no others at a group that can fill.
type part struct {
	*layout
	types []int
	// formula solves the part, or is nil if it needs its chain.
	formula func(*part, *ledger)
	// insensitive says that only the loads matter, and not the holding times.
	insensitive bool
}

var declaredChain, declaredFormulas, neverFull = policy.Named("exact chain"), policy.Named("exact formulas"), policy.Named("never full")

var declaredIndividual, declaredProduct = policy.Named("exact chain by type"), policy.Named("product form")

// GapsIn returns the features of a system that defeat the formula or the chain of
// one of its parts. It can be solved only with none.
func GapsIn(d *policy.Policy) policy.Features {
	return gapsOf(split(d))
}

func gapsOf(parts []*part) (gaps policy.Features) {
	bounded := true // a chain with `exceed` or a queue grows with the load
	for _, p := range parts {
		switch {
		case p.individual():
			gaps |= p.declared().Lacks(p.features()) &^ unmixed
		case p.formula != nil:
			gaps |= declaredFormulas.Lacks(p.features())
		default:
			gaps |= declaredChain.Lacks(p.features())
			bounded = bounded && !p.some(exceeds) && !p.some(waits)
		}
	}
	if gaps&policy.Uncertain != 0 && bounded {
		if _, line := uncertain.Line(parts[0].System); line {
			gaps &^= policy.Uncertain
		}
	}
	return gaps
}

// unmixed holds the features that are solved, but not together with a [policy.Individual] one.
const unmixed = policy.Exceed | policy.Profiles | policy.Shifts | policy.Uncertain

// individual reports whether a [policy.Individual] feature acts on the part.
func (p *part) individual() bool {
	return p.rules.Features&policy.Individual != 0 && p.features()&policy.Individual != 0
}

// declared returns what solves such a part.
func (p *part) declared() *policy.Taker {
	if p.formula != nil {
		return declaredProduct
	}
	return declaredIndividual
}

func exceeds(t *models.Traffic) bool { return t.Exceed }

// features returns those of the system, less any that are sure not to act on the part.
func (p *part) features() policy.Features {
	f := p.rules.Features
	if !p.some(p.mayGiveUp) {
		f &^= policy.Omega
	}
	if !p.some(policy.Bursty) {
		f &^= policy.Bursts
	}
	if p.insensitive || !p.some(policy.Shaped) {
		f &^= policy.ShapedHolding
	}
	if f&policy.Profiles != 0 && !p.some(policy.Profiled) {
		f &^= policy.Profiles
	}
	if f&policy.Shifts != 0 && !p.some(p.shifted) {
		f &^= policy.Shifts
	}
	for i := 0; i < len(actsBy) && p.rules.Features&policy.Individual != 0; i++ {
		if !p.some(func(t *models.Traffic) bool { return actsBy[i].holds(p.layout, t) }) {
			f &^= actsBy[i].feature
		}
	}
	return f
}

// actsBy says which types bring some features to their part.
var actsBy = []struct {
	feature policy.Features
	holds   func(*layout, *models.Traffic) bool
}{
	{policy.Wide, func(_ *layout, t *models.Traffic) bool { return t.Width > 1 }},
	{policy.Finite, func(_ *layout, t *models.Traffic) bool { return t.Sources > 0 }},
	{policy.Onward, func(_ *layout, t *models.Traffic) bool { return len(t.Then) > 0 }},
	{policy.Exceed, func(_ *layout, t *models.Traffic) bool { return t.Exceed }},
	{policy.Paths | policy.Hunts | policy.MostFree, func(_ *layout, t *models.Traffic) bool {
		return slices.ContainsFunc(t.Route, func(step models.Step) bool { return len(step.Groups) > 0 })
	}},
	{policy.Shared, func(l *layout, t *models.Traffic) bool {
		return slices.ContainsFunc(t.Route, func(step models.Step) bool {
			return slices.ContainsFunc(step.Members(), func(g int) bool { return l.Groups[g].Shared })
		})
	}},
}

// mayGiveUp reports whether a group with an Ω* can refuse a request that has
// attempts left.
func (l *layout) mayGiveUp(t *models.Traffic) bool {
	for i, step := range t.Route {
		if l.rules.Exchanges && (i+1 < len(t.Route) || step.Any > 1) &&
			slices.ContainsFunc(step.Members(), func(g int) bool { return l.AdmissionAt(g).Omega > 0 }) {
			return true
		}
	}
	return false
}

// split returns the independent parts. Endless groups are looked for only in
// those with no formula, so that a formula keeps even a negligible blocking.
func split(d *policy.Policy) []*part {
	var hard []int
	whole, parts := splitAtAnyLoad(d)
	for _, p := range parts {
		if p.formula == nil {
			hard = append(hard, p.types...)
		}
	}
	cut := whole.withEndless(hard)
	if cut == nil {
		return parts
	}
	return append(slices.DeleteFunc(parts, func(p *part) bool { return p.formula == nil }), cut.parts(hard)...)
}

// splitAtAnyLoad takes no group to be endless.
func splitAtAnyLoad(d *policy.Policy) (*layout, []*part) {
	s := d.System
	var offered []int
	for m, rate := range s.Rates() {
		if rate > 0 {
			offered = append(offered, m)
		}
	}
	whole := &layout{System: s, rules: d, endless: make([]bool, len(s.Groups))}
	return whole, whole.parts(offered)
}

func (l *layout) parts(types []int) []*part {
	reach, groups := make([][]int, len(types)), make([]int, 0, len(types))
	for i, m := range types {
		first := len(groups)
		for n := range l.rules.Steps(m) {
			groups = append(groups, l.finite(l.rules.Step(m, n).Groups)...)
		}
		for _, next := range l.Traffic[m].Then { // it joins the part of what it goes on as
			groups = append(groups, l.rules.Step(next.Traffic, 0).Groups[0])
		}
		reach[i] = groups[first:]
	}
	component, partOf := flow.Components(len(l.Groups), reach), make([]*part, len(l.Groups))
	var parts []*part
	for i, m := range types {
		if len(reach[i]) == 0 {
			parts = append(parts, &part{layout: l, types: []int{m}})
			continue
		}
		p := partOf[component[reach[i][0]]]
		if p == nil {
			p = &part{layout: l}
			partOf[component[reach[i][0]]], parts = p, append(parts, p)
		}
		p.types = append(p.types, m)
	}
	for _, p := range parts {
		p.classify()
	}
	return parts
}

// finite returns those of the groups that can fill. It must not be modified.
func (l *layout) finite(groups []int) []int {
	endless := func(g int) bool { return l.endless[g] }
	if !slices.ContainsFunc(groups, endless) {
		return groups
	}
	return slices.DeleteFunc(slices.Clone(groups), endless)
}

// admitsAll reports whether a group or a path never refuses.
func (l *layout) admitsAll(step models.Step) bool {
	return !step.IsHunt() && len(l.finite(step.Members())) == 0
}

// withEndless marks the groups that would not fill even if they served every
// request of the given types that could reach them, which is a Poisson number at
// most. It returns nil if there are none.
func (l *layout) withEndless(types []int) *layout {
	if !neverFull.Accepts(l.rules.Features) {
		return nil
	}
	load, reserve := make([]float64, len(l.Groups)), make([]int, len(l.Groups))
	_, longest := l.rules.Penalties()
	for _, m := range types {
		peak := flow.BurstsOf(&l.Traffic[m]).Peak * longest
		for n := range l.rules.Steps(m) {
			for _, g := range l.rules.Step(m, n).Groups {
				load[g] += peak
				reserve[g] = max(reserve[g], l.Groups[g].Servers-l.rules.Limit(m, g, 1))
			}
		}
	}
	endless := make([]bool, len(l.Groups))
	for g, a := range load {
		n := float64(l.Groups[g].Servers - reserve[g])
		endless[g] = a > 0 && n > a && n-a-n*math.Log(n/a) < math.Log(Negligible) // Chernoff's bound
	}
	if !slices.Contains(endless, true) {
		return nil
	}
	cut := &layout{System: l.Clone(), endless: endless}
	for _, m := range types {
		t := &cut.Traffic[m]
		if last := slices.IndexFunc(t.Route, cut.admitsAll); last >= 0 {
			t.Route, t.Exceed = t.Route[:last+1], false
		}
	}
	cut.rules = policy.Compile(cut.System)
	return cut
}
