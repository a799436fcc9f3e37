//go:build cases

package twostream

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/interp"

	"example.com/spillway/models"
)

// paperGroup returns the blocking of fresh and of other requests, given the overflow offered.
type paperGroup func(overflow float64) (own, others float64)

// tabulated interpolates the whole chain of the paper's sources, which is slow to solve.
func tabulated(t *testing.T) paperGroup {
	const knots, step = 12, 0.45
	var xs, owns, fulls []float64
	for i := range knots {
		root := step * float64(i)
		own, full := wholeChain(t, paperSources, root*root, 20)
		xs, owns, fulls = append(xs, root*root), append(owns, own), append(fulls, full)
	}
	var own, full interp.NotAKnotCubic
	if err := own.Fit(xs, owns); err != nil {
		t.Fatal(err)
	}
	if err := full.Fit(xs, fulls); err != nil {
		t.Fatal(err)
	}
	return func(x float64) (float64, float64) { return own.Predict(x), full.Predict(x) }
}

// The paper keeps a refused source busy, so that its rate is fixed and one round is all.
func TestCaseTableOfThePaper(t *testing.T) {
	for name, c := range map[string]struct {
		traffic models.Traffic
		group   paperGroup
		want    map[int]float64
		efpa    float64
	}{
		"bursts":  {burstyType, func(x float64) (float64, float64) { return paperBursts.Blocking(x, 20) }, map[int]float64{10: 0.01172, 20: 0.003145, 50: 1.652e-4, 100: 1.870e-5}, 8.234e-6},
		"sources": {finiteType, tabulated(t), map[int]float64{10: 0.006909, 20: 0.001687, 50: 5.919e-5, 100: 2.764e-6}, 8.03e-7},
	} {
		for groups, want := range c.want {
			s := reference(groups, c.traffic)
			o, err := newSolver(s, false).round(t.Context(), func(_ *group, load byKind) byKind {
				own, others := c.group(load[poisson])
				return byKind{others, own, own}
			})
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("%s on %d: %.4g, published %.4g; as Spillway models it, %.4g", name, groups, o.Types[0].Blocking, want, solved(t, s).Blocking(s))
			near(t, fmt.Sprint(name, " on ", groups), o.Types[0].Blocking, want, 0.003)
		}
		var overflow, own, others float64
		for range 500 {
			own, others = c.group(overflow)
			overflow = 18 * own * (1 - math.Pow(others, 9)) / (1 - others)
		}
		near(t, name+" by EFPA-2S", own*math.Pow(others, 9), c.efpa, 0.003)
	}
}
