package learned

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/evaluate/internal/iesa"
	"example.com/spillway/models"
)

func reference(groups int) Symmetric {
	return Symmetric{Groups: groups, Attempts: 10, Servers: 10, Load: 0.85}
}

func system(t testing.TB, x Symmetric) *models.System {
	s, err := models.Hunt{Groups: x.Groups, Servers: x.Servers, Attempts: x.Attempts, Load: x.Load * float64(x.Groups*x.Servers)}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func solve(t testing.TB, s *models.System) *flow.Outcome {
	o, err := Solve(t.Context(), s)
	if objection := Objection(s); err != nil || objection != "" {
		t.Fatal(err, objection)
	}
	return o
}

// The simulated values are read from Fig. 2 of Chan, Wong and Leung (2021).
func TestThePapersReference(t *testing.T) {
	var errs []float64
	for _, c := range []struct {
		groups                             int
		plain, halfMore, simulated, fitted float64
	}{{20, 0.002063, 0.006097, 0.00340, 1.19}, {50, 8.803e-5, 4.215e-4, 3.70e-4, 1.45}, {100, 2.263e-5, 4.171e-5, 8.0e-5, 1.89}} {
		x := reference(c.groups)
		near := func(what string, got, want, tolerance float64) {
			if !scalar.EqualWithinRel(got, want, tolerance) {
				t.Errorf("%d groups, %s: got %.5g, want %.5g", c.groups, what, got, want)
			}
		}
		near("τ = 1", x.Blocking(1), c.plain, 3e-4)
		near("τ = 1.5", x.Blocking(1.5), c.halfMore, 3e-4)
		near("the fitted τ", x.TauFor(c.simulated), c.fitted, 5e-3)
		o := solve(t, system(t, x))
		got := o.Types[0].Blocking
		if o.Warnings != nil || math.Abs(got-c.simulated) >= c.simulated-c.plain {
			t.Errorf("%d groups: %v is no nearer than IESA, or there are warnings: %v", c.groups, got, o.Warnings)
		}
		errs = append(errs, math.Abs(got/c.simulated-1))
	}
	if slices.Sort(errs); errs[1] > 0.1 {
		t.Errorf("the median of the errors %.3f is over 10 %%", errs)
	}
}

func TestWithoutCorrectionItIsIESAPlus(t *testing.T) {
	for _, x := range []Symmetric{{4, 4, 3, 0.9}, {12, 2, 1, 0.4}, {30, 7, 20, 0.95}} {
		want, err := iesa.Solve(t.Context(), flow.Compile(system(t, x)), iesa.Options{Plus: true})
		blocking, full := x.solve(1)
		if err != nil || !scalar.EqualWithinRel(blocking, want.Types[0].Blocking, 1e-9) || !scalar.EqualWithinRel(full-blocking, want.Types[0].Overflow, 1e-9) {
			t.Errorf("%+v: blocking %v and overflow %v, want %+v (%v)", x, blocking, full-blocking, want.Types[0], err)
		}
	}
}

// atHome gives each group its own traffic, which tries it first.
func atHome(t *testing.T, x Symmetric) *models.System {
	s := system(t, x)
	all := s.Traffic[0]
	s.Traffic = nil
	for g, group := range s.Groups {
		s.Traffic = append(s.Traffic, models.Traffic{Name: group.Name, Rate: all.Rate / float64(2*x.Groups), Service: 2,
			Route: []models.Step{{Group: g}, {Any: x.Attempts - 1, Groups: all.Route[0].Groups}}})
	}
	return s
}

func TestTrafficMayBeginAtHome(t *testing.T) {
	want := solve(t, system(t, reference(20))).Types[0].Blocking
	for _, got := range solve(t, atHome(t, reference(20))).Types {
		if !scalar.EqualWithinRel(got.Blocking, want, 1e-9) {
			t.Fatalf("got %v, want %v", got.Blocking, want)
		}
	}
}

func TestUnevenSystemsAreRefused(t *testing.T) {
	for _, c := range []struct {
		want  string
		spoil func(*models.System)
	}{
		{"equal groups", func(s *models.System) { s.Groups[3].Servers++ }},
		{"same load", func(s *models.System) { s.Traffic[3].Rate *= 1.01 }},
		{"holding time", func(s *models.System) { s.Traffic[3].Service = 1 }},
		{"number of attempts", func(s *models.System) { s.Traffic[3].Route[1].Any = 2 }},
		{"at random", func(s *models.System) { s.Traffic[3].Route = models.Route(3, 4, 5, 6, 7, 8, 9, 10, 11, 12) }},
		{"at random", func(s *models.System) { s.Traffic[3].Route[1].Groups = s.Traffic[3].Route[1].Groups[1:] }},
	} {
		s := atHome(t, reference(20))
		if c.spoil(s); !strings.Contains(Objection(s), c.want) || Knows(s) {
			t.Errorf("got %q, want %q", Objection(s), c.want)
		}
	}
}

func TestItWarnsOutsideItsRange(t *testing.T) {
	for want, x := range map[string]Symmetric{
		"200 groups, and this has 1000": reference(1000), "30 attempts": {50, 40, 10, 0.95}, "30 servers": {20, 3, 80, 0.95},
		"1 erlangs": {20, 3, 10, 1.1}, "where iesa+ gives": {20, 10, 10, 0.5},
	} {
		s := system(t, x)
		if o := solve(t, s); Knows(s) || len(o.Warnings) != 1 || !strings.Contains(o.Warnings[0], want) {
			t.Errorf("%+v: got %q, want %q", x, o.Warnings, want)
		}
	}
}

func BenchmarkReference(b *testing.B) {
	s := system(b, reference(100))
	for b.Loop() {
		solve(b, s)
	}
}
