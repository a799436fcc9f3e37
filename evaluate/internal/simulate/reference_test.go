package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"example.com/spillway/evaluate/internal/exact"
	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// givers put each feature into a system of four groups and three types. They are in
// the order in which they apply.
var givers = []struct {
	policy.Features
	give func(*models.System, *rand.Rand)
}{
	{policy.Hunts, func(s *models.System, rng *rand.Rand) {
		order := rng.Perm(4)
		s.Traffic[0].Route = [][]models.Step{{{Any: 2 + rng.IntN(2), Groups: order}}, {{Group: order[0]}, {Any: 2, Groups: order}},
			{{Any: 1, Groups: order[:2]}, {Group: order[2]}}, {{Any: 2, Groups: order[:3]}, {Any: 1, Groups: order[1:]}}}[rng.IntN(4)]
	}},
	{policy.Paths, func(s *models.System, rng *rand.Rand) {
		order := rng.Perm(4)
		s.Traffic[1].Route = []models.Step{{Group: order[0]}, {Groups: order[1:3]}}[rng.IntN(2):]
	}},
	{policy.Reserves, func(s *models.System, rng *rand.Rand) {
		s.Admission.Reserve = rng.IntN(2)
		if t := &s.Traffic[rng.IntN(3)]; rng.IntN(2) == 0 {
			t.Reserve = 1
		} else {
			t.ReserveAt = []models.GroupReserve{{Group: t.Route[0].Members()[0], Reserve: 1}}
		}
	}},
	{policy.Omega, func(s *models.System, rng *rand.Rand) { s.Admission.Omega = 2 + rng.IntN(3) }},
	{policy.Penalty, func(s *models.System, rng *rand.Rand) { s.OverflowPenalty = []float64{1, 1.5 + rng.Float64()} }},
	{policy.Exceed, func(s *models.System, rng *rand.Rand) { s.Traffic[2*rng.IntN(2)].Exceed = true }},
	{policy.Bursts, func(s *models.System, rng *rand.Rand) { s.Traffic[rng.IntN(3)].Peakedness = 2 }},
	{policy.ShapedHolding, func(s *models.System, rng *rand.Rand) {
		s.Traffic[rng.IntN(3)].Holding = []models.Holding{{Distribution: models.Deterministic}, {Distribution: models.Gamma, CV: 1.5}}[rng.IntN(2)]
	}},
	{policy.Profiles, func(s *models.System, rng *rand.Rand) {
		s.Period, s.Profiles = 6, []*models.Profile{{Name: "a", Factors: []float64{0, 1, 2.5}}, {Name: "b", Factors: []float64{1.5, 0.5}}}
		s.Traffic[rng.IntN(3)].Profile, s.Traffic[rng.IntN(3)].Profile = s.Profiles[0], s.Profiles[1]
	}},
	{policy.Shifts, func(s *models.System, rng *rand.Rand) {
		s.Period, s.Shifts = 6, []models.Shift{{Name: "a", Start: 1, Servers: map[int]int{rng.IntN(4): 0}}, {Name: "b", Start: 3.5, Servers: map[int]int{rng.IntN(4): 4}}}
	}},
	{policy.Uncertain, func(s *models.System, _ *rand.Rand) { s.Uncertainty = models.Uncertainty{Each: 0.3, All: 0.2} }},
	{policy.MostFree, func(s *models.System, rng *rand.Rand) {
		order := rng.Perm(4)
		s.Traffic[2].Route = [][]models.Step{{{Any: 3, Groups: order[:3], MostFree: true}}, {{Group: order[0]}, {Any: 2, Groups: order[1:], MostFree: true}},
			{{Any: 2, Groups: order[:3], MostFree: true}, {Group: order[3]}}}[rng.IntN(3)]
	}},
	{policy.Travel, func(s *models.System, rng *rand.Rand) {
		s.Deadlines, s.Traffic[0].Travel = []float64{0.4}, []models.GroupTime{{Group: 0, Time: 0.1}, {Group: 1, Time: 0.5}, {Group: 2 + rng.IntN(2), Time: 0.3}}
	}},
	{policy.ServiceAt, func(s *models.System, rng *rand.Rand) {
		s.Traffic[0].ServiceAt = []models.GroupTime{{Group: s.Traffic[0].Route[0].Members()[0], Time: 0.5 + rng.Float64()}}
	}},
	{policy.Waits, func(s *models.System, rng *rand.Rand) {
		t := &s.Traffic[2*rng.IntN(2)]
		if s.Deadlines, t.Exceed, t.Waits, t.Patience = []float64{0.4}, false, true, 0.5; rng.IntN(3) == 0 && s.Uncertainty.All == 0 && s.Period == 0 {
			t.Rate, t.Patience = t.Rate/8, 0
		}
	}},
}

// generated draws a system with about half of the given features.
func generated(seed uint64, features policy.Features, oneHolding bool) *models.System {
	rng, s := rand.New(rand.NewPCG(seed, 7)), &models.System{}
	for g := range 4 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: 1 + rng.IntN(3), Layer: 1})
	}
	for m := range 3 {
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(m), Rate: 1 + rng.Float64(), Service: 1, Route: models.Route(rng.Perm(4)[:2+rng.IntN(2)]...)})
	}
	for _, g := range givers {
		if features&g.Features != 0 && rng.IntN(2) == 0 {
			g.give(s, rng)
		}
	}
	if !oneHolding && rng.IntN(3) == 0 {
		s.Traffic[0].Service = 2
	}
	return s
}

