package evaluate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/interval"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
)

// Response is how soon requests are served. Its figures are nil unless the system has
// travel, waiting or deadlines, and the intervals unless it was simulated.
type Response struct {
	// Wait and Travel are means over the requests that are served, in the system's unit of
	// time. They are nil where a queue grows without end, or no request is served.
	Wait           *float64    `json:"wait,omitempty"`
	WaitInterval   *[2]float64 `json:"wait_interval,omitempty"`
	Travel         *float64    `json:"travel,omitempty"`
	TravelInterval *[2]float64 `json:"travel_interval,omitempty"`
	// Late is the share that is lost, or not served within the system's first deadline.
	Late         *float64    `json:"late,omitempty"`
	LateInterval *[2]float64 `json:"late_interval,omitempty"`
}

// responses holds what a method other than simulation found, by type.
type responses struct {
	wait, travel []float64
	// late is by deadline. Where it is nil, only the lost are late.
	late [][]float64
}

func responsesOf(o *flow.Outcome) responses { return responses{o.Wait, o.Travel, o.Late} }

// LateAfter returns the share of some types' requests that are lost, or whose wait and travel
// exceed a time. That must be one of the Deadlines of the system that was evaluated, unless
// nothing in it waits or travels; for any other time, nothing is known.
func (r *Result) LateAfter(s *models.System, within float64, types []int) Estimate {
	k := slices.Index(s.Deadlines, within)
	switch {
	case !slices.ContainsFunc(types, func(m int) bool { return policy.Delayed(&s.Traffic[m]) }):
		return r.refusals(s, types)
	case k < 0:
		return unmeasured
	case r.replications != nil:
		return r.countLate(s, k, types)
	}
	late, rate, weights := 0.0, 0.0, r.weights(s, types)
	for _, m := range types {
		share := r.Traffic[m].Blocking
		if r.Traffic[m].Unstable {
			share = 1
		} else if r.responses.late != nil {
			share = max(share, r.responses.late[k][m])
		}
		late, rate = late+weights.of(m)*share, rate+weights.of(m)
	}
	return point(late, rate)
}

var unmeasured = Estimate{Value: 1, High: 1, UpperBoundOnly: true, Doubt: "it was not measured"}

func point(sum, weight float64) Estimate {
	if weight > 0 {
		sum /= weight
	}
	return Estimate{Value: sum, Low: sum, High: sum}
}

// Endless stands for the mean wait of a queue that grows without end, and for the wait or
// travel of traffic that is never served.
const Endless = 1e30

// measureTime returns the mean wait or travel.
func (r *Result) measureTime(s *models.System, metric models.Metric, types []int) Estimate {
	if metric == models.Wait && slices.ContainsFunc(types, func(m int) bool { return r.Traffic[m].Unstable }) {
		return Estimate{Value: Endless, Low: Endless, High: Endless, Doubt: doubtEndless}
	}
	if r.unserved(s, metric, types) {
		return Estimate{Value: Endless, Low: Endless, High: Endless, Doubt: doubts.NoneServed}
	}
	if r.replications != nil {
		return r.countTime(s, metric, types)
	}
	times := r.responses.wait
	if metric == models.Travel {
		times = r.responses.travel
	}
	sum, served, weights := 0.0, 0.0, r.weights(s, types)
	for i := 0; i < len(types) && times != nil; i++ {
		if m := types[i]; !r.Traffic[m].Unstable {
			rate := weights.of(m) * (1 - r.Traffic[m].Blocking)
			sum, served = sum+rate*times[m], served+rate
		}
	}
	return point(sum, served)
}

// unserved reports whether some of the types would wait, or travel, but none of their
// requests is served. A mean of 0 would make closing every group the best design.
func (r *Result) unserved(s *models.System, metric models.Metric, types []int) (delayed bool) {
	const all = 1 - 1e-9
	var wanted, attempts []float64
	if flow.Depends(s) {
		wanted, attempts = s.Rates(), r.attempts(s).All
	}
	for _, m := range types {
		t := &s.Traffic[m]
		if t.Rate == 0 && (wanted == nil || wanted[m] == 0) {
			continue
		}
		starved := t.Rate == 0 && attempts[m] <= (1-all)*wanted[m] // the stages before it serve none
		if r.Traffic[m].Blocking < all && !r.Traffic[m].Unstable && !starved {
			return false
		}
		delayed = delayed || metric == models.Wait && t.Waits || metric == models.Travel && t.Travel != nil
	}
	return delayed
}

// sumOver adds up some types' counts in each replication.
func (r *Result) sumOver(types []int, count func(t *simulate.Tally, m int) float64) []float64 {
	sums := make([]float64, len(r.replications))
	for i, t := range r.replications {
		for _, m := range types {
			sums[i] += count(t, m)
		}
	}
	return sums
}

