package evaluate_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// ring is too large for "exact". Each of its 24 types has the given keys, with its own group
// for A and the next two for B and C.
func ring(t *testing.T, head string, servers int, keys string) *models.System {
	const n = 24
	groups, traffic := "groups:\n", "traffic:\n"
	for g := range n {
		named := strings.NewReplacer("A", fmt.Sprint("g", g), "B", fmt.Sprint("g", (g+1)%n), "C", fmt.Sprint("g", (g+2)%n))
		groups += fmt.Sprintf("  - {name: g%d, servers: %d}\n", g, servers)
		traffic += fmt.Sprintf("  - {name: t%d, rate: %v, %s}\n", g, 0.6*float64(servers), named.Replace(keys))
	}
	return parse(t, head+"\n"+groups+traffic)
}

func TestAutoPicks(t *testing.T) {
	hunt := func(groups int) *models.System {
		return generate(t, models.Hunt{Groups: groups, Servers: 10, Attempts: 10, Load: 8.5 * float64(groups)})
	}
	for _, c := range []struct {
		system                     *models.System
		method, explorer, reviewer string
	}{
		{oneGroup(t, 10, "rate: 8"), "exact", "iesa+", "conditioned"},
		{hunt(50), "iesa-nn", "iesa+", "conditioned"},
		{hunt(10), "conditioned", "iesa+", "conditioned"},
		{hunt(300), "conditioned", "iesa+", "conditioned"},
		{ring(t, "", 2, "route: [A, B]"), "conditioned", "iesa+", "conditioned"},
		{ring(t, "", 2, "route: [A, B], travel: {B: 0.1}"), "jarvis", "iesa+", "jarvis"},
		{ring(t, "", 8, "route: [A, B], travel: {B: 0.1}"), "conditioned", "iesa+", "conditioned"},
		{ring(t, "period: 24\nprofiles: [{name: p, factors: [0.5, 1.5]}]", 4, "route: [A, B], profile: p"), "mol", "iesa+", "conditioned"},
		{ring(t, "admission: {reserve: 1}", 4, "route: [A, B]"), "iesa+", "iesa+", ""},
		{ring(t, "", 4, "route: [A, B], peakedness: 2"), "fpa-ipp", "iesa+", ""},
		{ring(t, "", 4, "route: [{any: 2, of: [A, B, C]}], peakedness: 2"), "iesam+", "iesa+", ""},
		{ring(t, "", 4, "route: [A, B], width: 2"), "kaufman-roberts", "kaufman-roberts", ""},
		{ring(t, "", 4, "route: [A, B], sources: 6"), "iesa-2s", "iesa-2s", ""},
		{ring(t, "", 4, "route: [A, B], then: [{traffic: t0, share: 0.01}]"), "iesa-cn", "iesa-cn", ""},
		{ring(t, "", 4, "route: [A, {all: [B, C]}]"), "fpa", "fpa", ""},
		{ring(t, "", 4, "route: [A, B], when_full: wait"), "loss-delay", "loss-delay", ""},
		{ring(t, "", 4, "route: [{any: 2, of: [A, B], pick: most_free}]"), "loss-delay", "loss-delay", ""},
		{ring(t, "", 4, "route: [A, B], holding: deterministic"), "simulate", "iesa+", ""},
	} {
		o := evaluate.Options{Arrivals: 2e4}
		got, want := runWith(t, "auto", c.system, o), runWith(t, c.method, c.system, o)
		if got.Method != c.method || got.Blocking != want.Blocking || got.Reason == "" || want.Reason != "" {
			t.Errorf("auto gives %v by %s (%s), want %v by %s", got.Blocking, got.Method, got.Reason, want.Blocking, c.method)
		}
		if explorer, reviewer := evaluate.Scorers(c.system); explorer != c.explorer || reviewer != c.reviewer {
			t.Errorf("where auto is %s the scorers are %q and %q, want %q and %q", c.method, explorer, reviewer, c.explorer, c.reviewer)
		}
	}
}

func TestAutoWarnsWhereSharedGroupsOverflow(t *testing.T) {
	for route, want := range map[string]bool{"[A, B]": true, "[A]": false} {
		s := ring(t, "", 4, "route: "+route)
		for g := range s.Groups[1:] {
			s.Groups[g].Shared = true
		}
		if r := runWith(t, "auto", s, evaluate.Options{}); strings.Contains(fmt.Sprint(r.Warnings), "50 times too low") != want {
			t.Errorf("%s by %s warns %q", route, r.Method, r.Warnings)
		}
	}
}

func TestAutoRefusesWhatNoMethodTakes(t *testing.T) {
	auto, s := method(t, "auto"), withTeleporting(t, oneGroup(t, 1, "rate: 1"))
	_, evaluated := auto.Evaluate(t.Context(), s, evaluate.Options{})
	_, _, scored := auto.Scorer(s)
	for _, err := range []error{auto.Check(s), evaluated, scored} {
		if _, ok := errors.AsType[*evaluate.RefusalError](err); !ok || !strings.Contains(err.Error(), "teleporting") {
			t.Errorf("got %v", err)
		}
	}
	if _, err := auto.Evaluate(t.Context(), &models.System{}, evaluate.Options{}); err == nil {
		t.Error("an empty system was evaluated")
	}
}
