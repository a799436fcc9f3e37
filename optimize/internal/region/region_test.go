package region

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// rings returns so many separate rings, in which each type may use its own group and the next two.
func rings(count, size int) (*models.System, [][]int) {
	s, choices := &models.System{}, [][]int{}
	for g := range count * size {
		next := func(by int) int { return g/size*size + (g+by)%size }
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint("g", g), Servers: 5, Layer: 1, Cost: 1})
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint("t", g), Rate: 2 + float64(g%3), Service: 1, Route: models.Route(g, next(1))})
		choices = append(choices, []int{g, next(1), next(2)})
	}
	return s, choices
}

func divide(s *models.System, choices [][]int) ([]Region, bool) {
	return NewMap(s, choices).Divide(slices.Repeat([]float64{1}, len(s.Traffic)), s.Match(""))
}

func TestRegionsHoldEveryTypeOnce(t *testing.T) {
	for _, c := range []struct {
		count, size int
		independent bool
	}{{5, 30, true}, {40, 4, true}, {1, 300, false}} {
		s, choices := rings(c.count, c.size)
		regions, independent := divide(s, choices)
		var all []int
		for _, r := range regions {
			all = append(all, r.Types...)
		}
		if slices.Sort(all); !slices.Equal(all, s.Match("")) || independent != c.independent || len(regions) < 5 {
			t.Errorf("%d rings of %d: %d regions, independent %v, with the types %v", c.count, c.size, len(regions), independent, all)
		}
	}
}

func TestTypesThatMayUseAnyGroupOfOneSmallRingAreNotDivided(t *testing.T) {
	s, _ := rings(1, 40)
	if regions, _ := divide(s, make([][]int, 40)); regions != nil {
		t.Errorf("%d regions", len(regions))
	}
}

// losses uses the fixed point, since IESA's figure for a group depends on how many others there are.
func losses(t *testing.T, s *models.System, pattern string) (sum float64) {
	t.Helper()
	method, _ := evaluate.Lookup("fpa")
	r, err := method.Evaluate(t.Context(), s, evaluate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range s.Match(pattern) {
		sum += s.Traffic[m].Rate * r.Traffic[m].Blocking
	}
	return sum
}

func TestAMoveInAPartChangesTheLossesAsInTheWhole(t *testing.T) {
	s, choices := rings(1, 300)
	regions, _ := divide(s, choices)
	part := NewMap(s, choices).Carve(regions[3].Types, true)
	if err := part.Problem.Validate(); err != nil {
		t.Fatal(err)
	}
	for m := range regions[3].Types {
		before := part.Problem.System
		moved, whole := before.Clone(), s.Clone()
		moved.Traffic[m].Route = models.Route(moved.Traffic[m].Allowed[0], moved.Traffic[m].Allowed[2])
		for m, route := range part.Changes(moved) {
			whole.Traffic[m].Route = models.Route(route...)
		}
		got, want := losses(t, moved, "in*")-losses(t, before, "in*"), losses(t, whole, "")-losses(t, s, "")
		if want == 0 || math.Abs(got-want) > 0.01*math.Abs(want) {
			t.Errorf("moving type %d changes the losses by %v in the part, and by %v in the whole", m, got, want)
		}
	}
}
