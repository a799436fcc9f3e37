package coverage

import (
	"math"

	"example.com/spillway/models"
)

// anyShape gives every type one shape of holding time, to which a product form is blind.
func (d *dice) anyShape(s *models.System) *models.System {
	shape := oneOf(d, models.Holding{}, d.mildShape())
	return shaped(s, func() models.Holding { return shape })
}

// wholeOrOne asks for the blocking of all traffic, or of one type.
func (d *dice) wholeOrOne(s *models.System) trial {
	k := d.tune(s, byChain, 3e-3, 0.1)
	return k.measure(models.Blocking, oneOf(d, "", oneOf(d, s.Traffic...).Name), d.arrivals(3e4, 1.5e5))
}

// widths mixes narrow and wide types: on one group of up to 200 servers, or on two small ones
// that overflow, with a reserve against the narrow in half of those.
func widths(d *dice) trial {
	if d.IntN(2) == 0 {
		s := d.network(d.sizes(2, 4, 10)...)
		s.Traffic[1].Width = d.count(2, 4)
		s.Traffic[0].Reserve = d.IntN(2) * (s.Traffic[1].Width - 1)
		return d.wholeOrOne(s)
	}
	servers := math.Floor(d.between(10, 200))
	s := groupsOf(int(servers))
	for m := range 3 {
		width := math.Ceil(math.Pow(d.between(2, servers/4), float64(m)/2))
		offer(s, d.between(0.1, 0.3)*servers/width, models.Route(0)...)
		s.Traffic[m].Width = int(width)
	}
	return d.wholeOrOne(d.anyShape(s))
}

// populations gives types from a few more sources than servers to ten times as many.
func populations(d *dice) trial {
	s := d.network(d.sizes(2, 2, 5)...)
	if d.IntN(2) == 0 {
		s = d.anyShape(d.pool(d.count(1, 2), int(d.between(3, 100))))
	}
	for m := range s.Traffic {
		t := &s.Traffic[m]
		t.Sources = 1 + int(d.between(1.2, 10)*float64(s.Servers()))
		t.Rate /= float64(t.Sources)
	}
	return d.wholeOrOne(s)
}

// stages is handover round a ring of cells, or a first stage that feeds a slower one, from which some return.
func stages(d *dice) trial {
	if d.IntN(2) == 0 {
		s, share := groupsOf(d.sizes(3, 2, 8)...), d.between(0.3, 0.9)
		for g, cell := range s.Groups {
			offer(s, (1-share)*startingLoad*float64(cell.Servers), models.Route(g)...)
			s.Traffic[g].Then = []models.Onward{{Traffic: (g + 1) % 3, Share: share / 2}, {Traffic: (g + 2) % 3, Share: share / 2}}
		}
		return d.wholeOrOne(s)
	}
	s := groupsOf(d.count(2, 10), d.count(4, 30))
	offer(s, startingLoad*float64(s.Groups[0].Servers), models.Route(0)...)
	offer(s, 0, models.Route(1)...)
	first, second, share := &s.Traffic[0], &s.Traffic[1], d.between(0.1, 1)
	first.Then, second.Then = []models.Onward{{Traffic: 1, Share: share}}, []models.Onward{{Traffic: 0, Share: d.between(0.02, 0.3)}}
	second.Service = d.between(0.7, 1.4) * float64(s.Groups[1].Servers) / float64(s.Groups[0].Servers) / share
	return d.wholeOrOne(s)
}

// sharing is one group with up to 40 places, which settles slowly, or two small ones that overflow.
func sharing(d *dice) trial {
	s := d.network(d.sizes(2, 2, 5)...)
	if d.IntN(2) == 0 {
		s = d.anyShape(d.pool(d.count(1, 2), int(d.between(2, 40))))
	}
	for g := range s.Groups {
		s.Groups[g].Shared = true
	}
	scale := startingLoad * s.Capacity() / s.Load()
	for m := range s.Traffic {
		s.Traffic[m].Rate *= scale
	}
	return d.wholeOrOne(s)
}
