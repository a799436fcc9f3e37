package conditioned

import (
	"math"

	"example.com/spillway/evaluate/internal/flow"
)

const (
	// tolerance is on the change in the groups' blocking, as a root mean square
	// of its logarithm weighted by the load that they refuse.
	tolerance = 3e-4
	// Mixing has so many steps before damping takes over, and that the rest.
	mixedSteps, mostSteps = 40, 500
)

// solve finds the fixed point that carries n, starting from the line through two
// solved knots, either of which may be nil.
func (p *part) solve(n int, near, far *knot) *knot {
	groups := len(p.sizes)
	store := make([]float64, 2*groups+len(p.streams))
	k := &knot{n: n, logLoad: store[:groups], blocking: store[groups : 2*groups], lost: store[2*groups:]}
	target := max(float64(n), 0.25)
	x := k.logLoad
	// The loads grow about as n / (C − n).
	scale := func(n float64) float64 { return math.Log(max(n, 0.25) / (float64(p.servers) - n)) }
	for g := range x {
		switch {
		case near == nil && p.shared:
			x[g] = scale(target) / 2
		case near == nil:
			x[g] = math.Log(float64(p.sizes[g]) * target / float64(p.servers) * 1.1)
		case far == nil:
			x[g] = near.logLoad[g] + (scale(target)-scale(float64(near.n)))/4
		default:
			x[g] = near.logLoad[g] + (near.logLoad[g]-far.logLoad[g])*(scale(target)-scale(float64(near.n)))/(scale(float64(near.n))-scale(float64(far.n)))
		}
	}
	p.mixer.Reset()
	for step, best := 0, math.Inf(1); ; step++ {
		residual := p.improve(k, target, step >= mixedSteps)
		if residual < tolerance || step == mostSteps {
			k.converged = step < mostSteps
			break
		}
		if step >= mixedSteps {
			rate := 1 / (2 + math.Sqrt(float64(step-mixedSteps)))
			for g := range x {
				x[g] += rate * min(max(p.image[g]-x[g], -2), 2)
			}
			continue
		}
		if residual > 2*best || residual > 3 { // far from the fixed point the map is not linear enough to mix
			p.mixer.Reset()
			for g := range x {
				x[g] += 0.6 * min(max(p.image[g]-x[g], -2), 2)
			}
			best = residual
			continue
		}
		best = min(best, residual)
		p.mixer.Next(x, p.image)
		for g := range x {
			x[g] = min(max(x[g], p.image[g]-3), p.image[g]+3)
		}
	}
	copy(x, p.image)
	p.measure(k)
	if p.condition(k); p.shared {
		k.working = p.working(k)
	}
	return k
}

// measure sets each group's blocking, mean idle servers and their variance, and
// returns the totals of the last two.
func (p *part) measure(k *knot) (idle, variance float64) {
	for g := range p.sizes {
		p.measured[g] = math.Exp(k.logLoad[g])
		b, i, v := p.occupancy(g, p.measured[g])
		k.blocking[g], p.idle[g], p.variance[g] = b, i, max(v, 1e-300)
		idle, variance = idle+i, variance+p.variance[g]
	}
	return idle, variance
}

func (p *part) occupancy(g int, a float64) (full, mean, variance float64) {
	if p.shared {
		full, _, mean, variance = sharedOccupancy(a, p.sizes[g])
		return full, mean, variance
	}
	return occupancy(a, p.slope[g], p.sizes[g])
}

// occupancy solves a group whose offered load is a with one server idle, and
// falls by the factor 1/slope with each further one. With a slope of 1 it is
// Erlang's. It returns the probability that the group is full, and the mean and
// the variance of the number idle.
func occupancy(a, slope float64, servers int) (full, mean, variance float64) {
	if slope == 1 && float64(servers) > 50+a+20*math.Sqrt(a) {
		return 0, float64(servers) - a, a
	}
	term, inverse, m0, m1, m2, scale := 1.0, 1/a, 1.0, 0.0, 0.0, 1.0
	// Two terms at a time, since the tests cost more than a term. One past the last is 0.
	for i, n := 1.0, float64(servers); n > 0 && term > 1e-13*m0; i, n = i+2, n-2 {
		odd := term * (n * inverse)
		inverse *= slope
		term = odd * ((n - 1) * inverse)
		inverse *= slope
		x, y := i*odd, (i+1)*term
		m0, m1, m2 = m0+(odd+term), m1+(x+y), m2+(i*x+(i+1)*y)
		if term > 1e100 {
			term, m0, m1, m2, scale = term*1e-200, m0*1e-200, m1*1e-200, m2*1e-200, scale*1e-200
		}
	}
	mean = m1 / m0
	return scale / m0, mean, max(m2/m0-mean*mean, 1e-9*min(a, mean))
}

