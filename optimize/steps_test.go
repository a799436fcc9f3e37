package optimize_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

const fourGroups = `groups: [{name: a, servers: 2}, {name: b, servers: 2}, {name: c, servers: 3}, {name: d, servers: 3}]
traffic: [{name: w, rate: 2, route: [a, b]}, {name: x, rate: 1.7, route: [b, a]}, {name: y, rate: 0.9, route: [c, a]}, {name: z, rate: 0.3, route: [d, b]}]
`

func TestTheBestFewRoutesAreThoseOfBruteForce(t *testing.T) {
	t.Parallel()
	start := parse(t, fourGroups).System
	best := []float64{1, 1, 1, 1, 1} // by the number of changes
	for i := range 81 {
		s, changed := start.Clone(), 0
		for m, rest := 0, i; m < 4; m, rest = m+1, rest/3 {
			if s.Traffic[m].Route = models.Route(m, (m+1+rest%3)%4); s.Traffic[m].Route[1].Group != start.Traffic[m].Route[1].Group {
				changed++
			}
		}
		for blocking := exact(t, s); changed < len(best); changed++ {
			best[changed] = min(best[changed], blocking)
		}
	}
	for k := 1; k <= 3; k++ {
		r := run(t, parse(t, fourGroups+fmt.Sprintf("optimize: {vary: {routes: {keep_first: true}}, max_changes: %d}", k)), optimize.Options{Evaluations: 1000})
		if got := exact(t, r.Best.Model); math.Abs(got-best[k]) > 1e-12 || len(r.Changes) != k || len(r.Steps) != k {
			t.Fatalf("%d changes and %d steps give %v, and the best %d give %v", len(r.Changes), len(r.Steps), got, k, best[k])
		}
		s, last := start.Clone(), best[0]
		for _, step := range r.Steps {
			m := s.Match(step.Changes[0].Subject)[0]
			s.Traffic[m].Route = r.Best.Model.Traffic[m].Route
			if want := exact(t, s); math.Abs(step.Value-want) > 1e-9 || step.Value >= last || step.Count != 1 {
				t.Errorf("the step %+v follows %v, and gives %v", step, last, want)
			}
			last = step.Value
		}
	}
}

func TestAMoveOfServersIsOneChange(t *testing.T) {
	t.Parallel()
	p := parse(t, fourGroups+"optimize: {vary: {servers: {min: 0, max: 6, total: 10}}, max_changes: 1}")
	best := 1.0
	for i := range 4 * 4 * 3 {
		s, from, to, moved := p.System.Clone(), i%4, i/4%4, 1+i/16
		if s.Groups[from].Servers -= moved; s.Groups[from].Servers >= 0 {
			s.Groups[to].Servers += moved
			best = min(best, exact(t, s))
		}
	}
	r := run(t, p, optimize.Options{Evaluations: 1000})
	if got := exact(t, r.Best.Model); math.Abs(got-best) > 1e-12 || len(r.Changes) != 2 || len(r.Steps) != 1 || r.Steps[0].Count != 1 {
		t.Errorf("the steps %+v give %v, and the best move %v", r.Steps, got, best)
	}
}

