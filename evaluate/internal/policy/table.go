package policy

import (
	"fmt"
	"strings"
)

//go:generate go test -run TestManualHasTheTable -update

// Kind says what sort of thing a [Taker] is.
type Kind string

// A user names a method. The engines and the bounds serve the methods.
const (
	Method Kind = "method"
	Engine Kind = "engine"
	Bound  Kind = "bound"
)

// Taker is something that is given systems, with the features that it declares.
type Taker struct {
	Kind Kind
	Name string
	// Takes holds those that it gets right. It gets those in Partly right only in
	// special cases, which it must look for itself.
	Takes, Partly Features
}

// Table declares who takes what. Each row spells its features out, so that a new
// feature is refused by all until it is added to their rows.
var Table = []Taker{
	{Method, "simulate", Reserves | Omega | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Waits | MostFree | Wide | Finite | Onward | Shared, 0},
	{Method, "exact", Reserves | Penalty | Paths | Exceed | Hunts | Profiles | Shifts | Travel | ServiceAt | MostFree | Wide | Finite | Onward | Shared, Omega | Bursts | ShapedHolding | Uncertain | Waits},
	{Method, "mol", Reserves | Penalty | Exceed | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt, Omega | Paths | Bursts | ShapedHolding | Waits | MostFree},
	{Method, "conditioned", Hunts | Profiles | Shifts | Uncertain | Travel, Shared},
	{Method, "iesa", Reserves | Omega | Penalty | Exceed | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Shared, 0},
	{Method, "iesa+", Reserves | Omega | Penalty | Exceed | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Shared, 0},
	{Method, "iesam", Bursts | Hunts | Profiles | Shifts | Uncertain | Travel, 0},
	{Method, "iesam+", Bursts | Hunts | Profiles | Shifts | Uncertain | Travel, 0},
	{Method, "iesa-nn", Hunts, 0},
	{Method, "iesa-cn", Reserves | Omega | Penalty | Exceed | Hunts | Travel | ServiceAt | Onward | Shared, 0},
	{Method, "fpa", Reserves | Penalty | Paths | Exceed | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Shared, 0},
	{Method, "fpam", Bursts | Hunts | Profiles | Shifts | Uncertain | Travel, 0},
	{Method, "fpa-ipp", Bursts | Hunts | Profiles | Shifts | Uncertain | Travel, 0},
	{Method, "kaufman-roberts", Reserves | Penalty | Paths | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Wide, 0},
	{Method, "iesa-2s", Omega | Bursts | Hunts | Profiles | Shifts | Uncertain | Travel | Finite, 0},
	{Method, "opca", Paths | Hunts | Profiles | Shifts | Uncertain | Travel, 0},
	{Method, "larson", Hunts | Travel, 0},
	{Method, "jarvis", Penalty | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt, 0},
	{Method, "loss-delay", Reserves | Penalty | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Waits | MostFree, 0},
	{Method, "ideal-grading", Hunts, 0},
	{Method, "packing", 0, 0},
	{Method, "bounds", 0, 0},

	{Engine, "events", Reserves | Omega | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Waits | MostFree | Wide | Finite | Onward | Shared, 0},
	{Engine, "replay", Reserves | Omega | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | Waits | MostFree | Wide | Shared, 0},
	{Engine, "slots", Reserves | Omega | Penalty | Hunts | Profiles | Shifts | Uncertain | Travel | ServiceAt | MostFree, 0},
	{Engine, "counts", Reserves | Profiles | Shifts | Uncertain | Travel, 0},
	{Engine, "sharers", Reserves | Shared, 0},
	{Engine, "lanes", Reserves | Profiles | Uncertain | Travel, 0},
	{Engine, "splitting", Reserves | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Travel, 0},
	{Engine, "exact chain", Reserves | Penalty | Paths | Exceed | Hunts | Profiles | Shifts | Travel | ServiceAt | Waits | MostFree, Omega | ShapedHolding | Uncertain},
	{Engine, "exact chain by type", Reserves | Penalty | Paths | Hunts | Travel | ServiceAt | MostFree | Wide | Finite | Onward | Shared, 0},

	{Bound, "product form", Reserves | Penalty | ShapedHolding | Travel | ServiceAt | Wide | Finite | Shared, 0},
	{Bound, "exact formulas", Reserves | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Travel | ServiceAt | Waits | MostFree, Omega | Uncertain},
	{Bound, "lower bound", Reserves | Omega | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Travel | MostFree, 0},
	{Bound, "subsystems", Penalty | Hunts | Travel | ServiceAt | MostFree, 0},
	{Bound, "never full", Reserves | Omega | Penalty | Paths | Exceed | Bursts | ShapedHolding | Hunts | Travel, 0},
}

// Omissible holds the features that a method may leave out, with a warning, when it
// scores a search. It is refused the others that it does not take.
const Omissible = Reserves | Omega | Penalty | Exceed | Bursts | ShapedHolding

// Named returns a row of the table, for a package's variables. It panics if there
// is none, so that a program with an undeclared method does not start.
func Named(name string) *Taker {
	for i := range Table {
		if Table[i].Name == name {
			return &Table[i]
		}
	}
	panic("policy.Table has no row for " + name)
}

// Lacks returns those of the features that it does not always get right.
func (t *Taker) Lacks(f Features) Features { return f &^ t.Takes }

// Accepts reports whether it has declared all the features, if only partly.
func (t *Taker) Accepts(f Features) bool { return t.Lacks(f)&^t.Partly == 0 }

// Refusal returns nil if it accepts the features, and otherwise an error that names
// those that it does not, and the methods that take them all.
func (t *Taker) Refusal(f Features) error {
	if t.Accepts(f) {
		return nil
	}
	var able []string
	for _, other := range Table {
		if other.Kind == Method && other.Lacks(f) == 0 {
			able = append(able, other.Name)
		}
	}
	return fmt.Errorf("the %s %q cannot represent %s; %s", t.Kind, t.Name, t.Lacks(f)&^t.Partly, Advice(strings.Join(able, ", ")))
}

// Advice ends a refusal, given the list of the methods that do apply.
func Advice(methods string) string {
	if methods == "" {
		return "no method can, so take it out of the file"
	}
	return "use " + methods
}
