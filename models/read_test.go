package models_test

import (
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"example.com/spillway/models"
)

func read(text string) (*models.Problem, error) {
	p, _, err := models.Read(strings.NewReader(text), "p.yaml")
	return p, err
}

func mustRead(t *testing.T, text string) *models.Problem {
	t.Helper()
	p, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The sample of format version 1 must open, with this meaning, for good.
func TestReadVersion1(t *testing.T) {
	p, _, err := models.ReadFile("testdata/v1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	s := p.System
	edge := []int{2, 3, 4, 5}
	for _, c := range []struct {
		what      string
		got, want any
	}{
		{"groups", len(s.Groups), 6},
		{"pool member", s.Groups[3], models.Group{Name: "edge-2", Pool: "edge", Servers: 10, Layer: 2, Cost: 0.5}},
		{"admission by default", s.AdmissionAt(0), models.Admission{Reserve: 1, Omega: 6}},
		{"admission overridden", s.AdmissionAt(1), models.Admission{Reserve: 2}},
		{"allowed", s.Traffic[0].Allowed, []int{0, 1, 2, 3, 4, 5}},
		{"load", s.Traffic[0].Load(), 6.0},
		{"hunt", s.Traffic[1].Route, []models.Step{{Any: 3, Groups: edge}}},
		{"holding", s.Traffic[1].Holding, models.Holding{Distribution: models.Lognormal, CV: 2}},
		{"path", s.Traffic[2].Route, []models.Step{{Group: 2}, {Groups: []int{3, 4}}}},
		{"reserve at", s.Traffic[3].ReserveAt, []models.GroupReserve{{Group: 0, Reserve: 2}}},
		{"exceed", s.Traffic[4].Exceed, true},
		{"penalty", s.OverflowPenalty, []float64{1, 2, 3}},
		{"routes", *p.Vary.Routes, models.VaryRoutes{Length: 3, KeepFirst: true}},
		{"total", *p.Vary.Servers.Total, 62},
		{"omega", *p.Vary.Omega, models.Range{Min: 3, Max: 60, PerGroup: true}},
		{"objectives", p.Minimize[1], models.Quantity{{Metric: models.Cost, Weight: 0.01}, {Metric: models.Overflow, Traffic: "card*", Weight: 1}}},
		{"constraint", p.SubjectTo[0].Max, 0.25},
		{"scenario", p.Scenarios[1], models.Scenario{Name: "outage", Load: 1, Closed: []int{1}, Weight: 0.1}},
		{"time", p.Run.Time.Seconds(), 60.0},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("%s: got %+v, want %+v", c.what, c.got, c.want)
		}
	}
}

const valid = `version: 1
groups:
  - {name: North, servers: 10}
  - {name: edge, count: 3, servers: 4}
  - {name: South, servers: 5}
traffic:
  - name: calls
    rate: 5
    route: [North, South]
optimize:
  vary:
    servers: {min: 1, max: 20}
`

func TestReadFaults(t *testing.T) {
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{valid, "", 1, "empty"},
		{valid, "# nothing\n", 1, "empty"},
		{valid, "[1, 2]", 1, "must be a mapping"},
		{valid, "{\n\"version\": 1,\n\"groups\": [}", 3, "invalid JSON"},
		{"version: 1\n", "", 1, "version is missing"},
		{"version: 1", "version: 2\nfuture: true", 1, "version 2 is not supported"},
		{"servers: 10", "servers: -1", 3, "negative"},
		{"servers: 10", "servers: 2.7", 3, "whole number"},
		{"servers: 10", "servers: .nan", 3, "not a number"},
		{"servers: 10", "servers: 0x10", 3, "not a number"},
		{"servers: 10", "servers: ", 3, "empty"},
		{", servers: 10", "", 3, "servers is missing"},
		{"servers: 10", "severs: 10", 3, `did you mean "servers"?`},
		{"servers: 10", "servers: 10, servers: 9", 3, "repeated"},
		{"servers: 5", "servers: 5, layer: 0", 5, "layer"},
		{"servers: 5", "servers: 1e9", 5, "limit"},
		{"name: South", "name: North", 5, "repeated"},
		{"name: South", "name: edge-2", 5, "repeated"},
		{"count: 3", "count: 1000000000", 4, "limit"},
		{"count: 3", "count: 0", 4, "must not be 0"},
		{"rate: 5", "rate: -5", 8, "negative"},
		{"rate: 5", "rate: .inf", 8, "not a number"},
		{"rate: 5", "rate: 5\n    service: 0", 9, "too small"},
		{"rate: 5", "rate: 5min", 8, "duration"},
		{"rate: 5", "rate: 5/moon", 8, "unknown time unit"},
		{"rate: 5", "rate: 5/day\n    service: 2", 7, "has no unit"},
		{"rate: 5", "rate: 5/day", 7, "has no unit"},
		{"rate: 5", "rate: 5\n    holding: gamma", 9, "cv is missing"},
		{"rate: 5", "rate: 5\n    peakedness: 0.5", 9, "too small"},
		{"rate: 5", "rate: 5\n    when_full: excede", 9, `did you mean "exceed"?`},
		{"[North, South]", "[North, Suoth]", 9, `did you mean "South"?`},
		{"[North, South]", "[North, North]", 9, "repeated"},
		{"[North, South]", "[]", 9, "empty"},
		{"[North, South]", "[edge]", 9, "pool"},
		{"[North, South]", "[{any: 4, of: edge}]", 9, "any 4 of 3"},
		{"min: 1, max: 20", "min: 9, max: 2", 12, "impossible"},
		{"max: 20", "max: 20, total: 101", 12, "impossible"},
		{"servers: {min: 1, max: 20}", "routes: {length: 6}", 12, "impossible"},
		{"  vary:", "  minimize: {metric: blocking, traffic: x*}\n  vary:", 11, "matches no traffic"},
		{"  vary:", "  minimize: blocknig\n  vary:", 11, `did you mean "blocking"?`},
		{"  vary:", "  subject_to: [{metric: blocking, max: 5}]\n  vary:", 11, "0.05"},
		{"optimize:", "run: {time: 60}\noptimize:", 10, "unit"},
		{"optimize:", "---\noptimize:", 10, "second document"},
		{"optimize:", "name: &a [*a]\noptimize:", 10, "nested"},
	} {
		_, err := read(strings.Replace(valid, c.old, c.new, 1))
		fault, ok := errors.AsType[*models.Error](err)
		if !ok || fault.File != "p.yaml" || fault.Line != c.line || fault.Remedy == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want line %d and %q", c.new, err, c.line, c.want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadRefusesBombs(t *testing.T) {
	bomb := "a: &a [x, x, x, x, x, x, x, x, x, x]\n"
	for c := 'b'; c <= 'p'; c++ {
		bomb += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+", ", 10) + "]\n"
	}
	for _, text := range []string{bomb, strings.Repeat("[", 100) + strings.Repeat("]", 100), "[" + strings.Repeat("1,", 3_000_000) + "1]"} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%.30q: got %v", text, err)
		}
	}
	if _, _, err := models.Read(endless{}, "big"); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("endless file: got %v", err)
	}
}

