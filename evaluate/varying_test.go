package evaluate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/models"
)

func scorerOf(t testing.TB, name string, s *models.System) evaluate.Scorer {
	t.Helper()
	scorer, _, err := method(t, name).Scorer(s)
	if err != nil {
		t.Fatal(err)
	}
	return scorer
}

func score(t testing.TB, scorer evaluate.Scorer, s *models.System) *evaluate.Result {
	r, err := scorer.Score(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return &r
}

func peak(r *evaluate.Result, s *models.System) float64 {
	return r.Measure(s, models.PeakBlocking, s.Match("")).Value
}

// weekly gives the types so many profiles of 168 slots, which peak hours apart. A slot
// lasts one holding time.
func weekly(s *models.System, profiles int) *models.System {
	s = s.Clone()
	s.Period = 168 * s.Traffic[0].Service
	for k := range profiles {
		p := &models.Profile{Name: fmt.Sprint(k)}
		for hour := range 168 {
			p.Factors = append(p.Factors, (1+0.4*math.Sin(2*math.Pi*float64(hour+2*k)/24))*(1+0.1*math.Sin(2*math.Pi*float64(hour)/168)))
		}
		s.Profiles = append(s.Profiles, p)
	}
	for m := range s.Traffic {
		s.Traffic[m].Profile = s.Profiles[m%profiles]
	}
	return s
}

// inShifts gives every day of a weekly system three shifts, with servers to suit.
func inShifts(s *models.System) *models.System {
	s = s.Clone()
	s.TimeUnit = "h"
	for i, share := range []float64{1.1, 1, 0.75} {
		shift := models.Shift{Name: fmt.Sprint(i), Start: float64(2 + 8*i), Servers: map[int]int{}}
		for g := range s.Groups {
			shift.Servers[g] = int(share * float64(s.Groups[g].Servers))
		}
		s.Shifts = append(s.Shifts, shift)
	}
	return s
}

func county(t testing.TB) *models.System {
	return generate(t, models.Layered{Groups: []int{50}, Attempts: []int{3}, Servers: 25, Types: 50, Load: 800, Seed: 1})
}

func TestModifiedLoadOfASinusoid(t *testing.T) {
	for _, slots := range []int{100, 5000} {
		s := sinusoid(t, slots)
		for _, name := range []string{"mol", "iesa+", "fpa"} {
			r := run(t, name, s)
			near(t, name, r.Blocking, 0.10466, 0.001)
			near(t, name+", the peak", *r.PeakBlocking, 0.2151, 0.002)
			near(t, name+", at t = 3.39", r.Slots[slots*339/1000].Blocking, 0.2151, 0.002)
			quick := score(t, scorerOf(t, name, s), s)
			near(t, name+", quickly", quick.Blocking, 0.10466, 0.02)
			near(t, name+", the peak quickly", peak(quick, s), 0.2151, 0.02)
		}
	}
}

// With a fixed holding time, the modified load is the arrivals of the last such time.
func TestModifiedLoadFollowsTheHoldingTimes(t *testing.T) {
	s := parse(t, "period: 4\nprofiles: [{name: p, factors: [2, 0]}]\ngroups: [{name: a, servers: 8}]\ntraffic: [{name: x, rate: 3, holding: deterministic, profile: p, route: [a]}]")
	want := (quad.Fixed(func(u float64) float64 { return erlang.B(6*u, 8) }, 0, 1, 40, nil, 0) + erlang.B(6, 8)) / 2
	r := run(t, "mol", s)
	near(t, "blocking", r.Blocking, want, 0.01)
	near(t, "by a scorer that leaves the shape out", score(t, scorerOf(t, "iesa+", s), s).Blocking, want, 0.03)
	if r.Slots[1].Blocking != 0 {
		t.Errorf("a slot with no arrivals: %+v", r.Slots[1])
	}
}

func TestModifiedLoadInLongSlots(t *testing.T) {
	s := parse(t, `period: 300000
profiles: [{name: p, factors: [2, 0, 1]}]
shifts: [{name: early, start: 50000}, {name: late, start: 250000}]
groups: [{name: a, servers: 6, by_shift: {late: 3}}]
traffic: [{name: x, rate: 2, profile: p, route: [a]}, {name: y, rate: 1, holding: {distribution: lognormal, cv: 2}, route: [a]}]`)
	r, lost := run(t, "mol", s), 0.0
	for i, c := range []struct {
		load    float64
		servers int
	}{{5, 3}, {5, 6}, {1, 6}, {3, 6}, {3, 3}} {
		want := erlang.B(c.load, c.servers)
		near(t, "a slot", r.Slots[i].Blocking, want, 0.01)
		near(t, "a type's slot", (*r.Traffic[1].Slots)[i].Blocking, want, 0.01)
		lost += c.load * want * (r.Slots[i].End - r.Slots[i].Start) / s.Period
	}
	near(t, "blocking", r.Blocking, lost/3, 1e-3)
	near(t, "utilization", r.Groups[0].Utilization, (3-lost)/5, 1e-3)
}

func TestQuickScoresFollowTheFullEvaluation(t *testing.T) {
	fleet := oneGroup(t, 24, "rate: 12")
	busy := generate(t, models.Layered{Groups: []int{12}, Attempts: []int{3}, Servers: 10, Types: 30, Load: 85, Skew: 0.5, Seed: 1})
	busy.Uncertainty = models.Uncertainty{Each: 0.2, All: 0.05}
	for name, c := range map[string]struct {
		s         *models.System
		solves    int
		tolerance float64
	}{
		"fleet": {weekly(fleet, 1), 5, 0.03}, "fleet in shifts": {inShifts(weekly(fleet, 1)), 6, 0.1},
		"county": {weekly(county(t), 1), 5, 0.05}, "county of three profiles": {weekly(county(t), 3), 5, 0.1},
		"county of three profiles, in shifts": {inShifts(weekly(county(t), 3)), 6, 0.1},
		"uncertain":                           {busy, 16, 0.15}, "uncertain through a week": {weekly(busy, 1), 24, 0.15},
	} {
		scorer := scorerOf(t, "iesa+", c.s)
		full, quick := run(t, "iesa+", c.s), score(t, scorer, c.s)
		near(t, name, quick.Blocking, full.Blocking, c.tolerance)
		near(t, name+", the peak", peak(quick, c.s), peak(&full, c.s), c.tolerance)
		near(t, name+", carried", quick.Traffic[0].Carried, full.Traffic[0].Carried, 0.02)
		if n := scorer.Solves(c.s); n != c.solves {
			t.Errorf("%s: %d solves", name, n)
		}
	}
}

func TestAScorerRemembersOnlyTheDemand(t *testing.T) {
	s := inShifts(weekly(oneGroup(t, 20, "rate: 12"), 1))
	shared := scorerOf(t, "mol", s)
	var running sync.WaitGroup
	for _, change := range []func(*models.System){
		func(*models.System) {},
		func(s *models.System) { s.Traffic[0].Rate = 15 },
		func(s *models.System) { s.Traffic[0].Holding.Distribution = models.Deterministic },
		func(s *models.System) { s.Shifts[0].Servers = map[int]int{0: 30} },
		func(s *models.System) { s.Shifts[0].Start = 5 },
		func(s *models.System) { s.Uncertainty.All = 0.1 },
		func(s *models.System) {
			s.Profiles = []*models.Profile{{Factors: []float64{1, 2}}}
			s.Traffic[0].Profile = s.Profiles[0]
		},
	} {
		other := s.Clone()
		change(other)
		score(t, shared, s)
		running.Go(func() {
			if got, want := score(t, shared, other), score(t, scorerOf(t, "mol", other), other); !reflect.DeepEqual(got.Traffic, want.Traffic) {
				t.Errorf("%v, and from a fresh scorer %v", got.Traffic, want.Traffic)
			}
		})
	}
	running.Wait()
}

// expected returns the mean of a function of a lognormal factor with mean 1.
func expected(deviation float64, of func(f float64) float64) float64 {
	variance := math.Log1p(deviation * deviation)
	return quad.Fixed(func(z float64) float64 {
		return distuv.UnitNormal.Prob(z) * of(math.Exp(math.Sqrt(variance)*z-variance/2))
	}, -8, 8, 400, nil, 0)
}

func TestExpectationOnOneGroup(t *testing.T) {
	for _, servers := range []int{3, 14, 1000} {
		load := 0.7 * float64(servers)
		s := oneGroup(t, servers, fmt.Sprint("rate: ", load))
		s.Uncertainty.Each = 0.2
		want := expected(0.2, func(f float64) float64 { return f * erlang.B(load*f, servers) })
		for _, name := range []string{"mol", "iesa+", "exact"} {
			r := run(t, name, s)
			near(t, name, r.Blocking, want, 1e-6)
			near(t, name+", carried", r.Groups[0].Carried, load*(1-want), 1e-6)
			near(t, name+", quickly", score(t, scorerOf(t, name, s), s).Blocking, want, 0.05)
		}
	}
}

func TestExpectationOverTwoTypes(t *testing.T) {
	s := parse(t, "uncertainty: {each: 0.25}\ngroups: [{name: a, servers: 20}]\ntraffic: [{name: x, rate: 9, route: [a]}, {name: y, rate: 5, route: [a]}]")
	want := expected(0.25, func(f float64) float64 {
		return expected(0.25, func(g float64) float64 { return g * erlang.B(9*f+5*g, 20) })
	})
	near(t, "the second type", run(t, "mol", s).Traffic[1].Blocking, want, 0.01)
	near(t, "quickly", score(t, scorerOf(t, "mol", s), s).Traffic[1].Blocking, want, 0.1)
}

func BenchmarkWeeklyScore(b *testing.B) {
	for name, steady := range map[string]*models.System{"county": county(b), "fleet": oneGroup(b, 21, "rate: 12")} {
		for _, scoring := range []string{"iesa+", "conditioned", "mol"} {
			for i, s := range []*models.System{steady, weekly(steady, 1), inShifts(weekly(steady, 3))} {
				b.Run(name+"/"+scoring+[]string{"/steady", "/weekly", "/shifts"}[i], func(b *testing.B) {
					scorer := scorerOf(b, scoring, s)
					score(b, scorer, s)
					for b.Loop() {
						score(b, scorer, s)
					}
				})
			}
		}
	}
}

func TestModifiedLoadTakesAnyHoldingOnOneGroup(t *testing.T) {
	s := weekly(oneGroup(t, 20, "rate: 12, holding: {distribution: gamma, cv: 0.6}"), 1)
	s.Uncertainty.Each = 0.1
	near(t, "blocking", run(t, "mol", s).Blocking, runWith(t, "simulate", s, evaluate.Options{Seed: 1, Arrivals: 1e6}).Blocking, 0.1)
}

func TestEveryScorerStaysSaneAsDemandVaries(t *testing.T) {
	for seed := range uint64(24) {
		s, rng := smallSystem(seed), rand.New(rand.NewPCG(seed, 1))
		s.Period = math.Pow(10, float64(rng.IntN(5)-2))
		s.Profiles = []*models.Profile{{Name: "p", Factors: []float64{0, 1, 3}}, {Name: "q", Factors: []float64{1e-9, 2}}}
		s.Shifts = []models.Shift{{Name: "a", Start: s.Period / 5, Servers: map[int]int{rng.IntN(3): rng.IntN(3)}}, {Name: "b", Start: s.Period / 2}}[:2*rng.IntN(2)]
		s.Uncertainty = []models.Uncertainty{{}, {}, {All: 0.3}, {Each: 1}}[rng.IntN(4)]
		for m := range s.Traffic {
			s.Traffic[m].Profile = append(s.Profiles, nil)[rng.IntN(3)]
			s.Traffic[m].Rate *= float64(min(rng.IntN(5), 1))
		}
		for _, name := range []string{"mol", "iesa+", "iesam", "fpa", "opca", "conditioned"} {
			scorer, _, err := method(t, name).Scorer(s)
			if err != nil {
				continue
			}
			r := score(t, scorer, s)
			for m, x := range r.Traffic {
				worst := r.Measure(s, models.PeakBlocking, []int{m}).Value
				if !(x.Blocking >= 0 && x.Blocking <= worst+1e-9 && worst <= 1 && x.Overflow >= 0 && x.Overflow <= 1 && x.Carried >= 0 && x.Excess >= 0) {
					t.Errorf("seed %d, %s: %+v, with a peak of %v", seed, name, x, worst)
				}
			}
		}
	}
}

func TestOnlyAnEstimateOfAPeriodIsSaved(t *testing.T) {
	s := sinusoid(t, 10)
	if _, err := score(t, scorerOf(t, "mol", s), s).MarshalBinary(); err == nil {
		t.Error("a score was saved without its slots")
	}
	for _, name := range []string{"mol", "exact"} {
		var got evaluate.Result
		want, _ := scorerOf(t, name, s).Estimate(t.Context(), s)
		data, err := want.MarshalBinary()
		if err != nil || got.UnmarshalBinary(data) != nil || !reflect.DeepEqual(got, want) || len(got.Slots) != 10 {
			t.Errorf("%s: error %v, and %+v", name, err, got)
		}
	}
}
