package evaluate_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats/scalar"
	"pgregory.net/rapid"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

func generate(t rapid.TB, family interface {
	Generate() (*models.System, error)
}) *models.System {
	t.Helper()
	s, err := family.Generate()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func parse(t rapid.TB, text string) *models.System {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p.System
}

func method(t rapid.TB, name string) evaluate.Method {
	t.Helper()
	m, err := evaluate.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func runWith(t rapid.TB, name string, s *models.System, o evaluate.Options) evaluate.Result {
	t.Helper()
	r, err := method(t, name).Evaluate(context.Background(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func run(t rapid.TB, name string, s *models.System) evaluate.Result {
	t.Helper()
	return runWith(t, name, s, evaluate.Options{Seed: 1})
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, want, 1e-15, tolerance) {
		t.Errorf("%s = %.10g, want %.10g within a share of %g", what, got, want, tolerance)
	}
}

// covers allows twice the half-width, so that a seeded test of many figures
// passes unless one is really wrong.
func covers(t rapid.TB, what string, got float64, interval [2]float64, want float64) {
	t.Helper()
	if math.Abs(got-want) > 2*max(interval[1]-got, got-interval[0])+1e-9 {
		t.Errorf("%s = %v in %v, want %v", what, got, interval, want)
	}
}

func chain(t rapid.TB, links int) *models.System {
	return generate(t, models.Chain{Groups: 5, Servers: 10, Links: links, Load: 25})
}

func cells(t rapid.TB, load float64, reserve, omega int) *models.System {
	s := generate(t, models.Hunt{Groups: 500, Servers: 20, Attempts: 3, Load: 500 * load})
	s.OverflowPenalty, s.Admission = []float64{1, 2, 3}, models.Admission{Reserve: reserve, Omega: omega}
	return s
}

func layered(t rapid.TB, groups, attempts []int, servers int, load float64) *models.System {
	return generate(t, models.Layered{Groups: groups, Attempts: attempts, Servers: servers, Types: 500, Load: load, Seed: 1})
}

// smallSystem draws a system with any of the features that "exact" represents.
func smallSystem(seed uint64) *models.System {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &models.System{Admission: models.Admission{Reserve: rng.IntN(2)}}
	for g := range 3 {
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: rng.IntN(4), Layer: 1})
	}
	if rng.IntN(3) == 0 {
		s.OverflowPenalty = []float64{1, 2}
	}
	for m := range 3 {
		order := rng.Perm(3)
		t := models.Traffic{Name: fmt.Sprint(m), Rate: 0.3 + rng.Float64(), Service: float64(1 + rng.IntN(4)/3), Reserve: rng.IntN(4) / 3}
		switch rng.IntN(5) {
		case 0:
			t.Route = []models.Step{{Any: 1 + rng.IntN(3), Groups: order}}
		case 1:
			t.Route = []models.Step{{Group: order[0]}, {Any: 1, Groups: order}}
		case 2:
			t.Route = []models.Step{{Group: order[0]}, {Groups: order[1:]}}
		default:
			t.Route = models.Route(order[:1+rng.IntN(3)]...)
		}
		t.Exceed = m == 0 && len(t.Route[0].Groups) == 0 && rng.IntN(3) == 0
		s.Traffic = append(s.Traffic, t)
	}
	return s
}
