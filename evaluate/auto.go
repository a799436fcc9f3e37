package evaluate

import (
	"cmp"
	"context"
	"slices"

	"example.com/spillway/evaluate/internal/learned"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// auto stands for whichever method [preferences] picks. [Lookup] knows it, and [Methods] does not list it.
var auto = Method{name: "auto", summary: "the most accurate method that applies and is quick, with the reason"}

// role is what a method may be picked for. Any may be picked for an evaluation.
type role int

const (
	evaluates role = iota
	// explores is for the many designs of a search, and must be cheap.
	explores
	// reviews is for its second opinion on fewer, and may cost ten times as much.
	reviews
)

type preference struct {
	method string
	role   role
	// suits limits it to some of the systems that it takes. It may be nil.
	suits func(*models.System) bool
	// reason is for the user, and rests on docs/accuracy.md.
	reason string
}

// preferences lists methods from the most accurate down. The first that takes a system and suits it is picked.
var preferences = []preference{
	{"exact", evaluates, quicklySolved, "the system can be solved exactly, and quickly"},
	{"iesa-nn", evaluates, likeTheTrained, "the groups are equal and tried at random, like those that it was trained on"},
	{"jarvis", reviews, smallStations, "it is the nearest approximation where requests travel from stations of a few servers"},
	{"mol", evaluates, policy.Varies, "the system varies through a period, and this takes each moment by the best steady method that is quick"},
	{"conditioned", reviews, nil, "it is usually the nearest approximation, though it runs low on small, uneven systems and where routes keep to neighbours"},
	{"iesa+", explores, nil, "it takes features of this system that nearer approximations do not; it often runs low, and can miss a collapse"},
	{"fpa-ipp", evaluates, fewShortRoutes, "it is the nearest approximation for bursts on a few short routes"},
	{"iesam+", evaluates, nil, "it is the nearest approximation for bursts on many or long routes, though it runs low"},
	{"fpa", explores, nil, "it takes paths, and looks for a collapse; it is only a rough guide"},
	{"loss-delay", explores, nil, "it is the approximation for traffic that waits, or takes the freest group"},
	{"kaufman-roberts", explores, nil, "it is the approximation for requests of several servers; it runs low where groups overflow into one another"},
	{"iesa-2s", explores, nil, "it is the approximation for finite sources, and for bursts under Ω*"},
	{"iesa-cn", explores, nil, "it is the approximation for requests that go on to another stage"},
	{"simulate", evaluates, nil, "the system cannot be solved quickly, and no approximation takes all its features"},
}

const (
	// quickSeconds is the most nominal time that "exact" may take.
	quickSeconds = 1
	// smallStation is the most servers in a group at which "jarvis" is preferred.
	smallStation = 5
	// shortRoute is the most attempts at which "fpa-ipp" is.
	shortRoute = 4
)

func quicklySolved(s *models.System) bool { return exactSeconds(policy.Compile(s)) <= quickSeconds }

// likeTheTrained leaves out full availability, where "conditioned" gives Erlang's formula.
func likeTheTrained(s *models.System) bool {
	return learned.Knows(s) && !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Attempts() >= len(s.Groups) })
}

func smallStations(s *models.System) bool {
	for shift := min(len(s.Shifts)-1, 0); shift < len(s.Shifts); shift++ {
		for g := range s.Groups {
			if s.ServersIn(g, shift) > smallStation {
				return false
			}
		}
	}
	return policy.FeaturesOf(s)&policy.Travel != 0
}

func fewShortRoutes(s *models.System) bool {
	return len(s.Traffic) <= len(s.Groups) && policy.FeaturesOf(s)&policy.Hunts == 0 &&
		!slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return t.Attempts() > shortRoute })
}

func (p preference) fits(s *models.System) bool { return p.suits == nil || p.suits(s) }

func (p preference) lookup() Method {
	return methods[slices.IndexFunc(methods, func(m Method) bool { return m.name == p.method })]
}

// preferred returns the preferences that apply to a system, best first. If there are none, the
// error is that of the last.
func preferred(s *models.System) (apply []preference, err error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	for _, p := range preferences {
		if p.lookup().objection(s) == "" && p.fits(s) {
			apply = append(apply, p)
		}
	}
	if apply == nil {
		return nil, preferences[len(preferences)-1].lookup().Check(s)
	}
	return apply, nil
}

// evaluateByBest passes over a method that fails on the way, as a chain may that does not converge.
func evaluateByBest(ctx context.Context, s *models.System, o Options) (r Result, err error) {
	apply, err := preferred(s)
	failed := ""
	for _, p := range apply {
		if r, err = p.lookup().Evaluate(ctx, s, o); err == nil {
			r.Reason = cmp.Or(failed, p.reason)
			break
		} else if ctx.Err() != nil {
			break
		}
		failed = "it is the next best, since " + p.method + " failed on this system"
	}
	return r, err
}

// Scorers names the methods that "auto" picks for a search among designs like s, which must
// be valid. The explorer is cheap, and may leave features out; if none can score s,
// [Method.Scorer] says why. The reviewer is nearer and leaves nothing out, or is "".
func Scorers(s *models.System) (explorer, reviewer string) {
	first := func(r role, can func(Method) bool) string {
		for _, p := range preferences {
			if p.role == r && can(p.lookup()) && p.fits(s) {
				return p.method
			}
		}
		return ""
	}
	explorer = first(explores, func(m Method) bool { _, objection := m.simplify(s); return objection == "" })
	if explorer == "" { // a mixture that is only scored roughly
		explorer = first(explores, func(m Method) bool { _, _, err := m.Scorer(s); return err == nil })
	}
	if explorer == "" {
		explorer = first(explores, func(Method) bool { return true })
	}
	return explorer, first(reviews, func(m Method) bool { return m.objection(s) == "" })
}
