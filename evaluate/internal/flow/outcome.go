package flow

import (
	"context"
	"slices"
	"strings"

	"example.com/spillway/models"
)

// Outcome is what a method finds.
type Outcome struct {
	Types []TypeOutcome
	// Carried is the mean number in service at each group.
	Carried []float64
	// Slots is the blocking by type and slot. It is nil, or nil for a type, where that
	// is the same throughout.
	Slots [][]float64
	// Wait and Travel are means over those served, by type. Late is the share lost or too
	// late, by deadline and type. All are nil unless some type waits or travels.
	Wait, Travel []float64
	Late         [][]float64
	Warnings     []string
}

// TypeOutcome is what becomes of one traffic type.
type TypeOutcome struct {
	// Blocking and Overflow are the shares lost and served away from their
	// first choice.
	Blocking, Overflow float64
	// Carried is the mean number in service, and Excess this type's part of the
	// mean number above capacity.
	Carried, Excess float64
}

// NewOutcome returns an outcome of zeros.
func NewOutcome(s *models.System) *Outcome {
	return &Outcome{Types: make([]TypeOutcome, len(s.Traffic)), Carried: make([]float64, len(s.Groups))}
}

// InSlot returns the blocking of type m in a slot, of an outcome that has Slots.
func (o *Outcome) InSlot(slot, m int) float64 {
	if o.Slots[m] == nil {
		return o.Types[m].Blocking
	}
	return o.Slots[m][slot]
}

// Blocking returns the share of all requests that is lost.
func (o *Outcome) Blocking(s *models.System) float64 {
	lost, offered := 0.0, 0.0
	for m, t := range o.Types {
		rate := s.Traffic[m].MeanRate()
		lost, offered = lost+rate*t.Blocking, offered+rate
	}
	if offered == 0 {
		return 0
	}
	return min(lost/offered, 1)
}

// Outcome sums up a solution: the erlangs served at each cell and lost from
// each stream, before penalties, and the mean number above capacity that each
// erlang of a class causes (nil if none does).
func (net *Network) Outcome(served, lost, excess []float64) *Outcome {
	o := net.Loads(served, lost, excess)
	if net.Travels {
		net.Respond(o, served, lost, nil)
	}
	return o
}

// Loads is [Network.Outcome] without Wait, Travel and Late.
func (net *Network) Loads(served, lost, excess []float64) *Outcome {
	s := net.System
	o := NewOutcome(s)
	o.Warnings = net.Warnings
	warned, byClass := false, make([]float64, len(net.Classes))
	for i, stream := range net.Streams {
		t, traffic := &o.Types[stream.Type], &s.Traffic[stream.Type]
		carried, overflow := net.carry(stream, served, byClass)
		t.Carried += carried
		whole := net.Whole(&stream)
		t.Overflow += overflow / whole
		if !traffic.Exceed {
			t.Blocking = min(t.Blocking+max(lost[i], 0)/whole, 1)
			continue
		}
		home := net.Classes[net.Class[stream.Start]]
		if home.Limit == Unlimited {
			t.Excess += stream.Load * excess[net.Class[stream.Start]]
			continue
		}
		// Each request forced in stays above capacity until one of the N + 1
		// in service leaves.
		forced := lost[i] * home.Penalty
		t.Carried += forced
		t.Excess += forced / float64(s.Groups[home.Group].Servers+1)
		o.Carried[home.Group] += forced
		if !warned {
			warned = true
			o.Warnings = append(o.Warnings, "requests that exceed capacity after overflowing are counted without their effect on other traffic; use exact or simulate")
		}
	}
	for id, class := range net.Classes {
		o.Carried[class.Group] += byClass[id]
	}
	net.share(o)
	return o
}

// carry adds a stream's carried load to its classes. It returns that load, and
// the erlangs served away from the first choice before penalties.
func (net *Network) carry(stream Stream, served, byClass []float64) (carried, overflow float64) {
	served = served[stream.Start:stream.End]
	for _, load := range served[1:] {
		overflow += load
	}
	classes := net.Class[stream.Start:][:len(served)]
	if net.Plain && net.Links == nil {
		for n, load := range served {
			byClass[classes[n]] += load
		}
		return served[0] + overflow, overflow
	}
	for n, load := range served {
		load *= net.Classes[classes[n]].Penalty
		carried += load
		for _, class := range net.LinksOf(stream.Start + n) {
			byClass[class] += load
		}
	}
	return carried, overflow
}

// Solver evaluates a system whose rates are steady and certain. It keeps no hold on it.
type Solver func(context.Context, *models.System) (*Outcome, error)

// Warn adds the warnings of one of many solutions. Of those that differ only in their
// figures it keeps the first.
func (o *Outcome) Warn(warnings []string) {
	kind := func(w string) string {
		if i := strings.IndexAny(w, "0123456789"); i > 0 {
			return w[:i]
		}
		return w
	}
	for _, w := range warnings {
		if !slices.ContainsFunc(o.Warnings, func(known string) bool { return kind(known) == kind(w) }) {
			o.Warnings = append(o.Warnings, w)
		}
	}
}
