package folder

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func parse(t rapid.TB, text string) *models.Problem {
	t.Helper()
	p, _, err := models.Read(strings.NewReader("version: 1\n"+text), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWhatARunWritesIsReadBackEqual(t *testing.T) {
	t.Parallel()
	name := rapid.SampledFrom([]string{"a", "no", "1.10", "=1+1", `St. Mary's, "East"`, "瑪麗醫院", "a: b", "x\u00a0y", "#", "per 30 min", "5%"})
	levers := []string{"routes: {length: 2}", "layers: {max: 2}", "servers: {max: 3}", "reserve: {max: 1, per: group}", "omega: {min: 1, max: 2, per: group}",
		`traffic_reserve: [{traffic: "*", max: 1, per: group}]`}
	goals := []string{"", ", minimize: [cost, blocking]", ", minimize: cost, subject_to: [{metric: worst_blocking, max: 0.3}], scenarios: [{name: s, load: 1.1, closed: lone}]"}
	// Each case is a whole search, so there are fewer than rapid would draw.
	cases := rapid.Custom(func(t *rapid.T) string {
		pool := name.Draw(t, "pool")
		return fmt.Sprintf(`groups: [{name: %[1]q, count: 3, servers: 1}, {name: lone, servers: 2, cost: %[2]v, lat: 1.5, lon: -2}]
traffic:
  - {name: %[3]q, rate: %[4]v, route: [{any: 2, of: %[1]q}]}
  - {name: other, rate: 1, service: 0.3, route: [lone], allowed: [%[1]q, lone], holding: %[5]s}
optimize: {vary: {%[6]s}%[7]s}`, pool, rapid.Float64Range(0.1, 1e6).Draw(t, "cost"), name.Draw(t, "type"), rapid.Float64Range(1e-3, 5).Draw(t, "rate"),
			rapid.SampledFrom([]string{"exponential", "{distribution: gamma, cv: 0.5}"}).Draw(t, "holding"),
			strings.Join(rapid.SliceOfNDistinct(rapid.SampledFrom(levers), 1, 3, rapid.ID).Draw(t, "levers"), ", "), rapid.SampledFrom(goals).Draw(t, "goal"))
	})
	for seed := range 20 {
		p, f := parse(t, cases.Example(seed)), open(t, t.TempDir())
		r, err := optimize.Run(t.Context(), p, optimize.Options{Seed: uint64(seed), Evaluations: 100})
		must(t, err)
		must(t, f.WriteResult(p, r))
		systems := map[string]*models.System{bestFile: r.Best.Model, problemFile: p.System}
		for i, d := range r.Front {
			systems[fmt.Sprintf("front/point-%02d.yaml", i+1)] = d.Model
		}
		for name, s := range systems {
			want := *p
			want.System = s
			if got, _, err := models.ReadFile(f.file(name)); err != nil || !reflect.DeepEqual(got, &want) {
				t.Errorf("seed %d: %s reads back otherwise (%v):\n%s", seed, name, err, content(f.file(name)))
			}
		}
		back, err := ReadResult(f.path)
		must(t, err)
		if again, _ := json.MarshalIndent(back, "", " "); string(again)+"\n" != content(f.file(resultFile)) || !reflect.DeepEqual(back.Best.Model, r.Best.Model) {
			t.Errorf("seed %d: the result reads back otherwise", seed)
		}
	}
}

func TestDesignsTooLargeToReadAreRefusedAtOnce(t *testing.T) {
	t.Parallel()
	text := "groups: [{name: " + strings.Repeat("n", 900) + ", count: 200, servers: 2}]\ntraffic:\n"
	for m := range 200 {
		text += fmt.Sprintf("  - {name: t%d, rate: 1, route: [{any: 2, of: %s}]}\n", m, strings.Repeat("n", 900))
	}
	must(t, Fits(parse(t, text+"optimize: {vary: {servers: {max: 5}}}")))
	if err := Fits(parse(t, text+"optimize: {vary: {layers: {max: 2}}}")); err == nil || !strings.Contains(err.Error(), "could not be read back") {
		t.Errorf("got %v", err)
	}
}
