package policy

import "slices"

// Odds is a route laid out to give the chance of each outcome in a given state. It
// is for a route that meets no Ω*, and for which [Policy.Overlaps] is false.
type Odds struct {
	// Choices lists the ways to be served, by attempt.
	Choices  []Choice
	attempts []draw
	servers  []int32
	exceeds  bool
}

// Choice is a way to be served: by some groups at once, after so many overflows.
type Choice struct {
	Groups    []int
	Overflows int
	// Diverted says that a pick took it over the first group that it looked at.
	Diverted bool
	needs    []Attempt
}

// draw is an attempt, which falls on one of Choices[from:to] at random. Its hunt
// has drawn so many before.
//
// A pick instead looks at so many groups, in order or at random. Each of its groups has two
// choices, of which the second is diverted.
type draw struct {
	from, to, drawn, looks int
	inOrder                bool
}

// Overlaps reports whether a later step of type m may try a group of a hunt, or of a pick
// among some of its list. What that step does then depends on which groups were drawn.
func (p *Policy) Overlaps(m int) bool {
	var hunted map[int]bool
	for _, step := range p.Routes[m].steps {
		if step.Kind != Path && slices.ContainsFunc(step.Groups, func(g int) bool { return hunted[g] }) {
			return true
		}
		for i := 0; i < len(step.Groups) && step.Random(); i++ {
			if hunted == nil {
				hunted = map[int]bool{}
			}
			hunted[step.Groups[i]] = true
		}
	}
	return false
}

// Random reports whether the step draws its groups at random.
func (s Step) Random() bool {
	return s.Kind == Hunt || s.Kind == Freest && int(s.Looks) < len(s.Groups)
}

// eachAttempt calls visit with each attempt that type m can make: its step, less the groups
// that were tried before, and how many attempts the step has made.
func (p *Policy) eachAttempt(m int, visit func(step Step, drawn int)) {
	var tried []int
	for i := range p.Steps(m) {
		step := p.Step(m, i)
		if step.Kind == Path || p.Routes[m].Fixed != nil {
			visit(step, 0)
			continue
		}
		step.Groups = slices.DeleteFunc(slices.Clone(step.Groups), func(g int) bool { return slices.Contains(tried, g) })
		for drawn := range min(int(step.Attempts), len(step.Groups)) {
			visit(step, drawn)
		}
		tried = append(tried, step.Groups...)
	}
}

// EachChoice calls visit with each set of groups that type m can occupy, and each number
// of overflows after which it can.
func (p *Policy) EachChoice(m int, visit func(groups []int, overflows int)) {
	overflows := 0
	p.eachAttempt(m, func(step Step, _ int) {
		if step.Kind == Path {
			visit(step.Groups, overflows)
		}
		for i := 0; i < len(step.Groups) && step.Kind != Path; i++ {
			visit(p.Places[step.Groups[i]], overflows)
		}
		overflows++
	})
}

// Odds lays out the route of type m. The endless groups never refuse, and are in no pick.
func (p *Policy) Odds(m int, endless []bool) Odds {
	o := Odds{exceeds: p.Routes[m].Exceeds, servers: p.Servers}
	add := func(groups []int, diverted bool) {
		c := Choice{Groups: groups, Overflows: len(o.attempts), Diverted: diverted}
		for _, g := range groups {
			if !endless[g] {
				c.needs = append(c.needs, Attempt{uint32(g), p.limit(m, g, c.Overflows)})
			}
		}
		o.Choices = append(o.Choices, c)
	}
	p.eachAttempt(m, func(step Step, drawn int) {
		a := draw{from: len(o.Choices), drawn: drawn}
		if step.Kind == Path {
			add(step.Groups, false)
		}
		for i := 0; i < len(step.Groups) && step.Kind != Path; i++ {
			if add(p.Places[step.Groups[i]], false); step.Kind == Freest {
				add(p.Places[step.Groups[i]], true)
				a.looks, a.inOrder = min(int(step.Looks), len(step.Groups)), int(step.Looks) == len(step.places)
			}
		}
		a.to = len(o.Choices)
		o.attempts = append(o.attempts, a)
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
		if a.looks > 0 {
			reach = o.pick(a, busy, reach, admit)
			continue
		}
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
		if at := &o.Choices[c]; at.refuses(busy) && !at.Diverted && (c == 0 || !o.attempts[0].inOrder) {
			homes = append(homes, c)
		}
	}
	for _, c := range homes {
		admit(c, reach/float64(len(homes)), true)
	}
	return 0
}

// pick shares out the chance of reaching a pick, and returns what is refused. Of equal groups
// it takes the first that it looks at.
func (o *Odds) pick(a *draw, busy []int32, reach float64, admit func(choice int, chance float64, forced bool)) float64 {
	free := func(c int) int32 {
		if at := o.Choices[c].needs[0]; at.Admits(busy) {
			return o.servers[at.Group] - busy[at.Group]
		}
		return 0
	}
	n, refusing := (a.to-a.from)/2, 0
	for c := a.from; c < a.to; c += 2 {
		own, better, equal, earlier := free(c), 0, 0, 0
		if own == 0 {
			refusing++
			continue
		}
		for other := a.from; other < a.to; other += 2 {
			if other == c {
				earlier = equal
			}
			if f := free(other); f > own {
				better++
			} else if f == own {
				equal++
			}
		}
		if a.inOrder {
			if better+earlier == 0 {
				admit(c+min(c-a.from, 1), reach, false)
			}
			continue
		}
		taken := (allAmong(n-better, n, a.looks) - allAmong(n-better-equal, n, a.looks)) / float64(equal)
		first := allAmong(n-1-better, n-1, a.looks-1) / float64(n)
		if first > 0 {
			admit(c, reach*first, false)
		}
		if first > 0 && a.looks > 1 && better+equal < n { // it may come after a worse group
			admit(c+1, reach*(taken-first), false)
		}
	}
	return reach * allAmong(refusing, n, a.looks)
}

// allAmong returns the chance that so many draws from n, none twice, all fall among some.
func allAmong(some, n, draws int) float64 {
	chance := 1.0
	for i := range draws {
		chance *= float64(max(some-i, 0)) / float64(n-i)
	}
	return chance
}
