package policy

import "slices"

// Odds is a route laid out to give the chance of each outcome in a given state. It
// is for a route that meets no Ω*, and for which [Policy.Overlaps] is false.
type Odds struct {
	// Choices lists the ways to be served, by attempt.
	Choices  []Choice
	attempts []draw
	exceeds  bool
}

// Choice is a way to be served: by some groups at once, after so many overflows.
type Choice struct {
	Groups    []int
	Overflows int
	needs     []Attempt
}

// draw is an attempt, which falls on one of Choices[from:to] at random. Its hunt
// has drawn so many before.
type draw struct{ from, to, drawn int }

// Overlaps reports whether a later step of type m may try a group of a hunt. What
// that step does then depends on which groups the hunt drew.
func (p *Policy) Overlaps(m int) bool {
	var hunted map[int]bool
	for _, step := range p.Routes[m].steps {
		if step.Kind != Path && slices.ContainsFunc(step.Groups, func(g int) bool { return hunted[g] }) {
			return true
		}
		for i := 0; i < len(step.Groups) && step.Kind == Hunt; i++ {
			if hunted == nil {
				hunted = map[int]bool{}
			}
			hunted[step.Groups[i]] = true
		}
	}
	return false
}

// EachChoice calls visit with each set of groups that type m can occupy, each number
// of overflows after which it can, and how many of those were in the same hunt.
func (p *Policy) EachChoice(m int, visit func(groups []int, overflows, drawn int)) {
	before, steps := 0, p.Routes[m].steps
	for i := range p.Steps(m) {
		step := p.Step(m, i)
		if step.Kind != Hunt {
			visit(step.Groups, before, 0)
			before++
			continue
		}
		untried := slices.DeleteFunc(slices.Clone(step.Groups), func(g int) bool {
			return slices.ContainsFunc(steps, func(s Step) bool { return s.Kind == Single && s.Groups[0] == g })
		})
		for drawn := range min(int(step.Attempts), len(untried)) {
			for _, g := range untried {
				visit(p.Places[g], before, drawn)
			}
			before++
		}
	}
}

// Odds lays out the route of type m. The endless groups never refuse.
func (p *Policy) Odds(m int, endless []bool) Odds {
	o := Odds{exceeds: p.Routes[m].Exceeds}
	p.EachChoice(m, func(groups []int, overflows, drawn int) {
		c := Choice{Groups: groups, Overflows: overflows}
		for _, g := range groups {
			if !endless[g] {
				c.needs = append(c.needs, Attempt{uint32(g), p.limit(m, g, overflows)})
			}
		}
		if overflows == len(o.attempts) {
			o.attempts = append(o.attempts, draw{from: len(o.Choices), drawn: drawn})
		}
		o.Choices = append(o.Choices, c)
		o.attempts[overflows].to = len(o.Choices)
	})
	return o
}

func (c *Choice) refuses(busy []int32) bool {
	for _, at := range c.needs {
		if !at.Admits(busy) {
			return true
		}
	}
	return false
}

// Arrive reports each of the choices that can serve an arrival, and whether that is
// by `exceed`. It returns the chance that it is lost. A group that has refused a request
// would refuse it again, so the groups already drawn are all among those that refuse.
func (o *Odds) Arrive(busy []int32, admit func(choice int, chance float64, forced bool)) (lost float64) {
	reach := 1.0
	for n := 0; n < len(o.attempts) && reach > 0; n++ {
		a := &o.attempts[n]
		each, refusing := reach/float64(a.to-a.from-a.drawn), 0
		for c := a.from; c < a.to; c++ {
			if o.Choices[c].refuses(busy) {
				refusing++
			} else {
				admit(c, each, false)
			}
		}
		reach = each * float64(refusing-a.drawn)
	}
	if reach == 0 || !o.exceeds {
		return reach
	}
	var homes []int
	for c := range o.attempts[0].to {
		if o.Choices[c].refuses(busy) {
			homes = append(homes, c)
		}
	}
	for _, c := range homes {
		admit(c, reach/float64(len(homes)), true)
	}
	return 0
}
