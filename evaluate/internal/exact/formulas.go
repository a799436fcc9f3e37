package exact

import (
	"slices"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// classify looks for a formula that gives every figure of the part.
func (p *part) classify() {
	first, poisson := &p.Traffic[p.types[0]], !p.some(policy.Bursty)
	lossy := p.every(func(t *models.Traffic) bool { return !t.Exceed })
	switch {
	case p.individual():
		if p.oneGroup() && declaredProduct.Accepts(p.features()) {
			p.formula = (*part).solveProduct
		}
	case !declaredFormulas.Accepts(p.features()):
	case p.some(waits):
		if poisson && lossy && p.oneQueue() {
			p.formula = (*part).solveQueue
		}
	case len(p.risky(first)) == 0:
		p.formula = (*part).solveOrdered
	case poisson && p.every(func(t *models.Traffic) bool { return t.Exceed && len(t.Route) == 1 && len(t.Route[0].Groups) == 0 }):
		p.formula = (*part).solveUnrefused
	case !lossy:
	case (poisson || len(p.types) == 1 && first.Holding.Distribution == models.Exponential) && p.ordered():
		p.formula = (*part).solveOrdered
	case poisson && p.direct():
		p.insensitive = true
		if p.every(func(t *models.Traffic) bool { return !t.Route[0].IsPath() || len(p.finite(t.Route[0].Groups)) == 1 }) {
			p.formula = (*part).solveDirect
		}
	}
}

func (p *part) every(holds func(*models.Traffic) bool) bool {
	return !slices.ContainsFunc(p.types, func(m int) bool { return !holds(&p.Traffic[m]) })
}

func (p *part) some(holds func(*models.Traffic) bool) bool {
	return slices.ContainsFunc(p.types, func(m int) bool { return holds(&p.Traffic[m]) })
}

// risky returns the steps of a route that can refuse.
func (l *layout) risky(t *models.Traffic) []models.Step {
	if last := len(t.Route) - 1; l.admitsAll(t.Route[last]) {
		return t.Route[:last]
	}
	return t.Route
}

// ordered reports whether all types try the same groups in the same order, on
// equal terms and each with one holding time throughout. The first so many groups are then
// one loss system, whatever comes after them.
func (p *part) ordered() bool {
	lead := p.types[0]
	order := p.risky(&p.Traffic[lead])
	for _, m := range p.types {
		steps := p.risky(&p.Traffic[m])
		if len(steps) != len(order) {
			return false
		}
		for i, step := range steps {
			if g := step.Group; len(step.Groups) > 0 || g != order[i].Group ||
				p.rules.Limit(m, g, i) != p.rules.Limit(lead, g, i) || p.rules.Stretch(m, g, i) != p.stretch(m) {
				return false
			}
		}
	}
	return true
}

// direct reports whether each request makes one attempt that can fail, and each
// group treats all alike. The part then has product form.
func (p *part) direct() bool {
	limits := map[int]int{}
	for _, m := range p.types {
		steps := p.risky(&p.Traffic[m])
		if len(steps) != 1 || steps[0].Any > 1 {
			return false
		}
		for _, g := range p.finite(steps[0].Members()) {
			if limit, seen := limits[g]; seen && limit != p.rules.Limit(m, g, 0) {
				return false
			}
			limits[g] = p.rules.Limit(m, g, 0)
		}
	}
	return true
}

// refuse books the share of type m that every risky step refuses.
func (l *layout) refuse(o *ledger, m int, share float64) {
	t := &l.Traffic[m]
	if last := len(l.risky(t)); last < len(t.Route) {
		o.serve(m, policy.Choice{Groups: t.Route[last].Members(), Overflows: last}, share)
	} else {
		o.Types[m].Blocking += share
	}
}

// stretch returns the factor on the holding time of type m at its first choice.
func (l *layout) stretch(m int) float64 {
	return l.rules.Stretch(m, l.Traffic[m].Route[0].Members()[0], 0)
}

func (p *part) load() float64 {
	sum := 0.0
	for _, m := range p.types {
		sum += p.Traffic[m].Load() * p.stretch(m)
	}
	return sum
}

// solveOrdered gives each group what the groups up to it serve, less what those
// before it do.
func (p *part) solveOrdered(o *ledger) {
	lead, load := &p.Traffic[p.types[0]], p.load()
	formula := func(n int) (lost, served float64) { return erlang.Split(load, n) }
	if policy.Bursty(lead) {
		odds := burstOdds(lead, p.stretch(p.types[0]))
		formula = func(n int) (lost, served float64) { return erlang.Takacs(odds, n) }
	}
	servers, lost, served := 0, 1.0, 0.0
	for i, step := range p.risky(lead) {
		servers += p.rules.Limit(p.types[0], step.Group, i)
		lostBefore, servedBefore := lost, served
		lost, served = formula(servers)
		share := lostBefore - lost
		if served < lostBefore { // the smaller terms lose fewer digits
			share = served - servedBefore
		}
		for _, m := range p.types {
			o.serve(m, policy.Choice{Groups: step.Members(), Overflows: i}, max(share, 0))
		}
	}
	for _, m := range p.types {
		p.refuse(o, m, lost)
	}
}

// solveDirect takes each group alone: a Poisson stream that is split at random
// makes independent ones.
func (p *part) solveDirect(o *ledger) {
	type station struct {
		load, lost, served float64
		servers            int
	}
	stations := map[int]station{}
	each := func(visit func(m int, groups []int, share float64)) {
		for _, m := range p.types {
			step := p.Traffic[m].Route[0]
			if !step.IsHunt() {
				visit(m, step.Members(), 1)
			}
			for i := 0; i < len(step.Groups) && step.IsHunt(); i++ {
				visit(m, step.Groups[i:i+1], 1/float64(len(step.Groups)))
			}
		}
	}
	each(func(m int, groups []int, share float64) {
		for _, g := range p.finite(groups) {
			stations[g] = station{load: stations[g].load + share*p.Traffic[m].Load()*p.rules.Stretch(m, g, 0), servers: p.rules.Limit(m, g, 0)}
		}
	})
	for g, st := range stations {
		st.lost, st.served = erlang.Split(st.load, st.servers)
		stations[g] = st
	}
	each(func(m int, groups []int, share float64) {
		st := station{served: 1}
		for _, g := range p.finite(groups) {
			st = stations[g]
		}
		o.serve(m, policy.Choice{Groups: groups}, share*st.served)
		p.refuse(o, m, share*st.lost)
	})
}

// oneQueue reports whether all types try just one group, on equal terms and with one exponential
// holding time, and those that wait have one patience and can all be served or give up.
func (p *part) oneQueue() bool {
	lead := p.types[slices.IndexFunc(p.types, func(m int) bool { return p.Traffic[m].Waits })]
	first := &p.Traffic[lead]
	g := first.Route[0].Group
	for _, m := range p.types {
		if t := &p.Traffic[m]; len(t.Route) > 1 || len(t.Route[0].Groups) > 0 || policy.Shaped(t) || t.Waits && t.Patience != first.Patience ||
			p.holding(t, g, 0) != p.holding(first, g, 0) || p.rules.Limit(m, g, 0) != p.rules.Limit(lead, g, 0) {
			return false
		}
	}
	q, _ := p.queue()
	return q.Impatience > 0 || q.Waiting < float64(q.Servers)
}

// queue returns the part as [part.oneQueue] finds it, and its holding time.
func (p *part) queue() (q erlang.Queue, holding float64) {
	for _, m := range p.types {
		t := &p.Traffic[m]
		q.Servers, holding = p.rules.Limit(m, t.Route[0].Group, 0), p.holding(t, t.Route[0].Group, 0)
		if t.Waits {
			q.Waiting, q.Impatience = q.Waiting+t.Rate*holding, holding*impatience(t)
		} else {
			q.Lost += t.Rate * holding
		}
	}
	return q, holding
}

// solveQueue is Erlang C or A.
func (p *part) solveQueue(o *ledger) {
	q, holding := p.queue()
	d := q.Solve()
	for _, m := range p.types {
		t := &p.Traffic[m]
		home := policy.Choice{Groups: t.Route[0].Members()}
		if o.serve(m, home, d.Free); !t.Waits {
			o.Types[m].Blocking = d.Full
			continue
		}
		o.Types[m].Blocking = d.GivesUp
		o.serveLater(m, home, func(time float64) float64 { return d.ServedAfter(time / holding) }, d.Served*d.Wait*holding)
	}
}

// solveUnrefused takes one group whose traffic all exceeds it when it is full.
func (p *part) solveUnrefused(o *ledger) {
	g, load := p.Traffic[p.types[0]].Route[0].Group, p.load()
	excess := erlang.Excess(load, p.Groups[g].Servers)
	for _, m := range p.types {
		o.serve(m, policy.Choice{Groups: []int{g}}, 1)
		o.Types[m].Excess = excess * o.Types[m].Carried / load
	}
}

// burstOdds returns the odds that [erlang.Takacs] needs, for the interrupted
// Poisson process that the simulator draws. Its rates are in mean holding times
// before the penalty.
func burstOdds(t *models.Traffic, penalty float64) func(k float64) float64 {
	b := flow.BurstsOf(t)
	return func(k float64) float64 {
		s := k / penalty
		return s * (s + b.TurnOn + b.TurnOff) / (b.Peak * (s + b.TurnOn))
	}
}
