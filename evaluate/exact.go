package evaluate

import (
	"math"

	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/models"
)

// mostVerifiedStates keeps the chains that verification solves side by side to
// about 100 MB each.
const mostVerifiedStates = 250_000

var exactMethod = policy.Named("exact")

func exactSeconds(d *policy.Policy) float64 {
	if rest := saturation.Of(d.System).Rest(d.System, true); rest != d.System {
		d = policy.Compile(rest)
	}
	if !exactMethod.Accepts(d.Features) || exactMethod.Lacks(d.Features) != 0 && exact.GapsIn(d) != 0 {
		return math.Inf(1)
	}
	states, seconds, objection := exact.Cost(d)
	if states > mostVerifiedStates || objection != "" {
		return math.Inf(1)
	}
	return seconds
}

func exactGaps(s *models.System) policy.Features { return exact.GapsIn(policy.Compile(s)) }
