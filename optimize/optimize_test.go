package optimize_test

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func parse(t testing.TB, text string) *models.Problem {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t testing.TB, p *models.Problem, o optimize.Options) *optimize.Result {
	t.Helper()
	r, err := optimize.Run(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func by(t testing.TB, name string, s *models.System, o evaluate.Options) evaluate.Result {
	t.Helper()
	method, _ := evaluate.Lookup(name)
	r, err := method.Evaluate(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func exact(t testing.TB, s *models.System) float64 {
	return by(t, "exact", s, evaluate.Options{}).Blocking
}

func skewed(t testing.TB) *models.Problem {
	s, err := models.Layered{Groups: []int{10}, Attempts: []int{3}, Servers: 6, Types: 24, Load: 42, Skew: 0.7, Seed: 2}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return &models.Problem{System: s, Vary: models.Vary{Routes: &models.VaryRoutes{}}}
}

func warns(r *optimize.Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

var timings = regexp.MustCompile(`"seconds":[^,}]*`)

// figures is a result without its timings.
func figures(t testing.TB, r *optimize.Result) string {
	data, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return timings.ReplaceAllString(string(data), "")
}

func TestFindsTheBestOfASmallSpace(t *testing.T) {
	t.Parallel()
	p := parse(t, `groups: [{name: a, servers: 3}, {name: b, servers: 3}, {name: c, servers: 3}]
traffic: [{name: x, rate: 3, route: [a, b]}, {name: y, rate: 1, route: [b, a]}, {name: z, rate: 0.6, route: [c, a]}]
overflow_penalty: [1, 1.5]
optimize: {vary: {routes: {keep_first: true}, servers: {min: 1, max: 6, total: 9}, reserve: {max: 1}}}`)
	best := 1.0
	for i := range 6 * 6 * 8 * 2 {
		s := p.System.Clone()
		a, b := 1+i%6, 1+i/6%6
		if 9-a-b < 1 || 9-a-b > 6 {
			continue
		}
		s.Groups[0].Servers, s.Groups[1].Servers, s.Groups[2].Servers, s.Admission.Reserve = a, b, 9-a-b, i/288
		for m := range 3 {
			s.Traffic[m].Route = models.Route(m, (m+1+i/36>>m&1)%3)
		}
		best = min(best, exact(t, s))
	}
	r := run(t, p, optimize.Options{Evaluations: 1000})
	if got := exact(t, r.Best.Model); math.Abs(got-best) > 1e-12 || r.Stopped != optimize.Exhausted || math.Abs(r.Best.Verified.Blocking-best) > 1e-12 {
		t.Errorf("found %v (%s), and brute force %v", got, r.Stopped, best)
	}
	// With too few evaluations to list them all, it must still come close.
	if got := exact(t, run(t, p, optimize.Options{Evaluations: 250}).Best.Model); got > 1.02*best {
		t.Errorf("the search found %v, and brute force %v", got, best)
	}
}

func TestDimensionsOneGroup(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 100}]
traffic: [{name: x, rate: 100, route: [a]}]
optimize: {vary: {servers: {min: 1, max: 200}}, minimize: cost, subject_to: [{metric: blocking, max: 0.01}]}`), optimize.Options{Evaluations: 1000})
	if r.Best.Model.Servers() != 117 || !r.Best.Feasible || r.Baseline.Feasible {
		t.Errorf("%d servers, feasible %v", r.Best.Model.Servers(), r.Best.Feasible)
	}
}

const twoLayers = `groups: [{name: a, servers: 3}, {name: b, servers: 3, cost: 1.2}, {name: c, servers: 1, layer: 2, cost: 1.7}]
traffic: [{name: x, rate: 2, route: [a, c]}, {name: y, rate: 0.5, service: 3, route: [b, c]}]
`

func TestCheapestAndFrontEqualBruteForce(t *testing.T) {
	t.Parallel()
	p := parse(t, twoLayers+"optimize: {vary: {servers: {max: 5}}, minimize: cost, subject_to: [{metric: blocking, max: 0.03}]}")
	var points [][2]float64
	cheapest := math.Inf(1)
	for i := range 216 {
		s := p.System.Clone()
		s.Groups[0].Servers, s.Groups[1].Servers, s.Groups[2].Servers = i%6, i/6%6, i/36
		point := [2]float64{float64(i%6*10+i/6%6*12+i/36*17) / 10, exact(t, s)}
		if points = append(points, point); point[1] <= 0.03 {
			cheapest = min(cheapest, point[0])
		}
	}
	if got := run(t, p, optimize.Options{Evaluations: 500}).Best.Objectives[0].Value; math.Abs(got-cheapest) > 1e-9 {
		t.Errorf("least cost %v, want %v", got, cheapest)
	}
	slices.SortFunc(points, func(a, b [2]float64) int { return slices.Compare(a[:], b[:]) })
	var want, got []string
	for lowest, i := 2.0, 0; i < len(points); i++ {
		if points[i][1] < lowest*(1-1e-9) {
			lowest, want = points[i][1], append(want, fmt.Sprintf("%.6g", points[i]))
		}
	}
	for _, d := range run(t, parse(t, twoLayers+"optimize: {vary: {servers: {max: 5}}, minimize: [cost, blocking]}"), optimize.Options{Evaluations: 500}).Front {
		got = append(got, fmt.Sprintf("%.6g", [2]float64{d.Objectives[0].Value, d.Objectives[1].Value}))
	}
	if !slices.Equal(got, want) {
		t.Errorf("front\n%v\nwant\n%v", got, want)
	}
}

func TestSimulatedFrontIsUndominated(t *testing.T) {
	t.Parallel()
	p := skewed(t)
	p.Vary = models.Vary{Servers: &models.VaryServers{Min: 2, Max: 9}}
	p.Minimize = []models.Quantity{{{Metric: models.Cost, Weight: 1}}, {{Metric: models.Blocking, Weight: 1}}}
	front := run(t, p, optimize.Options{Evaluations: 5000}).Front
	for i := 1; i < len(front); i++ {
		if a, b := front[i-1].Objectives, front[i].Objectives; a[0].Value >= b[0].Value || a[1].Value <= b[1].Value {
			t.Errorf("point %d is %v after %v", i, b, a)
		}
	}
	if len(front) < 15 {
		t.Errorf("only %d points", len(front))
	}
}

// The scorer is too hopeful here, so its first designs miss the constraint.
func TestConstraintsSurviveAnotherSimulation(t *testing.T) {
	t.Parallel()
	p := skewed(t)
	p.Vary = models.Vary{Servers: &models.VaryServers{Max: 30}}
	p.Minimize = []models.Quantity{{{Metric: models.Cost, Weight: 1}}}
	p.SubjectTo = []models.Constraint{{Quantity: models.Quantity{{Metric: models.WorstBlocking, Weight: 1}}, Max: 0.02}}
	p.Scenarios = []models.Scenario{{Name: "surge", Load: 1.1, Weight: 1}}
	r := run(t, p, optimize.Options{Evaluations: 10_000, Scorer: "fpa"})
	worst := 0.0
	for _, x := range by(t, "simulate", r.Best.Model.Under(p.Scenarios[0]), evaluate.Options{Seed: 99, Arrivals: 3e7}).Traffic {
		worst = max(worst, x.Blocking)
	}
	if !r.Best.Feasible || worst > 0.02 || worst < 0.013 {
		t.Errorf("feasible %v with %d servers; the worst blocking is %v", r.Best.Feasible, r.Best.Model.Servers(), worst)
	}
}

func TestContradictoryConstraints(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, twoLayers+"optimize: {vary: {servers: {max: 5}}, subject_to: [{metric: blocking, max: 0.001}, {metric: cost, max: 3}]}"), optimize.Options{Evaluations: 500})
	if r.Best.Feasible || r.Best.Verified == nil || !warns(r, "no design found meets") {
		t.Errorf("feasible %v, warnings %q", r.Best.Feasible, r.Warnings)
	}
}

func TestBeatsRandomSearchAndTellsTheTruth(t *testing.T) {
	t.Parallel()
	staged, random := run(t, skewed(t), optimize.Options{Evaluations: 6000}), run(t, skewed(t), optimize.Options{Evaluations: 6000, Strategy: optimize.Random})
	got, again := staged.Best.Verified, by(t, "simulate", staged.Best.Model, evaluate.Options{Seed: 99})
	if got.Interval[1] > 0.7*random.Best.Verified.Interval[0] || got.Blocking < staged.LowerBound {
		t.Errorf("staged %v, random %v, bound %v", got.Blocking, random.Best.Verified.Blocking, staged.LowerBound)
	}
	if got.Interval[0] > again.Interval[1] || got.Interval[1] < again.Interval[0] || !warns(staged, "disagree") {
		t.Errorf("reported %v, but another simulation gives %v; warnings %q", got.Interval, again.Interval, staged.Warnings)
	}
}

func TestLayersMustEarnTheirGain(t *testing.T) {
	t.Parallel()
	const system = "groups: [{name: n, count: 16, servers: 4}]\noptimize: {vary: {layers: {max: 3}}}\n"
	r := run(t, parse(t, system+"traffic: [{name: x, rate: 44, route: [{any: 3, of: n}]}]"), optimize.Options{Evaluations: 2000})
	if r.Gain.Interval[0] < 0.1*r.Baseline.Verified.Blocking || len(r.Best.Model.Traffic[0].Route) < 2 {
		t.Errorf("gain %+v by the route %s", r.Gain, r.Best.Model.DescribeRoute(0))
	}
	// When every request tries every group, no split can help.
	r = run(t, parse(t, system+"traffic: [{name: x, rate: 60, route: [{any: 16, of: n}]}]"), optimize.Options{Evaluations: 300})
	if r.Gain.Value > 0.03*r.Baseline.Verified.Blocking || r.Gain.Value < 0 {
		t.Errorf("gain %+v under full availability", r.Gain)
	}
}

func TestAdmissionControlEndsCollapse(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: c, count: 40, servers: 16}]
traffic: [{name: x, rate: 460, route: [{any: 3, of: c}]}]
overflow_penalty: [1, 2, 3]
optimize: {vary: {reserve: {max: 2}, omega: {min: 3, max: 6}}}`), optimize.Options{Evaluations: 5000})
	if !r.Baseline.Stability.Collapsed || r.Best.Stability.Collapsed || r.Best.Stability.Bistable || r.Best.Verified.Blocking > 0.025 || len(r.Map) != 15 {
		t.Errorf("baseline %+v, best %+v at %v", r.Baseline.Stability, r.Best.Stability, r.Best.Verified.Blocking)
	}
}

func TestBistableBaselineIsFlagged(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: c, count: 300, servers: 20}]
traffic: [{name: x, rate: 4200, route: [{any: 3, of: c}]}]
overflow_penalty: [1, 2, 3]
optimize: {vary: {reserve: {max: 1}}}`), optimize.Options{Evaluations: 10})
	if !r.Baseline.Stability.Bistable || !warns(r, "can collapse") {
		t.Errorf("baseline %+v, warnings %q", r.Baseline.Stability, r.Warnings)
	}
}

func TestHeadroomBracketsTheTruth(t *testing.T) {
	t.Parallel()
	r := run(t, parse(t, `groups: [{name: a, servers: 10}]
