package policy

import (
	"slices"

	"example.com/spillway/evaluate/internal/padded"
	"example.com/spillway/evaluate/internal/wyrand"
)

// Router takes requests along their routes, one at a time. It keeps what admission
// depends on: the number busy, and the congestion estimates of the requests in service.
type Router struct {
	*Policy
	// Busy is by group. Without Ω* its owner may change or replace it.
	Busy []int32
	// Overflows is that of the latest request. Diverted says that a pick of the freest
	// group sent it away from its first choice, which is no overflow.
	Overflows int
	Diverted  bool
	// estimates holds Ω for each request in service at each group, or is nil if
	// no group has a threshold.
	estimates [][]int32

	// The latest request has this number, with which it marks the groups that it has
	// tried. first is its first choice, if that is a group.
	request  uint64
	tried    []uint64
	first    int
	estimate int32
	rng      wyrand.Rand
	// While steered, hunts draw only groups that refuse, and chance is that of such draws.
	steered  bool
	chance   float64
	refusing []int
}

// NewRouter returns the router of an empty system.
func NewRouter(p *Policy) Router {
	r := Router{Policy: p, Busy: padded.Slice[int32](len(p.Servers)), tried: padded.Slice[uint64](len(p.Servers))}
	if p.Exchanges {
		r.estimates = padded.Slice[[]int32](len(p.Servers))
	}
	return r
}

// Outcomes beside a place.
const (
	Lost   = -1
	goesOn = -2
)

// Admit returns the place that takes a request of type m, or [Lost]. The seed
// decides its hunts. It occupies nothing.
func (r *Router) Admit(m int, seed uint64) int {
	r.estimate, r.Overflows, r.Diverted = 0, 0, false
	route := &r.Routes[m]
	if route.Fixed != nil {
		for _, at := range route.Fixed {
			if at.Admits(r.Busy) {
				return int(at.Group)
			}
			if !r.refuse(int(at.Group)) {
				break
			}
		}
		r.first = int(route.Fixed[0].Group)
	} else {
		r.rng = wyrand.Rand(seed)
		if place := r.walk(m); place != Lost {
			return place
		}
	}
	if !route.Exceeds {
		return Lost
	}
	r.Overflows = 0
	return r.first
}

// Refusal returns the chance that a request of type m would be lost, in a system
// without Ω*. For a route with hunts it is a random number with that mean.
func (r *Router) Refusal(m int, rng *wyrand.Rand) float64 {
	route := &r.Routes[m]
	for _, at := range route.Fixed {
		if at.Admits(r.Busy) {
			return 0
		}
	}
	switch {
	case route.Exceeds:
		return 0
	case route.Fixed != nil:
		return 1
	}
	r.Overflows, r.steered, r.chance, r.rng = 0, true, 1, *rng
	place := r.walk(m)
	if r.steered, *rng = false, r.rng; place != Lost {
		return 0
	}
	return r.chance
}

func (r *Router) walk(m int) int {
	r.request++
	steps := r.Routes[m].steps
	for i := range steps {
		step, outcome := &steps[i], goesOn
		switch {
		case step.Kind == Hunt && r.steered:
			outcome = r.steerHunt(m, step)
		case step.Kind == Hunt:
			outcome = r.hunt(m, step)
		case step.Kind == Freest:
			outcome = r.pickFreest(m, step)
		case step.Kind == Path:
			outcome = r.tryPath(m, step)
		case r.tried[step.Groups[0]] != r.request:
			outcome = r.try(m, step.Groups[0])
		}
		if outcome != goesOn {
			return outcome
		}
	}
	return Lost
}

func (r *Router) admits(m, g int) bool { return r.Busy[g] < r.limit(m, g, r.Overflows) }

func (r *Router) try(m, g int) int {
	if r.Overflows == 0 {
		r.first = g
	}
	if r.Busy[g] < r.limit(m, g, r.Overflows) {
		return g
	}
	r.tried[g] = r.request
	if r.refuse(g) {
		return goesOn
	}
	return Lost
}

func (r *Router) hunt(m int, step *Step) int {
	pool := step.Groups
	for range step.Attempts {
		if r.Overflows >= len(pool) && !slices.ContainsFunc(pool, func(g int) bool { return r.tried[g] != r.request }) {
			break
		}
		g := pool[r.rng.Below(len(pool))]
		for r.Overflows > 0 && r.tried[g] == r.request {
			g = pool[r.rng.Below(len(pool))]
		}
		if outcome := r.try(m, g); outcome != goesOn {
			return outcome
		}
	}
	return goesOn
}

// steerHunt is hunt, given that every draw is refused. If that cannot be, it ends
// the route with a chance of 0.
func (r *Router) steerHunt(m int, step *Step) int {
	chance, untried := 1.0, 0
	for n := range step.Attempts {
		if n == 0 || r.Overflows == 1 { // the limits change with the first overflow
			r.refusing, untried = r.refusing[:0], 0
			for _, g := range step.Groups {
				if r.tried[g] == r.request {
					continue
				}
				if untried++; !r.admits(m, g) {
					r.refusing = append(r.refusing, g)
				}
			}
		}
		last := len(r.refusing) - 1
		if untried == 0 {
			break
		} else if chance *= float64(last+1) / float64(untried); last < 0 {
			break
		}
		i := r.rng.Below(last + 1)
		r.try(m, r.refusing[i])
		r.refusing[i] = r.refusing[last]
		r.refusing, untried = r.refusing[:last], untried-1
	}
	if r.chance *= chance; r.chance == 0 {
		return Lost
	}
	return goesOn
}

// tryPath is refused by the first link that has no room.
func (r *Router) tryPath(m int, step *Step) int {
	for _, g := range step.Groups {
		if r.Busy[g] >= r.limit(m, g, r.Overflows) {
			if r.refuse(g) {
				return goesOn
			}
			return Lost
		}
	}
	return step.places[0]
}

// refuse makes the request overflow from group g, after an exchange with the
// most senior request there (Wong and Chan, 2023, §II-A). It reports whether
// the request goes on.
func (r *Router) refuse(g int) bool {
	r.Overflows++
	return r.estimates == nil || r.exchange(g)
}

func (r *Router) exchange(g int) bool {
	if held := r.estimates[g]; len(held) > 0 {
		if senior := slices.Max(held); senior > r.estimate {
			held[slices.Index(held, senior)], r.estimate = r.estimate, senior
		}
	}
	const ceiling = 1 << 30
	r.estimate = min(r.estimate+1, ceiling)
	return r.omega[g] == 0 || r.estimate < r.omega[g]
}

// Occupy puts the latest request in a server of group g and returns its position.
func (r *Router) Occupy(g int) int32 {
	if r.estimates != nil {
		r.estimates[g] = append(r.estimates[g], r.estimate)
	}
	r.Busy[g]++
	return r.Busy[g] - 1
}

// Release frees position i of group g by moving the last request there into
// it. It returns that request's old position.
func (r *Router) Release(g int, i int32) int32 {
	r.Busy[g]--
	last := r.Busy[g]
	if r.estimates != nil {
		held := r.estimates[g]
		last = int32(len(held) - 1) // a wide request has one estimate
		held[i] = held[last]
		r.estimates[g] = held[:last]
	}
	return last
}
