package coverage

import (
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// costly is the reuse of a system that is tuned by solving a chain.
const costly = 10

// Families returns all families, in the order of the table.
func Families() []Family {
	return []Family{
		{Name: "ordinary networks", reuse: costly, draw: ordinary},
		{Name: "ordinary, to a precision", reuse: costly, draw: toPrecision},
		{Name: "one type among several", reuse: costly, draw: oneType},
		{Name: "slow beside fast, one group", draw: slowOnOneGroup},
		{Name: "slow beside fast, overflow", draw: slowOnOverflow},
		{Name: "bursts", draw: bursts},
		{Name: "long tails", draw: longTails},
		{Name: "fixed holding times", draw: fixedHolding},
		{Name: "reserves", reuse: costly, draw: reserves},
		{Name: "exceed: excess and overflow", reuse: costly, draw: exceed},
		{Name: "near collapse", reuse: 2 * costly, draw: nearCollapse},
		{Name: "near collapse, two states", reuse: costly, draw: twoStates},
		{Name: "few losses", draw: fewLosses},
		{Name: "rare, one group", draw: rareOnOneGroup},
		{Name: "rare, overflow and hunts", reuse: costly, draw: rareOnOverflow},
		{Name: "rare, local congestion", reuse: costly, draw: rareAndLocal},
		{Name: "rare, reserves", reuse: costly, draw: rareWithReserves},
		{Name: "rare, unequal holding times", reuse: costly, draw: rareAndUnequal},
		{Name: "worst of many types", draw: worstOfMany},
		{Name: "period, profiles", reuse: costly, draw: profiles},
		{Name: "period, shifts", reuse: costly, draw: shifts},
		{Name: "period, one slot", reuse: costly, draw: oneSlot},
		{Name: "period, peak blocking", reuse: costly, draw: peakOfSlots},
		{Name: "uncertain, a small group", draw: uncertainAndSmall},
		{Name: "uncertain, a large group", draw: uncertainAndLarge},
		{Name: "uncertain, two types", reuse: costly / 2, draw: uncertainPair},
		{Name: "uncertain, with a profile", reuse: costly, draw: uncertainAndProfiled},
		{Name: "wait, one group", draw: waitAtOneGroup},
		{Name: "wait, with overflow", reuse: costly, draw: waitWithOverflow},
		{Name: "wait, giving up", reuse: costly / 2, draw: givingUp},
		{Name: "late, by waiting", reuse: costly / 2, draw: lateByWaiting},
		{Name: "late, by travel", reuse: costly, draw: lateByTravel},
		{Name: "travel", reuse: costly, draw: travel},
		{Name: "most free", reuse: costly, draw: mostFree},
		{Name: "width", reuse: costly / 2, draw: widths},
		{Name: "sources", reuse: costly / 2, draw: populations},
		{Name: "then", reuse: costly / 2, draw: stages},
		{Name: "shared", reuse: costly / 2, draw: sharing},
		{Name: "gain on blocking", reuse: costly, draw: gainOnBlocking},
		{Name: "gain on the worst type", draw: gainOnWorst},
		{Name: "verdict, every design past the limit", Verdicts: true, draw: allPastLimit},
		{Name: "verdict, the cheapest past the limit", Verdicts: true, draw: cheapestPastLimit},
	}
}

func (d *dice) arrivals(low, high float64) evaluate.Options {
	return evaluate.Options{Arrivals: int64(d.between(low, high))}
}

// eitherEngine sends one system in three to the simulator of general holding
// times.
func (d *dice) eitherEngine(s *models.System) *models.System {
	shape := oneOf(d, models.Holding{}, models.Holding{}, gammaOfOne)
	return shaped(s, func() models.Holding { return shape })
}

func (d *dice) ordinaryNetwork() known {
	return d.tune(d.eitherEngine(d.smallNetwork()), byChain, 3e-3, 0.1)
}

func ordinary(d *dice) trial { return d.ordinaryNetwork().blocking(d.arrivals(5e4, 2e5)) }

func toPrecision(d *dice) trial {
	return d.ordinaryNetwork().blocking(evaluate.Options{Precision: d.between(0.04, 0.15)})
}

func oneType(d *dice) trial {
	k := d.ordinaryNetwork()
	return k.measure(models.Blocking, oneOf(d, k.Traffic...).Name, d.arrivals(5e4, 2e5))
}

func slowOnOneGroup(d *dice) trial {
	return d.tune(d.slowBesideFast(d.count(6, 30)), byErlang, 3e-5, 0.03).blocking(d.arrivals(2e5, 1e6))
}

func slowOnOverflow(d *dice) trial {
	return d.tune(d.slowBesideFast(d.sizes(d.count(2, 4), 2, 8)...), byErlang, 3e-5, 0.03).blocking(d.arrivals(2e5, 1e6))
}

// bursts fixes the load and adds servers, so that a high peakedness on a low
// load gives long and seldom bursts.
func bursts(d *dice) trial {
	load, peakedness, aim := d.between(2, 50), d.between(1.5, 25), d.between(3e-5, 0.03)
	servers := 2
	for takacs(interrupted(load, peakedness), servers) > aim {
		servers++
	}
	first := d.count(1, servers-1)
	s := d.pool(1, oneOf(d, []int{servers}, []int{first, servers - first})...)
	s.Traffic[0].Rate, s.Traffic[0].Peakedness = load, peakedness
	return known{s, d.ask(byTakacs, s)}.blocking(d.arrivals(5e4, 3e5))
}

func longTails(d *dice) trial {
	servers := int(d.between(50, 1000))
	s := shaped(d.pool(1, oneOf(d, []int{servers}, []int{servers / 2, servers / 2})...), func() models.Holding {
		return models.Holding{Distribution: oneOf(d, models.Lognormal, models.Gamma), CV: d.between(1.5, 4)}
	})
	return d.tune(s, byErlang, 0.01, 0.05).blocking(d.arrivals(2e5, 5e5))
}

func fixedHolding(d *dice) trial {
	s := shaped(d.pool(d.count(1, 3), d.sizes(d.count(1, 4), 3, int(d.between(5, 80)))...), fixed)
	for m := range s.Traffic {
		stretch(&s.Traffic[m], d.between(0.5, 2))
	}
	return d.tune(s, byErlang, 2e-3, 0.1).blocking(d.arrivals(5e4, 1.5e5))
}

func reserves(d *dice) trial {
	s := d.eitherEngine(d.network(d.sizes(3, 4, 12)...))
	s.Admission.Reserve, s.Traffic[0].Reserve = d.count(0, 2), d.count(1, 2)
	metric := oneOf(d, models.Blocking, models.Blocking, models.Overflow)
	return d.tune(s, byChain, 5e-3, 0.1).measure(metric, oneOf(d, "", "t1", "t2"), d.arrivals(5e4, 2e5))
}

func exceed(d *dice) trial {
	s := d.eitherEngine(d.network(d.sizes(d.count(2, 3), 3, 7)...))
	s.Admission.Reserve, s.Traffic[0].Exceed = d.count(0, 1), true
	metric := oneOf(d, models.Excess, models.Excess, models.Overflow, models.Blocking)
	return d.tune(s, byChain, 3e-3, 0.1).measure(metric, "", d.arrivals(5e4, 2e5))
}

func nearCollapse(d *dice) trial {
	servers := d.count(7, 12)
	s := groupsOf(servers, servers)
	offer(s, 0.4*float64(servers), models.Route(0, 1)...)
	offer(s, 0.4*float64(servers), models.Route(1, 0)...)
	s.OverflowPenalty = []float64{1, d.between(3, 20)}
	return d.tune(s, byChain, 1e-3, 0.05).blocking(d.arrivals(1e5, 4e5))
}

// twoStates has a calm state and a congested one, and a long-run blocking
// between theirs. The larger systems seldom cross within a run.
func twoStates(d *dice) trial {
	depth := d.count(3, 5)
	s := penalizedHunt(d.count(25, 70), depth+d.count(3, 8), depth, d.between(6, 20))
	s.Traffic[0].Rate /= 2
	return d.tune(s, byCounts, 1e-3, 0.05).blocking(d.arrivals(1e5, 3e5))
}

// fewLosses gives a run the arrivals for 1 to 60 losses.
func fewLosses(d *dice) trial {
	s := d.eitherEngine(d.pool(d.count(1, 4), d.sizes(d.count(1, 4), 2, int(d.between(4, 60)))...))
	k := d.tune(s, byErlang, 5e-5, 1e-3)
	return k.blocking(evaluate.Options{Arrivals: int64(math.Ceil(d.between(1, 60) / k.overall(models.Blocking)))})
}

// rareArrivals ends a run that does not reach its precision.
const rareArrivals = 2_000_000

func (d *dice) rare(s *models.System, know oracle) trial {
	return d.tune(s, know, 1e-12, 1e-6).blocking(evaluate.Options{Precision: d.between(0.15, 0.3), Arrivals: rareArrivals})
}

func rareOnOneGroup(d *dice) trial { return d.rare(d.pool(1, int(d.between(8, 200))), byErlang) }

func rareOnOverflow(d *dice) trial {
	return d.rare(oneOf(d, d.network(d.sizes(3, 6, 16)...), d.network(d.sizes(4, 4, 7)...), hunt(d.count(2, 3), d.sizes(4, 4, 7)...)), byChain)
}

// rareAndLocal loses its requests while the system as a whole is far from full.
func rareAndLocal(d *dice) trial {
	if d.IntN(2) == 0 { // a small hot group beside large cool ones
		small, large := d.count(4, 8), d.count(25, 40)
		s := groupsOf(small, d.count(2, 4), large)
		offer(s, 0.1*float64(small), models.Route(0, 1)...)
		offer(s, d.between(0.1, 0.3)*float64(large), models.Route(2, 1)...)
		return d.rare(s, byChain)
	}
	small, large := d.count(4, 10), d.count(30, 100) // a small shared group fed by a large one
	s := groupsOf(large, small)
	offer(s, 0.5*float64(large), models.Route(0, 1)...)
	offer(s, d.between(0.005, 0.05)*float64(small), models.Route(1)...)
	return d.rare(s, byChain)
}

func rareWithReserves(d *dice) trial {
	s := d.network(d.sizes(d.count(2, 3), 8, 16)...)
	s.Admission.Reserve, s.Traffic[0].Reserve = d.count(1, 3), d.count(0, 2)
	return d.rare(s, byChain)
}

func rareAndUnequal(d *dice) trial {
	s, know := d.pool(d.count(2, 3), d.sizes(d.count(1, 3), 6, 20)...), byErlang
	if d.IntN(2) == 0 {
		s, know = d.network(d.sizes(2, 6, 10)...), byChain
		s.Traffic[1].Route = s.Traffic[1].Route[:1]
	}
	stretch(&s.Traffic[d.IntN(2)], d.between(2, 30))
	return d.rare(s, know)
}

func worstOfMany(d *dice) trial {
	s := oneOf(d, d.wards(), d.pool(d.count(10, 60), d.sizes(d.count(2, 5), 3, 10)...))
	return d.tune(s, byErlang, 0.01, 0.1).measure(models.WorstBlocking, "", d.arrivals(2e5, 6e5))
}

func (d *dice) comparison(low, high float64) evaluate.Comparison {
	return evaluate.Comparison{Arrivals: int64(d.between(low, high)), Replications: oneOf(d, 8, 16, 32)}
}

// gainOnBlocking adds a server, moves one, or turns a route round.
func gainOnBlocking(d *dice) trial {
	before := d.ordinaryNetwork()
	s := before.Clone()
	switch d.IntN(3) {
	case 0:
		s.Groups[0].Servers++
	case 1:
		s.Groups[0].Servers++
		s.Groups[1].Servers--
	default:
		s.Traffic[0].Route = slices.Clone(s.Traffic[0].Route)
		slices.Reverse(s.Traffic[0].Route)
	}
	return gain(before, known{s, d.ask(byChain, s)}, models.Blocking, d.comparison(5e4, 1.5e5))
}

// gainOnWorst starts with one ward or all of them short of a server, and ends
// with many that are nearly tied.
func gainOnWorst(d *dice) trial {
	after := d.tune(d.wards(), byErlang, 0.01, 0.08)
	s := after.Clone()
	for p := range oneOf(d, 1, 1, 1, len(s.Traffic)) {
		s.Groups[2*p].Servers--
	}
	return gain(known{s, d.ask(byErlang, s)}, after, models.WorstBlocking, d.comparison(2e5, 6e5))
}

// simulatedPool has a truth by Erlang's formula, and holding times that "exact"
// refuses.
func (d *dice) simulatedPool(groups int) known {
	return d.tune(shaped(d.pool(d.count(2, 3), d.sizes(groups, 3, 6)...), d.mildShape), byErlang, 3e-3, 0.05)
}

// allPastLimit frees the order of the routes, which leaves the blocking as it
// is, so that the search has many tries at one limit.
func allPastLimit(d *dice) trial {
	vary := models.Vary{Routes: &models.VaryRoutes{}}
	return d.verdict(d.simulatedPool(3), byErlang, vary, oneOf(d, models.Blocking, models.Overflow))
}

// cheapestPastLimit needs one more server than it has, and can share out too
// few in several ways.
func cheapestPastLimit(d *dice) trial {
	vary := models.Vary{Servers: &models.VaryServers{Min: 2, Max: 7}}
	return d.verdict(d.simulatedPool(2), byErlang, vary, models.Cost)
}
