package exact

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

func parse(t testing.TB, text string) *models.System {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p.System
}

func solve(t rapid.TB, s *models.System) *flow.Outcome {
	t.Helper()
	if gaps, objection := GapsIn(policy.Compile(s)), Objection(s); gaps != 0 || objection != "" {
		t.Fatalf("refused: %+v %s", gaps, objection)
	}
	o, err := Solve(context.Background(), s)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func near(t rapid.TB, what string, got, want float64) {
	t.Helper()
	if !scalar.EqualWithinRel(got, want, 1e-8) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

// erlangB is the last term of the exponential series over its sum.
func erlangB(a float64, n int) float64 {
	term, sum := big.NewFloat(1).SetPrec(200), big.NewFloat(1).SetPrec(200)
	for k := 1; k <= n; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, big.NewFloat(a)), big.NewFloat(float64(k))))
	}
	b, _ := term.Quo(term, sum).Float64()
	return b
}

func TestGroupsApartTakeAnyHoldingTimes(t *testing.T) {
	o := solve(t, parse(t, `groups: [{name: a, servers: 30}, {name: b, servers: 20000}, {name: c, servers: 9000000}, {name: d, servers: 400}, {name: e, servers: 2}]
admission: {omega: 1, reserve: 2}
overflow_penalty: [1, 7]
traffic:
  - {name: fast, rate: 1000, service: 0.001, route: [a], holding: deterministic}
  - {name: slow, rate: 0.004, service: 1000, route: [a], holding: {distribution: lognormal, cv: 3}}
  - {name: many, rate: 19900, route: [b], holding: {distribution: gamma, cv: 0.5}}
  - {name: unlimited, rate: 70, route: [c]}
  - {name: rare, rate: 100, route: [d]}
  - {name: flood, rate: 1e12, route: [e]}`))
	for m, want := range []float64{erlangB(5, 30), erlangB(5, 30), erlangB(19900, 20000), 0, erlangB(100, 400)} {
		near(t, fmt.Sprint("blocking ", m), o.Types[m].Blocking, want)
	}
	near(t, "carried by the unlimited", o.Carried[2], 70)
	near(t, "carried in a flood", o.Carried[4], 2)
}

func TestAnUnlimitedLastResort(t *testing.T) {
	s := parse(t, `groups: [{name: ward, count: 40, servers: 12}, {name: rest, servers: 99999}]
overflow_penalty: [1, 2]
traffic: [{name: x, rate: 9, route: [ward-1, rest], holding: deterministic}]`)
	for g := 1; g < 40; g++ {
		next := s.Traffic[0]
		next.Name, next.Route = fmt.Sprint(g), models.Route(g, 40)
		s.Traffic = append(s.Traffic, next)
	}
	o := solve(t, s)
	near(t, "blocking", o.Blocking(s), 0)
	near(t, "overflow", o.Types[7].Overflow, erlangB(9, 12))
	near(t, "carried", o.Carried[40], 40*2*9*erlangB(9, 12))
}

func TestFixedPathsHaveProductForm(t *testing.T) {
	o := solve(t, parse(t, `groups: [{name: a, servers: 1}, {name: b, servers: 1}]
traffic:
  - {name: x, rate: 2, route: [a], holding: deterministic}
  - {name: y, rate: 1, service: 3, route: [b]}
  - {name: z, rate: 50, service: 0.1, route: [{all: [a, b]}], holding: {distribution: gamma, cv: 2}}`))
	const sum = 1 + 2 + 3 + 2*3 + 5.0
	for m, admitting := range []float64{1 + 3, 1 + 2, 1} {
		near(t, fmt.Sprint("blocking ", m), o.Types[m].Blocking, 1-admitting/sum)
	}
}

// The chain of the source's state and the number busy is solved directly.
func TestBurstsAloneOnAGroup(t *testing.T) {
	const servers, a, z, penalty = 12, 3.0, 4.0, 1.5
	on, switching := a*z+3*z*(z-1), a+3*z-1
	turnOn, states := switching*a/on, 2*(servers+1)
	balance := mat.NewDense(states, states, nil)
	move := func(from, to int, rate float64) {
		balance.Set(to, from, rate)
		balance.Set(from, from, balance.At(from, from)-rate)
	}
	for n := range servers + 1 {
		move(2*n, 2*n+1, turnOn)
		move(2*n+1, 2*n, switching-turnOn)
		if n > 0 {
			move(2*n-1, 2*n+1, on)
			move(2*n, 2*n-2, float64(n)/penalty)
			move(2*n+1, 2*n-1, float64(n)/penalty)
		}
	}
	var pi mat.VecDense
	total := mat.NewVecDense(states, nil)
	for i := range states {
		balance.Set(0, i, 1)
	}
	total.SetVec(0, 1)
	if err := pi.SolveVec(balance, total); err != nil {
		t.Fatal(err)
	}
	o := solve(t, parse(t, "groups: [{name: a, servers: 12}]\noverflow_penalty: [1.5]\ntraffic: [{name: x, rate: 1.5, service: 2, peakedness: 4, route: [a]}]"))
	near(t, "blocking", o.Types[0].Blocking, pi.AtVec(states-1)*on/a)
}

