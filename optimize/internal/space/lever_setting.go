package space

import (
	"math"
	"slices"

	"example.com/spillway/models"
)

// settingLever chooses a whole number in a range, once or for each of some
// groups. The admission levers are made from it.
type settingLever struct {
	slot, lo, hi int
	own          []int
	// forced marks the values of own that are not the user's, which lie outside the lever.
	forced []bool
	// kinds labels the groups that are alike. Among many groups a change to one
	// is too small to measure, so most moves change a kind.
	kinds []int
	write func(values []int, s *models.System)
}

// newSettingLever reads the user's setting at each of the groups, or at −1 for
// the whole system. has says whether a value is just what the user has there.
func newSettingLever(sp *Space, r models.Range, groups []int, read func(g int) int, has func(g, value int) bool, write func([]int, *models.System)) *settingLever {
	const sizeBands, crowdingBands, mostCrowding = 4, 10, 2 // how finely kinds are told apart
	l := &settingLever{slot: sp.newSlot(), lo: r.Min, hi: r.Max, write: write}
	if !r.PerGroup {
		groups = []int{-1}
	}
	sp.PerGroup = sp.PerGroup || len(groups) > 1
	load := make([]float64, len(sp.base.Groups))
	firstChoiceLoad(sp.base, Design{}, load)
	type kind struct{ size, crowding, layer int }
	labels := map[kind]int{}
	for _, g := range groups {
		value := min(max(read(g), l.lo), l.hi)
		l.own, l.forced = append(l.own, value), append(l.forced, !has(g, value))
		var k kind
		if g >= 0 {
			n := float64(sp.base.Groups[g].Servers) + 0.5
			k = kind{int(sizeBands * math.Log(n)), int(crowdingBands * min(load[g]/n, mostCrowding)), sp.base.Groups[g].Layer}
		}
		if _, ok := labels[k]; !ok {
			labels[k] = len(labels)
		}
		l.kinds = append(l.kinds, labels[k])
	}
	return l
}

func (l *settingLever) start(d *Design) { d.Genes[l.slot] = l.own }

func (l *settingLever) weight() float64 { return settingWeight }

func (l *settingLever) apply(d Design, s *models.System) { l.write(d.Genes[l.slot], s) }

func (l *settingLever) size() float64 { return math.Pow(float64(l.hi-l.lo+1), float64(len(l.own))) }

func (l *settingLever) each(d Design, visit func(Design)) {
	eachVector(len(l.own), l.lo, l.hi, -1, func(values []int) { visit(d.with(l.slot, values)) })
}

// draw favours low values, between which the differences matter more.
func (l *settingLever) draw(m Mover) int {
	const evenly = 0.25
	if m.Chance(evenly) {
		return l.lo + m.IntN(l.hi-l.lo+1)
	}
	return l.lo + int(math.Pow(float64(l.hi-l.lo+2), m.Float64())) - 1
}

func (l *settingLever) random(d *Design, m Mover) {
	byKind := make([]int, slices.Max(l.kinds)+1)
	for k := range byKind {
		byKind[k] = l.draw(m)
	}
	values := d.editGenes(l.slot)
	for i, k := range l.kinds {
		values[i] = byKind[k]
	}
}

func (l *settingLever) mutate(d *Design, m Mover) {
	const (
		leastLeap, mostLeap, leapScale = 0.1, 0.7, 40
		everyKind, wholeKind           = 0.1, 0.3 // cumulative chances
	)
	values := d.editGenes(l.slot)
	chosen := m.IntN(len(values))
	target := values[chosen] + m.stride(max(values[chosen], 2))*(2*m.IntN(2)-1)
	// Among high values a step changes almost nothing, so leaps are likelier.
	if target < l.lo || target > l.hi || m.Chance(min(leastLeap+float64(values[chosen]-l.lo)/leapScale, mostLeap)) {
		target = l.draw(m)
	}
	u := m.Float64()
	if u > wholeKind+m.Bold {
		values[chosen] = target
		return
	}
	for i, k := range l.kinds {
		if u < everyKind || k == l.kinds[chosen] {
			values[i] = target
		}
	}
}

// cross takes the other's values for about half the kinds.
func (l *settingLever) cross(d *Design, other Design, m Mover) {
	values, taken := d.editGenes(l.slot), m.Uint64()
	for i, k := range l.kinds {
		if taken>>(k%64)&1 == 1 {
			values[i] = other.Genes[l.slot][i]
		}
	}
}
