package evaluate_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/iesa"
	"example.com/spillway/internal/families"
	"example.com/spillway/models"
)

func torus(t testing.TB, rate float64) *models.System {
	return generate(t, families.Cells{Size: 7, Channels: 10, Rate: rate, Mobility: 1, HotSpot: 1})
}

// video is the system of Chan and others (2015), Fig. 2.
func video(t testing.TB, viewers int, hunt bool) *models.System {
	return generate(t, families.Video{Peers: 200, Streams: 5, Files: 2000, Copies: 40_000, Skew: 0.271, Viewers: viewers, Work: 0.2, Hunt: hunt, Seed: 1})
}

func agree(t *testing.T, got, want evaluate.Result, tolerance float64) {
	t.Helper()
	near(t, got.Method+": blocking", got.Blocking, want.Blocking, tolerance)
	for m, x := range got.Traffic {
		near(t, got.Method+": blocking of "+x.Name, x.Blocking, want.Traffic[m].Blocking, tolerance)
		near(t, got.Method+": carried of "+x.Name, x.Carried, want.Traffic[m].Carried, tolerance)
	}
	for g, x := range got.Groups {
		near(t, got.Method+": carried at "+x.Name, x.Carried, want.Groups[g].Carried, tolerance)
	}
}

func TestSharedGroupsWithoutOverflowAreExact(t *testing.T) {
	for _, reserve := range []int{0, 2} {
		s := parse(t, fmt.Sprintf(`
groups: [{name: a, servers: 5, shared: true}, {name: b, servers: 4, shared: true}, {name: c, servers: 3}, {name: shut, servers: 0, shared: true}]
traffic:
  - {name: w, rate: 0.5, route: [a]}
  - {name: x, rate: 0.3, route: [a], reserve: %d}
  - {name: y, rate: 4, service: 0.5, route: [b]}
  - {name: z, rate: 2, route: [c]}
  - {name: none, rate: 1, route: [shut]}`, reserve))
		for _, name := range []string{"iesa", "iesa+", "iesa-cn", "fpa"} {
			got, want := run(t, name, s), run(t, "exact", s)
			if reserve > 0 { // only the sum of what the group's two types carry is exact
				want.Traffic[1].Carried += want.Traffic[0].Carried - got.Traffic[0].Carried
				want.Traffic[0].Carried = got.Traffic[0].Carried
			}
			agree(t, got, want, 1e-6)
		}
	}
}

func TestConditionedOnSharedGroups(t *testing.T) {
	for _, rate := range []float64{0.05, 0.7, 1, 3, 500} {
		for _, servers := range []int{1, 2, 12} {
			s := parse(t, fmt.Sprintf("groups: [{name: a, servers: %d, shared: true}]\ntraffic: [{name: x, rate: %v, route: [a]}]", servers, rate))
			got, want := run(t, "conditioned", s).Blocking, run(t, "exact", s).Blocking
			if want > 1e-6 {
				near(t, fmt.Sprint("blocking of ", rate, " at ", servers), got, want, 0.01)
			}
		}
		s := parse(t, fmt.Sprintf("groups: [{name: a, count: 4, servers: 4, shared: true}]\ntraffic: [{name: x, rate: %v, route: [{any: 3, of: a}]}]", 4*rate))
		if want := run(t, "exact", s); want.Blocking > 1e-6 {
			agree(t, run(t, "conditioned", s), want, 0.2)
		}
		_, all := evaluate.Scorers(s)
		s.Groups[0].Shared = false
		if _, some := evaluate.Scorers(s); all != "conditioned" || some != "" {
			t.Errorf("the reviewer is %q with all groups shared, and %q with some", all, some)
		}
	}
}

