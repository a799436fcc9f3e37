package propose

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize/internal/merit"
	"example.com/spillway/optimize/internal/space"
)

// In this space a design is three numbers from 0 to 12.
func grid(t *testing.T) *space.Space {
	t.Helper()
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: g, count: 3, servers: 0}]
traffic: [{name: x, rate: 1, route: [g-1, g-2, g-3]}]
optimize: {vary: {servers: {max: 12}}}`), "test")
	if err != nil {
		t.Fatal(err)
	}
	return space.New(p)
}

// bowl is 1 more than the squared distance from (9, 2, 6).
func bowl(d space.Design) float64 {
	a, b, c := d.Genes[0][0]-9, d.Genes[0][1]-2, d.Genes[0][2]-6
	return float64(1 + a*a + b*b + c*c)
}

func drive(t *testing.T, sp *space.Space, p Proposer, objectives func(space.Design) []float64) []merit.Scored {
	t.Helper()
	const steps = 150
	for i := range uint64(steps) {
		step := func() Step { return Step{sp, space.Mover{Rand: rand.New(rand.NewPCG(1, i))}, float64(i) / steps} }
		s := step()
		designs := p.Ask(s)
		if !reflect.DeepEqual(designs, p.Ask(step())) {
			t.Fatalf("asking %T changed it", p)
		}
		var scored []merit.Scored
		for _, d := range designs {
			scored = append(scored, merit.Scored{Design: d, Merit: merit.Merit{Objectives: objectives(d), Spread: 1}})
		}
		if p.Tell(s, scored) {
			break
		}
	}
	return slices.SortedStableFunc(slices.Values(p.Found()), merit.Order)
}

func TestEachFindsTheBottomOfABowl(t *testing.T) {
	sp := grid(t)
	starts := []space.Design{sp.Start()}
	for _, p := range []Proposer{&Enumeration{Batch: 64}, &Sampling{}, &Evolution{Starts: starts}, &Annealing{Starts: starts, Heat: 1}} {
		if best := drive(t, sp, p, func(d space.Design) []float64 { return []float64{bowl(d)} })[0]; bowl(best.Design) != 1 {
			t.Errorf("%T ended on %v", p, best.Design)
		}
	}
}

func TestArchiveEqualsBruteForce(t *testing.T) {
	sp := grid(t)
	objectives := func(d space.Design) []float64 {
		return []float64{float64(d.Genes[0][0] + d.Genes[0][1] + d.Genes[0][2]), bowl(d)}
	}
	want, _ := merit.Front(drive(t, sp, &Enumeration{Batch: 64}, objectives))
	got := drive(t, sp, &Archive{Starts: []space.Design{sp.Start()}}, objectives)
	if len(want) != 18 || !slices.EqualFunc(got, want, func(a, b merit.Scored) bool { return a.Merit.Compare(b.Merit) == 0 }) {
		t.Errorf("%d points, want %d", len(got), len(want))
	}
}

func TestMarginalAnalysisFindsTheCheapestWithinALimit(t *testing.T) {
	sp := grid(t)
	meritOf := func(d space.Design) merit.Merit {
		cost, usage := 0.0, 0.0
		for g, n := range d.Genes[0] {
			cost, usage = cost+float64((2+g)*n), usage+float64(40-15*g)*math.Exp(-0.6*float64(n))
		}
		return merit.Merit{Objectives: []float64{1 + cost}, Violation: max(math.Log(usage), 0), Usage: []float64{usage}}
	}
	want := math.Inf(1)
	for _, d := range sp.All() {
		if m := meritOf(d); m.Violation == 0 {
			want = min(want, m.Objectives[0])
		}
	}
	p, s, asked := &Marginal{Start: sp.Start()}, Step{Space: sp, Mover: space.Mover{Rand: rand.New(rand.NewPCG(1, 2))}}, 0
	for finished := false; !finished; {
		var scored []merit.Scored
		for _, d := range p.Ask(s) {
			scored = append(scored, merit.Scored{Design: d, Merit: meritOf(d)})
		}
		asked, finished = asked+len(scored), p.Tell(s, scored)
	}
	if got := p.Found()[0].Merit; got.Violation > 0 || got.Objectives[0] != want || asked > len(sp.All())/10 {
		t.Errorf("found %+v among %d designs, want a cost of %v", got, asked, want)
	}
}
