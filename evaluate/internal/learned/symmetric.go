package learned

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/models"
)

// Symmetric is a system of equal groups, of which a request tries so many at random.
type Symmetric struct {
	Groups, Attempts, Servers int
	// Load is in erlangs for each server.
	Load float64
}

// Objection says why a system is not [Symmetric], or returns "".
func Objection(s *models.System) string {
	_, objection := symmetricOf(s)
	return objection
}

// symmetricOf also takes traffic that begins at a group of its own, if all groups have as
// much of it: the arrivals being Poisson, that is the same as beginning at random. Fixed
// routes that were drawn at random are not, as they load the groups unevenly.
func symmetricOf(s *models.System) (x Symmetric, objection string) {
	if s.Load() == 0 {
		return x, ""
	}
	x.Groups, x.Servers = len(s.Groups), s.Groups[0].Servers
	if g := slices.IndexFunc(s.Groups, func(g models.Group) bool { return g.Servers != x.Servers }); g >= 0 {
		return x, fmt.Sprintf("needs equal groups, but %q and %q differ in size", s.Groups[0].Name, s.Groups[g].Name)
	}
	var first *models.Traffic
	own := make([]float64, x.Groups)
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if t.Rate == 0 {
			continue
		}
		if !triesAtRandom(t.Route, x.Groups) {
			return x, fmt.Sprintf("needs routes that try all the groups at random (`any`), but that of %q does not", t.Name)
		}
		attempts := min(t.Attempts(), x.Groups)
		if first == nil {
			first, x.Attempts = t, attempts
		}
		if attempts != x.Attempts || t.Service != first.Service {
			return x, fmt.Sprintf("needs one number of attempts and one holding time, but %q and %q differ", first.Name, t.Name)
		}
		if !t.Route[0].IsHunt() {
			own[t.Route[0].Group] += t.Load()
		}
	}
	if least, most := floats.MinIdx(own), floats.MaxIdx(own); !scalar.EqualWithinRel(own[least], own[most], 1e-9) {
		return x, fmt.Sprintf("needs the same load at every group, but %q has more than %q", s.Groups[most].Name, s.Groups[least].Name)
	}
	// Without servers any load loses everything.
	x.Load = s.Load() / float64(max(s.Servers(), 1))
	return x, ""
}

// triesAtRandom reports whether a route is one group, a hunt over all the others, or both in turn.
func triesAtRandom(route []models.Step, groups int) bool {
	switch {
	case len(route) == 1:
		return len(route[0].Groups) == 0 || route[0].IsHunt() && len(route[0].Groups) == groups
	case len(route) != 2 || len(route[0].Groups) > 0 || !route[1].IsHunt():
		return false
	}
	pool := route[1].Groups
	return len(pool) == groups || len(pool) == groups-1 && !slices.Contains(pool, route[0].Group)
}

// Blocking returns that of IESA with the correction τ. With τ = 1 it is IESA⁺.
func (x Symmetric) Blocking(tau float64) float64 {
	blocking, _ := x.solve(tau)
	return blocking
}

// solve also returns the share that is refused at its first attempt. It follows the load of
// one group, as a share of its fresh load, through the levels j of the congestion estimate.
func (x Symmetric) solve(tau float64) (blocking, full float64) {
	const negligible = 1e-13
	k, groups := x.Attempts, float64(x.Groups)
	// By the number of failed attempts: the load offered so far, and what has overflowed of it.
	offered, overflowed := make([]float64, k+1), make([]float64, k)
	offered[0] = 1
	for j := 1; j <= x.Groups; j++ {
		full = erlang.B(x.Load*float64(x.Servers)*floats.Sum(offered), x.Servers)
		estimate, givesUp, onward := tau*float64(j), 1.0, 0.0
		for n := k; n >= 1; n-- {
			more := offered[n-1]*full - overflowed[n-1]
			overflowed[n-1] += more
			offered[n] += more * (1 - givesUp)
			blocking, onward = blocking+more*givesUp, onward+more*(1-givesUp)
			// The chance that the k − n + 1 groups left are all among those thought full.
			switch left := float64(k - n); {
			case j == x.Groups:
			case estimate < float64(k):
				givesUp = 0
			default:
				givesUp *= min((estimate-left)/(groups-left), 1)
			}
		}
		if onward <= negligible*blocking {
			break
		}
	}
	return min(blocking, 1), full
}

// The least and the most τ that are looked at.
const leastTau, mostTau = 0.5, 20

// TauFor returns the τ that gives a blocking. Blocking rises with τ, but in places by a
// jump, so there may be no exact match.
func (x Symmetric) TauFor(blocking float64) float64 {
	return Bisect(leastTau, mostTau, func(tau float64) bool { return x.Blocking(tau) < blocking })
}

// Bisect returns the positive number between two others at which tooLow ceases to hold.
func Bisect(lo, hi float64, tooLow func(float64) bool) float64 {
	for range 30 {
		if mid := math.Sqrt(lo * hi); tooLow(mid) {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}