func TestGaps(t *testing.T) {
	const fixed, other = "holding: deterministic, ", "}, {name: y, rate: 1, "
	for traffic, want := range map[string]policy.Features{
		fixed + "route: [a, b]":                                        0,
		fixed + "route: [a, b]" + other + "route: [b, a]":              policy.ShapedHolding,
		fixed + "route: [a, b]" + other + "route: [a]":                 policy.ShapedHolding,
		fixed + "route: [a]" + other + "reserve: 1, route: [a]":        policy.ShapedHolding,
		fixed + "route: [c]" + other + "route: [{any: 2, of: [a, b]}]": 0,
		fixed + "peakedness: 2, route: [a]":                            policy.Bursts | policy.ShapedHolding,
		"peakedness: 2, route: [a]" + other + "route: [a]":             policy.Bursts,
		"route: [a, c]": 0,
		"route: [c, a]": policy.Omega,
	} {
		s := parse(t, "groups: [{name: a, servers: 3}, {name: b, servers: 3}, {name: c, servers: 3, omega: 2}]\ntraffic: [{name: x, rate: 1, "+traffic+"}]")
		if got := GapsIn(policy.Compile(s)); got != want {
			t.Errorf("%s: %+v, want %+v", traffic, got, want)
		}
	}
}

// byChainAlone uses no formula, and leaves out no group.
func byChainAlone(t rapid.TB, s *models.System) *flow.Outcome {
	whole := &part{layout: &layout{System: s, rules: policy.Compile(s), endless: make([]bool, len(s.Groups))}}
	for m := range s.Traffic {
		whole.types = append(whole.types, m)
	}
	all, _ := chains(s, []*part{whole})
	if all[0].withQueues(all[0].states(MaxStates)) > 5000 {
		t.Skip("slow")
	}
	o := newLedger(whole.rules)
	if err := all[0].solve(context.Background(), o); err != nil {
		t.Fatal(err)
	}
	return o.close()
}

func TestShortcutsAgreeWithTheChain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(label string, n int) int { return rapid.IntRange(0, n-1).Draw(t, label) }
		s := &models.System{Deadlines: []float64{1}, Admission: models.Admission{Reserve: pick("reserve", 2)},
			OverflowPenalty: rapid.SampledFrom([][]float64{nil, {0.5}, {1, 0.5}}).Draw(t, "penalty")}
		for g := range 3 {
			s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: []int{2, 1, 0, 70}[pick("servers", 4)], Layer: 1})
		}
		var route []models.Step
		for m := range 1 + pick("types", 3) {
			if order := rapid.Permutation([]int{0, 1, 2}).Draw(t, "order"); m == 0 || pick("differs", 3) > 0 {
				one, hunt, path := models.Step{Group: order[0]}, models.Step{Any: 1, Groups: order[1:]}, models.Step{Groups: order[1:]}
				route = [][]models.Step{{one}, {hunt}, {path}, models.Route(order[:2]...), models.Route(order...),
					{one, hunt}, {hunt, one}, {path, one}, {one, path}, {{Any: 2, Groups: order[1:]}}, {{Any: 1 + m%2, Groups: order[1:], MostFree: true}}}[pick("route", 11)]
			}
			s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(m), Rate: 0.2 * float64(1+pick("rate", 4)), Service: float64(1 + pick("service", 2)),
				Route: route, Reserve: pick("own reserve", 4) / 3, Exceed: !route[0].IsPath() && pick("exceed", 5) == 4})
			if last := &s.Traffic[m]; !slices.ContainsFunc(route, models.Step.IsPath) && pick("placed", 3) == 0 {
				last.ServiceAt, last.Travel = []models.GroupTime{{Group: pick("slow at", 3), Time: 2}}, []models.GroupTime{{Group: pick("far", 3), Time: 3}}
			}
		}
		want, got := byChainAlone(t, s), solve(t, s)
		same := func(what string, got, want float64) {
			if math.Abs(got-want) > 1e-7*want+1e-12 {
				t.Fatalf("%s = %v, want %v in %+v", what, got, want, s)
			}
		}
		for m, w := range want.Types {
			same("blocking", got.Types[m].Blocking, w.Blocking)
			same("overflow", got.Types[m].Overflow, w.Overflow)
			same("carried", got.Types[m].Carried, w.Carried)
			same("excess", got.Types[m].Excess, w.Excess)
		}
		for m := range want.Travel {
			same("travel", got.Travel[m], want.Travel[m])
			same("wait", got.Wait[m], want.Wait[m])
			same("late", got.Late[0][m], want.Late[0][m])
		}
		for g, carried := range want.Carried {
			same("carried by a group", got.Carried[g], carried)
		}
	})
}
