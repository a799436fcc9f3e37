package coverage

import (
	"math"
	"slices"

	"example.com/spillway/models"
)

// queue returns one group of 2 to 200 servers, from lightly loaded to nearly saturated. With
// patience it may be overloaded.
func (d *dice) queue(impatient bool) *models.System {
	servers := math.Floor(d.between(2, 200))
	s := groupsOf(int(servers))
	offer(s, servers/(1+d.between(0.25, 2.5)/math.Sqrt(servers)), models.Route(0)...)
	t := &s.Traffic[0]
	if t.Waits = true; impatient {
		t.Rate, t.Patience = t.Rate*d.between(1, 1.3), d.between(0.1, 10)
	}
	return s
}

// centre returns two groups, each with a type that overflows to the other. The first type waits,
// and the second is lost or has a short patience.
func (d *dice) centre() *models.System {
	s := d.network(d.sizes(2, 2, 6)...)
	first, second := &s.Traffic[0], &s.Traffic[1]
	first.Waits, first.Patience = true, oneOf(d, 0, d.between(0.2, 3))
	if d.IntN(2) == 0 {
		second.Route = second.Route[:1]
	}
	if d.IntN(3) == 0 {
		first.Patience, second.Waits, second.Patience = d.between(0.03, 0.1), true, d.between(0.03, 0.1)
	}
	return s
}

func (d *dice) waiting() *models.System { return oneOf(d, d.queue(false), d.queue(true), d.centre()) }

// spread gives each type a time of travel that grows along its route, from about the given one.
func (d *dice) spread(s *models.System, nearest float64) *models.System {
	for m := range s.Traffic {
		t, time := &s.Traffic[m], nearest*d.between(0.5, 2)
		for _, step := range t.Route {
			for _, g := range step.Members() {
				t.Travel, time = append(t.Travel, models.GroupTime{Group: g, Time: time}), time*d.between(1.1, 4)
			}
		}
		slices.SortFunc(t.Travel, func(a, b models.GroupTime) int { return a.Group - b.Group })
	}
	return s
}

// town returns stations to which it takes time to travel. In half of towns that lengthens the calls
// of one area.
func (d *dice) town() *models.System {
	s := d.eitherEngine(d.spread(d.network(oneOf(d, d.sizes(2, 2, 10), d.sizes(3, 1, 3))...), 0.1))
	if t := &s.Traffic[0]; d.IntN(2) == 0 {
		for _, at := range t.Travel {
			t.ServiceAt = append(t.ServiceAt, models.GroupTime{Group: at.Group, Time: t.Service + at.Time})
		}
	}
	return s
}

func (d *dice) solved(s *models.System) known { return known{s, d.ask(byChain, s)} }

func waitAtOneGroup(d *dice) trial {
	return d.solved(d.queue(d.IntN(2) == 0)).measure(models.Wait, "", d.arrivals(3e4, 1.5e5))
}

func waitWithOverflow(d *dice) trial {
	return d.solved(d.centre()).measure(models.Wait, oneOf(d, "", "t1"), d.arrivals(3e4, 1.5e5))
}

func givingUp(d *dice) trial {
	return d.solved(oneOf(d, d.queue(true), d.centre())).blocking(d.arrivals(3e4, 1.5e5))
}

func lateByWaiting(d *dice) trial {
	s := d.waiting()
	within := d.between(0.1, 3) / math.Sqrt(float64(s.Servers()))
	if s.Deadlines = []float64{within}; d.IntN(3) == 0 {
		d.spread(s, within/3)
	}
	return d.solved(s).measure(models.Late, oneOf(d, "", "t1"), d.arrivals(3e4, 1.5e5))
}

func lateByTravel(d *dice) trial {
	s := d.town()
	s.Deadlines = []float64{d.between(0.2, 0.6)}
	return d.tune(s, byChain, 1e-3, 0.1).measure(models.Late, oneOf(d, "", "t1"), d.arrivals(3e4, 1.5e5))
}

func travel(d *dice) trial {
	return d.tune(d.town(), byChain, 1e-4, 0.1).measure(models.Travel, oneOf(d, "", "t1"), d.arrivals(3e4, 1.5e5))
}

// mostFree lets each type choose among its own group and the next, or among two drawn from all.
func mostFree(d *dice) trial {
	sizes := oneOf(d, d.sizes(3, 3, 10), d.sizes(4, 2, 6))
	s, drawn := groupsOf(sizes...), d.IntN(3) == 0
	for g, n := range sizes {
		step := models.Step{Any: 2, Groups: []int{g, (g + 1) % len(sizes)}, MostFree: true}
		if drawn {
			step.Groups = d.Perm(len(sizes))
		}
		offer(s, d.between(0.7, 1.4)*startingLoad*float64(n), step)
	}
	return d.tune(s, byChain, 3e-4, 0.05).measure(oneOf(d, models.Blocking, models.Blocking, models.Overflow), "", d.arrivals(3e4, 1.5e5))
}