traffic: [{name: x, rate: 4, route: [a]}]
optimize: {vary: {servers: {min: 9, max: 10}}, subject_to: [{metric: blocking, max: 0.01838457}]}`), optimize.Options{Evaluations: 50_000})
	// Ten servers lose that share of 5 erlangs, which is 1.25 times the load.
	if h := r.Headroom; h.Holds > 1.25 || h.Breaks < 1.25 || h.Breaks-h.Holds > 0.05 {
		t.Errorf("got %+v", h)
	}
}

func determinismCases(t testing.TB) map[string]*models.Problem {
	constrained, controlled := skewed(t), skewed(t)
	constrained.Vary.Servers = &models.VaryServers{Max: 12}
	constrained.Minimize = []models.Quantity{{{Metric: models.Cost, Weight: 1}}}
	constrained.SubjectTo = []models.Constraint{{Quantity: models.Quantity{{Metric: models.Blocking, Weight: 1}}, Max: 0.01}}
	controlled.System.OverflowPenalty = []float64{1, 1.5}
	controlled.Vary = models.Vary{Layers: &models.VaryLayers{Max: 2}, Omega: &models.Range{Min: 2, Max: 6, PerGroup: true}}
	return map[string]*models.Problem{"routes": skewed(t), "constrained": constrained, "controlled": controlled,
		"front": parse(t, twoLayers+"optimize: {vary: {servers: {max: 7}}, minimize: [cost, blocking]}")}
}

func TestSameResultAtAnyThreadsAndAfterInterruptions(t *testing.T) {
	t.Parallel()
	repeat(t, determinismCases(t))
}

// repeat runs each problem at several numbers of threads, and with interruptions.
func repeat(t *testing.T, problems map[string]*models.Problem) {
	for name, p := range problems {
		o := optimize.Options{Seed: 3, Evaluations: 2000, Threads: 1}
		want := figures(t, run(t, p, o))
		for _, o.Threads = range []int{2, 8} {
			if figures(t, run(t, p, o)) != want {
				t.Errorf("%s: %d threads give another result", name, o.Threads)
			}
		}
		o.Save = func(checkpoint []byte) error { o.Resume = checkpoint; return nil }
		for stops := 0; ; stops++ {
			ctx, cancel := context.WithCancel(t.Context())
			steps := 0
			o.Threads, o.Progress = 1+stops%3, func(optimize.Progress) {
				if steps++; steps > stops%4 {
					cancel()
				}
			}
			r, err := optimize.Run(ctx, p, o)
			if cancel(); errors.Is(err, context.Canceled) && r.Stopped == optimize.Interrupted {
				continue
			}
			if err != nil || stops < 5 || figures(t, r) != want {
				t.Errorf("%s: after %d interruptions the result differs (%v)", name, stops, err)
			}
			break
		}
	}
}

func TestInterruptedAtOnceIsUnverified(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	r, err := optimize.Run(ctx, skewed(t), optimize.Options{Progress: func(optimize.Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) || !r.Best.Unverified || r.Best.Estimate.Blocking > r.Baseline.Estimate.Blocking || !warns(r, "unverified") {
		t.Errorf("error %v, warnings %q", err, r.Warnings)
	}
}

func TestResume(t *testing.T) {
	t.Parallel()
	o := optimize.Options{Seed: 1, Evaluations: 500}
	var saved []byte
	o.Save = func(checkpoint []byte) error { saved = checkpoint; return nil }
	first := run(t, skewed(t), o)
	o.Resume, o.Save = saved, nil
	if figures(t, run(t, skewed(t), o)) != figures(t, first) {
		t.Error("resuming a finished run changed its result")
	}
	more := o
	more.Evaluations = 6000
	r := run(t, skewed(t), more)
	// Two verifications differ by chance even for one design, so both are judged on the same numbers.
	judged, err := evaluate.Compare(t.Context(), []*models.System{first.Best.Model, r.Best.Model}, evaluate.Comparison{Seed: 99, Arrivals: 4e6, Replications: 4})
	if err != nil {
		t.Fatal(err)
	}
	if r.Evaluations < 4*first.Evaluations || judged[1].Blocking > judged[0].Blocking {
		t.Errorf("with more budget: %d evaluations, blocking %v after %v", r.Evaluations, judged[1].Blocking, judged[0].Blocking)
	}
	other := skewed(t)
	other.System.Groups[0].Servers++
	if err := optimize.Check(other, o); err == nil || !strings.Contains(err.Error(), "another problem") {
		t.Errorf("another problem: got %v", err)
	}
	for want, edit := range map[string]func([]byte) []byte{
		"damaged":               func(b []byte) []byte { b[len(b)/2] ^= 1; return b },
		"is damaged":            func(b []byte) []byte { return b[:10] },
		"checkpoint is damaged": func(b []byte) []byte { b[22] = 1; return b },
		"which is newer": func(b []byte) []byte {
			b[22] = 1
			binary.BigEndian.PutUint32(b[32:], crc32.ChecksumIEEE(b[:32])^crc32.ChecksumIEEE(b[36:]))
			return b
		},
	} {
		if o.Resume = edit(slices.Clone(saved)); !strings.Contains(fmt.Sprint(optimize.Check(skewed(t), o)), want) {
			t.Errorf("want %q, got %v", want, optimize.Check(skewed(t), o))
		}
	}
}

// The sample of checkpoint version 1, saved while polishing, must resume for good.
func TestResumeVersion1(t *testing.T) {
	t.Parallel()
	p, _, err := models.ReadFile("testdata/v1-problem.yaml")
	if err != nil {
		t.Fatal(err)
	}
	saved, err := os.ReadFile("testdata/v1.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	var first optimize.Progress
	r := run(t, p, optimize.Options{Seed: 1, Evaluations: 400, Resume: saved, Progress: func(at optimize.Progress) {
		if first.Stage == "" {
			first = at
		}
	}})
	if first.Done < 0.4 || first.Evaluations < 200 || r.Gain.Interval[0] <= 0 {
		t.Errorf("went on from %+v, and gained %+v", first, r.Gain)
	}
}

func BenchmarkSearch(b *testing.B) {
	s, err := models.Layered{Groups: []int{20}, Attempts: []int{3}, Servers: 10, Types: 60, Load: 150, Skew: 0.6}.Generate()
	if err != nil {
		b.Fatal(err)
	}
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprint(threads, " threads"), func(b *testing.B) {
			for b.Loop() {
				run(b, &models.Problem{System: s, Vary: models.Vary{Routes: &models.VaryRoutes{}}}, optimize.Options{Evaluations: 30_000, Threads: threads})
			}
		})
	}
}
