package conditioned

import "math"

// liftedAttempts is how many of a route's first attempts are examined in pairs.
// Routes much longer reach so many groups that the total says nearly all.
const liftedAttempts = 8

// pairs holds a number for each ordered pair of groups.
type pairs struct {
	groups int32
	dense  []float64
	sparse map[int64]float64
}

func newPairs(groups int) *pairs {
	if groups <= 256 {
		return &pairs{groups: int32(groups), dense: make([]float64, groups*groups)}
	}
	return &pairs{groups: int32(groups), sparse: map[int64]float64{}}
}

func (p *pairs) at(g, h int32) float64 {
	if p.dense != nil {
		return p.dense[g*p.groups+h]
	}
	return p.sparse[int64(g)<<32|int64(h)]
}

func (p *pairs) add(g, h int32, v float64) {
	if p.dense != nil {
		p.dense[g*p.groups+h] += v
	} else {
		p.sparse[int64(g)<<32|int64(h)] += v
	}
}

// findLifts estimates how much likelier each attempt is to fail because earlier
// groups of its route are full, and reports whether any is.
//
// While g is full, h is offered an extra load f. Taking h's response to be
// linear, that acts like a steady load of w·f, where w is the overlap of g's
// spells of fullness with h's memory. What every pair would exchange if overflow
// were spread evenly is left out: conditioning on the total has counted it.
func (p *part) findLifts(k *knot) bool {
	groups := len(p.sizes)
	if groups < 3 || len(p.group) > 2*liftedAttempts*len(p.streams) {
		return false
	}
	load, offered := make([]float64, groups), 0.0
	for g := range load {
		load[g] = math.Exp(k.logLoad[g])
	}
	p.offer(k.blocking)
	scale := 0.0
	for g := range load {
		scale, offered = scale+load[g], offered+p.offered[g]
	}
	scale /= offered

	// What each group passes on and takes in, by the attempt that takes it.
	passed, out, in := newPairs(groups), make([][liftedAttempts]float64, groups), make([][liftedAttempts]float64, groups)
	var total [liftedAttempts]float64
	deepest := 0
	p.eachExamined(func(s stream, route []int32) {
		reaching := s.load * scale
		for n, h := range route {
			for _, g := range route[:n] {
				passed.add(g, h, reaching)
				out[g][n], in[h][n], total[n], deepest = out[g][n]+reaching, in[h][n]+reaching, total[n]+reaching, max(deepest, n)
			}
			reaching *= k.blocking[h]
		}
	})
	if deepest == 0 {
		return false
	}
	crowding, frees := make([]float64, groups), make([]float64, groups)
	for g, size := range p.sizes {
		for n := 1; n <= deepest; n++ {
			out[g][n] /= max(total[n]-in[g][n], 1e-9*total[n], 1e-300)
		}
		carried := float64(size) - p.idle[g]
		crowding[g] = carried / (p.idle[g] + 1e-300)
		frees[g] = freeingRate(load[g], size, k.blocking[g], max(carried/p.variance[g], 1))
	}
	// response is the rise in the logarithm of h's blocking given that g is full.
	response := func(g, h int32) float64 {
		even := 0.0
		for n := 1; n <= deepest; n++ {
			even += out[g][n] * in[h][n]
		}
		w := (1 - k.blocking[g]) * min((1+frees[g]*crowding[h]/(frees[g]+frees[h]))/(1+frees[g]), 1)
		extra := w * (passed.at(g, h) - even) / (k.blocking[g] + 1e-300)
		// The logarithm of Erlang's formula grows with that of the load at the rate
		// of the mean idle.
		return p.idle[h] * math.Log1p(max(extra/load[h], -0.5))
	}
	p.lift = make([]float64, len(p.group))
	surplus := make([]float64, groups)
	p.eachExamined(func(s stream, route []int32) {
		reaching := s.load * scale
		for n, h := range route[1:] {
			reaching *= k.blocking[route[n]]
			rise := 0.0
			for _, g := range route[:n+1] {
				rise += response(g, h) + response(h, g)
			}
			p.lift[s.start+n+1] = math.Expm1(min(max(rise/(1-k.blocking[h]+1e-9), -2), 20))
			surplus[h] += reaching * (p.cellBlocking(s.start+n+1, k.blocking)/(k.blocking[h]+1e-300) - 1)
		}
	})
	// By the same token a group is offered more when it is full than on average,
	// which spreads its occupancy.
	for g, more := range surplus {
		if k.blocking[g] < 1e-8 {
			continue
		}
		p.slope[g] = math.Exp(min(math.Log1p(max(more/load[g], 0))/p.idle[g], 0.7/load[g], 0.7/float64(p.sizes[g])))
	}
	return true
}

func (p *part) eachExamined(visit func(s stream, route []int32)) {
	for _, s := range p.streams {
		if !s.sampled {
			visit(s, p.group[s.start:min(s.end, s.start+liftedAttempts)])
		}
	}
}

// freeingRate returns the rate κ at which a group's being full is forgotten, if
// that were exponential: P(full at t | full at 0) − b = (1−b)·exp(−κt). It
// matches the true Laplace transform at σ, a continued fraction.
func freeingRate(load float64, servers int, b, sigma float64) float64 {
	rises := 0.0 // the transform of the time from n busy to n+1
	for n := max(servers-2000, 0); n < servers; n++ {
		rises = load / (load + sigma + float64(n)*(1-rises))
	}
	transform := 1/(sigma+float64(servers)*(1-rises)) - b/sigma
	return max((1-b)/max(transform, 1e-300)-sigma, sigma)
}
