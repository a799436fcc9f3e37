package evaluate

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// Estimate is a figure with its 95 % confidence interval. For a method other
// than simulation the interval is the figure alone.
type Estimate struct {
	Value, Low, High float64
	// Samples holds what each replication of a simulation found; their mean is
	// Value. Those of designs from one [Compare] can be paired.
	Samples []float64
	// UpperBoundOnly says that too few events were seen to rely on Value.
	UpperBoundOnly bool
}

// Measure returns [models.Blocking], [models.Overflow] or [models.Excess] over
// the given traffic types of the system that was evaluated.
func (r *Result) Measure(s *models.System, metric models.Metric, types []int) Estimate {
	if r.replications != nil {
		return measureSimulated(r.replications, s, metric, types)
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

// Fewer events than this, or events in fewer replications, give no t interval.
const (
	fewEvents       = 30
	fewReplications = 5
)

// measureSimulated treats the metric as a ratio of totals, whose variance
// comes from the replications' residuals.
func measureSimulated(tallies []*simulate.Tally, s *models.System, metric models.Metric, types []int) Estimate {
	n := len(tallies)
	e := Estimate{Samples: make([]float64, n)}
	load, can := 0.0, false
	for _, m := range types {
		load, can = load+s.Traffic[m].Load(), can || possible(&s.Traffic[m], metric)
	}
	if !can || counted(tallies[0], metric) == nil {
		return e
	}
	var store [maxReplications]float64
	bases, events, base, seen := store[:n], 0.0, 0.0, 0
	for i, t := range tallies {
		values := counted(t, metric)
		for _, m := range types {
			e.Samples[i] += values[m]
			bases[i] += t.Offered[m]
		}
		if metric == models.Excess {
			bases[i] = t.Arrivals
		}
		if events, base = events+e.Samples[i], base+bases[i]; e.Samples[i] > 0 {
			seen++
		}
	}
	if base == 0 {
		e.High, e.UpperBoundOnly = 1, true
		return e
	}
	e.Value = events / base
	for i := range e.Samples {
		e.Samples[i] = e.Value + (e.Samples[i]-e.Value*bases[i])*float64(n)/base
	}
	half := studentT()[n-1] * stat.StdDev(e.Samples, nil) / math.Sqrt(float64(n))
	low, high := sides(tallies, e)
	e.Low, e.High = low-half, high+half
	if events < fewEvents || seen < min(fewReplications, n) || e.Low <= 0 {
		// Losses come in bursts, so a Poisson bound applies to the bursts. In a
		// loss system at its busiest one holds about √load of them.
		burst := 1 + math.Sqrt(load)
		e.Low, e.High, e.UpperBoundOnly = 0, max(e.High, burst*poissonUpper(events/burst)/base), true
	}
	if metric == models.Excess {
		return e
	}
	if others := base - events; others < fewEvents { // in deep overload it is service that is rare
		e.Low = max(min(e.Low, 1-poissonUpper(max(others, 0))/base), 0)
	}
	e.High = min(e.High, 1)
	return e
}

// sides returns the lower and the higher mean of the replications that began
// with and without the slow traffic. After a full warm-up both are the value.
func sides(tallies []*simulate.Tally, e Estimate) (low, high float64) {
	var sum, n [simulate.With + 1]float64
	for i, t := range tallies {
		sum[t.Side] += e.Samples[i]
		n[t.Side]++
	}
	low, high = e.Value, e.Value
	for _, side := range []simulate.Side{simulate.Without, simulate.With} {
		if n[side] > 0 {
			low, high = min(low, sum[side]/n[side]), max(high, sum[side]/n[side])
		}
	}
	return low, high
}

// poissonUpper returns the 97.5 % upper limit on the mean of a Poisson count.
func poissonUpper(count float64) float64 {
	if count == 0 {
		return -math.Log(0.025)
	}
	k := count + 1 // Wilson and Hilferty's form of the gamma quantile, good to 0.6 %
	return k * math.Pow(1-1/(9*k)+mathext.NormalQuantile(0.975)/(3*math.Sqrt(k)), 3)
}

const maxReplications = 32

// studentT gives the two-sided 95 % point by degrees of freedom.
var studentT = sync.OnceValue(func() (t [maxReplications]float64) {
	for df := 1; df < len(t); df++ {
		t[df] = distuv.StudentsT{Sigma: 1, Nu: float64(df)}.Quantile(0.975)
	}
	return t
})
