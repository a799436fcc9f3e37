// Package learned is IESA with a learned correction (Chan, Wong and Leung, 2021), for
// equal groups that are tried at random.
//
// IESA's congestion estimate j is too low, so requests give up too seldom. Here they
// give up as if it were τj, and a small neural network gives τ. `make learn` trains it.
package learned

import (
	"context"
	"fmt"
	"math"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// The network is trained between these systems, where IESA⁺ gives a blocking from
// LeastBlocking to MostBlocking. Less than that takes too long to simulate.
var (
	Least = Symmetric{Groups: 10, Attempts: 2, Servers: 1, Load: 0.3}
	Most  = Symmetric{Groups: 200, Attempts: 30, Servers: 30, Load: 1}
)

const LeastBlocking, MostBlocking = 1e-5, 0.2

// Solve evaluates a system to which there is no [Objection].
func Solve(_ context.Context, s *models.System) (*flow.Outcome, error) {
	o := flow.NewOutcome(s)
	if s.Load() == 0 {
		return o, nil
	}
	x, _ := symmetricOf(s)
	blocking, full := x.solve(trained().Tau(x))
	for m := range s.Traffic {
		if load := s.Traffic[m].Load(); load > 0 {
			o.Types[m] = flow.TypeOutcome{Blocking: blocking, Overflow: max(full-blocking, 0), Carried: load * (1 - blocking)}
		}
	}
	for g := range o.Carried {
		o.Carried[g] = min(x.Load*float64(x.Servers)*(1-blocking), float64(x.Servers))
	}
	if beyond := x.beyond(); beyond != "" && x.Attempts > 1 { // with one attempt this is Erlang's formula
		o.Warnings = append(o.Warnings, "the correction was learned on "+beyond+", so these figures may be far off; confirm with simulate")
	}
	return o, nil
}

// Knows reports whether a system is one of the kind and range that the network was trained on.
func Knows(s *models.System) bool {
	x, objection := symmetricOf(s)
	return objection == "" && x.beyond() == ""
}

// beyond names a range of the training set that x is outside, or returns "".
func (x Symmetric) beyond() string {
	for _, r := range []struct {
		what               string
		value, least, most float64
	}{
		{"groups", float64(x.Groups), float64(Least.Groups), float64(Most.Groups)},
		{"attempts", float64(x.Attempts), float64(Least.Attempts), float64(Most.Attempts)},
		{"servers in a group", float64(x.Servers), float64(Least.Servers), float64(Most.Servers)},
		{"erlangs for each server", math.Round(x.Load*1e6) / 1e6, Least.Load, Most.Load},
	} {
		if r.value < r.least || r.value > r.most {
			return fmt.Sprintf("systems with %g to %g %s, and this has %.6g", r.least, r.most, r.what, r.value)
		}
	}
	if b := x.Blocking(1); b < LeastBlocking || b > MostBlocking {
		return fmt.Sprintf("systems where iesa+ gives %g to %g, and here it gives %.2g", LeastBlocking, MostBlocking, b)
	}
	return ""
}
