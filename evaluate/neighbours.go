package evaluate

import (
	"slices"

	"example.com/spillway/models"
)

const (
	// Errors multiply along a route, so they grow large from so many attempts on, and at a
	// blocking below lowBlocking.
	manyAttempts, lowBlocking = 4, 0.01
	// Routes keep to neighbourhoods from this [cohesion] on, which is judged from so many of them.
	leastCohesion, probes = 0.15, 8
)

// noteNeighbourhoods warns of an approximation where long routes keep to the same few groups.
func (r *Result) noteNeighbourhoods(s *models.System) {
	if r.Interval == nil && r.Method != "exact" && r.Method != "bounds" && r.Blocking < lowBlocking && cohesion(s) >= leastCohesion {
		r.Warnings = append(r.Warnings, "long routes keep to neighbourhoods here, whose groups fill together more often than an approximation allows for; "+
			"the true blocking can be many times as high, even hundreds, so confirm with simulate")
	}
}

// cohesion takes two groups of a long route, and returns how much likelier it is than among
// random routes that the traffic of the one may use the other too.
func cohesion(s *models.System) float64 {
	var long []*models.Traffic
	for m := range s.Traffic {
		if t := &s.Traffic[m]; t.Rate > 0 && t.Attempts() >= manyAttempts && !slices.ContainsFunc(t.Route, models.Step.IsPath) {
			long = append(long, t)
		}
	}
	// on has for each group a 1 for each probed route that holds it.
	on, probed := make([][probes]int32, len(s.Groups)), min(len(long), probes)
	var size, both, either [probes]float64
	for p := range probed {
		eachMember(long[p*len(long)/probed], func(g int) { size[p], on[g][p] = size[p]+float64(1-on[g][p]), 1 })
	}
	for m := 0; m < len(s.Traffic) && probed > 0; m++ {
		var common [probes]int32
		members := 0.0
		eachMember(&s.Traffic[m], func(g int) {
			for p, in := range &on[g] {
				common[p] += in
			}
			members++
		})
		for p, n := range common[:probed] {
			load := s.Traffic[m].Load() / members * float64(n)
			both[p], either[p] = both[p]+load*float64(n-1), either[p]+load*(size[p]-1)
		}
	}
	excess := 0.0
	for p := range probed {
		excess += (both[p]/either[p] - (size[p]-1)/float64(len(s.Groups)-1)) / float64(probed)
	}
	return excess
}

func eachMember(t *models.Traffic, visit func(g int)) {
	for i := range t.Route {
		if step := &t.Route[i]; len(step.Groups) == 0 {
			visit(step.Group)
		}
		for _, g := range t.Route[i].Groups {
			visit(g)
		}
	}
}
