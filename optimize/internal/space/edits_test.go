package space

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/optimize/internal/space/spacetest"
)

func TestEditsMakeADesignAndEverySubsetIsLegal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := spacetest.Problem(t)
		sp, m := New(p), Mover{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), Bold: 0.3}
		d := sp.Random(m)
		edits := sp.Edits(d)
		want, got := sp.System(d), sp.System(sp.With(d, edits))
		for g := range got.Groups { // a label alone is no change
			got.Groups[g].Layer = want.Groups[g].Layer
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("the edits %+v give %+v, not %+v", edits, got, want)
		}
		m.Shuffle(len(edits), func(i, j int) { edits[i], edits[j] = edits[j], edits[i] })
		half := sp.With(d, edits[:len(edits)/2])
		if err := Legal(p, sp.System(half)); (err == nil) != sp.Staffed(half) {
			t.Fatal(err)
		}
		if p.Vary.Layers != nil {
			return
		}
		p.MaxChanges = 2
		sp = New(p)
		d = sp.Start()
		limit := sp.Count(sp.Edits(d)) + 2
		sp.Limit(limit)
		for range 20 {
			union, _ := sp.Graft(sp.Mutate(d, m), d, sp.Mutate(d, m))
			if d = []Design{union, sp.Cross(d, sp.Random(m), m)}[m.IntN(2)]; sp.Count(sp.Edits(d)) > limit || Legal(p, sp.System(d)) != nil {
				t.Fatalf("%v has the edits %+v", d, sp.Edits(d))
			}
		}
	})
}
