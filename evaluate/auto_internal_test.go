package evaluate

import (
	"slices"
	"testing"
)

// leftOut says why "auto" never picks a method.
var leftOut = map[string]string{
	"iesa":          "iesa+ is nearer",
	"iesam":         "iesam+ is nearer",
	"fpam":          "iesam+ is nearer",
	"opca":          "it is the nearest on small, uneven systems, but can be ten times too high elsewhere",
	"larson":        "conditioned and jarvis extend it to any routes",
	"ideal-grading": "it is exact for one kind of system only, where conditioned is near",
	"packing":       "it solves another system, in which requests move",
	"bounds":        "it gives a range, not a figure",
}

func TestEveryMethodIsRankedOrLeftOut(t *testing.T) {
	ranked := map[string]bool{}
	for _, p := range preferences {
		ranked[p.method] = true
		if m := p.lookup(); p.reason == "" || p.role != evaluates && !m.scores {
			t.Errorf("%s has no reason, or a role in a search that it cannot score", p.method)
		}
	}
	for _, m := range methods {
		if ranked[m.name] == (leftOut[m.name] != "") {
			t.Errorf("%s must be either in preferences or in leftOut", m.name)
		}
	}
	for name := range leftOut {
		if !slices.ContainsFunc(methods, func(m Method) bool { return m.name == name }) {
			t.Errorf("%s is left out, but is no method", name)
		}
	}
}
