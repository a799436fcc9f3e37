package floor

import (
	"slices"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// pool is some servers that any request may use, at the least penalty.
type pool struct {
	servers int
	penalty float64
}

// loss bounds the arrivals lost in a time unit. It takes the types in order of
// falling holding time, and overwrites the list. Each argument is applied to the
// types that it holds for, since the others could be refused.
func (p pool) loss(types []*models.Traffic) float64 {
	// The load carried cannot exceed the servers.
	lost := p.shed(types, 0, p.load(types, 0)-float64(p.servers))
	if types = slices.DeleteFunc(types, policy.Bursty); len(types) == 0 {
		return lost
	}
	if types[0].Service != types[len(types)-1].Service || slices.ContainsFunc(types, policy.Shaped) {
		// Those in service are among those who would be with unlimited servers.
		lost = max(lost, p.shed(types, 0, erlang.Excess(p.load(types, 0), p.servers)))
		// After each request, a server waits at least until the next arrival.
		rate := 0.0
		for _, t := range types {
			rate += t.Rate
		}
		lost = max(lost, p.shed(types, 1/rate, p.load(types, 1/rate)-float64(p.servers)))
	}
	return max(lost, p.erlangLoss(slices.DeleteFunc(types, policy.Shaped)))
}

// load returns the erlangs offered if each request also costs some idle time.
func (p pool) load(types []*models.Traffic, idle float64) float64 {
	sum := 0.0
	for _, t := range types {
		sum += t.Rate * (t.Service*p.penalty + idle)
	}
	return sum
}

// shed returns the fewest arrivals that make up so many erlangs: the longest.
func (p pool) shed(types []*models.Traffic, idle, erlangs float64) float64 {
	lost := 0.0
	for _, t := range types {
		holding := t.Service*p.penalty + idle
		if erlangs <= t.Rate*holding {
			return lost + max(erlangs, 0)/holding
		}
		lost, erlangs = lost+t.Rate, erlangs-t.Rate*holding
	}
	return lost
}

// erlangLoss gives the types the shortest of their holding times. Leaving out
// those with short ones can raise the bound, so it tries each cut.
func (p pool) erlangLoss(types []*models.Traffic) float64 {
	rate, lost := 0.0, 0.0
	for i, t := range types {
		if rate += t.Rate; i+1 == len(types) || types[i+1].Service < t.Service {
			lost = max(lost, rate*erlang.B(rate*t.Service*p.penalty, p.servers))
		}
	}
	return lost
}
