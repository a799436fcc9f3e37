package simulate

import (
	"math"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Spells says how the refusals in a system can cluster, from the system alone.
//
// A group of n servers under a load a, once full, is full for about T/(n − a) in
// all before it calms down, or T/√n if the load is near n, where T is the holding
// time of the slow requests in it. The arrivals in that time are refused together.
// Such episodes vary in size as an exponential does, so the variance of a count of
// refusals is its mean times one plus twice their size.
type Spells struct {
	// Type m meets the groups Group[Start[m]:Start[m+1]], and Size holds its
	// arrivals during a spell of each.
	Start, Group []int32
	Size         []float64
	Groups       int
	// Sure marks the types whose chance of being refused is under [Negligible].
	Sure []bool
	// Queueing is the arrivals during a spell in which requests wait, or 0 if none does.
	Queueing float64
	// Filling is the arrivals that the slowest queue is sure to need to reach its usual length.
	Filling float64
}

// NewSpells returns the spells of whole routes, which end in losses, or of first
// choices only, which end in overflow.
func NewSpells(d *policy.Policy, firstOnly bool) *Spells {
	bounds, varies := newReach(d), d.Features&(policy.Profiles|policy.Shifts) != 0
	queueing, filling := 0.0, 0.0
	if d.Features&policy.Waits != 0 {
		queueing, filling = queueArrivals(d.System)/4, fillingArrivals(d.System)
	}
	if varies {
		d = policy.Compile(envelope(d.System))
	}
	s, steps := d.System, 0
	var stages []float64
	if d.Features&(policy.Finite|policy.Onward) != 0 {
		unshared := *d // a shared group has spells of its own kind
		unshared.Features &^= policy.Shared
		stages, d = memories(&unshared), policy.Compile(asPoisson(s))
		s = d.System
	}
	for m := range s.Traffic {
		steps += d.Steps(m)
	}
	sp := &Spells{Start: make([]int32, 1, len(s.Traffic)+1), Group: make([]int32, 0, steps), Size: make([]float64, 0, steps),
		Groups: len(s.Groups), Sure: make([]bool, len(s.Traffic)), Queueing: queueing, Filling: filling}
	// A group's crowd is its share of whole routes, or all that tries it first.
	shared, first := make([]crowd, len(s.Groups)), make([]crowd, len(s.Groups))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		holding := lingering(t)
		if stages != nil {
			holding = stages[m]
		}
		sp.Sure[m] = bounds.sure(m, firstOnly)
		sp.spread(d, m, firstOnly)
		for i := sp.Start[m]; i < sp.Start[m+1]; i++ {
			shared[sp.Group[i]].add(t, sp.Size[i], holding)
			sp.Size[i] *= t.Rate * dispersion(t)
		}
		if step := d.Step(m, 0); step.Kind != policy.Hunt && step.Kind != policy.Freest && t.Rate > 0 {
			for _, g := range step.Groups {
				first[g].add(t, 1, holding)
			}
		}
	}
	_, highest := d.Penalties()
	lasts := make([]float64, len(s.Groups))
	for g := range lasts {
		n := float64(s.Groups[g].Servers)
		spell := (*crowd).spell
		if s.Groups[g].Shared {
			spell = (*crowd).sharedSpell
		}
		lasts[g] = max(spell(&shared[g], n, highest, varies), spell(&first[g], n, highest, varies))
	}
	if d.Features&policy.Shared != 0 {
		for g, pool := range sp.sharedPools(s, shared) {
			lasts[g] = max(lasts[g], pool.sharedSpell(pool.places, highest, varies))
		}
	}
	for i, g := range sp.Group {
		sp.Size[i] *= lasts[g]
	}
	return sp
}

// sharedPool is the mean crowd of some shared groups, and all their places.
type sharedPool struct {
	crowd
	places float64
}

// sharedPools returns by group those that routes join it to. Their backlogs rise and fall
// as one long queue does, so they are all full together, and for far longer than one alone.
func (sp *Spells) sharedPools(s *models.System, crowds []crowd) []sharedPool {
	routes := make([][]int, len(s.Traffic))
	for m := range routes {
		for _, g := range sp.Group[sp.Start[m]:sp.Start[m+1]] {
			if s.Groups[g].Shared {
				routes[m] = append(routes[m], int(g))
			}
		}
	}
	labels, sums, members := flow.Components(len(crowds), routes), make([]sharedPool, len(crowds)), make([]float64, len(crowds))
	for g, label := range labels {
		if sum := &sums[label]; s.Groups[g].Shared {
			sum.load, sum.lingering, sum.places = sum.load+crowds[g].load, sum.lingering+crowds[g].lingering, sum.places+float64(s.Groups[g].Servers)
			members[label]++
		}
	}
	pools := make([]sharedPool, len(crowds))
	for g, label := range labels {
		if sum, n := sums[label], members[label]; n > 1 {
			pools[g] = sharedPool{crowd{load: sum.load / n, lingering: sum.lingering / n}, sum.places}
		}
	}
	return pools
}

