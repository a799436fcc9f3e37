package coverage

import (
	"fmt"
	"slices"

	"example.com/spillway/models"
)

// groupsOf returns a system with groups of the given sizes and no traffic.
func groupsOf(servers ...int) *models.System {
	s := &models.System{}
	for g, n := range servers {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint("g", g+1), Servers: n, Layer: 1, Cost: 1})
	}
	return s
}

// offer adds a traffic type.
func offer(s *models.System, load float64, route ...models.Step) {
	s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint("t", len(s.Traffic)+1), Rate: load, Service: 1, Route: route})
}

// stretch gives a type another mean holding time at the same load.
func stretch(t *models.Traffic, service float64) {
	t.Rate, t.Service = t.Load()/service, service
}

// shaped draws a shape of holding time for each type.
func shaped(s *models.System, shape func() models.Holding) *models.System {
	for m := range s.Traffic {
		s.Traffic[m].Holding = shape()
	}
	return s
}

func fixed() models.Holding { return models.Holding{Distribution: models.Deterministic} }

func (d *dice) mildShape() models.Holding {
	return oneOf(d, fixed(), models.Holding{Distribution: models.Lognormal, CV: d.between(0.5, 1.5)})
}

func (d *dice) sizes(groups, low, high int) []int {
	sizes := make([]int, groups)
	for g := range sizes {
		sizes[g] = d.count(low, high)
	}
	return sizes
}

// startingLoad is the load for each server from which tuning sets out.
const startingLoad = 0.6

// pool returns groups that every type tries in an order of its own.
func (d *dice) pool(types int, servers ...int) *models.System {
	s := groupsOf(servers...)
	for range types {
		offer(s, d.between(0.5, 2)*startingLoad*float64(s.Servers())/float64(types), models.Route(d.Perm(len(servers))...)...)
	}
	return s
}

// network returns groups that each have a type of their own, which overflows to
// some of the others, in order or by a hunt.
func (d *dice) network(servers ...int) *models.System {
	s := groupsOf(servers...)
	for g, n := range servers {
		others := slices.DeleteFunc(d.Perm(len(servers)), func(other int) bool { return other == g })
		attempts := d.count(1, max(len(others)-1, 1))
		overflow := models.Route(others[:attempts]...)
		if len(others) > 1 && d.IntN(4) == 0 {
			overflow = []models.Step{{Any: attempts, Groups: others}}
		}
		offer(s, d.between(0.7, 1.4)*startingLoad*float64(n), append(models.Route(g), overflow...)...)
	}
	return s
}

// smallNetwork has a chain of at most some thousands of states.
func (d *dice) smallNetwork() *models.System {
	return d.network(oneOf(d, d.sizes(3, 3, 12), d.sizes(4, 2, 7), d.sizes(5, 1, 4))...)
}

// hunt returns one type that tries some of the groups at random.
func hunt(attempts int, servers ...int) *models.System {
	s := groupsOf(servers...)
	all := make([]int, len(servers))
	for g := range all {
		all[g] = g
	}
	offer(s, startingLoad*float64(s.Servers()), models.Step{Any: attempts, Groups: all})
	return s
}

// penalizedHunt returns a hunt over single servers, in which a request that has
// overflowed depth times or more holds for longer by the penalty.
func penalizedHunt(servers, attempts, depth int, penalty float64) *models.System {
	s := hunt(attempts, slices.Repeat([]int{1}, servers)...)
	s.OverflowPenalty = append(slices.Repeat([]float64{1}, depth), penalty)
	return s
}

// wards returns nearly equal pairs of groups, each pair with one type to itself.
func (d *dice) wards() *models.System {
	pairs := d.count(10, 80)
	s := groupsOf(slices.Repeat(d.sizes(2, 2, 6), pairs)...)
	spread := oneOf(d, 1, 1, 1.03)
	for p := range pairs {
		offer(s, d.between(1, spread)*startingLoad*float64(s.Servers()/pairs), models.Route(2*p, 2*p+1)...)
	}
	return s
}

// slowBesideFast makes a pool's first type 100 to a million times as quick as
// its second, with from a fiftieth to most of their load. One ratio in eight is
// above 10,000, since those cost the most to warm up.
func (d *dice) slowBesideFast(servers ...int) *models.System {
	s := d.pool(2, servers...)
	fast, slow, load, share := &s.Traffic[0], &s.Traffic[1], s.Load(), d.between(0.02, 0.8)
	fast.Rate, slow.Rate = share*load, (1-share)*load
	ratio := d.between(100, 1e4)
	if d.IntN(8) == 0 {
		ratio *= 100
	}
	stretch(fast, 1/ratio)
	slow.Holding = oneOf(d, models.Holding{}, models.Holding{}, fixed())
	return s
}
