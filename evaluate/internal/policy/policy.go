// Package policy is the rule of admission. It compiles a system into its attempts
// and its features, says where a request goes, and declares which methods, engines
// and bounds take which features. It knows nothing of time or of statistics.
//
// A [Router] takes one request along its route. [Odds] gives the chance of every
// outcome that the router can reach, for the exact chain.
package policy

import "example.com/spillway/models"

// Policy is a compiled system. Nothing changes it, so goroutines may share it.
type Policy struct {
	Rules
	// System is for the demand. Its routes are in Routes.
	System   *models.System
	Features Features
	// Routes is by type, and Servers by group.
	Routes  []Route
	Servers []int32
	// Places lists the groups that a request can hold at once: each group alone,
	// under its own number, and then each path.
	Places [][]int
	// overflowed is each group's limit on requests that have overflowed.
	overflowed, omega []int32
}

// Route is the way of one type.
type Route struct {
	// Fixed holds the attempts of a route that is only single groups. It is the flat
	// table for hot loops. Any other route has steps instead.
	Fixed []Attempt
	steps []Step
	// Attempts is the most that a request can make.
	Attempts int
	// Exceeds says that a request refused everywhere is served at its first choice.
	Exceeds   bool
	reserving bool
}

// Attempt is a try at a group, which refuses when Limit are busy.
type Attempt struct {
	Group uint32 // unsigned, as that saves the hot loops an instruction in ten
	Limit int32
}

// Admits reports whether the attempt succeeds, given the number busy in each group.
func (at Attempt) Admits(busy []int32) bool { return busy[at.Group] < at.Limit }

// Take occupies a server at the first of the attempts that succeeds, and returns its
// number or [Lost]. It is the whole rule for a fixed route without Ω* or `exceed`.
func Take(attempts []Attempt, busy []int32) int {
	for i, at := range attempts {
		if at.Admits(busy) {
			busy[at.Group]++
			return i
		}
	}
	return Lost
}

// StepKind says what a step does with its groups.
type StepKind int8

// A request tries a single group, or some of a hunt's in random order, or needs all
// of a path's at once, or looks at some and takes the freest. Outside paths it never tries
// a group twice.
const (
	Single StepKind = iota
	Hunt
	Path
	Freest
)

// Step is one entry of a route.
type Step struct {
	Kind StepKind
	// Attempts is the most that it makes, which is 1 but for a hunt.
	Attempts int32
	// Looks is the most groups that it tries, or looks at.
	Looks int32
	// Groups lists those that it may use, and places where it may serve a request.
	Groups, places []int
}

// Places returns where the step may serve a request.
func (s Step) Places() []int { return s.places }

// Compile returns the policy of a valid system, which must not change while that is in use.
func Compile(s *models.System) *Policy {
	outline, groups := outlineOf(s), len(s.Groups)
	p := &Policy{Rules: NewRules(s), System: s, Features: outline.features(s), Routes: make([]Route, len(s.Traffic)), Places: make([][]int, groups)}
	byGroup, numbers := make([]int32, 3*groups), make([]int, groups)
	p.Servers, p.overflowed, p.omega = byGroup[:groups], byGroup[groups:2*groups], byGroup[2*groups:]
	for g := range s.Groups {
		a, n := s.AdmissionAt(g), s.Groups[g].Servers
		p.Servers[g], p.overflowed[g], p.omega[g] = int32(n), int32(max(n-a.Reserve, 0)), int32(a.Omega)
		numbers[g], p.Places[g] = g, numbers[g:g+1:g+1]
	}
	room := make([]Attempt, outline.steps)
	for m := range s.Traffic {
		t, r := &s.Traffic[m], &p.Routes[m]
		n := len(t.Route)
		r.Exceeds, r.reserving, r.Attempts = t.Exceed, reserving(t) || wide(t), n
		if (outline.paths || outline.hunts || outline.picks) && !onlySingles(t.Route) {
			r.steps, r.Attempts = p.compileSteps(t.Route), t.Attempts()
			continue
		}
		fixed := room[:n:n]
		for i := range fixed {
			g := t.Route[i].Group
			fixed[i] = Attempt{uint32(g), p.overflowed[g]}
		}
		fixed[0].Limit = p.Servers[fixed[0].Group]
		for i := 0; r.reserving && i < n; i++ {
			fixed[i].Limit = p.limit(m, int(fixed[i].Group), i)
		}
		r.Fixed, room = fixed, room[n:]
	}
	return p
}

func onlySingles(route []models.Step) bool {
	for i := range route {
		if len(route[i].Groups) > 0 {
			return false
		}
	}
	return true
}

func (p *Policy) compileSteps(route []models.Step) []Step {
	steps := make([]Step, len(route))
	for i, step := range route {
		switch {
		case step.MostFree:
			steps[i] = Step{Freest, 1, int32(step.Any), step.Groups, step.Groups}
		case step.IsHunt():
			steps[i] = Step{Hunt, int32(step.Any), int32(step.Any), step.Groups, step.Groups}
		case step.IsPath():
			steps[i], p.Places = Step{Path, 1, int32(len(step.Groups)), step.Groups, []int{len(p.Places)}}, append(p.Places, step.Groups)
		default:
			steps[i] = p.single(step.Group)
		}
	}
	return steps
}

func (p *Policy) single(g int) Step { return Step{Single, 1, 1, p.Places[g], p.Places[g]} }

// Steps returns the number of steps on the route of type m.
func (p *Policy) Steps(m int) int { return len(p.Routes[m].Fixed) + len(p.Routes[m].steps) }

// Step returns step i of type m.
func (p *Policy) Step(m, i int) Step {
	r := &p.Routes[m]
	if r.Fixed != nil {
		return p.single(int(r.Fixed[i].Group))
	}
	return r.steps[i]
}

// Has reports whether the route has a hunt, or a path.
func (r *Route) Has(kind StepKind) bool {
	for i := range r.steps {
		if r.steps[i].Kind == kind {
			return true
		}
	}
	return false
}

// limit is [Rules.Limit], from a table where the type has no reserve or width of its own.
func (p *Policy) limit(m, g, overflows int) int32 {
	switch {
	case p.Routes[m].reserving:
		return int32(p.Limit(m, g, overflows))
	case overflows > 0:
		return p.overflowed[g]
	}
	return p.Servers[g]
}
