package evaluate

import (
	"cmp"
	"math"
	"slices"

	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
)

// Measure returns a metric over the given traffic types of the system that was evaluated.
// The metric is any but [models.Cost], [models.WorstBlocking] and [models.Late], for which
// see [Result.LateAfter].
//
// Where requests go on from type to type, the blocking of several types, or of all, is their
// losses over the requests that enter them. That of one among others is over its attempts.
func (r *Result) Measure(s *models.System, metric models.Metric, types []int) Estimate {
	switch metric {
	case models.PeakBlocking:
		return Greatest(r.BySlot(s, types))
	case models.Wait, models.Travel:
		return r.measureTime(s, metric, types)
	}
	if r.replications != nil {
		e := r.measureCounted(s, metric, types)
		if metric == models.Blocking && r.split.Findings != nil {
			e, _ = r.measureRare(s, types, e)
		}
		return e
	}
	if metric == models.Blocking {
		return r.solvedBlocking(s, types)
	}
	sum, rate, weights := 0.0, 0.0, r.weights(s, types)
	for _, m := range types {
		t, weight := &r.Traffic[m], weights.of(m)
		rate += weight
		if metric == models.Overflow {
			sum += weight * t.Overflow
		} else {
			sum += t.Excess
		}
	}
	if metric != models.Excess && rate > 0 {
		sum /= rate
	}
	return Estimate{Value: sum, Low: sum, High: sum}
}

// possible returns a test of whether the metric can be above zero for a type.
func possible(s *models.System, metric models.Metric, handsOn bool) func(m int) bool {
	if !handsOn {
		return func(m int) bool { return s.Traffic[m].Rate > 0 && befalls(&s.Traffic[m], metric) }
	}
	rates := s.Rates()
	return func(m int) bool { return rates[m] > 0 && befalls(&s.Traffic[m], metric) }
}

func befalls(t *models.Traffic, metric models.Metric) bool {
	switch metric {
	case models.Blocking:
		return t.CanBeLost()
	case models.Overflow:
		return t.Attempts() > 1 || t.Route[0].Any > 1
	}
	return t.Exceed
}

func counted(t *simulate.Tally, metric models.Metric) []float64 {
	switch metric {
	case models.Blocking:
		return t.Lost
	case models.Overflow:
		return t.Overflowed
	}
	return t.Excess
}

const (
	maxReplications = 32
	// Fewer events than this give only an upper bound.
	fewEvents = 30
)

// The doubts about a simulation, beside a want of episodes.
const (
	doubtUnsettled = "slow traffic had not settled"
	doubtDrift     = "blocking was still drifting"
)

// measureCounted treats the metric as a ratio of totals.
func (r *Result) measureCounted(s *models.System, metric models.Metric, types []int) Estimate {
	return r.count(s, metric, types, together(s, types))
}

// count takes blocking over the requests that enter the types, or else over their attempts.
func (r *Result) count(s *models.System, metric models.Metric, types []int, entering bool) Estimate {
	tallies := r.replications
	n := len(tallies)
	if counted(tallies[0], metric) == nil {
		return Estimate{Samples: make([]float64, n)}
	}
	var store [2 * maxReplications]float64
	totals := totalsOf(tallies, metric, types, &store)
	unseen := slices.Max(totals.Events) == 0 // a log may hold what its model rules out
	individual := tallies[0].Onward != nil
	if individual && entering && metric == models.Blocking {
		countEntries(s, tallies, types, totals)
	}
	may := possible(s, metric, unseen && individual)
	if unseen && !slices.ContainsFunc(types, may) {
		return Estimate{Samples: make([]float64, n)}
	}
	spells := r.spells
	if spells == nil || metric == models.Overflow {
		spells = simulate.NewSpells(policy.Compile(s), metric == models.Overflow)
	}
	if unseen && metric != models.Excess && !slices.ContainsFunc(types, func(m int) bool { return !spells.Sure[m] && may(m) }) {
		return estimateOf(interval.AtMost(simulate.Negligible, n))
	}
	cluster := spells.Cluster(s, types)
	return r.ratio(s, types, totals, cluster, aftermath(tallies, types, cluster), r.bias())
}

// ratio gives totals their interval. Their events come in ordinary clusters, and in
// relapses into congestion if that is above 0.
func (r *Result) ratio(s *models.System, types []int, totals interval.Totals, cluster, relapse float64, doubt string) Estimate {
	if relapse > 0 || doubt == doubts.TwoStates || doubt == doubtUnsettled {
		totals.Sides = highStarts(r.replications)
	}
	if r.Method == replayMethod {
		totals.Least = fewLogged
	}
	if r.replications[0].Worlds > 0 {
		cluster = max(cluster, r.badWorld(s, types, totals.Bases))
	}
	// However slow the traffic, an episode ends with its replication.
	totals.Cluster = min(max(cluster, relapse), max(slices.Max(totals.Bases), 1))
	e := estimateOf(interval.Ratio(totals))
	e.Doubt = cmp.Or(doubt, e.Doubt)
	return e
}

// badWorld returns what one draw of uncertain rates can add to a count, even if no such
// draw was seen. A draw that overloads the system lies in the tail, and so overloads it
// by a fraction of the rates' standard deviation. Most losses fall in the worse of those
// draws, which doubles that fraction.
func (r *Result) badWorld(s *models.System, types []int, bases []float64) float64 {
	const overload = 2.0 / 3
	var arrivals, worlds, sum, squares, total, largest float64
	for i, t := range r.replications {
		arrivals, worlds = arrivals+bases[i], worlds+t.Worlds
	}
	own := func(m int) float64 { return s.Traffic[m].Load() * float64(max(s.Traffic[m].Sources, 1)) }
	for _, m := range types {
		load := own(m)
		sum, squares = sum+load, squares+load*load
	}
	for m := 0; m < len(s.Traffic) && len(types) > 1; m++ {
		load := own(m)
		total, largest = total+load, max(largest, load)
	}
	joint := 1.0 // the types' own factors partly cancel
	if sum > 0 && total > 0 {
		joint = max(math.Sqrt(squares)/sum, largest/total)
	}
	return arrivals / worlds * overload * math.Hypot(s.Uncertainty.All, joint*s.Uncertainty.Each)
}

// totalsOf adds up a metric over some types in each replication.
func totalsOf(tallies []*simulate.Tally, metric models.Metric, types []int, store *[2 * maxReplications]float64) interval.Totals {
	n := len(tallies)
	events, bases := store[:n], store[n:2*n]
	for i, t := range tallies {
		values := counted(t, metric)
		for _, m := range types {
			events[i] += values[m]
			bases[i] += t.Offered[m]
		}
		if metric == models.Excess {
			bases[i] = t.Arrivals
		}
	}
	return interval.Totals{Events: events, Bases: bases, Least: fewEvents, Share: metric != models.Excess}
}

// bias returns the doubt that holds for every figure of a simulation, if any.
func (r *Result) bias() string {
	switch {
	case r.Bistable:
		return doubts.TwoStates
	case slices.ContainsFunc(r.replications, func(t *simulate.Tally) bool { return t.Side.Unsettled() }):
		return doubtUnsettled
	case r.Doubt == doubtDrift:
		return doubtDrift
	}
	return ""
}

// highStarts marks the replications that began on the crowded side.
func highStarts(tallies []*simulate.Tally) []bool {
	high := make([]bool, len(tallies))
	for i, t := range tallies {
		high[i] = t.Side.High()
	}
	return high
}
