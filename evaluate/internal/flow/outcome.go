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
	// Carried is the mean number of servers that it holds, and Excess this type's part of the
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

// Blocking returns all losses over fresh arrivals.
func (o *Outcome) Blocking(s *models.System) float64 {
	lost, offered := 0.0, 0.0
	if Depends(s) {
		a := o.Attempts(s)
		for m, t := range o.Types {
			lost, offered = lost+a.All[m]*t.Blocking, offered+a.Fresh[m]
		}
	} else {
		for m, t := range o.Types {
			rate := s.Traffic[m].MeanRate()
			lost, offered = lost+rate*t.Blocking, offered+rate
		}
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
	l := net.NewLedger()
	for i, stream := range net.Streams {
		l.Serve(i, stream.Start, served[stream.Start:stream.End])
	}
	return l.Close(lost, excess)
}

// Ledger is [Network.Loads] for a method that gives what is served a part at a time,
// and so needs no memory for all the cells.
type Ledger struct {
	net     *Network
	outcome *Outcome
	byClass []float64
}

// NewLedger returns one in which nothing is served.
func (net *Network) NewLedger() Ledger {
	return Ledger{net, NewOutcome(net.System), make([]float64, len(net.Classes))}
}

// Serve books the erlangs served at some cells of stream i, from start on.
func (l Ledger) Serve(i, start int, served []float64) {
	net, byClass := l.net, l.byClass
	stream, classes := &net.Streams[i], net.Class[start:][:len(served)]
	carried, overflow, first := 0.0, 0.0, 0
	if start == stream.Start {
		first = 1
	}
	if net.Plain && net.Links == nil {
		if first > 0 {
			carried = served[0]
			byClass[classes[0]] += carried
		}
		for n := first; n < len(served); n++ {
			overflow += served[n]
			byClass[classes[n]] += served[n]
		}
		carried += overflow
	} else {
		for _, load := range served[first:] {
			overflow += load
		}
		for n, load := range served {
			load *= net.Classes[classes[n]].Penalty
			carried += load
			for _, class := range net.LinksOf(start + n) {
				byClass[class] += load
			}
		}
	}
	t := &l.outcome.Types[stream.Type]
	t.Carried += carried
	t.Overflow += overflow / net.Whole(stream)
}

// Close books what is lost and what is above capacity, and returns the outcome.
func (l Ledger) Close(lost, excess []float64) *Outcome {
	net, s, o := l.net, l.net.System, l.outcome
	o.Warnings = net.Warnings
	warned := false
	for i, stream := range net.Streams {
		t := &o.Types[stream.Type]
		if !s.Traffic[stream.Type].Exceed {
			t.Blocking = min(t.Blocking+max(lost[i], 0)/net.Whole(&stream), 1)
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
		o.Carried[class.Group] += l.byClass[id]
	}
	net.share(o)
	return o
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
