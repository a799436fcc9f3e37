package policy

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// compile reads one type, and any further keys, over four groups of two servers.
func compile(t *testing.T, traffic, more string) *Policy {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\ngroups: [{name: a, servers: 2}, {name: b, servers: 2}, {name: c, servers: 2}, {name: d, servers: 2}]\n"+
		"traffic: [{name: x, rate: 1, "+traffic+"}]\n"+more), "test")
	if err != nil {
		t.Fatal(err)
	}
	return Compile(p.System)
}

func TestWhereARequestGoes(t *testing.T) {
	for _, c := range []struct {
		traffic, more string
		busy          []int32
		groups        []int
		overflows     int
	}{
		{"route: [a, b, c]", "", []int32{2, 1, 0, 0}, []int{1}, 1},
		{"route: [a, b, c]", "admission: {reserve: 1}", []int32{1, 0, 0, 0}, []int{0}, 0},
		{"route: [a, b, c]", "admission: {reserve: 1}", []int32{2, 1, 0, 0}, []int{2}, 2},
		{"reserve: 1, route: [a, b]", "", []int32{1, 1, 0, 0}, nil, 2},
		{"route: [a, b, c]", "admission: {omega: 2}", []int32{2, 2, 0, 0}, nil, 2},
		{"when_full: exceed, route: [b, a]", "", []int32{2, 2, 0, 0}, []int{1}, 0},
		{"route: [{all: [a, b]}, {all: [c, d]}]", "", []int32{0, 2, 1, 1}, []int{2, 3}, 1},
		{"route: [a, {any: 1, of: [a, d]}]", "", []int32{2, 0, 0, 0}, []int{3}, 1},
	} {
		r := NewRouter(compile(t, c.traffic, c.more))
		copy(r.Busy, c.busy)
		var groups []int
		if place := r.Admit(0, 1); place != Lost {
			groups = r.Places[place]
		}
		if !slices.Equal(groups, c.groups) || r.Overflows != c.overflows {
			t.Errorf("%s %s with %v busy: groups %v after %d overflows", c.traffic, c.more, c.busy, groups, r.Overflows)
		}
	}
}

func TestExchange(t *testing.T) {
	r := NewRouter(compile(t, "route: [a, b]", "admission: {omega: 6}"))
	r.estimates[0], r.estimates[1] = []int32{1, 4, 2}, []int32{0, 3, 0}
	if !r.refuse(0) || r.estimate != 5 || !slices.Equal(r.estimates[0], []int32{1, 0, 2}) {
		t.Errorf("meeting a senior: estimate %d, left %v", r.estimate, r.estimates[0])
	}
	if r.refuse(1) || r.estimate != 6 || !slices.Equal(r.estimates[1], []int32{0, 3, 0}) {
		t.Errorf("meeting juniors: estimate %d, left %v", r.estimate, r.estimates[1])
	}
}

// In every state, the router's outcomes have the chances that Odds and Refusal give.
func TestTheThreeReadingsOfARouteAgree(t *testing.T) {
	const draws, tolerance = 2000, 0.05
	seeds, stream := rand.New(rand.NewPCG(1, 1)), wyrand.Stream(1, 0)
	for _, traffic := range []string{"route: [c, a, b]", "route: [{any: 3, of: [a, b, c, d]}]", "route: [b, {any: 2, of: [a, b, c, d]}]",
		"route: [{any: 1, of: [a, b]}, {all: [a, c]}, d]", "when_full: exceed, route: [{any: 2, of: [a, b, c]}]",
		"when_full: exceed, route: [{any: 3, of: [b, a, c], pick: most_free}, {any: 1, of: [a, d]}]", "route: [a, {any: 2, of: [a, b, c, d], pick: most_free}]",
		"when_full: exceed, route: [{any: 3, of: [a, b, c, d], pick: most_free}]", "route: [b, {any: 3, of: [b, c, d], pick: most_free}, a]"} {
		p := compile(t, traffic, "admission: {reserve: 1}")
		r, odds := NewRouter(p), p.Odds(0, make([]bool, 4))
		for state := range int32(81) {
			copy(r.Busy, []int32{state % 3, state / 3 % 3, state / 9 % 3, state / 27})
			// By first group, overflows and diversion: the odds less the router's share.
			type outcome struct {
				group, overflows int
				diverted         bool
			}
			gaps := map[outcome]float64{}
			lost := odds.Arrive(r.Busy, func(choice int, chance float64, _ bool) {
				c := odds.Choices[choice]
				gaps[outcome{c.Groups[0], c.Overflows, c.Diverted}] += chance
			})
			refused := 0.0
			for range draws {
				if place := r.Admit(0, seeds.Uint64()); place != Lost {
					gaps[outcome{p.Places[place][0], r.Overflows, r.Diverted}] -= 1.0 / draws
				}
				refused += r.Refusal(0, &stream) / draws
			}
			gaps[outcome{group: Lost}] = lost - refused
			for outcome, gap := range gaps {
				if math.Abs(gap) > tolerance {
					t.Fatalf("%s with %v busy: the chances of %v differ by %v", traffic, r.Busy, outcome, gap)
				}
			}
		}
	}
}