func TestDealtOrdersStandForAllRotations(t *testing.T) {
	for name, change := range map[string]func(*models.System){
		"even": func(*models.System) {},
		"uneven peers": func(s *models.System) {
			for g := range s.Groups {
				s.Groups[g].Servers = 1 + g%9
			}
		},
		"a hit": func(s *models.System) { s.Traffic[7].Rate = 20 },
		"a hot spot": func(s *models.System) {
			for g := range 8 {
				s.Traffic[g].Rate, s.Traffic[g].Route = 4, models.Route(g)
			}
		},
	} {
		s := generate(t, families.Video{Peers: 60, Streams: 5, Files: 700, Copies: 17_000, Skew: 0.2, Viewers: 300, Work: 0.2, Hunt: true, Seed: 1})
		change(s)
		want, err := iesa.Solve(t.Context(), flow.Rotated(s), iesa.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := run(t, "iesa", s)
		near(t, name, got.Blocking, want.Blocking(s), 0.02)
		for g, x := range got.Groups {
			near(t, name+": carried at "+x.Name, x.Carried, want.Carried[g], 0.05)
		}
		if !slices.ContainsFunc(got.Warnings, func(w string) bool { return strings.Contains(w, "very many orders") }) {
			t.Errorf("%s: the warnings are %q", name, got.Warnings)
		}
	}
}

// Wu and others (2020), Fig. 3, with one of seven stations asleep. It can be read to about 3 %.
func TestCooperativeSleeping(t *testing.T) {
	text := "groups: [{name: asleep, servers: 0, shared: true}, {name: s, count: 6, servers: 10, shared: true}]\ntraffic:\n"
	for i, own := range []string{"asleep", "s-1", "s-2", "s-3", "s-4", "s-5", "s-6"} {
		text += fmt.Sprintf("  - {name: cell %d, rate: 1, route: [%s, {any: %d, of: s}]}\n", i, own, 6-min(i, 1))
	}
	s := parse(t, text)
	for _, name := range []string{"simulate", "iesa", "iesa-cn", "conditioned"} {
		r, watts := runWith(t, name, s, evaluate.Options{Seed: 1, Arrivals: 3e5}), 10.0
		for _, g := range r.Groups[1:] {
			watts += 266.8 + 40.43*g.Carried/10
		}
		t.Log(name, r.Blocking, watts)
		near(t, name+": blocking", r.Blocking, 0.145, 0.03)
		near(t, name+": power", watts, 1830, 0.01)
	}
}

// What leaves a unit that is hardly ever full is Poisson, so the ward is Erlang's system.
func TestIESACNFeedsATypeWithNoArrivals(t *testing.T) {
	s := parse(t, `
groups: [{name: icu, servers: 14}, {name: ward, servers: 4}, {name: shut, servers: 0}]
traffic:
  - {name: acute, rate: 1, route: [icu], then: [{traffic: recovering, share: 0.6}]}
  - {name: recovering, rate: 0, service: 5, route: [ward]}`)
	const erlang = 3.375 / (1 + 3 + 4.5 + 4.5 + 3.375)
	r := run(t, "iesa-cn", s)
	near(t, "the ward's blocking", r.Traffic[1].Blocking, erlang, 1e-8)
	near(t, "blocking", r.Blocking, 0.6*erlang, 1e-8)

	s.Traffic[0].Route = models.Route(2)
	near(t, "blocking with the unit closed", run(t, "iesa-cn", s).Blocking, 1, 1e-9)
}

func TestIESACNSettlesUnderHeavyFeedback(t *testing.T) {
	for _, rate := range []float64{6, 12, 1000} {
		s := generate(t, families.Cells{Size: 4, Channels: 10, Rate: rate, Mobility: 50, HotSpot: 2})
		r, carried := run(t, "iesa-cn", s), 0.0
		for _, g := range r.Groups {
			carried += g.Carried
		}
		// Calls end of themselves at the rate of the number in progress; all others are lost.
		if near(t, "blocking", r.Blocking, 1-carried/s.Load(), 1e-6); len(r.Warnings) > 0 {
			t.Error(r.Warnings)
		}
	}
}

func BenchmarkCellsAndVideo(b *testing.B) {
	for _, c := range []struct {
		name, method string
		system       *models.System
	}{
		{"cells", "iesa-cn", torus(b, 8)},
		{"video", "iesa", video(b, 1010, true)}, {"video", "fpa", video(b, 1010, true)},
		{"video", "conditioned", video(b, 1010, true)}, {"video in fixed order", "conditioned", video(b, 1010, false)},
		{"video in fixed order", "iesa", video(b, 1010, false)}, {"video in fixed order", "fpa", video(b, 1010, false)},
	} {
		b.Run(c.name+"/"+c.method, func(b *testing.B) {
			for b.Loop() {
				run(b, c.method, c.system)
			}
		})
	}
}
