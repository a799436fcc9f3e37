package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// A group that treats all alike has product form, whatever the holding times. Its weights by
// the number busy are those of Kaufman (1981) and Roberts (1981) for Poisson types, convolved
// with a binomial for each finite population, and times the factorial of that number if the
// group is shared. An arrival finds the group as it would be without its own source.

// productSeconds is the nominal time of one term, and mostTerms the most that are summed.
const productSeconds, mostTerms = 3e-8, 3e8

// oneGroup reports whether the part is one such group, and nothing else.
func (p *part) oneGroup() bool {
	lead := p.types[0]
	g := p.Traffic[lead].Route[0].Group
	return !slices.ContainsFunc(p.types, func(m int) bool {
		t := &p.Traffic[m]
		return len(t.Route) > 1 || len(t.Route[0].Groups) > 0 || len(t.Then) > 0 || t.Exceed || policy.Bursty(t) ||
			p.rules.Reserve(m, g, 0) != p.rules.Reserve(lead, g, 0)
	}) && p.terms() <= mostTerms
}

// home returns the group of such a part, and the servers that its types may use.
func (p *part) home() (g, servers int) {
	g = p.Traffic[p.types[0]].Route[0].Group
	return g, max(p.Groups[g].Servers-p.rules.Reserve(p.types[0], g, 0), 0)
}

// terms returns about how many terms the weights take.
func (p *part) terms() float64 {
	_, servers := p.home()
	size, populations, once, filled := float64(servers+1), 0.0, 0.0, 1.0
	if p.some(func(t *models.Traffic) bool { return t.Sources == 0 }) {
		filled = size
	}
	for _, m := range p.types {
		if n := min(float64(p.Traffic[m].Sources), size); n > 0 {
			populations, once, filled = populations+1, once+filled*n, size
		}
	}
	return size*float64(len(p.types)) + (populations+1)*once
}

// poissonWeights returns the logarithms of the weights of the types with unlimited sources.
func (p *part) poissonWeights() []float64 {
	g, servers := p.home()
	var widths []int
	var loads []float64
	for _, m := range p.types {
		if t := &p.Traffic[m]; t.Sources == 0 {
			if !slices.Contains(widths, t.Holds()) {
				widths, loads = append(widths, t.Holds()), append(loads, 0)
			}
			loads[slices.Index(widths, t.Holds())] += t.Rate * p.holding(t, g, 0) * float64(t.Holds())
		}
	}
	q := slices.Repeat([]float64{math.Inf(-1)}, servers+1)
	q[0] = 0
	for j := 1; j <= servers; j++ {
		for i, w := range widths {
			if w <= j {
				q[j] = logAdd(q[j], q[j-w]+math.Log(loads[i]/float64(j)))
			}
		}
	}
	return q
}

// weights adds the finite populations to those, with one source fewer of the given type.
func (p *part) weights(q []float64, without int) []float64 {
	g, _ := p.home()
	for _, m := range p.types {
		t := &p.Traffic[m]
		sources, w, load := t.Sources, t.Holds(), t.Rate*p.holding(t, g, 0)
		if m == without {
			sources--
		}
		if sources <= 0 {
			continue
		}
		sum := slices.Repeat([]float64{math.Inf(-1)}, len(q))
		for j, weight := range q {
			for n := 0; n <= sources && j+n*w < len(q) && !math.IsInf(weight, -1); n++ {
				sum[j+n*w] = logAdd(sum[j+n*w], weight)
				weight += math.Log(load * float64(sources-n) / float64(n+1))
			}
		}
		q = sum
	}
	q = slices.Clone(q)
	for j := 0; j < len(q) && p.Groups[g].Shared; j++ {
		factorial, _ := math.Lgamma(float64(j + 1))
		q[j] += factorial
	}
	return q
}

func logAdd(a, b float64) float64 {
	if a, b = max(a, b), min(a, b); math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// solveProduct solves a part of which [part.oneGroup] holds.
func (p *part) solveProduct(o *ledger) {
	g, servers := p.home()
	poisson := p.poissonWeights()
	all := p.weights(poisson, -1)
	whole, home := floats.LogSumExp(all), policy.Choice{Groups: []int{g}}
	for _, m := range p.types {
		t, found, total, rate := &p.Traffic[m], all, whole, p.Traffic[m].Rate
		if t.Sources > 0 {
			found = p.weights(poisson, m)
			total = floats.LogSumExp(found)
			rate *= float64(t.Sources) * math.Exp(total-whole)
		}
		// In a shared group a request stays longer by the mean number that it makes there.
		served, stay := 0.0, 0.0
		for j, weight := range found {
			switch chance := math.Exp(weight - total); {
			case j+t.Holds() > servers:
				o.Types[m].Blocking += chance
			case p.Groups[g].Shared:
				served, stay = served+chance, stay+chance*float64(j+1)
			default:
				served, stay = served+chance, stay+chance
			}
		}
		o.Types[m].Blocking = min(o.Types[m].Blocking, 1)
		o.admit(m, home, served)
		o.hold(m, home.Groups, rate*stay*p.holding(t, g, 0)*float64(t.Holds()))
	}
}