func (r *Result) countLate(s *models.System, deadline int, types []int) Estimate {
	if r.replications[0].Late == nil {
		return unmeasured
	}
	if r.Method != replayMethod && !slices.ContainsFunc(types, func(m int) bool { return !r.Traffic[m].Unstable }) {
		return Estimate{Value: 1, Low: 1, High: 1, Samples: slices.Repeat([]float64{1}, len(r.replications))}
	}
	totals := interval.Totals{Least: fewEvents, Share: true,
		Events: r.sumOver(types, func(t *simulate.Tally, m int) float64 {
			if r.Traffic[m].Unstable && r.Method != replayMethod {
				return t.Offered[m]
			}
			return t.Lost[m] + t.Late[deadline*len(t.Lost)+m]
		}),
		Bases: r.sumOver(types, func(t *simulate.Tally, m int) float64 { return t.Offered[m] })}
	cluster := r.spells.Cluster(s, types)
	e := r.allowForFilling(s, types, r.ratio(s, types, totals, cluster, aftermath(r.replications, types, cluster), r.bias()))
	e.High = min(e.High, 1)
	return e
}

// allowForFilling raises the upper end of a figure on waiting if the replications are shorter
// than a nearly overloaded queue needs to fill. Until then it grows as the root of the time.
func (r *Result) allowForFilling(s *models.System, types []int, e Estimate) Estimate {
	const doubtful = 1.5
	if r.Method == replayMethod || !slices.ContainsFunc(types, func(m int) bool { return saturation.Endless(&s.Traffic[m]) }) {
		return e
	}
	length := 0.0
	for _, t := range r.replications {
		length += floats.Sum(t.Offered) / float64(len(r.replications))
	}
	growth := max(math.Sqrt(r.spells.Filling/max(length, 1)), 1)
	if e.High *= growth; growth > doubtful {
		e.basis, e.Doubt = nil, cmp.Or(e.Doubt, "a queue is so nearly overloaded that it needs a longer run")
	}
	return e
}

func (r *Result) countTime(s *models.System, metric models.Metric, types []int) Estimate {
	// An event is one request's time, and longest is about the most that one adds.
	longest, waits := 0.0, metric == models.Wait
	for _, m := range types {
		t := &s.Traffic[m]
		if waits && t.Waits {
			longest = max(longest, t.Service/max(reachOf(s, t), 1))
		}
		for i := 0; i < len(t.Route) && !waits && t.Travel != nil; i++ {
			for _, g := range t.Route[i].Members() {
				longest = max(longest, t.TravelTo(g))
			}
		}
	}
	if longest == 0 || r.replications[0].Wait == nil {
		return Estimate{Samples: make([]float64, len(r.replications))}
	}
	totals := interval.Totals{Bases: r.sumOver(types, func(t *simulate.Tally, m int) float64 { return t.Offered[m] - t.Lost[m] - t.Endless[m] })}
	if totals.Events = r.sumOver(types, func(t *simulate.Tally, m int) float64 { return t.Travel[m] }); waits {
		totals.Events = r.sumOver(types, func(t *simulate.Tally, m int) float64 { return t.Wait[m] })
		waited, time := 0.0, 0.0
		for i, n := range r.sumOver(types, func(t *simulate.Tally, m int) float64 { return t.Waited[m] }) {
			waited, time = waited+n, time+totals.Events[i]
		}
		// The long waits of a long spell weigh most.
		const longWaits = 3
		if longest = longWaits * max(longest, time/max(waited, 1)); waited < fewEvents {
			totals.Least = math.Inf(1)
		}
	}
	// In units of the longest, times cluster as counts do.
	for i := range totals.Events {
		totals.Events[i] /= longest
	}
	cluster := r.spells.Cluster(s, types)
	e := r.ratio(s, types, totals, cluster, aftermath(r.replications, types, cluster), r.bias())
	if waits {
		e = r.allowForFilling(s, types, e)
	}
	scaled := Estimate{}.Plus(longest, e)
	scaled.UpperBoundOnly = e.UpperBoundOnly
	return scaled
}

// reachOf returns the servers on a type's route.
func reachOf(s *models.System, t *models.Traffic) (servers float64) {
	for _, use := range policy.Uses(t) {
		servers += s.MeanServers(use.Group)
	}
	return servers
}

// addResponses gives a result, and its types if asked, the figures that a reader sees.
func (r *Result) addResponses(s *models.System, byType bool) {
	if !policy.Responds(s) {
		return
	}
	all := s.Match("")
	if r.Response = r.response(s, all); s.Deadlines != nil {
		r.Within = new(s.Deadlines[0])
	}
	for m := 0; m < len(all) && byType; m++ {
		r.Traffic[m].Response = r.response(s, all[m:m+1])
	}
}

func (r *Result) response(s *models.System, types []int) (x Response) {
	shown := func(e Estimate) (*float64, *[2]float64) {
		if e.Value == Endless {
			return nil, nil
		}
		if r.Interval == nil {
			return new(e.Value), nil
		}
		return new(e.Value), &[2]float64{e.Low, e.High}
	}
	if !slices.ContainsFunc(types, func(m int) bool { return r.Traffic[m].Unstable }) {
		x.Wait, x.WaitInterval = shown(r.measureTime(s, models.Wait, types))
		x.Travel, x.TravelInterval = shown(r.measureTime(s, models.Travel, types))
	}
	if s.Deadlines != nil {
		x.Late, x.LateInterval = shown(r.LateAfter(s, s.Deadlines[0], types))
	}
	return x
}
