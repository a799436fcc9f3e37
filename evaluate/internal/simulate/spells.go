package simulate

import (
	"math"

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
}

// NewSpells returns the spells of whole routes, which end in losses, or of first
// choices only, which end in overflow.
func NewSpells(s *models.System, firstOnly bool) *Spells {
	type crowd struct{ load, slowest, lingering, peakedness float64 }
	sp, crowds := &Spells{Start: make([]int32, 1, len(s.Traffic)+1), Groups: len(s.Groups)}, make([]crowd, len(s.Groups))
	_, highest := penalties(s)
	for m := range s.Traffic {
		t := &s.Traffic[m]
		sp.spread(s, t, firstOnly)
		for i := sp.Start[m]; i < sp.Start[m+1]; i++ {
			c, load := &crowds[sp.Group[i]], sp.Size[i]*t.Load()
			c.load, c.lingering = c.load+load, c.lingering+load*lingering(t)
			c.slowest, c.peakedness = max(c.slowest, lingering(t)), max(c.peakedness, t.Peakedness)
			sp.Size[i] *= t.Rate * dispersion(t)
		}
	}
	lasts := make([]float64, len(crowds))
	for g, c := range crowds {
		if n := float64(s.Groups[g].Servers); c.load > 0 {
			// Slow traffic holds a group full only if it is a fair part of the load.
			holding := min(c.slowest, c.lingering/c.load*math.Sqrt(n))
			calming := max(n-c.load*highest, c.load-n, math.Sqrt(n*max(c.peakedness, 1)))
			lasts[g] = holding * highest / calming
		}
	}
	for i, g := range sp.Group {
		sp.Size[i] *= lasts[g]
	}
	return sp
}

// spread adds a type, with the share of it that each group meets: the steps of
// its route share it by their servers, and each link of a path meets all its step's.
func (sp *Spells) spread(s *models.System, t *models.Traffic, firstOnly bool) {
	route, from, total := t.Route, len(sp.Size), 0.0
	if t.Rate == 0 {
		route = nil
	} else if firstOnly {
		route = route[:1]
	}
	add := func(g int, weight float64) {
		if s.Groups[g].Servers > 0 {
			sp.Group, sp.Size = append(sp.Group, int32(g)), append(sp.Size, weight)
		}
	}
	for i := range route {
		switch step := &route[i]; {
		case step.IsPath():
			narrowest := math.Inf(1)
			for _, g := range step.Groups {
				narrowest = min(narrowest, float64(s.Groups[g].Servers))
			}
			for _, g := range step.Groups {
				add(g, narrowest)
			}
			total += narrowest
		case step.IsHunt():
			for _, g := range step.Groups {
				weight := float64(s.Groups[g].Servers*step.Any) / float64(len(step.Groups))
				add(g, weight)
				total += weight
			}
		default:
			add(step.Group, float64(s.Groups[step.Group].Servers))
			total += float64(s.Groups[step.Group].Servers)
		}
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
		if t := &s.Traffic[m]; t.Rate > 0 {
			own = max(own, dispersion(t))
		}
		for i := sp.Start[m]; i < sp.Start[m+1]; i++ {
			size := sp.Size[i]
			if sizes != nil {
				sizes[sp.Group[i]] += size
				size = sizes[sp.Group[i]]
			}
			largest = max(largest, size)
		}
	}
	return own + 2*largest
}

// penalties returns the least and the greatest factor on a holding time.
func penalties(s *models.System) (lowest, highest float64) {
	lowest, highest = 1, 1
	for _, f := range s.OverflowPenalty {
		lowest, highest = min(lowest, f), max(highest, f)
	}
	return lowest, highest
}