// envelope returns a steady system with every rate and every group at its greatest.
func envelope(s *models.System) *models.System {
	s = s.Clone()
	for m := range s.Traffic {
		t := &s.Traffic[m]
		t.Rate, t.Profile = peakRate(t), nil
	}
	for g := range s.Groups {
		s.Groups[g].Servers = mostServers(s, g)
	}
	s.Shifts = nil
	return s
}

// asPoisson returns a system in which each type's attempts all come fresh, from unlimited
// sources. Those that were handed on are as bursty as any.
func asPoisson(s *models.System) *models.System {
	rates, peakedness := s.Rates(), 0.0
	s = s.Clone()
	for m := range s.Traffic {
		if t := &s.Traffic[m]; len(t.Then) > 0 {
			peakedness = max(peakedness, t.Peakedness)
		}
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Sources == 0 && rates[m] > t.MeanRate() {
			t.Peakedness = max(t.Peakedness, peakedness)
		}
		t.Rate, t.Profile, t.Sources, t.Then = rates[m], nil, 0, nil
	}
	return s
}

// crowd is the traffic that a group meets.
type crowd struct{ load, lingering, slowest, peakedness, width float64 }

func (c *crowd) add(t *models.Traffic, share, holding float64) {
	load := share * t.Load() * float64(t.Holds())
	c.width = max(c.width, float64(t.Holds()))
	c.load, c.lingering = c.load+load, c.lingering+load*holding
	c.slowest, c.peakedness = max(c.slowest, holding), max(c.peakedness, t.Peakedness)
}

// spell is how long the crowd keeps n servers full. Where load or servers vary, they
// may at some time be level, and the spells at their longest.
func (c *crowd) spell(n, penalty float64, varies bool) float64 {
	if c.load == 0 || n == 0 {
		return 0
	}
	// Slow traffic holds a group full only if it is a fair part of the load.
	holding := min(c.slowest, c.lingering/c.load*math.Sqrt(n))
	// Wide requests take and free servers in larger steps.
	holding *= min(c.width, n)
	level := math.Sqrt(n * max(c.peakedness, 1) * min(c.width, n))
	if varies {
		return holding * penalty / level
	}
	return holding * penalty / max(n-c.load*penalty, c.load-n, level)
}

// sharedSpell is [crowd.spell] for one unit of speed that n may share. The number in service
// then walks at random, and drifts down only by what the load leaves of that unit.
func (c *crowd) sharedSpell(n, penalty float64, varies bool) float64 {
	if c.load == 0 || n == 0 {
		return 0
	}
	holding, drift := c.lingering/c.load*penalty, max(1-c.load*penalty, c.load-1)
	if varies {
		drift = 0
	}
	return holding / max(drift, 1/n)
}

// spread adds a type, with the share of it that each group meets: the steps of
// its route share it by their servers, and each link of a path meets all its step's.
func (sp *Spells) spread(d *policy.Policy, m int, firstOnly bool) {
	steps, from, total := d.Steps(m), len(sp.Size), 0.0
	if d.System.Traffic[m].Rate == 0 {
		steps = 0
	} else if firstOnly {
		steps = 1
	}
	add := func(g int, weight float64) {
		if d.Servers[g] > 0 {
			sp.Group, sp.Size = append(sp.Group, int32(g)), append(sp.Size, weight)
		}
	}
	for i := range steps {
		step := d.Step(m, i)
		if step.Kind != policy.Path {
			for _, g := range step.Groups {
				weight := float64(d.Servers[g]) * float64(step.Looks) / float64(len(step.Groups))
				add(g, weight)
				total += weight
			}
			continue
		}
		narrowest := math.Inf(1)
		for _, g := range step.Groups {
			narrowest = min(narrowest, float64(d.Servers[g]))
		}
		for _, g := range step.Groups {
			add(g, narrowest)
		}
		total += narrowest
	}
	for i := from; i < len(sp.Size) && total > 0; i++ {
		sp.Size[i] /= total
	}
	sp.Start = append(sp.Start, int32(len(sp.Size)))
}

// dispersion is about the variance over the mean of a type's arrivals in a long time.
func dispersion(t *models.Traffic) float64 { return 2*max(t.Peakedness, 1) - 1 }

// Cluster returns the variance over the mean of a count of the refusals of some types.
func (sp *Spells) Cluster(s *models.System, types []int) float64 {
	var sizes []float64
	if len(types) > 1 {
		sizes = make([]float64, sp.Groups)
	}
	own, largest := 1.0, 0.0
	for _, m := range types {
		if sp.Sure[m] || s.Traffic[m].Rate == 0 && sp.Start[m] == sp.Start[m+1] {
			continue
		}
		if t := &s.Traffic[m]; policy.Bursty(t) {
			own = max(own, dispersion(t))
		}
		groups := sp.Group[sp.Start[m]:sp.Start[m+1]]
		for i, size := range sp.Size[sp.Start[m]:][:len(groups)] {
			if sizes != nil {
				sizes[groups[i]] += size
				size = sizes[groups[i]]
			}
			if size > largest {
				largest = size
			}
		}
	}
	if sp.Queueing > 0 {
		rate := 0.0
		for _, m := range types {
			rate += s.Traffic[m].MeanRate()
		}
		largest = max(largest, sp.Queueing*rate/totalRate(s))
	}
	return own + 2*largest
}
