package optimize_test

import (
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func TestASearchOfWideStagedAndFiniteTrafficEqualsBruteForce(t *testing.T) {
	p, _, err := models.Read(strings.NewReader(`version: 1
groups: [{name: ICU, servers: 2}, {name: ward, servers: 10}]
traffic:
  - {name: critical, rate: 2, width: 2, route: [ICU], then: [{traffic: recovering, share: 0.6}]}
  - {name: recovering, rate: 0, service: 2, route: [ward]}
  - {name: residents, sources: 8, rate: 0.25, route: [ward]}
optimize: {vary: {servers: {min: 0, max: 12, total: 12}}}`), "test")
	if err != nil {
		t.Fatal(err)
	}
	exact, _ := evaluate.Lookup("exact")
	least, beds := 1.0, 0
	for n := range 13 {
		s := p.System.Clone()
		s.Groups[0].Servers, s.Groups[1].Servers = n, 12-n
		r, err := exact.Evaluate(t.Context(), s, evaluate.Options{})
		if err != nil {
			t.Fatal(err)
		} else if r.Blocking < least {
			least, beds = r.Blocking, n
		}
	}
	r, err := optimize.Run(t.Context(), p, optimize.Options{Seed: 1, Threads: 1, Evaluations: 300})
	if err != nil {
		t.Fatal(err)
	}
	if got := r.Best.Model.Groups[0].Servers; got != beds || r.Best.Verified.Blocking != least {
		t.Errorf("%d beds lose %v, and the best is %d with %v", got, r.Best.Verified.Blocking, beds, least)
	}
}
