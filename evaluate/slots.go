package evaluate

import (
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// SlotResult is the blocking of the requests that arrive in one of a system's
// [models.System.Slots].
type SlotResult struct {
	// Start and End are in the system's unit of time, from the start of the period.
	Start    float64     `json:"start"`
	End      float64     `json:"end"`
	Blocking float64     `json:"blocking"`
	Interval *[2]float64 `json:"interval,omitempty"`
}

// BySlot returns the blocking of some traffic types in each slot of the system that was
// evaluated, or their overall blocking if it has no period. Past [models.MaxSlotFigures],
// a system that varies has only the figures of all its types together.
func (r *Result) BySlot(s *models.System, types []int) []Estimate {
	slots := s.Slots()
	all := make([]Estimate, max(len(slots), 1))
	switch {
	case r.replications != nil && r.replications[0].SlotLost != nil:
		r.countBySlot(s, slots, types, all)
	case r.inSlot != nil:
		weigh := r.slotWeigher(s, types)
		for i, slot := range slots {
			b := weigh(slot, func(m int) float64 { return r.inSlot(i, m) })
			all[i] = Estimate{Value: b, Low: b, High: b}
		}
	case r.replications != nil || r.Slots == nil:
		overall := r.Measure(s, models.Blocking, types)
		for i := range all {
			all[i] = overall
		}
	default:
		weigh := r.slotWeigher(s, types)
		for i, slot := range slots {
			b := r.Slots[i].Blocking
			if len(types) < len(s.Traffic) && r.Traffic[types[0]].Slots != nil {
				b = weigh(slot, func(m int) float64 { return (*r.Traffic[m].Slots)[i].Blocking })
			}
			all[i] = Estimate{Value: b, Low: b, High: b}
		}
	}
	return all
}

// slotWeigher returns what makes one figure of some types' blocking in a slot, in a result that
// was solved. It takes what other types hand on to come evenly.
func (r *Result) slotWeigher(s *models.System, types []int) func(slot models.Slot, blocking func(m int) float64) float64 {
	var attempts flow.Attempts
	stages := 1.0
	if flow.Depends(s) {
		attempts = r.attempts(s)
		if refused := r.refusals(s, types).Value; refused > 0 {
			stages = r.Measure(s, models.Blocking, types).Value / refused
		}
	}
	return func(slot models.Slot, blocking func(m int) float64) float64 {
		lost, offered := 0.0, 0.0
		for _, m := range types {
			rate := s.RateIn(m, slot)
			if t := &s.Traffic[m]; t.Sources > 0 { // only those that are idle call
				rate *= float64(t.Sources) / (1 + rate*t.Service*(1-blocking(m)))
			} else if attempts.All != nil {
				rate += attempts.All[m] - attempts.Fresh[m]
			}
			lost, offered = lost+rate*blocking(m), offered+rate
		}
		if offered == 0 {
			return 0
		}
		return min(stages*lost/offered, 1)
	}
}

// entering returns, by replication, the requests that entered some types for each attempt on them.
func (r *Result) entering(s *models.System, types []int) []float64 {
	var store [2 * maxReplications]float64
	totals := totalsOf(r.replications, models.Blocking, types, &store)
	shares := slices.Clone(totals.Bases)
	if r.replications[0].Onward != nil && together(s, types) {
		countEntries(s, r.replications, types, totals)
	}
	for i, attempts := range shares {
		shares[i] = totals.Bases[i] / max(attempts, 1)
	}
	return shares
}

// handedOn reports whether any of some types, that can be lost, takes requests from another.
func handedOn(s *models.System, types []int) bool {
	rates := s.Rates()
	return slices.ContainsFunc(types, func(m int) bool {
		t := &s.Traffic[m]
		return t.Sources == 0 && rates[m] > t.MeanRate() && t.CanBeLost()
	})
}

func (r *Result) countBySlot(s *models.System, slots []models.Slot, types []int, out []Estimate) {
	tallies, bands := r.replications, types
	n, width := len(tallies), simulate.Bands(len(slots), len(s.Traffic))
	if width == 1 {
		types, bands = s.Match(""), []int{0}
	}
	doubt, cluster := r.bias(), r.spells.Cluster(s, types)
	relapse := aftermath(tallies, types, cluster)
	var entering []float64
	if tallies[0].Onward != nil {
		entering = r.entering(s, types)
	}
	fed := entering != nil && handedOn(s, types)
	for i, slot := range slots {
		var store [2 * maxReplications]float64
		totals := interval.Totals{Events: store[:n], Bases: store[n : 2*n], Least: fewEvents, Share: true}
		expected, counted := 0.0, 0.0
		for _, m := range types {
			if t := &s.Traffic[m]; t.CanBeLost() {
				expected += s.RateIn(m, slot) * (slot.End - slot.Start) * dispersion(t) * float64(max(t.Sources, 1))
			}
		}
		if fed { // what is handed on may come in any slot
			expected = math.Inf(1)
		}
		for j, t := range tallies {
			for _, band := range bands {
				totals.Events[j] += t.SlotLost[i*width+band]
				totals.Bases[j] += t.SlotOffered[i*width+band]
			}
			if counted += totals.Events[j]; entering != nil {
				totals.Bases[j] = max(totals.Bases[j]*entering[j], totals.Events[j])
			}
		}
		if expected == 0 && counted == 0 { // nothing that arrives in it can be lost
			out[i] = Estimate{Samples: make([]float64, n)}
			continue
		}
		// A spell of congestion adds no more to a slot than arrives in it.
		out[i] = r.ratio(s, types, totals, min(cluster, 1+2*expected), relapse, doubt)
	}
}

// dispersion is how many times more than Poisson arrivals a type may bring at once.
func dispersion(t *models.Traffic) float64 { return max(t.Peakedness, 1) }

// addSlots gives a result its figures by slot, also by type if asked, and their peak.
func (r *Result) addSlots(s *models.System, byType bool) {
	slots := s.Slots()
	if slots == nil {
		return
	}
	listed := func(estimates []Estimate) []SlotResult {
		list := make([]SlotResult, len(slots))
		for i, e := range estimates {
			if list[i] = (SlotResult{Start: slots[i].Start, End: slots[i].End, Blocking: e.Value}); r.Interval != nil {
				list[i].Interval = &[2]float64{e.Low, e.High}
			}
		}
		return list
	}
	overall := r.BySlot(s, s.Match(""))
	if r.Slots == nil || r.replications != nil {
		for m := 0; m < len(s.Traffic) && byType && len(slots)*len(s.Traffic) <= models.MaxSlotFigures; m++ {
			r.Traffic[m].Slots = new(listed(r.BySlot(s, []int{m})))
		}
		r.Slots, r.inSlot = listed(overall), nil
	}
	peak := Greatest(overall)
	if r.PeakBlocking = &peak.Value; r.Interval != nil {
		r.PeakInterval = &[2]float64{peak.Low, peak.High}
	}
}
