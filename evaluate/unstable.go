package evaluate

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/saturation"
	"example.com/spillway/evaluate/internal/simulate"
	"example.com/spillway/models"
)

const doubtEndless = "the queue grows without end"

// Overload returns the types whose queues are sure to grow without end, or nil, and the
// least ratio of their load to what their servers can carry. It evaluates nothing.
func Overload(s *models.System) (types []int, ratio float64) {
	o := saturation.Of(s)
	if o == nil {
		return nil, 0
	}
	return slices.DeleteFunc(s.Match(""), func(m int) bool { return !o.Types[m] }), o.Ratio
}

// solve runs the method. Traffic whose queue grows without end is set aside with the
// servers that it keeps, and the rest is solved as it is in the long run.
func (m Method) solve(ctx context.Context, s *models.System, req request) (Result, error) {
	overload := saturation.Of(s)
	if overload == nil || m.taker == simulateMethod {
		return m.run(ctx, s, req)
	}
	rest := overload.Rest(s, true)
	r := newResult(s, flow.NewOutcome(s))
	if req.demand = rest; rest.Load() > 0 {
		var err error
		if r, err = m.run(ctx, rest, req); err != nil {
			return Result{}, err
		}
	}
	r.markOverload(s, overload)
	r.Blocking = r.Measure(s, models.Blocking, s.Match("")).Value
	return r, nil
}

// part returns what the method is given to solve.
func (m Method) part(s *models.System) *models.System {
	if m.taker == simulateMethod {
		return s
	}
	return saturation.Of(s).Rest(s, true)
}

func (r *Result) markOverload(s *models.System, o *saturation.Overload) {
	rest := o.Rest(s, false)
	for g, full := range o.Groups {
		if servers := s.MeanServers(g); full && servers > 0 {
			r.Groups[g].Carried += servers - rest.MeanServers(g)
			r.Groups[g].Utilization = r.Groups[g].Carried / servers
		}
	}
	carried := o.Carried(s)
	for m, endless := range o.Types {
		if t := &r.Traffic[m]; endless {
			t.Unstable, t.Carried = true, carried[m]
		}
	}
	r.Unstable, r.Overload = true, o.Ratio
	r.Warnings = append(r.Warnings, fmt.Sprintf("the queue of %s grows without end: its load is at least %.3g times what its servers can carry, so in the long run all of it is late; "+
		"add servers, or give it a `patience`", r.unstableNames(), o.Ratio))
	if o.Mingles(s) {
		r.Warnings = append(r.Warnings, "other traffic shares servers with that queue, by a reserve or `exceed`; rely on none of its figures until the queue is stable")
	}
}

// markEndless takes from a simulation which queues it did not keep.
func (r *Result) markEndless(s *models.System, total *simulate.Tally) {
	var overload *saturation.Overload
	if r.Method != replayMethod { // a log has an end
		overload = saturation.Of(s)
	}
	if overload != nil {
		r.markOverload(s, overload)
	}
	overrun, unsure := false, sync.OnceValue(func() bool { return r.Method != replayMethod && !saturation.Settles(overload.Rest(s, true)) })
	for m, n := range total.Endless {
		if t := &r.Traffic[m]; !t.Unstable && (n > 0 || neverEmptied(s, total, m) && unsure()) {
			t.Unstable, overrun = true, true
		}
	}
	if overrun {
		r.Unstable, r.Overload = true, max(r.Overload, 1)
		r.Warnings = append(r.Warnings, fmt.Sprintf("the queue of %s is taken to grow without end, as it passed %d requests or never emptied; rely on no other figure, and add servers or give it a `patience`",
			r.unstableNames(), simulate.MostWaiting))
	}
}

// neverEmptied reports whether next to none of a type's requests found a server free, and
// they waited longer than a backlog that each period clears.
func neverEmptied(s *models.System, total *simulate.Tally, m int) bool {
	const nearlyAll, enough = 0.995, 200
	waited := total.Waited[m]
	return saturation.Endless(&s.Traffic[m]) && waited >= max(enough, nearlyAll*total.Offered[m]) && total.Wait[m]/waited > s.Period
}

// markGrowing is for a simulation whose mean wait rose with its length.
func (r *Result) markGrowing(s *models.System) {
	if saturation.Settles(s) {
		r.Warnings = append(r.Warnings, "the wait was still rising after the warm-up, as it does when a queue is nearly overloaded, so it may be far longer; give more arrivals")
		return
	}
	overall := r.Measure(s, models.Wait, s.Match("")).Value
	for m := range s.Traffic {
		if t := &r.Traffic[m]; saturation.Endless(&s.Traffic[m]) && r.Measure(s, models.Wait, []int{m}).Value >= overall/2 {
			t.Unstable, r.Unstable, r.Overload = true, true, 1
		}
	}
	if r.addResponses(s, false); r.Unstable {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the queue of %s kept growing for as long as it was simulated; rely on no other figure, and add servers or give it a `patience`", r.unstableNames()))
	}
}

func (r *Result) unstableNames() string {
	const shown = 3
	var names []string
	for _, t := range r.Traffic {
		if t.Unstable {
			names = append(names, fmt.Sprintf("%q", t.Name))
		}
	}
	if len(names) > shown {
		names = append(slices.Clip(names[:shown]), fmt.Sprintf("%d more", len(names)-shown))
	}
	return strings.Join(names, ", ")
}
