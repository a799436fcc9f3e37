package lossdelay

import (
	"math"
	"slices"
)

// Groups that are compared fill together, over regions far wider than a route. The groups' own
// chains know nothing of that, and would make a rare loss vanish. So the number free in a region
// is a chain too, and when it runs out, the traffic that cannot leave the region is lost.
const (
	// widestRegion is the most groups in one.
	widestRegion = 48
	// A route of k groups is full while each of the region's others has about stranded/k free.
	stranded = 2
)

// region is a set of groups that grows from one, by the neighbour that adds least to its spare room.
type region struct {
	*solver
	// routes holds each stream's groups, erlangs its least load, and missing the number of its
	// groups outside the region.
	routes  [][]int
	erlangs []float64
	missing []int
	// By group: its streams, and their erlangs shared among their groups outside.
	users  [][]int
	pull   []float64
	inside []bool
	// members and frontier are the groups inside and next to it, and confined the streams
	// wholly inside, in the order of their coming.
	members, frontier, confined []int
}

// regionalLosses returns by stream the highest blocking of a region that confines it.
func (s *solver) regionalLosses() []float64 {
	r := region{solver: s, routes: make([][]int, len(s.streams)), erlangs: make([]float64, len(s.streams)), missing: make([]int, len(s.streams)),
		users: make([][]int, len(s.groups)), pull: make([]float64, len(s.groups)), inside: make([]bool, len(s.groups))}
	for i := range s.streams {
		st, stretch := &s.streams[i], math.Inf(1)
		for _, c := range st.cells {
			if users := r.users[c.group]; c.limit > 0 && (len(users) == 0 || users[len(users)-1] != i) {
				r.routes[i], r.users[c.group], stretch = append(r.routes[i], c.group), append(users, i), min(stretch, c.stretch)
			}
		}
		r.erlangs[i], r.missing[i] = st.load*stretch, len(r.routes[i])
	}
	losses := make([]float64, len(s.streams))
	for g := range s.groups {
		r.grow([]int{g}, widestRegion, losses)
	}
	for _, route := range r.routes {
		if len(route) > 1 && len(route) <= widestRegion {
			r.grow(route, len(route), losses)
		}
	}
	return losses
}

// grow raises the losses by the regions that grow from some groups, to so many at most.
func (r *region) grow(seeds []int, widest int, losses []float64) {
	var blocking [widestRegion]float64
	var confined [widestRegion + 1]int
	servers, busy, load, reach := 0.0, 0.0, 0.0, 0.0
	for _, g := range seeds {
		r.frontier, r.pull[g] = append(r.frontier, g), math.MaxFloat32
	}
	for n := 0; n < widest && len(r.frontier) > 0; n++ {
		g := &r.groups[r.extend()]
		servers, busy = servers+float64(g.servers), busy+g.mean()
		for _, i := range r.confined[confined[n]:] {
			load, reach = load+r.erlangs[i], reach+r.erlangs[i]*float64(len(r.routes[i]))
		}
		if confined[n+1] = len(r.confined); confined[n+1] > confined[n] {
			route := reach / load
			blocking[n] = regionFull(servers, busy, load, stranded*(float64(n+1)-route)/route)
		}
	}
	worst := 0.0
	for n := len(r.members) - 1; n >= 0; n-- {
		worst = max(worst, blocking[n])
		for _, i := range r.confined[confined[n]:confined[n+1]] {
			losses[i] = max(losses[i], worst)
		}
	}
	for _, g := range r.members {
		r.inside[g], r.pull[g] = false, 0
		for _, i := range r.users[g] {
			r.missing[i]++
		}
	}
	for _, g := range r.frontier {
		r.pull[g] = 0
	}
	r.members, r.frontier, r.confined = r.members[:0], r.frontier[:0], r.confined[:0]
}

// extend adds a group of the frontier, and returns it.
func (r *region) extend() int {
	spare := func(g int) float64 { return float64(r.groups[g].servers) - r.pull[g] }
	best := 0
	for k, g := range r.frontier {
		if spare(g) < spare(r.frontier[best]) {
			best = k
		}
	}
	g := r.frontier[best]
	r.inside[g], r.members, r.frontier = true, append(r.members, g), slices.Delete(r.frontier, best, best+1)
	for _, i := range r.users[g] {
		if r.missing[i]--; r.missing[i] == 0 {
			r.confined = append(r.confined, i)
			continue
		}
		more := r.erlangs[i] / float64(r.missing[i])
		if r.missing[i]+1 < len(r.routes[i]) {
			more -= r.erlangs[i] / float64(r.missing[i]+1)
		}
		for _, h := range r.routes[i] {
			if r.inside[h] {
				continue
			}
			if r.pull[h] == 0 {
				r.frontier = append(r.frontier, h)
			}
			r.pull[h] += max(more, tiny)
		}
	}
	return g
}

// regionFull returns the chance that a region has only so many servers unused. Of the
// erlangs that it carries, those that are not confined come less often as it fills.
func regionFull(servers, busy, confined, unused float64) float64 {
	const negligible, huge = 1e-9, 1e250
	usable := servers - min(unused, max(servers-busy, 0)/2)
	others, usual := max(busy-confined, 0), max(usable-busy, 1)
	weight, sum := 1.0, 1.0
	for free := 1.0; free < usable+1 && weight > negligible*sum && sum < huge; free++ {
		weight *= (usable - free + 1) / (confined + others*min(free/usual, 1))
		sum += weight
	}
	return 1 / sum
}
