package models_test

import (
	"reflect"
	"strings"
	"testing"

	"example.com/spillway/models"
)

func TestReadAsPeopleWrite(t *testing.T) {
	const plain = `version: 1
time_unit: h
groups:
  - name: Hôtel` + "\u00a0" + `Dieu
    servers: 9
traffic:
  - {name: calls, rate: 120, service: 0.5, route: [Hôtel` + "\u00a0" + `Dieu]}
optimize:
  subject_to: [{metric: blocking, max: 0.007}]
  scenarios: [{name: peak, load: 1.1}]
run: {precision: 0.02}
`
	want := mustRead(t, plain)
	for _, c := range [][2]string{
		{"120", "40 per 20 min"}, {"120", "30/15min"}, {"120", "60 per half hour"}, {"120", "30 per quarter-hour"}, {"120", "120 an hour"},
		{"0.007", "0.7%"}, {"0.007", "0.7 %"}, {"0.007", "\"0.7\u202f%\""}, {"1.1", "110%"}, {"0.02", "2%"},
		{"version", "%YAML 1.2\n---\nversion"}, {"version", "# ours\n%YAML 1.2\n---\nversion"},
		{"[Hô", "[Ho\u0302"}, {"servers: ", "servers:\u00a0"}, {"servers: ", "servers\u00a0: "}, {"  - name", "\u00a0\u00a0-\u00a0name"}, {", rate: ", ",\u00a0rate:\u00a0"},
	} {
		if got, err := read(strings.Replace(plain, c[0], c[1], 1)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", c[1], got, err)
		}
	}
	for _, c := range [][3]string{
		{"120", "12%", "not a share"}, {"servers: 9", "servers: 9 %", "not a share"}, {"blocking, max: 0.007", "cost, max: 5%", "not a share"},
		{"0.007", "150%", "at most 100%"}, {"1.1", "+10%", "120%"}, {"120", "5 per 0 min", "unknown time unit"}, {"0.5", "1h 30min", "one unit"},
		{"0.5", "2 per 30 min", "is a rate"}, {"rate: 120", "rate: 120, retry: 1", "use one of"}, {"rate: 120", "rtae: 120", `did you mean "rate"`},
	} {
		if _, err := read(strings.Replace(plain, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestAStrayByteGarblesNothingElse(t *testing.T) {
	for saved, want := range map[string][2]string{
		"Málaga\r\nSt John\x92s\r\n":   {"Málaga\nSt John’s\n", `line 2 should not read "St John’s"`},
		"\ufeffa\xa0b\n":               {"a\u00a0b\n", "line 1"},
		"瑪麗\n\xe9\n":                   {"瑪麗\né\n", "stray"},
		"\x84Gro\xdf\x93\nK\xf6ln\xa0": {"„Groß“\nKöln\u00a0", "not UTF-8"},
	} {
		if text, warning, err := models.DecodeText([]byte(saved), ""); string(text) != want[0] || !strings.Contains(warning, want[1]) || err != nil {
			t.Errorf("%q: got %q, %q, %v", saved, text, warning, err)
		}
	}
}
