package models_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
)

func checkRoundTrip(t rapid.TB, p *models.Problem) {
	t.Helper()
	var asYAML bytes.Buffer
	if err := p.WriteYAML(&asYAML); err != nil {
		t.Fatal(err)
	}
	asJSON, err := json.Marshal(p)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{asYAML.String(), string(asJSON)} {
		if back, err := read(text); err != nil || !reflect.DeepEqual(back, p) {
			t.Fatalf("this does not read back the same (%v):\n%s", err, text)
		}
	}
}

func TestWriteEveryKey(t *testing.T) {
	for _, name := range []string{"testdata/v1.yaml", "testdata/v1-distance.yaml"} {
		p, _, err := models.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		checkRoundTrip(t, p)
	}
}

func TestWriteAnyName(t *testing.T) {
	awkward := rapid.SampledFrom([]string{"<script>", "=1+1", `St. Mary's, "East"`, "no", "1.10", "瑪麗醫院", "null", "~", "<<", "a: b", " x ", "#", "1e3"})
	name := rapid.OneOf(awkward, rapid.String()).Filter(func(s string) bool { return strings.TrimSpace(s) != "" })
	rapid.Check(t, func(t *rapid.T) {
		s := &models.System{Name: name.Draw(t, "name")}
		for g, n := range rapid.SliceOfNDistinct(name, 1, 4, rapid.ID).Draw(t, "names") {
			s.Groups = append(s.Groups, models.Group{Name: n, Servers: g, Layer: 1, Cost: rapid.Float64Range(0, 1e9).Draw(t, "cost")})
			s.Traffic = append(s.Traffic, models.Traffic{Name: n, Rate: rapid.Float64Range(1e-9, 1e6).Draw(t, "rate"), Service: 1,
				Route: models.Route(g), ReserveAt: []models.GroupReserve{{Group: g, Reserve: 1}}})
		}
		checkRoundTrip(t, &models.Problem{System: s})
	})
}

func TestWriteBrokenPool(t *testing.T) {
	p := mustRead(t, strings.Replace(valid, "[North, South]", "[{any: 2, of: edge}]", 1))
	p.System.Groups[2].Servers = 9
	checkRoundTrip(t, p)
	if text, _ := p.MarshalJSON(); !bytes.Contains(text, []byte(`"of":"edge"`)) {
		t.Errorf("the hunt does not name its pool: %s", text)
	}
}

func TestAPoolsGroupsStandTogether(t *testing.T) {
	_, err := read("version: 1\ngroups: [{name: a, pool: p, servers: 1}, {name: b, servers: 1}, {name: c, pool: p, servers: 1}]\ntraffic: [{name: x, rate: 1, route: [a]}]")
	if err == nil || !strings.Contains(err.Error(), "one after another") {
		t.Errorf("got %v", err)
	}
}
