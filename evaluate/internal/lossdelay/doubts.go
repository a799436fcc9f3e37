package lossdelay

import (
	"slices"

	"example.com/spillway/evaluate/internal/flow"
)

const (
	notConvergedWarning = "the loss-delay iteration did not converge, so these figures are its last iterate and may be far off; use simulate"
	backlogWarning      = "some queue is offered more than its servers can carry, at least for a time, so its waits are only a rough guide; use simulate"
	independentWarning  = "the system is too large for loss-delay to follow how groups fill together, so its figures may be far too low; confirm with simulate"
	rivalsWarning       = "queues compete for several of the same groups, and loss-delay can then be out by a factor of two or more for a type; confirm with simulate"
	rareWarning         = "where requests take the freest group and few are lost, loss-delay's blocking can be out by a factor of several; confirm with simulate"
)

// fewLost is the blocking below which that of picks is unsure.
const fewLost = 1e-3

// doubts returns a warning for each case in which the method is known to be far off.
func (s *solver) doubts(o *flow.Outcome, converged bool) (warnings []string) {
	warn := func(warning string, applies bool) {
		if applies {
			warnings = append(warnings, warning)
		}
	}
	warn(notConvergedWarning, !converged)
	warn(backlogWarning, slices.ContainsFunc(s.pools, func(p *pool) bool { return p.queue.overloaded }))
	warn(independentWarning, s.independent)
	warn(rivalsWarning, slices.ContainsFunc(s.pools, (*pool).contested))
	warn(rareWarning, slices.ContainsFunc(s.streams, func(st stream) bool { return st.picks && !st.waits }) && o.Blocking(s.net.System) < fewLost)
	return warnings
}

// contested reports whether the queue of another pool is served by several of its groups.
func (p *pool) contested() bool {
	return p.waits && slices.ContainsFunc(p.visitors, func(v visitor) bool {
		shared := 0
		for _, j := range v.member {
			if j >= 0 {
				shared++
			}
		}
		return v.waits && v.pool != p && shared > 1
	})
}
