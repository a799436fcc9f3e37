package exact

import "slices"

// walker finds what becomes of an arrival in a given state.
type walker struct {
	*model
	groups []int
	busy   []int
	// routes holds each type's attempts. An attempt of a hunt lists all the
	// groups that it may fall on; any other has one choice.
	routes [][]attempt
}

type attempt struct {
	choices []choice
	// drawn is the number of earlier attempts of the same hunt.
	drawn int
}

type choice struct {
	// It holds all the members, and the groups are those that can fill.
	members, groups, limits []int
	// count is its place in the state, if it has groups.
	count int
}

// admission is one way in which an arrival can be served.
type admission struct {
	*choice
	chance    float64
	overflows int
}

func newWalker(p *model) *walker {
	w := &walker{model: p, busy: make([]int, len(p.Groups))}
	for _, c := range p.counts {
		w.groups = append(w.groups, c.groups...)
	}
	slices.Sort(w.groups)
	w.groups = slices.Compact(w.groups)
	for _, m := range p.types {
		t := &p.Traffic[m]
		var route []attempt
		options(t, func(members []int, overflows int) {
			c := choice{members: members, groups: p.finite(members)}
			c.count = p.index[p.key(t, c.groups, overflows)]
			for _, g := range c.groups {
				c.limits = append(c.limits, p.rules.Limit(m, g, overflows))
			}
			if overflows == len(route) {
				route = append(route, attempt{})
			}
			route[overflows].choices = append(route[overflows].choices, c)
		})
		// No group is in two hunts, so attempts with the same choices are of one.
		for n := 1; n < len(route); n++ {
			if now, before := route[n].choices, route[n-1].choices; len(now) > 1 && len(before) > 1 && now[0].members[0] == before[0].members[0] {
				route[n].drawn = route[n-1].drawn + 1
			}
		}
		w.routes = append(w.routes, route)
	}
	return w
}

func (w *walker) enter(state []int32) {
	for _, g := range w.groups {
		w.busy[g] = 0
	}
	for c, n := range state {
		for _, g := range w.counts[c].groups {
			w.busy[g] += int(n)
		}
	}
}

func (w *walker) refuses(c *choice) bool {
	for i, g := range c.groups {
		if w.busy[g] >= c.limits[i] {
			return true
		}
	}
	return false
}

// arrive reports each way in which the part's type i can be served, and returns
// the chance that it is lost. A group that has refused a request would refuse it
// again, so the groups already drawn are all among those that refuse.
func (w *walker) arrive(i int, admit func(admission)) (lost float64) {
	reach, route := 1.0, w.routes[i]
	for n := 0; n < len(route) && reach > 0; n++ {
		a := &route[n]
		each, refusing := reach/float64(len(a.choices)-a.drawn), 0
		for j := range a.choices {
			if c := &a.choices[j]; w.refuses(c) {
				refusing++
			} else {
				admit(admission{c, each, n})
			}
		}
		reach = each * float64(refusing-a.drawn)
	}
	if reach == 0 || !w.Traffic[w.types[i]].Exceed {
		return reach
	}
	var homes []*choice
	for j := range route[0].choices {
		if c := &route[0].choices[j]; w.refuses(c) {
			homes = append(homes, c)
		}
	}
	for _, c := range homes {
		if g := c.groups[0]; w.busy[g] < w.top[g] {
			admit(admission{c, reach / float64(len(homes)), 0})
		}
	}
	return 0
}