func TestReadEncodings(t *testing.T) {
	text := strings.ReplaceAll(valid, "North", "Hôpital")
	want := mustRead(t, text)
	for name, enc := range map[string]encoding.Encoding{
		"utf-8 with a mark": unicode.UTF8BOM, "windows-1252": charmap.Windows1252,
		"utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "utf-16be, unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\r\n", "\r"} {
			saved, _ := enc.NewEncoder().String(strings.ReplaceAll(text, "\n", end))
			got, warnings, err := models.Read(strings.NewReader(saved), "p")
			if err != nil || !reflect.DeepEqual(got, want) || (len(warnings) > 0) != (name == "windows-1252") {
				t.Errorf("%s, %q: got %v, warnings %q", name, end, err, warnings)
			}
		}
	}
}

func TestReadUnits(t *testing.T) {
	s := mustRead(t, `{version: 1, groups: [{name: a, servers: 7.0}], traffic: [
{name: x, rate: 12/day, service: 4.5min, route: [a]}, {name: y, rate: 2 per hour, service: 1.5 days, route: [a]}]}`).System
	if s.TimeUnit != "day" || s.Traffic[1].Rate != 48 || s.Traffic[1].Load() != 72 || math.Abs(s.Traffic[0].Load()-12*4.5/1440) > 1e-15 {
		t.Errorf("got %+v", s)
	}
}

func TestReadJSONEscapesAndYAMLMerges(t *testing.T) {
	p := mustRead(t, "{\n\t\"version\": 1, \"groups\": [{\"name\": \"\\ud83d\\ude91\\/1\", \"servers\": 1}], \"traffic\": [{\"name\": \"t\", \"rate\": 1e0, \"route\": [\"🚑/1\"]}]}")
	if got := p.System.Groups[0].Name; got != "🚑/1" {
		t.Errorf("got %q", got)
	}
	p = mustRead(t, "version: 1\ngroups: [&g {name: no, servers: 3}, {<<: *g, name: 1.10}]\ntraffic: [{name: t, rate: 1, route: [no, 1.10]}]")
	if got := p.System.Groups[1]; got.Name != "1.10" || got.Servers != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestMatch(t *testing.T) {
	s := &models.System{Traffic: []models.Traffic{{Name: "a/b"}, {Name: "a[1]"}, {Name: "瑪麗"}, {Name: "aab"}}}
	for pattern, want := range map[string][]int{"": {0, 1, 2, 3}, "a*b": {0, 3}, "a[1]": {1}, "?麗": {2}, "A*": {}, "*a*a*": {3}} {
		if got := s.Match(pattern); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, want %v", pattern, got, want)
		}
	}
}

func TestSlips(t *testing.T) {
	got := strings.Join(mustRead(t, strings.Replace(valid, "rate: 5", "rate: 500", 1)).System.Slips(), "\n")
	for _, want := range []string{"18.5 times the capacity", `no route reaches "edge-1"`} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	sample, err := os.ReadFile("testdata/v1.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(sample))
	f.Add(valid)
	f.Add(`{"version":1,"groups":[{"name":"a","servers":1}],"traffic":[{"name":"t","rate":"1/h","service":"2min","route":["a"]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		p, err := read(text)
		if err == nil {
			checkRoundTrip(t, p)
		} else if fault, ok := errors.AsType[*models.Error](err); !ok || fault.Cause == "" {
			t.Errorf("error without a cause: %v", err)
		}
	})
}
