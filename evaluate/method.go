package evaluate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// Method is a way to evaluate a system. Get one from [Lookup] or [Methods].
type Method struct {
	name, summary string
	taker         *policy.Taker
	// gaps returns the features that defeat the method in one system. A method that
	// takes some features partly has one.
	gaps func(*models.System) policy.Features
	// requires says why a system lacks the structure that the method assumes,
	// or returns "". It may be nil.
	requires func(*models.System) string
	// scores says that the method is fast and general enough to score a search.
	scores bool
	run    func(context.Context, *models.System, request) (Result, error)
}

// Options tunes a simulation; the other methods ignore it. The zero value is
// ready to use.
type Options struct {
	Seed uint64
	// Threads is the most goroutines to use, or 0 for one on each core. The
	// result does not depend on it.
	Threads int
	// Arrivals is the total to count over all replications, and Precision the
	// half-width of the 95 % interval, as a share of the blocking, at which to
	// stop. With both, the first reached ends the run. With neither, the
	// precision is 0.01.
	Arrivals  int64
	Precision float64
	// Congested starts with every server busy, not idle.
	Congested bool
	// Progress, if not nil, is told the share of the work done.
	Progress func(done float64)
}

type request struct {
	Options
	// quick asks for a search's score.
	quick bool
	// A scorer gives the system before any feature was left out, and its memory.
	demand     *models.System
	reductions *reductions
}

// Methods returns all methods.
func Methods() []Method { return slices.Clone(methods) }

// Lookup returns the method with the given name. The name may also be "auto", for the most
// accurate of them that applies to a system and is quick: see [Result.Reason] and [Scorers].
func Lookup(name string) (Method, error) {
	if name == auto.name {
		return auto, nil
	}
	for _, m := range methods {
		if m.name == name {
			return m, nil
		}
	}
	return Method{}, &models.Error{Cause: fmt.Sprintf("unknown method %q", name), Remedy: "use auto, or one of " + names(func(Method) bool { return true })}
}

func names(keep func(Method) bool) string {
	var kept []string
	for _, m := range methods {
		if keep(m) {
			kept = append(kept, m.name)
		}
	}
	return strings.Join(kept, ", ")
}

// Name returns the name that commands and files use.
func (m Method) Name() string { return m.name }

// Summary describes the method in one line.
func (m Method) Summary() string { return m.summary }

// RefusalError says that a method does not apply to a system.
type RefusalError struct {
	Method, Reason string
	// Alternatives names the methods that do apply, if any.
	Alternatives string
}

// Error gives the reason and the alternatives.
func (e *RefusalError) Error() string {
	return fmt.Sprintf("%s %s; %s", e.Method, e.Reason, policy.Advice(e.Alternatives))
}

// missing returns the features of a valid system that the method would get wrong.
func (m Method) missing(s *models.System) policy.Features {
	missing := m.taker.Lacks(policy.FeaturesOf(s))
	if missing&m.taker.Partly != 0 {
		missing &= m.gaps(m.part(s)) | ^m.taker.Partly
	}
	return missing
}

func (m Method) cannotRepresent(missing policy.Features) string {
	if missing&m.taker.Partly&(policy.Bursts|policy.ShapedHolding) != 0 {
		return "cannot represent " + missing.String() + " where no formula applies"
	}
	if missing == policy.Uncertain && m.taker.Partly&missing != 0 {
		return "cannot represent uncertain rates where several types each have a factor of their own, or traffic may `exceed`, or waits where no formula applies"
	}
	return "cannot represent " + missing.String()
}

// objection says why the method does not apply to a valid system, or returns "".
func (m Method) objection(s *models.System) string {
	if missing := m.missing(s); missing != 0 {
		return m.cannotRepresent(missing)
	}
	if m.requires != nil {
		return m.requires(m.part(s))
	}
	return ""
}

// worthNaming keeps a method out of the advice where it is only one of the others under
// another name, as "mol" is on a steady system.
func (m Method) worthNaming(s *models.System) bool {
	switch m.name {
	case "mol":
		return policy.Varies(s)
	case "kaufman-roberts":
		return policy.FeaturesOf(s)&policy.Wide != 0
	case "iesa-cn":
		return policy.FeaturesOf(s)&policy.Onward != 0
	case "iesa-2s":
		return policy.FeaturesOf(s)&(policy.Finite|policy.Bursts) != 0
	}
	return true
}

// Check returns a [*models.Error] if the system is invalid, and a
// [*RefusalError] if the method does not apply to it.
func (m Method) Check(s *models.System) error {
	if m.name == auto.name {
		_, err := preferred(s)
		return err
	}
	if m.run == nil {
		_, err := Lookup(m.name)
		return err
	}
	if err := s.Validate(); err != nil {
		return err
	}
	if reason := m.objection(s); reason != "" {
		return &RefusalError{m.name, reason, names(func(other Method) bool { return other.worthNaming(s) && other.objection(s) == "" })}
	}
	return nil
}

// Evaluate checks the system and returns its performance.
func (m Method) Evaluate(ctx context.Context, s *models.System, o Options) (Result, error) {
	if m.name == auto.name {
		return evaluateByBest(ctx, s, o)
	}
	if err := m.Check(s); err != nil {
		return Result{}, err
	}
	if o.Arrivals < 0 || !(o.Precision >= 0 && o.Precision < 1) {
		return Result{}, &models.Error{Cause: "the arrivals are negative, or the precision is not from 0 to 1", Remedy: "correct the options"}
	}
	start := time.Now()
	r, err := m.solve(ctx, s, request{Options: o})
	if _, refused := errors.AsType[*RefusalError](err); refused {
		return Result{}, err
	} else if err != nil {
		return Result{}, fmt.Errorf("%s: %w", m.name, err)
	}
	r.Method, r.Seconds = m.name, time.Since(start).Seconds()
	r.bound(s)
	r.noteSharing(s)
	r.noteNeighbourhoods(s)
	r.addDetail(s)
	return r, nil
}
