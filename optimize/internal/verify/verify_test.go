package verify

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/objectives"
)

func normalFigure(value, spread float64) objectives.Figure {
	return objectives.Figure{Value: value, Interval: [2]float64{value - 1.959964*spread, value + 1.959964*spread}}
}

func TestAllVerificationsOfARunStayWithinTheRisk(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		spent := 0.0
		for look, others := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 60).Draw(rt, "designs") {
			baseline, each := Divide(Risk(look+1), rapid.Bool().Draw(rt, "baseline"), others)
			spent += baseline + float64(others)*each
		}
		if spent <= 0 || spent > 1.0/40 {
			rt.Fatalf("spent %v", spent)
		}
	})
}

// A change that in truth does harm is reported only when chance makes it look good.
func TestChosenGainCoversAmongThoseReported(t *testing.T) {
	const truth = -1.5
	rng := rand.New(rand.NewPCG(1, 2))
	var reported, plain, chosen float64
	for range 30_000 {
		if gain := normalFigure(truth+rng.NormFloat64(), 1); gain.Value > 0 {
			if reported++; gain.Interval[0] <= truth {
				plain++
			}
			if Chosen(gain).Interval[0] <= truth {
				chosen++
			}
		}
	}
	if plain/reported > 0.7 || chosen/reported < 0.96 {
		t.Errorf("the plain interval covers %.3f, and the widened one %.3f", plain/reported, chosen/reported)
	}
	if sure := normalFigure(9, 1); math.Abs(Chosen(sure).Interval[0]-sure.Interval[0]) > 1e-6 {
		t.Errorf("a clear gain became %v", Chosen(sure).Interval)
	}
}

// climbed tries loads against a limit of 1 until the ladder is done.
func climbed(figure func(factor float64) objectives.Figure, quick bool) Ladder {
	var l Ladder
	for factor, ok := l.Next(); ok; factor, ok = l.Next() {
		f := figure(factor)
		r := NewRung(factor, []Target{{f, normalFigure(1, 0)}})
		r.Exact, r.Quick = Certain(f), quick
		l = append(l, r)
	}
	return l
}

func TestExactHeadroomIsTheRoot(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		edge, power := rapid.Float64Range(1.01, 2.2).Draw(rt, "edge"), rapid.Float64Range(0.5, 20).Draw(rt, "power")
		l := climbed(func(x float64) objectives.Figure { return normalFigure(2/(1+math.Pow(edge/x, power)), 0) }, rapid.Bool().Draw(rt, "quick"))
		if holds, breaks, open := l.Headroom(); open || holds > edge+1e-9 || breaks < edge || breaks-holds > 1e-4 {
			rt.Fatalf("from %v to %v in %d loads", holds, breaks, len(l))
		}
	})
}

func TestHeadroomEndsAtTheFirstHump(t *testing.T) {
	hump := func(x float64) objectives.Figure { return normalFigure(1.09-(x-2)*(x-2)*1/(1+math.Abs(x-2)), 0) }
	edge := 2 - (0.09+math.Sqrt(0.09*0.09+0.36))/2
	for _, quick := range []bool{false, true} {
		if holds, _, _ := climbed(hump, quick).Headroom(); math.Abs(holds-edge) > 1e-3 {
			t.Errorf("got %v, want %v", holds, edge)
		}
	}
	if _, breaks, open := climbed(func(float64) objectives.Figure { return normalFigure(0.5, 0.01) }, false).Headroom(); !open || breaks != 0 {
		t.Errorf("a figure that never breaks gives %v, open %v", breaks, open)
	}
}

// Just past its limit at every load above today's, each rung is one more chance.
func TestSimulatedHeadroomIsRarelyOverstated(t *testing.T) {
	rng, wrong := rand.New(rand.NewPCG(3, 4)), 0
	const runs = 4000
	for range runs {
		l := climbed(func(float64) objectives.Figure { return normalFigure(1.0001+0.05*rng.NormFloat64(), 0.05) }, false)
		if holds, _, _ := l.Headroom(); holds > 1 {
			wrong++
		}
	}
	if wrong > runs/40 {
		t.Errorf("%d of %d claims are false", wrong, runs)
	}
}
