package evaluate

import (
	"cmp"
	"slices"

	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// Measure returns [models.Blocking], [models.Overflow] or [models.Excess] over
// the given traffic types of the system that was evaluated.
func (r *Result) Measure(s *models.System, metric models.Metric, types []int) Estimate {
	if r.replications != nil {
		e := r.measureCounted(s, metric, types)
		if metric == models.Blocking && r.split.Findings != nil {
			e, _ = r.measureRare(s, types, e)
		}
		return e
	}
	sum, rate := 0.0, 0.0
	for _, m := range types {
		t, weight := &r.Traffic[m], s.Traffic[m].Rate
		rate += weight
		switch metric {
		case models.Blocking:
			sum += weight * t.Blocking
		case models.Overflow:
			sum += weight * t.Overflow
		default:
			sum += t.Excess
		}
	}
	if metric != models.Excess && rate > 0 {
		sum /= rate
	}
	return Estimate{Value: sum, Low: sum, High: sum}
}

// possible reports whether the metric can be above zero for a type.
func possible(t *models.Traffic, metric models.Metric) bool {
	switch metric {
	case models.Blocking:
		return t.Rate > 0 && !t.Exceed
	case models.Overflow:
		return t.Rate > 0 && t.Attempts() > 1
	}
	return t.Rate > 0 && t.Exceed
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
	doubtBistable  = "the empty and the congested starts disagree"
	doubtDrift     = "blocking was still drifting"
)

// measureCounted treats the metric as a ratio of totals.
func (r *Result) measureCounted(s *models.System, metric models.Metric, types []int) Estimate {
	tallies := r.replications
	n := len(tallies)
	if counted(tallies[0], metric) == nil || !slices.ContainsFunc(types, func(m int) bool { return possible(&s.Traffic[m], metric) }) {
		return Estimate{Samples: make([]float64, n)}
	}
	spells := r.spells
	if spells == nil || metric == models.Overflow {
		spells = simulate.NewSpells(policy.Compile(s), metric == models.Overflow)
	}
	if metric != models.Excess && !slices.ContainsFunc(types, func(m int) bool { return !spells.Sure[m] && possible(&s.Traffic[m], metric) }) {
		return estimateOf(interval.AtMost(simulate.Negligible, n))
	}
	var store [2 * maxReplications]float64
	totals, doubt := totalsOf(tallies, metric, types, &store), r.bias()
	cluster := spells.Cluster(s, types)
	relapse := aftermath(tallies, types, cluster)
	if relapse > 0 || doubt == doubtBistable || doubt == doubtUnsettled {
		totals.Sides = highStarts(tallies)
	}
	// However slow the traffic, an episode ends with its replication.
	totals.Cluster = min(max(cluster, relapse), max(slices.Max(totals.Bases), 1))
	e := estimateOf(interval.Ratio(totals))
	e.Doubt = cmp.Or(doubt, e.Doubt)
	return e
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
		return doubtBistable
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
