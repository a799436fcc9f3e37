package evaluate

import (
	"slices"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

// Result is a system's performance by one method.
type Result struct {
	Method string `json:"method"`
	// Reason says why "auto" picked that method, and is empty if it was asked for by name.
	Reason string `json:"reason,omitempty"`
	// Blocking is the share of all fresh requests that is lost at some stage, or gives up waiting.
	Blocking float64 `json:"blocking"`
	// Interval is the 95 % confidence interval of a simulation, which counted so
	// many Arrivals. UpperBoundOnly says that it saw too few losses for anything
	// but the interval's upper end to be relied on.
	Interval       *[2]float64 `json:"interval,omitempty"`
	Arrivals       int64       `json:"arrivals,omitempty"`
	UpperBoundOnly bool        `json:"upper_bound_only,omitempty"`
	// Doubt says why Interval cannot be relied on at both ends, as in [Estimate].
	Doubt string `json:"doubt,omitempty"`
	// Bistable says that simulations from an empty and from a congested start
	// disagree. The intervals then span both.
	Bistable bool `json:"bistable,omitempty"`
	// Rare says that the losses were too rare to count, and that Blocking comes from
	// splitting. Arrivals then includes those of the copies.
	Rare bool `json:"rare,omitempty"`
	// Lower and Upper come from the method "bounds".
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
	// LowerBound is the system's [LowerBound].
	LowerBound float64 `json:"lower_bound,omitempty"`
	// FixedPoints lists the blocking at each fixed point, if "fpa" found several.
	FixedPoints []float64 `json:"fixed_points,omitempty"`
	// Collapsed says that a simulation lost clearly more than the system would
	// with no overflow at all.
	Collapsed bool `json:"collapsed,omitempty"`
	// Slots is nil unless the system has a period. PeakBlocking is then the highest
	// blocking of any slot.
	Slots        []SlotResult `json:"slots,omitempty"`
	PeakBlocking *float64     `json:"peak_blocking,omitempty"`
	PeakInterval *[2]float64  `json:"peak_blocking_interval,omitempty"`
	Response
	// Within is the deadline to which Late refers.
	Within *float64 `json:"within,omitempty"`
	// Unstable says that some queue grows without end, its load being at least Overload
	// times what its servers can carry. The other figures are then those of the long run.
	Unstable bool    `json:"unstable,omitempty"`
	Overload float64 `json:"overload,omitempty"`
	// Seconds is the time that the method took.
	Seconds  float64         `json:"seconds"`
	Traffic  []TrafficResult `json:"traffic"`
	Groups   []GroupResult   `json:"groups"`
	Warnings []string        `json:"warnings"`

	replications []*simulate.Tally
	// spells is nil in a result that was saved without it.
	spells    *simulate.Spells
	split     splitting
	responses responses
	// inSlot gives the blocking of type m in a slot, where a varying system was solved.
	inSlot func(slot, m int) float64
}

// TrafficResult is the performance of one traffic type. A type with no arrivals
// loses none, and has blocking 0.
type TrafficResult struct {
	Name     string      `json:"name"`
	Blocking float64     `json:"blocking"`
	Interval *[2]float64 `json:"interval,omitempty"`
	Lower    *float64    `json:"lower,omitempty"`
	Upper    *float64    `json:"upper,omitempty"`
	// Carried is the mean number in service, times their width.
	Carried float64 `json:"carried"`
	// Overflow is the share of its requests served away from their first choice.
	Overflow float64 `json:"overflow"`
	// Excess is its part of the mean number served above capacity.
	Excess float64 `json:"excess,omitempty"`
	// Slots is nil with no period, or past [models.MaxSlotFigures]. It is a pointer so
	// that these results can be compared with ==.
	Slots *[]SlotResult `json:"slots,omitempty"`
	Response
	// Unstable says that its queue grows without end.
	Unstable bool `json:"unstable,omitempty"`
}

// GroupResult is the use of one group.
type GroupResult struct {
	Name string `json:"name"`
	// Carried is the mean number of busy servers, and Utilization that over the mean
	// number of servers, or 0 if there are none.
	Carried     float64 `json:"carried"`
	Utilization float64 `json:"utilization"`
}

func newResult(s *models.System, o *flow.Outcome) Result {
	r := Result{Blocking: o.Blocking(s), Traffic: make([]TrafficResult, len(s.Traffic)), Groups: make([]GroupResult, len(o.Carried)),
		Warnings: append([]string{}, o.Warnings...), responses: responsesOf(o)}
	if o.Slots != nil {
		r.inSlot = o.InSlot
	}
	for m, t := range o.Types {
		r.Traffic[m] = TrafficResult{Name: s.Traffic[m].Name, Blocking: t.Blocking, Carried: t.Carried, Overflow: t.Overflow, Excess: t.Excess}
	}
	for g, carried := range o.Carried {
		r.Groups[g] = GroupResult{Name: s.Groups[g].Name, Carried: carried}
		if n := s.MeanServers(g); n > 0 {
			r.Groups[g].Utilization = carried / n
		}
	}
	return r
}

// Detailed returns the result with each type's slots and responses. [Compare] and
// [Result.Extend] leave those out, since they are many and a search reads none.
func (r Result) Detailed(s *models.System) Result {
	if r.replications != nil && r.replications[0].Busy != nil {
		r.Traffic = slices.Clone(r.Traffic)
		r.addDetail(s)
	}
	return r
}

func (r *Result) addDetail(s *models.System) {
	r.addSlots(s, true)
	r.addResponses(s, true)
}
