package evaluate

import (
	"math"

	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/models"
)

// mostVerifiedStates keeps the chains that verification solves side by side to
// about 100 MB each.
const mostVerifiedStates = 250_000

func exactSeconds(s *models.System) float64 {
	method, _ := Lookup("exact")
	if method.missing(s) != 0 {
		return math.Inf(1)
	}
	states, _, seconds := exact.Size(s)
	if states > mostVerifiedStates || exact.Objection(s) != "" {
		return math.Inf(1)
	}
	return seconds
}

func exactLacks(s *models.System) feature {
	var f feature
	gaps := exact.GapsIn(s)
	f.note(omega, gaps.Omega)
	f.note(bursts, gaps.Bursts)
	f.note(shapedHolding, gaps.Holding)
	return f
}
