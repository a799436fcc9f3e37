package twostream

import "math"

// population is a finite number of sources that try one group first.
type population struct {
	sources int
	// rate is that of one idle source. Of its calls that the group refuses, the share
	// elsewhere are served by another; the rest leave it idle.
	rate, elsewhere float64
}

// reach returns a number that a load among unlimited servers all but never passes.
func reach(load, deviations float64) float64 {
	return load + deviations*math.Sqrt(load) + deviations*deviations/4
}

// A group of more than neverFull deviations above its load refuses under 1e-60. Sources
// busy elsewhere are followed to farAway deviations.
const neverFull, farAway = 20, 8

// negligible is the share of the probability below which fewer sources away are left out.
const negligible = 1e-100

// mostAway returns the most sources that need be thought of as busy elsewhere.
func (p population) mostAway() int {
	if p.elsewhere == 0 {
		return 0
	}
	return int(min(float64(p.sources), reach(float64(p.sources)*p.rate/(1+p.rate), farAway)))
}

// ladder is the room in which a population's chain is solved. Each slice is by the number busy.
type ladder struct{ idle, weight, gain, carry []float64 }

// blocking returns the shares that a group refuses of a population's calls, and of a Poisson
// load beside them.
//
// The state is the number busy here, and the number of sources busy elsewhere. Given those,
// the servers are taken to be divided between the two streams as in Engset's product form,
// which is exact if there is no Poisson load or no other group. A source goes elsewhere only
// from a full group, so each number away follows from the next higher.
func (l *ladder) blocking(p population, poisson float64, servers int) (own, others float64) {
	switch {
	case servers == 0:
		return 1, 1
	case poisson == 0 && servers > p.sources, float64(servers) > reach(poisson+float64(p.sources)*p.rate, neverFull):
		return 0, 0
	}
	top := p.mostAway()
	l.start(p, p.sources-top, poisson, servers)
	var all, full, calls, refused, above float64
	for away := top; away >= 0; away-- {
		if away < top {
			if above < negligible*all {
				break
			}
			l.addSource(p.sources-away, p.rate, poisson)
		}
		// What leaves this level upward equals what comes down to it.
		scale, atFull := 1.0, float64(away+1)*above/(p.elsewhere*p.rate*l.idle[servers])
		if !(atFull > 0 && atFull < math.MaxFloat64) { // there is no way up, or nothing above
			clear(l.weight)
			scale, atFull = 0, 1
		}
		scale *= l.descend(away, atFull, p.rate, poisson)
		above, calls = 0, calls*scale
		for n, weight := range l.weight {
			above, calls = above+weight, calls+weight*l.idle[n]
		}
		all, full, refused = all*scale+above, full*scale+l.weight[servers], refused*scale+l.weight[servers]*l.idle[servers]
	}
	return p.reconcile(calls/all, refused/all, poisson), full / all
}

// reconcile returns the share of calls that is refused, given the mean number of sources idle,
// and the part of that mean which finds the group full.
//
// The product form keeps not quite as many of the sources' calls in service as the chain admits.
// What it admits is the nearer, so the refusals are taken from that.
func (p population) reconcile(idle, idleWhenFull, poisson float64) float64 {
	const rounding = 1e-10
	admitted, refused := p.rate*(idle-idleWhenFull), p.rate*idleWhenFull
	if p.elsewhere > 0 && poisson > 0 && idleWhenFull > rounding*float64(p.sources) {
		refused = max(p.rate*(float64(p.sources)-admitted)-admitted, 0) / (1 + p.rate*p.elsewhere)
	}
	return min(refused/(admitted+refused), 1)
}

// start finds the mean number idle when so many sources are not busy elsewhere.
func (l *ladder) start(p population, sources int, poisson float64, servers int) {
	for _, s := range []*[]float64{&l.idle, &l.weight, &l.gain, &l.carry} {
		*s = append((*s)[:0], make([]float64, servers+1)...)
	}
	if sources < servers { // the shorter way would subtract
		for n := 1; n <= sources; n++ {
			l.addSource(n, p.rate, poisson)
		}
		return
	}
	l.idle[0] = float64(sources)
	for n := 1; n <= servers; n++ {
		l.idle[n] = float64(sources-n) + float64(n)*poisson/(poisson+p.rate*l.idle[n-1])
	}
}

// addSource brings the mean numbers idle up to so many sources, from one fewer.
func (l *ladder) addSource(sources int, rate, poisson float64) {
	for n := len(l.idle) - 1; n > 0; n-- {
		arrivals := poisson + rate*l.idle[n-1]
		l.idle[n] = float64(sources) * arrivals / (arrivals + rate*float64(n))
	}
	l.idle[0] = float64(sources)
}

// descend replaces the weights for one more source away with those for so many, given
// that of the full group. It returns the factor by which it has scaled them.
func (l *ladder) descend(away int, full, rate, poisson float64) (scale float64) {
	// With the states below n eliminated, weight[n] = carry[n] + gain[n]·weight[n+1]. After a
	// call ends at n, leak is the chance that a source returns before n are busy again.
	servers, leak, rising := len(l.idle)-1, 0.0, 0.0
	for n := range servers {
		up, down := poisson+rate*l.idle[n], float64(away)+float64(n)*leak
		stay := 1 / (up + down)
		l.gain[n], l.carry[n] = float64(n+1)*stay, (float64(away+1)*l.weight[n]+rising)*stay
		leak, rising = down*stay, up*l.carry[n]
	}
	const heavy = 1e30
	scale, l.weight[servers] = 1, full
	for n := servers - 1; n >= 0; n-- {
		if w := l.weight[n+1]; w > heavy {
			for k := n + 1; k <= servers; k++ {
				l.weight[k] /= w
			}
			scale /= w
		}
		l.weight[n] = scale*l.carry[n] + l.gain[n]*l.weight[n+1]
	}
	return scale
}