// improve sets p.image to the next loads, and returns how far those would move
// the blocking. A group's carried load grows with the logarithm of its load at
// the rate of its variance, which gives the scale that carries the target;
// if careful is set, it is solved for instead.
func (p *part) improve(k *knot, target float64, careful bool) float64 {
	idle, variance := p.measure(k)
	p.offer(k.blocking)
	gap := target - (float64(p.servers) - idle)
	drift := 0.0
	for g, a := range p.offered {
		// The load must change by the ratio of what should be carried to what is.
		if carried := float64(p.sizes[g]) - p.idle[g]; p.slope[g] != 1 && carried > 1e-6 && k.blocking[g] < 1-1e-6 {
			a *= p.measured[g] * (1 - k.blocking[g]) / carried
		}
		p.image[g] = math.Log(max(a, 1e-12*p.load))
		drift += p.variance[g] * (p.image[g] - k.logLoad[g])
	}
	logScale := min(max(gap/variance, -1), 1) - drift/variance
	if careful {
		logScale = p.scaleToCarry(target, logScale)
	}
	sum, weight := 0.0, 1e-300
	for g := range p.image {
		p.image[g] = min(p.image[g]+logScale, 60)
		change, w := (p.image[g]-k.logLoad[g])*(1+p.idle[g]), p.variance[g]*(k.blocking[g]+1e-3)
		sum, weight = sum+w*change*change, weight+w
	}
	return math.Sqrt(sum / weight)
}

// scaleToCarry takes Newton's steps from a guess, and bisects where they leave the bracket.
func (p *part) scaleToCarry(target, scale float64) float64 {
	const widest, near, newtonSteps = 60.0, 1e-9, 12
	lo, hi := -widest, widest
	for step := 0; hi-lo > near; step++ {
		if !(lo < scale && scale < hi) || step > newtonSteps {
			scale = (lo + hi) / 2
		}
		short, growth := target-float64(p.servers), 0.0
		for g := range p.sizes {
			_, idle, variance := p.occupancy(g, math.Exp(p.image[g]+scale))
			short, growth = short+idle, growth+variance
		}
		if short > 0 {
			lo = scale
		} else {
			hi = scale
		}
		change := short / growth
		if scale += change; change*change < near { // the next would be about its square
			return scale
		}
	}
	return lo
}

// offer sums the load offered to each group. A request that finds a group full
// more often than others do counts for less, so that what it adds to the
// carried load is right.
func (p *part) offer(blocking []float64) {
	offered := p.offered[:len(blocking)]
	clear(offered)
	for _, s := range p.streams {
		load, groups := s.load, p.group[s.start:s.end]
		if s.ring {
			flow.OfferRound(groups, load/float64(len(groups)), blocking, offered)
			continue
		}
		if p.lift == nil {
			for _, g := range groups {
				offered[g] += load
				load *= blocking[g]
			}
			continue
		}
		lifts := p.lift[s.start:][:len(groups)]
		for i, g := range groups {
			b := blocking[g]
			weight := 1 / (1 + b*lifts[i])
			offered[g] += load * weight
			load *= b * (1 + lifts[i]) * weight
		}
	}
}

// condition finds each stream's blocking given the total idle I: the product of
// its groups' blocking, times the chance that the other groups alone hold I idle
// over the chance that all do.
func (p *part) condition(k *knot) {
	idle, variance := 0.0, 0.0
	for g := range p.idle {
		idle, variance = idle+p.idle[g], variance+p.variance[g]
	}
	total := float64(p.servers - k.n)
	blocking, idles, variances := k.blocking, p.idle[:len(k.blocking)], p.variance[:len(k.blocking)]
	whole := logStretchedPoisson(total, idle, variance)
	for i, s := range p.streams {
		product, restIdle, restVariance := 1.0, idle, variance
		for _, g := range p.group[s.start:s.end] {
			product, restIdle, restVariance = product*blocking[g], restIdle-idles[g], restVariance-variances[g]
		}
		for c := s.start; p.lift != nil && c < s.end; c++ {
			product *= (1 + p.lift[c]) / (1 + blocking[p.group[c]]*p.lift[c])
		}
		if s.servers > k.n || restIdle <= 1e-12*idle || restVariance <= 1e-12*variance || product == 0 {
			continue
		}
		k.lost[i] = min(product*math.Exp(logStretchedPoisson(total, restIdle, restVariance)-whole), (1+product)/2)
		k.mean += s.load / p.load * k.lost[i]
	}
}

// logStretchedPoisson is the logarithm of a Poisson density, stretched to the
// given variance.
func logStretchedPoisson(x, mean, variance float64) float64 {
	shrink := mean / variance
	x, mean = x*shrink, mean*shrink
	if x < 3 {
		logFactorial, _ := math.Lgamma(x + 1)
		return x*math.Log(mean) - mean - logFactorial + math.Log(shrink)
	}
	// Stirling's series, which takes half the time.
	return x*math.Log(mean/x) + x - mean + 0.5*math.Log(shrink*shrink/(2*math.Pi*x)) - (1-1/(30*x*x))/(12*x)
}