const referenceRuns, referenceArrivals = 12, 4000

// figures returns each type's blocking, and then what else the tally holds.
func figures(t *Tally) (x []float64) {
	for _, counts := range [][]float64{t.Lost, t.Overflowed, t.Held} {
		for m := range counts {
			x = append(x, counts[m]/t.Offered[m])
		}
	}
	for _, busy := range t.Busy {
		x = append(x, busy/t.Arrivals)
	}
	for m := range t.Wait {
		served := max(t.Offered[m]-t.Lost[m], 1)
		x = append(x, t.Wait[m]/served, t.Travel[m]/served, (t.Lost[m]+t.Late[m])/t.Offered[m])
	}
	return x
}

// sampler returns the figures of one replication, or nil if it does not apply.
type sampler func(t *testing.T, s *models.System) func(stream int) []float64

func byEngine(engine Engine) sampler {
	return func(t *testing.T, s *models.System) func(int) []float64 {
		p := planFor(t, s)
		p.Engine = engine
		return func(stream int) []float64 { return figures(runOnce(t, p, s, stream, referenceArrivals)) }
	}
}

func byLanes(t *testing.T, s *models.System) func(int) []float64 {
	lanes := NewLanes(planFor(t, s), []*policy.Policy{policy.Compile(s)})
	return func(stream int) []float64 {
		tallies, err := lanes.Run(t.Context(), 1, stream, referenceArrivals)
		if err != nil {
			t.Fatal(err)
		}
		return figures(tallies[0])
	}
}

func byParticles(_ *testing.T, s *models.System) func(int) []float64 {
	d := policy.Compile(s)
	return func(stream int) []float64 {
		v := NewMover(d, NewOutlook(d), 1, stream)
		p, lost := v.Empty(), make([]float64, len(s.Traffic))
		v.Advance(p, 500)
		rate := s.Traffic[0].Rate + s.Traffic[1].Rate + s.Traffic[2].Rate
		for range referenceArrivals {
			v.Advance(p, 1)
			for m := range lost {
				lost[m] += v.Loss(p, m) * rate / s.Traffic[m].Rate / referenceArrivals
			}
		}
		return lost
	}
}

func byChain(t *testing.T, s *models.System) func(int) []float64 {
	if states, seconds, objection := exact.Cost(policy.Compile(s)); objection != "" || states > 5000 || seconds > 0.1 {
		return nil
	}
	o, err := exact.Solve(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	x := make([]float64, 9)
	for m, got := range o.Types {
		x[m], x[3+m], x[6+m] = got.Blocking, got.Overflow, got.Carried/s.Traffic[m].Load()
	}
	x = append(x, o.Carried...)
	for m := range o.Wait {
		x = append(x, o.Wait[m], o.Travel[m], o.Late[0][m])
	}
	return func(int) []float64 { return x }
}

// Each is given the features that it declares, so a row that claims too much fails.
func TestAllAgreeWithTheEventEngine(t *testing.T) {
	for name, sample := range map[string]sampler{"counts": byEngine(Counts), "slots": byEngine(Slots), "lanes": byLanes, "splitting": byParticles, "exact chain": byChain} {
		t.Run(name, func(t *testing.T) {
			takes, met := policy.Named(name).Takes, policy.Features(0)
			systems := uint64(24)
			if name == "exact chain" { // it refuses most, and is quick with the rest
				systems *= 8
			}
			for seed := range systems {
				s := generated(seed, takes, name == "counts" || name == "lanes")
				if err := s.Validate(); err != nil {
					t.Fatal(err)
				}
				if run := sample(t, s); run != nil {
					met |= policy.FeaturesOf(s)
					agree(t, seed, run, byEngine(Events)(t, s))
				}
			}
			if met != takes {
				t.Errorf("no generated system had %s; see givers", takes&^met)
			}
		})
	}
}

// agree settles a difference by a longer run, as a short one cannot tell the standard error of
// a figure that rests on a few events.
func agree(t *testing.T, seed uint64, run, reference func(int) []float64) {
	t.Helper()
	const longer = 30
	if differences(run, reference, referenceRuns) != nil {
		for _, d := range differences(run, reference, longer*referenceRuns) {
			t.Errorf("system %d, %s", seed, d)
		}
	}
}

// differences allows five standard errors, as there are over a thousand figures.
func differences(run, reference func(int) []float64, runs int) (found []string) {
	var got, want [22][]float64
	for stream := range runs {
		x, y := run(stream), reference(runs+stream)
		for i := range x {
			got[i], want[i] = append(got[i], x[i]), append(want[i], y[i])
		}
	}
	for i := 0; i < len(got) && got[i] != nil; i++ {
		a, spreadA := stat.MeanStdDev(got[i], nil)
		b, spreadB := stat.MeanStdDev(want[i], nil)
		if !(math.Abs(a-b) <= 5*math.Hypot(spreadA, spreadB)/math.Sqrt(float64(runs))+1e-9) {
			found = append(found, fmt.Sprintf("figure %d: %v, and %v by events", i, a, b))
		}
	}
	return found
}
