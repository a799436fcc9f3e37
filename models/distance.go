package models

import "slices"

// GroupTime is a time that holds at one group. Lists of them are in the groups' order.
type GroupTime struct {
	Group int
	Time  float64
}

func timeAt(times []GroupTime, g int, otherwise float64) float64 {
	if g < len(times) && times[g].Group == g { // as in a full matrix
		return times[g].Time
	}
	if i, ok := slices.BinarySearchFunc(times, g, func(at GroupTime, g int) int { return at.Group - g }); ok {
		return times[i].Time
	}
	return otherwise
}

// TravelTo returns the time of travel to group g, which is 0 where none is given.
func (t *Traffic) TravelTo(g int) float64 { return timeAt(t.Travel, g, 0) }

// ServiceIn returns the mean holding time at group g, before any overflow penalty.
func (t *Traffic) ServiceIn(g int) float64 { return timeAt(t.ServiceAt, g, t.Service) }

// CanBeLost reports whether a request that finds no server may go unserved.
func (t *Traffic) CanBeLost() bool { return !t.Exceed && (!t.Waits || t.Patience > 0) }

// Deadlines returns the times within which the problem's metrics ask for service, each
// once, in the order of their first mention.
func (p *Problem) Deadlines() (times []float64) {
	quantities := slices.Clone(p.Minimize)
	for _, c := range p.SubjectTo {
		quantities = append(quantities, c.Quantity)
	}
	for _, term := range slices.Concat(quantities...) {
		if term.Metric == Late && !slices.Contains(times, term.Within) {
			times = append(times, term.Within)
		}
	}
	return times
}

// ServerRange returns the sizes that the lever allows group g: those within both its
// bounds and the group's own.
func (v *VaryServers) ServerRange(g *Group) (least, most int) {
	least, most = v.Min, v.Max
	if g.MinServers != nil {
		least = max(least, *g.MinServers)
	}
	if g.MaxServers != nil {
		most = min(most, *g.MaxServers)
	}
	return least, most
}