func TestAChangeThatGainsNothingIsDropped(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 2}, {name: b, servers: 2}, {name: c, servers: 4}, {name: spare, servers: 2}]
traffic: [{name: x, rate: 2, route: [a, b], allowed: [a, b, c]}]
optimize: {vary: {routes: {keep_first: true}, servers: {min: 1, max: 4}}}`), optimize.Options{Evaluations: 3000})
	if len(r.Changes) != 2 || len(r.Steps) != 2 {
		t.Errorf("four servers at a and at the second choice take two changes, not %+v", r.Changes)
	}
}

func TestSimulatedStepsHoldTheTruth(t *testing.T) {
	t.Parallel()
	p := skewed(t)
	p.MaxChanges = 3
	r := run(t, p, optimize.Options{Evaluations: 2000})
	if len(r.Changes) != 3 || len(r.Steps) != 3 {
		t.Fatalf("%d changes in %d steps", len(r.Changes), len(r.Steps))
	}
	s := p.System.Clone()
	for _, step := range r.Steps {
		m := s.Match(step.Changes[0].Subject)[0]
		s.Traffic[m].Route = r.Best.Model.Traffic[m].Route
		if again := by(t, "simulate", s, evaluate.Options{Arrivals: 400_000, Seed: 9}); again.Interval[0] > step.Interval[1] || again.Interval[1] < step.Interval[0] {
			t.Errorf("the step %+v gives %v in another simulation", step, *again.Interval)
		}
	}
}

func TestALimitBelowTheChangesThatTheLeversForceIsRefused(t *testing.T) {
	t.Parallel()
	_, err := optimize.Run(t.Context(), parse(t, fourGroups+"optimize: {vary: {servers: {min: 3, max: 6}}, max_changes: 1}"), optimize.Options{Evaluations: 100})
	if err == nil || !strings.Contains(err.Error(), "it takes 2 changes") {
		t.Error(err)
	}
}

func TestNewServersGoWhereOneChangeDoesMost(t *testing.T) {
	t.Parallel()
	p := parse(t, fourGroups+"optimize: {vary: {servers: {min: 0, max: 9, total: 14}}, max_changes: 1}")
	best := 1.0
	for g := range 4 {
		s := p.System.Clone()
		s.Groups[g].Servers += 4
		best = min(best, exact(t, s))
	}
	r := run(t, p, optimize.Options{Evaluations: 1000})
	if got := exact(t, r.Best.Model); math.Abs(got-best) > 1e-12 || len(r.Changes) != 1 || len(r.Steps) != 1 {
		t.Errorf("the steps %+v give %v, and the best place %v", r.Steps, got, best)
	}
}

func TestAChangeThatTheLeversForceCountsOnce(t *testing.T) {
	t.Parallel()
	short := strings.Replace(fourGroups, "route: [a, b]", "route: [a]", 1)
	start, best := parse(t, short).System, 1.0
	for g := 1; g < 4; g++ {
		start.Traffic[0].Route = models.Route(0, g)
		best = min(best, exact(t, start))
	}
	r := run(t, parse(t, short+"optimize: {vary: {routes: {length: 2, keep_first: true}}, max_changes: 1}"), optimize.Options{Evaluations: 300})
	if got := exact(t, r.Best.Model); math.Abs(got-best) > 1e-12 || len(r.Changes) != 1 {
		t.Errorf("the changes %+v give %v, and the best one %v", r.Changes, got, best)
	}
	for levers, want := range map[string]int{
		"{routes: {length: 3, keep_first: true}}":                                4,
		"{traffic_reserve: [{traffic: '*', min: 1, max: 2}]}, max_changes: 1":    1,
		"{reserve: {min: 1, max: 2}, servers: {min: 2, max: 3}}, max_changes: 2": 2,
	} {
		r, counted := run(t, parse(t, fourGroups+"optimize: {vary: "+levers+"}"), optimize.Options{Evaluations: 100}), 0
		for _, step := range r.Steps {
			counted += step.Count
			for _, c := range step.Changes {
				if !slices.Contains(r.Changes, c) {
					t.Errorf("%s: a step has %+v, and the design %+v", levers, c, r.Changes)
				}
			}
		}
		if counted != want {
			t.Errorf("%s: the steps count %d changes, not %d", levers, counted, want)
		}
	}
}

func TestASettingOfOneGroupIsListedAtThatGroup(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, fourGroups+"overflow_penalty: [1, 4]\noptimize: {vary: {reserve: {min: 0, max: 2, per: group}}, max_changes: 2}"), optimize.Options{Evaluations: 100})
	var groups []string
	for _, c := range r.Changes {
		groups = append(groups, c.Subject)
	}
	if !slices.Equal(groups, []string{"a", "b"}) { // no other gets any overflow
		t.Errorf("the changes are %+v", r.Changes)
	}
}

func TestAConstraintOutOfReachNamesTheLimitOnChanges(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, fourGroups+"optimize: {vary: {servers: {min: 2, max: 3}}, max_changes: 1, subject_to: [{metric: blocking, max: 0.001}]}"), optimize.Options{Evaluations: 100})
	if r.MaxChanges != 1 || !strings.Contains(strings.Join(r.Warnings, " "), "raise max_changes") {
		t.Errorf("the limit is %d, and the warnings are %q", r.MaxChanges, r.Warnings)
	}
}

func TestAPickIsFoundForTrafficThatNoScorerTakesWithIt(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"width: 2", "sources: 3", "then: [{traffic: y, share: 0.5}]"} {
		const groups = "groups: [{name: a, servers: 2}, {name: b, servers: 2}]\n"
		system := func(route string) string {
			return groups + "traffic: [{name: x, rate: 1, " + key + ", route: [" + route + "]}, {name: y, rate: 1, route: [a]}]\n"
		}
		r := run(t, parse(t, system("a, b")+"optimize: {vary: {routes: {most_free: true}}}"), optimize.Options{Evaluations: 100})
		if got, picking := exact(t, r.Best.Model), exact(t, parse(t, system("{any: 2, of: [a, b], pick: most_free}")).System); got > picking+1e-12 {
			t.Errorf("with %s the best has %v, and a pick %v", key, got, picking)
		}
	}
}
