package evaluate

import (
	"fmt"
	"slices"

	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/floor"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// LowerBound returns a blocking that a valid system cannot beat, whatever its
// admission control and the order of its routes: what the pooled servers lose,
// and traffic confined to a set of groups. It is 0 where nothing can be proved.
func LowerBound(s *models.System) float64 { return floor.Blocking(s) }

var subsystems = policy.Named("subsystems")

// Monotone reports whether a valid system is known to keep each group at least as full
// as it would be with less traffic and with the shortest holding time for all. A search
// rests its lower bound on that. Reserves, for one, can undo it.
func Monotone(s *models.System) bool { return subsystems.Accepts(policy.FeaturesOf(s)) }

// bound puts the lower bound beside a result, and warns if an approximation
// falls below it.
func (r *Result) bound(s *models.System) {
	r.LowerBound = LowerBound(s)
	if r.Interval == nil && r.Blocking < r.LowerBound*(1-1e-4)-exact.Negligible {
		r.Warnings = append(r.Warnings, fmt.Sprintf("this estimate lies below the proven lower bound of %.3g, so it is too low; use simulate", r.LowerBound))
	}
}

// noteSharing warns of an approximation that takes shared groups one at a time, where they overflow.
func (r *Result) noteSharing(s *models.System) {
	overflows := func(t models.Traffic) bool {
		return t.Attempts() > 1 && slices.ContainsFunc(t.Route, func(step models.Step) bool {
			return slices.ContainsFunc(step.Members(), func(g int) bool { return s.Groups[g].Shared })
		})
	}
	if r.Interval == nil && r.Method != "exact" && r.Method != "conditioned" && slices.ContainsFunc(s.Traffic, overflows) {
		r.Warnings = append(r.Warnings, "where shared groups overflow this method runs low, and among many of them it can be 50 times too low or more; confirm with simulate")
	}
}
