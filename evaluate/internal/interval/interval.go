// Package interval turns independent replications into confidence intervals, and
// combines them. Each says whether it can be relied on, and why not. It knows
// nothing of the system: the caller says how events can cluster.
package interval

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// usualTail is the chance of error at each end of a 95 % interval.
const usualTail = 0.025

// FewEpisodes is the doubt about a figure that rests on too little. The upper
// end of its interval holds all the same.
const FewEpisodes = "too few episodes of congestion were seen"

// Estimate is a figure with a two-sided confidence interval, which is at 95 %
// unless it comes from [Estimate.At].
type Estimate struct {
	Value, Low, High float64
	// Samples holds a value for each replication; their mean is Value.
	Samples []float64
	// UpperBoundOnly says that too few events were seen to rely on Value.
	UpperBoundOnly bool
	// Doubt says why the interval cannot be relied on at both ends, or is empty.
	Doubt string
	// Basis is nil for a point, or for an interval that was made elsewhere.
	Basis Basis
}

// Basis is what an interval was made from.
type Basis interface {
	// ends returns limits that are each wrong with the chance tail.
	ends(tail float64) (low, high float64)
	// cluster is what one episode of congestion can add to the figure.
	cluster() float64
	// picked reports whether the figure holds the greatest of several.
	picked() bool
}

// Certain reports whether the figure has no sampling error.
func (e Estimate) Certain() bool { return e.Basis == nil && e.Low == e.High }

// At returns the estimate with its interval at another two-sided confidence.
func (e Estimate) At(confidence float64) Estimate {
	if e.Certain() {
		return e
	}
	if e.Basis == nil {
		e.Basis = given{e.Value, e.Low, e.High}
	}
	const leastTail = 1e-15
	e.Low, e.High = e.ends(min(max((1-confidence)/2, leastTail), 0.5))
	return e
}

func (e *Estimate) ends(tail float64) (low, high float64) {
	if e.Basis == nil {
		return given{e.Value, e.Low, e.High}.ends(tail)
	}
	return e.Basis.ends(tail)
}

func (e *Estimate) cluster() float64 {
	if e.Basis == nil {
		return 0
	}
	return e.Basis.cluster()
}

func (e *Estimate) picked() bool { return e.Basis != nil && e.Basis.picked() }

// given is a 95 % interval of which nothing else is known. It is taken as normal
// on each side.
type given struct{ value, low, high float64 }

func (g given) ends(tail float64) (low, high float64) {
	if g.low == g.high {
		return g.low, g.high
	}
	scale := normal(tail) / usualNormal
	if low = g.value - scale*(g.value-g.low); g.low >= 0 {
		low = max(low, 0)
	}
	return low, g.value + scale*(g.high-g.value)
}

func (given) cluster() float64 { return 0 }
func (given) picked() bool     { return false }

// normal returns the point that a standard normal exceeds with the chance tail.
func normal(tail float64) float64 { return -mathext.NormalQuantile(tail) }

var usualNormal = normal(usualTail)

type studentPoint struct {
	freedom int
	tail    float64
}

// studentPoints remembers quantiles, which take far longer than all else here.
var studentPoints struct {
	sync.RWMutex
	known map[studentPoint]float64
}

const mostStudentPoints = 4096

// usualStudent holds the points that nearly every call asks for, without a lock.
var usualStudent = sync.OnceValue(func() *[32]float64 {
	var t [32]float64
	for freedom := 1; freedom < len(t); freedom++ {
		t[freedom] = studentQuantile(freedom, usualTail)
	}
	return &t
})

func studentQuantile(freedom int, tail float64) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(tail)
}

// student is normal for Student's t with so many degrees of freedom.
func student(freedom int, tail float64) float64 {
	if usual := usualStudent(); tail == usualTail && freedom < len(usual) {
		return usual[freedom]
	}
	key, memo := studentPoint{freedom, tail}, &studentPoints
	memo.RLock()
	t, ok := memo.known[key]
	memo.RUnlock()
	if ok {
		return t
	}
	t = studentQuantile(freedom, tail)
	memo.Lock()
	defer memo.Unlock()
	if memo.known == nil || len(memo.known) >= mostStudentPoints {
		memo.known = map[studentPoint]float64{}
	}
	memo.known[key] = t
	return t
}

// unseen is how many episodes a run can be short of by chance if it saw none.
func unseen(tail float64) float64 {
	if tail == usualTail {
		return usualNormal * usualNormal
	}
	z := normal(tail)
	return max(z*z, -math.Log(tail))
}

// reach returns how far the truth can lie above a figure whose own spread allows
// half. What the run missed has a variance too, in proportion to its size, so the
// distance d solves d² = half² + missed·d, as in Wilson's interval.
func reach(half, missed float64) float64 { return missed/2 + math.Sqrt(half*half+missed*missed/4) }
