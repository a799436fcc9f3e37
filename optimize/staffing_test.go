package optimize_test

import (
	"fmt"
	"math"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
	"example.com/spillway/optimize"
)

func TestASmallCallCentreCostsWhatBruteForceFinds(t *testing.T) {
	t.Parallel()
	p := parse(t, `groups: [{name: sales, servers: 3, cost: 10}, {name: help, servers: 3, cost: 11}, {name: both, servers: 1, cost: 13}]
traffic:
  - {name: buy, rate: 15/h, service: 4min, route: [sales, both], when_full: wait, patience: 1min}
  - {name: fix, rate: 8/h, service: 4min, route: [help, both], when_full: wait, patience: 1min}
optimize:
  vary: {servers: {min: 1, max: 3}}
  minimize: cost
  subject_to: [{metric: late, within: 20s, traffic: buy, max: 0.1}, {metric: late, within: 20s, traffic: fix, max: 0.1}]`)
	goal, least := objectives.New(p), math.Inf(1)
	for i := range 27 {
		s := p.System.Clone()
		s.Groups[0].Servers, s.Groups[1].Servers, s.Groups[2].Servers = 1+i%3, 1+i/3%3, 1+i/9
		systems := goal.Systems(s)
		if a := goal.Assess(systems, []evaluate.Result{by(t, "exact", systems[0], evaluate.Options{})}); a.Feasible() {
			least = min(least, a.Objectives[0].Value)
		}
	}
	if r := run(t, p, optimize.Options{Evaluations: 2000}); !r.Best.Feasible || r.Best.Objectives[0].Value != least {
		t.Errorf("%+v, want a cost of %v", r.Best.Assessment, least)
	}
}

// Teams that share no calls each need what Erlang C says, but there are too many to list.
func TestSeparateTeamsAreStaffedAsByErlangC(t *testing.T) {
	t.Parallel()
	text, limits, want := "groups: [{name: team, count: 5, servers: 20}]\ntraffic:\n", "", 0
	for i, load := range []float64{2, 3.3, 4.1, 5.7, 8.2} {
		text += fmt.Sprintf("  - {name: s%d, rate: %v, route: [team-%d], when_full: wait}\n", i, load, i+1)
		limits += fmt.Sprintf("{metric: %s, within: 0.1, traffic: s%d, max: 0.2}, ", models.Late, i)
		for n := int(load) + 1; ; n++ {
			b, servers := erlangB(n, load), float64(n)
			if b/(1-load/servers*(1-b))*math.Exp(-0.1*(servers-load)) <= 0.2 {
				want += n
				break
			}
		}
	}
	r := run(t, parse(t, text+"optimize: {vary: {servers: {min: 1, max: 30}}, minimize: cost, subject_to: ["+limits+"]}"), optimize.Options{Evaluations: 3000})
	if !r.Best.Feasible || r.Best.Model.Servers() != want {
		t.Errorf("%d servers (feasible %v), want %d", r.Best.Model.Servers(), r.Best.Feasible, want)
	}
}
