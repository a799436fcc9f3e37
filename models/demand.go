package models

import "slices"

// Onward is a share of a type's requests that go on, after service, as another type.
type Onward struct {
	// Traffic is an index into the system's types.
	Traffic int
	Share   float64
}

// Holds returns the number of servers that one request holds, which is at least 1.
func (t *Traffic) Holds() int { return max(t.Width, 1) }

// Leaves returns the share of its requests that go no further after service.
func (t *Traffic) Leaves() float64 {
	left := 1.0
	for _, next := range t.Then {
		left -= next.Share
	}
	if left < sameShare {
		return 0
	}
	return left
}

// sameShare is the difference between two shares that is put down to rounding.
const sameShare = 1e-9

// Rates returns the attempts of each type in one time unit if none is refused and none is
// slowed. That is its [Traffic.MeanRate], but for finite sources and what others hand on.
func (s *System) Rates() []float64 {
	fresh := make([]float64, len(s.Traffic))
	for m := range s.Traffic {
		t := &s.Traffic[m]
		if fresh[m] = t.MeanRate(); t.Sources > 0 {
			fresh[m] *= float64(t.Sources) / (1 + t.Load())
		}
	}
	return s.Attempts(fresh, nil)
}

// Attempts returns the rate of each type's attempts, given the rates of fresh arrivals and
// the types' blocking, which is nil for none. Without Then it returns fresh itself.
func (s *System) Attempts(fresh, blocking []float64) []float64 {
	if !s.handsOn() {
		return fresh
	}
	// Each sweep hands on what has arrived and has not yet been handed on.
	const negligible = 1e-15
	rates, due := make([]float64, len(fresh)), slices.Clone(fresh)
	for more := true; more; {
		more = false
		for m := range due {
			served := due[m]
			if !(served > negligible*rates[m]) {
				continue
			}
			if rates[m], due[m], more = rates[m]+served, 0, true; blocking != nil {
				served *= 1 - blocking[m]
			}
			for _, next := range s.Traffic[m].Then {
				due[next.Traffic] += served * next.Share
			}
		}
	}
	return rates
}

func (s *System) handsOn() bool {
	for m := range s.Traffic {
		if len(s.Traffic[m].Then) > 0 {
			return true
		}
	}
	return false
}

// Loads returns the servers that each type would keep busy at its [System.Rates].
func (s *System) Loads() []float64 {
	loads := s.Rates()
	for m := range loads {
		loads[m] = loads[m] * s.Traffic[m].Service * float64(s.Traffic[m].Holds())
	}
	return loads
}

// Load returns the total of the [System.Loads] in erlangs, before any overflow penalty.
func (s *System) Load() float64 {
	sum, simple := 0.0, true
	for m := range s.Traffic {
		t := &s.Traffic[m]
		sum, simple = sum+t.Load(), simple && t.Width <= 1 && t.Sources == 0 && len(t.Then) == 0
	}
	if simple {
		return sum
	}
	sum = 0
	for _, load := range s.Loads() {
		sum += load
	}
	return sum
}

// Capacity returns the most erlangs that the groups can carry, as a mean over the period.
func (s *System) Capacity() float64 {
	sum := 0.0
	for g := range s.Groups {
		sum += s.capacityOf(g)
	}
	return sum
}

func (s *System) capacityOf(g int) float64 {
	if s.Groups[g].Shared {
		return min(s.MeanServers(g), 1)
	}
	return s.MeanServers(g)
}
