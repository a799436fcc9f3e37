package models_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
)

const distant = `version: 1
groups: [{name: a, servers: 9, min_servers: 4, max_servers: 12, open_cost: 50}, {name: pool, count: 2, servers: 1}]
traffic:
  - {name: x, rate: 14/day, service: 1h, service_at: {pool: 70min}, travel: {pool: 11.125min, a: 0}, route: [a, {any: 2, of: pool, pick: most_free}]}
  - {name: y, rate: 1/h, service: 1h, route: [a], when_full: wait, patience: 2min}
optimize:
  vary: {servers: {max: 20, total: 11}, routes: {most_free: true}}
  minimize: {metric: late, within: 8min}
  subject_to: [{metric: wait, traffic: y, max: 20s}, {metric: late, within: 0, max: 5%}, {metric: late, within: 8min, max: 0.5}]
`

func TestDistanceAndWaitingReadBackTheSame(t *testing.T) {
	p := mustRead(t, distant)
	const minute = 1.0 / 1440
	x := &p.System.Traffic[0]
	if x.TravelTo(2) != 11.125*minute || x.TravelTo(0) != 0 || x.ServiceIn(0) != x.Service || x.ServiceIn(1) != 70.0/1440 || x.Attempts() != 2 ||
		p.SubjectTo[0].Max != 20.0/86400 || !reflect.DeepEqual(p.Deadlines(), []float64{8.0 / 1440, 0}) {
		t.Errorf("read as %+v, with %+v", x, p.SubjectTo)
	}
	var text bytes.Buffer
	if err := p.WriteYAML(&text); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(mustRead(t, text.String()), p) || !strings.Contains(text.String(), "pool-2: 11.125min") {
		t.Errorf("it reads back otherwise:\n%s", &text)
	}
}

func TestFaultsOfDistanceAndWaiting(t *testing.T) {
	for _, c := range [][3]string{
		{"a: 0}", "b: 0}", `:4: unknown group "b"`},
		{"a: 0}", "pool-1: 1min}", `:4: group "pool-1" is repeated in travel`},
		{"a: 0}", "a: -1min}", ":4: travel of traffic \"x\" is negative"},
		{"a: 0}", "a: 5}", ":4: a rate or time here has no unit"},
		{"{any: 2, of: pool, pick: most_free}", "{all: pool}", ":4: traffic \"x\" has a path"},
		{"any: 2, of: pool,", "all: pool,", ":4: the route of traffic \"x\" picks the most free, but"},
		{"when_full: wait, ", "", `:5: traffic "y" has patience, but does not wait`},
		{", patience: 2min}", "}\nuncertainty: {all: 0.1}", `:5: traffic "y" waits for ever`},
		{"{metric: late, within: 8min}", "late", ":8: late needs `within`"},
		{"traffic: y,", "within: 1s,", ":9: wait takes no `within`"},
		{"min_servers: 4", "min_servers: 14", ":2: the bounds of group \"a\" are impossible"},
		{"total: 11", "total: 3", ":7: a total of 3 servers is impossible within the groups' min_servers"},
		{"max: 20, total: 11", "max: 3", ":2: min_servers and max_servers of group \"a\" leave none"},
	} {
		if _, err := read(strings.Replace(distant, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("want %q, got %.200v", c[2], err)
		}
	}
}
