package simulate

import (
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// router holds one design's routes and rules in the form that the engines read.
// Its replications share it.
type router struct {
	flow.Rules
	system *models.System
	// fixed holds the attempts of each route that is only single groups.
	fixed [][]attempt
	// Limits of each group on fresh and on overflowed requests, and its Ω*.
	fresh, overflowed, omega []int32
	reserving                []bool // by type
}

type attempt struct{ group, limit int32 }

func newRouter(s *models.System) *router {
	r := &router{Rules: flow.NewRules(s), system: s, fixed: make([][]attempt, len(s.Traffic)), reserving: make([]bool, len(s.Traffic))}
	for g := range s.Groups {
		a, n := s.AdmissionAt(g), s.Groups[g].Servers
		r.fresh, r.overflowed, r.omega = append(r.fresh, int32(n)), append(r.overflowed, int32(max(n-a.Reserve, 0))), append(r.omega, int32(a.Omega))
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		r.reserving[m] = t.Reserve > 0 || len(t.ReserveAt) > 0
		if slices.ContainsFunc(t.Route, func(step models.Step) bool { return len(step.Groups) > 0 }) {
			continue
		}
		r.fixed[m] = make([]attempt, len(t.Route))
		for n, step := range t.Route {
			r.fixed[m][n] = attempt{int32(step.Group), r.limit(m, step.Group, n)}
		}
	}
	return r
}

func (r *router) limit(m, g, overflows int) int32 {
	switch {
	case r.reserving[m]:
		return int32(r.Limit(m, g, overflows))
	case overflows > 0:
		return r.overflowed[g]
	}
	return r.fresh[g]
}

// admitter takes one request along its route. It keeps what admission depends
// on: the number busy, and the congestion estimates of the requests in service.
type admitter struct {
	*router
	busy []int32
	// estimates holds Ω for each request in service at each group, or is nil if
	// no group has a threshold.
	estimates [][]int32
	tried     []uint64
	request   uint64
	rng       wyrand
	estimate  int32
	overflows int
	// first is the request's first choice, if that is a group.
	first int
}

func newAdmitter(r *router) admitter {
	a := admitter{router: r, busy: private[int32](len(r.fresh)), tried: private[uint64](len(r.fresh))}
	if r.Exchanges {
		a.estimates = private[[]int32](len(r.fresh))
	}
	return a
}

// Outcomes of admit, beside the index of a group.
const (
	lost   = -1
	onPath = -2
	goesOn = -3
)

// admit returns the group that takes a request of type m, or lost, or onPath
// and the path. The seed decides its hunts. It occupies nothing.
func (a *admitter) admit(m int, seed uint64) (int, []int) {
	a.estimate, a.overflows = 0, 0
	if route := a.fixed[m]; route != nil {
		a.first = int(route[0].group)
		for _, at := range route {
			if a.busy[at.group] < at.limit {
				return int(at.group), nil
			}
			if !a.refuse(int(at.group)) {
				break
			}
		}
		return lost, nil
	}
	a.request++
	a.rng = wyrand(seed)
	route := a.system.Traffic[m].Route
	for i := range route {
		step, outcome := &route[i], goesOn
		switch {
		case step.Any > 0:
			outcome = a.hunt(m, step)
		case len(step.Groups) > 0:
			outcome = a.tryPath(m, step.Groups)
		case a.tried[step.Group] != a.request:
			outcome = a.try(m, step.Group)
		}
		if outcome != goesOn {
			return outcome, step.Groups
		}
	}
	return lost, nil
}

func (a *admitter) try(m, g int) int {
	if a.overflows == 0 {
		a.first = g
	}
	if a.busy[g] < a.limit(m, g, a.overflows) {
		return g
	}
	a.tried[g] = a.request
	if a.refuse(g) {
		return goesOn
	}
	return lost
}

func (a *admitter) hunt(m int, step *models.Step) int {
	pool := step.Groups
	for range step.Any {
		if a.overflows >= len(pool) && !slices.ContainsFunc(pool, func(g int) bool { return a.tried[g] != a.request }) {
			break
		}
		g := pool[a.rng.below(len(pool))]
		for a.overflows > 0 && a.tried[g] == a.request {
			g = pool[a.rng.below(len(pool))]
		}
		if outcome := a.try(m, g); outcome != goesOn {
			return outcome
		}
	}
	return goesOn
}

// tryPath is refused by the first link that has no room.
func (a *admitter) tryPath(m int, links []int) int {
	for _, g := range links {
		if a.busy[g] >= a.limit(m, g, a.overflows) {
			if a.refuse(g) {
				return goesOn
			}
			return lost
		}
	}
	return onPath
}

// refuse makes the request overflow from group g, after an exchange with the
// most senior request there (Wong and Chan, 2023, §II-A). It reports whether
// the request goes on.
func (a *admitter) refuse(g int) bool {
	a.overflows++
	if a.estimates == nil {
		return true
	}
	if held := a.estimates[g]; len(held) > 0 {
		if senior := slices.Max(held); senior > a.estimate {
			held[slices.Index(held, senior)], a.estimate = a.estimate, senior
		}
	}
	const ceiling = 1 << 30
	a.estimate = min(a.estimate+1, ceiling)
	return a.omega[g] == 0 || a.estimate < a.omega[g]
}

// occupy puts the request in a server of group g and returns its position.
func (a *admitter) occupy(g int) int32 {
	if a.estimates != nil {
		a.estimates[g] = append(a.estimates[g], a.estimate)
	}
	a.busy[g]++
	return a.busy[g] - 1
}

// release frees position i of group g by moving the last request there into
// it. It returns that request's old position.
func (a *admitter) release(g int, i int32) int32 {
	a.busy[g]--
	last := a.busy[g]
	if a.estimates != nil {
		held := a.estimates[g]
		held[i] = held[last]
		a.estimates[g] = held[:last]
	}
	return last
}

// count records the request that admit has just dealt with.
func (a *admitter) count(tally *Tally, m int, served bool) {
	tally.Offered[m]++
	if !served {
		tally.Lost[m]++
		return
	}
	tally.Held[m] += a.Penalty(a.overflows)
	if a.overflows > 0 {
		tally.Overflowed[m]++
	}
}
