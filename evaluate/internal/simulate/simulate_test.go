package simulate

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

func layered(t testing.TB, servers int, seed uint64) *models.System {
	t.Helper()
	s, err := models.Layered{Groups: []int{12}, Attempts: []int{3}, Servers: servers, Types: 30, Load: 11 * float64(servers), Skew: 0.5, Seed: seed}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func compile(designs []*models.System) (compiled []*policy.Policy) {
	for _, s := range designs {
		compiled = append(compiled, policy.Compile(s))
	}
	return compiled
}

func planFor(t testing.TB, designs ...*models.System) *Plan {
	t.Helper()
	p, err := NewPlan(compile(designs)...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func runOnce(t testing.TB, p *Plan, s *models.System, stream int, arrivals int64) *Tally {
	t.Helper()
	rep, tally, err := p.Begin(policy.Compile(s))(t.Context(), 1, stream, CalmStart)
	if err != nil {
		t.Fatal(err)
	}
	if err := rep.Run(t.Context(), arrivals, tally); err != nil {
		t.Fatal(err)
	}
	return tally
}

func variedDesigns(t testing.TB, servers, n int) []*models.System {
	designs := make([]*models.System, n)
	for i := range designs {
		d := layered(t, servers, uint64(i%5))
		d.Groups[i%12].Servers -= i % 3
		d.Admission.Reserve, d.Traffic[i%30].Reserve = i%2, i%4
		d.Traffic[i%7].Route = d.Traffic[i%7].Route[:1+i%3]
		designs[i] = d
	}
	return designs
}

func TestLanesEqualSeparateRuns(t *testing.T) {
	for _, c := range []struct{ servers, designs int }{{4, Width}, {200, 9}, {400, 3}} {
		designs := variedDesigns(t, c.servers, c.designs)
		p := planFor(t, designs...)
		got, err := NewLanes(p, compile(designs)).Run(t.Context(), 1, 3, 100_000)
		if err != nil {
			t.Fatal(err)
		}
		for i, d := range designs {
			if want := runOnce(t, p, d, 3, 100_000); !floats.EqualApprox(got[i].Lost, want.Lost, 1e-9) || floats.Sum(want.Lost) == 0 {
				t.Fatalf("%d servers, design %d: lost %v in its lane and %v alone", c.servers, i, got[i].Lost, want.Lost)
			}
		}
	}
}

func TestKernelsAgree(t *testing.T) {
	designs := variedDesigns(t, 140, Width)
	l := NewLanes(planFor(t, designs...), compile(designs))
	feed, events := laneFeed{Lanes: l, rng: wyrand.Stream(1, 0), drawn: make([]int64, len(l.codes))}, make([]uint32, 200_000)
	feed.draw(l.table, events, math.MaxInt64)
	var states [2]*laneState
	for k, kernel := range []func(*laneState, []uint32) int{runLanes, runLanesPortable} {
		s := &laneState{busy: slices.Repeat([]vector{zeroVector}, 12), limits: l.limits, ops: l.ops, start: l.start, lost: make([]vector, 30), pending: make([]uint8, 30)}
		if done := kernel(s, events); done == len(events) || done < 1000 {
			t.Fatalf("kernel %d stopped after %d events, not when a counter was full", k, done)
		}
		states[k] = s
	}
	if !reflect.DeepEqual(states[0], states[1]) {
		t.Error("the vector kernel and the portable one differ")
	}
}

// The engines share only the rules of admission, so agreement tests their
// clocks, their departures and their records of Ω.
func TestEnginesAgree(t *testing.T) {
	plain := layered(t, 4, 1)
	controlled, err := models.Hunt{Groups: 8, Servers: 5, Attempts: 4, Load: 28}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	controlled.OverflowPenalty, controlled.Admission = []float64{1, 1.5, 2}, models.Admission{Reserve: 1, Omega: 5}
	for _, s := range []*models.System{plain, controlled} {
		var means, errs []float64
		for p := planFor(t, s); p.Engine <= Events; p.Engine++ {
			lost := make([]float64, 16)
			for i := range lost {
				lost[i] = floats.Sum(runOnce(t, p, s, i, 100_000).Lost)
			}
			means, errs = append(means, stat.Mean(lost, nil)), append(errs, stat.StdDev(lost, nil)/4)
		}
		for i := 1; i < len(means); i++ {
			if math.Abs(means[i]-means[0]) > 3.5*math.Hypot(errs[i], errs[0]) {
				t.Errorf("mean losses %v, standard errors %v", means, errs)
			}
		}
	}
}

func TestAliasTable(t *testing.T) {
	weights := []float64{0, 5, 1e-9, 3, 0, 92}
	table, got := newAliasTable(weights), make([]float64, len(weights))
	for i, column := range table {
		own := math.Ldexp(float64(column.cut), -64)
		got[i] += own
		got[column.other] += 1 - own
	}
	floats.Scale(floats.Sum(weights)/float64(len(weights)), got)
	if !floats.EqualApprox(got, weights, 1e-12) || got[0] != 0 {
		t.Errorf("got %v", got)
	}
}

func TestHoldingTimes(t *testing.T) {
	for _, c := range []struct {
		models.Holding
		cv float64
	}{{models.Holding{}, 1}, {models.Holding{Distribution: models.Deterministic}, 0},
		{models.Holding{Distribution: models.Lognormal, CV: 0.6}, 0.6}, {models.Holding{Distribution: models.Gamma, CV: 2}, 2}} {
		draw, x := holdingTime(c.Holding, rand.NewPCG(1, 1)), make([]float64, 400_000)
		for i := range x {
			x[i] = draw()
		}
		if mean, sd := stat.MeanStdDev(x, nil); math.Abs(mean-1) > 0.01 || math.Abs(sd-c.cv) > 0.02*c.cv {
			t.Errorf("%v: mean %v, deviation %v", c.Holding, mean, sd)
		}
	}
}

// A renewal stream whose gaps have the Laplace transform φ has peakedness
// 1/(1 − φ(μ)) − a.
func TestBurstsHaveTheirPeakedness(t *testing.T) {
	for _, z := range []float64{1.01, 2, 30} {
		traffic := &models.Traffic{Rate: 3, Service: 2, Peakedness: z}
		b := newBursts(traffic)
		gap := b.pFast*b.fast + (1-b.pFast)*b.slow
		phi := b.pFast/(1+b.fast/2) + (1-b.pFast)/(1+b.slow/2)
		if got := 1/(1-phi) - 6; math.Abs(got-z) > 1e-9 || math.Abs(gap-1.0/3) > 1e-12 {
			t.Errorf("peakedness %v, want %v; mean gap %v", got, z, gap)
		}
	}
}

func TestAgendaIsOrdered(t *testing.T) {
	var a agenda
	rng, now := rand.New(rand.NewPCG(1, 1)), 0.0
	for i := range 5000 {
		if len(a) == 0 || i < 100 || rng.IntN(2) == 0 {
			a.push(timed{at: now + rng.Float64()})
		} else if next := a.pop(); next.at < now || slices.ContainsFunc(a, func(e timed) bool { return e.at < next.at }) {
			t.Fatalf("popped %v out of order", next.at)
		} else {
			now = next.at
		}
	}
}

func BenchmarkLanes(b *testing.B) {
	designs := make([]*models.System, Width)
	for i := range designs {
		designs[i] = layered(b, 10, 1)
		designs[i].Traffic[i%30].Route = layered(b, 10, uint64(i)).Traffic[0].Route
	}
	l := NewLanes(planFor(b, designs...), compile(designs))
	for b.Loop() {
		if _, err := l.Run(b.Context(), 1, 0, 1e6); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)*1e6*Width/b.Elapsed().Seconds(), "design-arrivals/s")
}
