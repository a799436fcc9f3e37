package space

import "slices"

func (l *routeLever) mutate(d *Design, m Mover) {
	const (
		tries                                = 8                    // to find a route that can change
		replace, follow, reorder, replaceTwo = 0.35, 0.5, 0.65, 0.7 // cumulative chances
	)
	t := m.pickType(len(l.types))
	for range tries {
		if len(d.Routes[t]) > l.kept && len(l.types[t].options) > l.kept+1 {
			break
		}
		t = m.IntN(len(l.types))
	}
	route, options := d.Routes[t], l.types[t].options
	open := len(route) - l.kept
	if open == 0 {
		return
	}
	i := l.kept + m.IntN(open)
	if l.types[t].free && m.Chance(m.Bold) {
		l.boldMove(d, route[i], i, m)
		return
	}
	switch u := m.Float64(); {
	case u < replace:
		l.place(d, t, i, options[m.IntN(len(options))])
	case u < follow: // follow another type, which is how shared last choices grow
		other := d.Routes[m.IntN(len(l.types))]
		if step := other[min(i, len(other)-1)]; step >= 0 {
			l.place(d, t, i, step)
		}
	case u < reorder:
		l.place(d, t, i, route[l.kept+m.IntN(open)])
	case u < replaceTwo:
		l.place(d, t, i, options[m.IntN(len(options))])
		l.place(d, t, l.kept+m.IntN(open), options[m.IntN(len(options))])
	default:
		l.trade(d, t, i, m)
	}
}

// place puts a step at position i of a type's route, if that is legal. If the
// route holds it already, the two change places.
func (l *routeLever) place(d *Design, t, i, step int) {
	j := slices.Index(d.Routes[t], step)
	if i < l.kept || j == i || j >= 0 && j < l.kept || !l.types[t].allows(step) {
		return
	}
	if i == 0 && !l.mayLead(t, step) || j == 0 && !l.mayLead(t, d.Routes[t][i]) {
		return
	}
	route := d.editRoute(t)
	if j >= 0 {
		route[j] = route[i]
	}
	route[i] = step
}

// trade swaps the groups at one position between two types of like load, which
// leaves the groups' loads much as they were.
func (l *routeLever) trade(d *Design, t, i int, m Mover) {
	const tries, choosyTries, likeLoad = 16, 8, 1.5
	mine, load := d.Routes[t][i], l.loads[t]
	for try := range tries {
		u := m.IntN(len(l.types))
		if i >= len(d.Routes[u]) {
			continue
		}
		theirs, other := d.Routes[u][i], l.loads[u]
		alike := i > 0 || try >= choosyTries || max(load, other) <= likeLoad*min(load, other)
		if alike && mine != theirs && min(mine, theirs) >= 0 && l.types[t].allows(theirs) && l.types[u].allows(mine) {
			l.place(d, t, i, theirs)
			l.place(d, u, i, mine)
			return
		}
	}
}

// boldMove changes many routes at once around group g, found at position i.
func (l *routeLever) boldMove(d *Design, g, i int, m Mover) {
	const demote, newHeir, mostTiers = 0.8, 0.3, 4
	switch m.IntN(5) {
	case 0: // make g a shared last choice
		share := m.Float64() * m.Float64()
		for t, route := range d.Routes {
			if j := slices.Index(route, g); j >= 0 && m.Chance(demote) || m.Chance(share) {
				l.place(d, t, len(route)-1, g)
			}
		}
	case 1: // dissolve it, or hand its role over to another group
		heir := -1
		for t, route := range d.Routes {
			if options := l.types[t].options; i < len(route) && route[i] == g {
				if heir < 0 || m.Chance(newHeir) {
					heir = options[m.IntN(len(options))]
				}
				l.place(d, t, i, heir)
			}
		}
	case 2: // two groups swap their overflow
		h := m.IntN(len(l.base.Groups))
		for t, route := range d.Routes {
			if j := slices.IndexFunc(route, func(step int) bool { return step == g || step == h }); j >= max(i, 1) {
				l.place(d, t, j, g+h-route[j])
			}
		}
	case 3:
		l.sortByTier(d, l.randomGrading(m, 2+m.IntN(mostTiers-1), longest(d.Routes)).tier)
	default:
		l.regrade(d, l.randomGrading(m, 1+m.IntN(mostTiers), longest(d.Routes)), m.Chance(keepGroups), m.Rand)
	}
}

func longest(routes [][]int) int {
	n := 0
	for _, route := range routes {
		n = max(n, len(route))
	}
	return n
}

// sortByTier keeps each route's groups and tries the lower tiers first.
func (l *routeLever) sortByTier(d *Design, tier []int) {
	for t := range d.Routes {
		if l.types[t].free {
			slices.SortStableFunc(d.editRoute(t)[l.kept:], func(g, h int) int { return tier[g] - tier[h] })
		}
	}
}
