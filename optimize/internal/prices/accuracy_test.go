//go:build cases

package prices

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// uneven has 4 or 5 groups of 2 to 7 servers, each the first choice of a type at 40 to 90 % of
// its size, which then tries one or two others.
func uneven(seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	n := 4 + rng.IntN(2)
	var groups, traffic []string
	for g := range n {
		servers, route := 2+rng.IntN(6), fmt.Sprint("g", g)
		for _, k := range rng.Perm(n - 1)[:1+rng.IntN(2)] {
			route += fmt.Sprint(", g", (g+1+k)%n)
		}
		groups = append(groups, fmt.Sprintf("{name: g%d, servers: %d}", g, servers))
		traffic = append(traffic, fmt.Sprintf("{name: t%d, rate: %.3f, route: [%s]}", g, float64(servers)*(0.4+0.5*rng.Float64()), route))
	}
	return "groups: [" + strings.Join(groups, ", ") + "]\ntraffic: [" + strings.Join(traffic, ", ") + "]"
}

// TestCaseEstimatesAgainstTheChain logs the figures of docs/accuracy.md.
func TestCaseEstimatesAgainstTheChain(t *testing.T) {
	const systems = 30
	var servers, erlangs []float64
	right, worstChoice := 0, 1.0
	for seed := range uint64(systems) {
		p := pricer(t, uneven(seed), 500_000)
		truth, err := p.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for i, got := range estimate(t, p, "conditioned", len(truth)) {
			want := truth[slices.IndexFunc(truth, func(x Price) bool { return x.Group == got.Group })]
			servers, erlangs = append(servers, math.Abs(got.Server/want.Server-1)), append(erlangs, math.Abs(*got.Erlang / *want.Erlang - 1))
			if i == 0 {
				worstChoice = min(worstChoice, want.Server/truth[0].Server)
			}
			if i == 0 && got.Group == truth[0].Group {
				right++
			}
		}
	}
	for name, errors := range map[string][]float64{"server": servers, "erlang": erlangs} {
		slices.Sort(errors)
		n := len(errors)
		if t.Logf("%d prices of one more %s: median error %.1f %%, nine in ten within %.0f %%, worst %.0f %%", n, name, 100*errors[n/2], 100*errors[n*9/10], 100*errors[n-1]); errors[n/2] > 0.1 {
			t.Fail()
		}
	}
	if t.Logf("the best group is right in %d of %d, and at worst gains %.0f %% of what that does", right, systems, 100*worstChoice); right < 24 {
		t.Fail()
	}
}
