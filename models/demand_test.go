package models_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/models"
)

func stages(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("testdata/v1-stages.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// The rates solve x = 2 + 0.1y and y = 0.6x + 0.2y, and each source is busy a fifth of the time.
func TestLoadsAllowForWidthSourcesAndStages(t *testing.T) {
	p := mustRead(t, stages(t))
	x := 2 / (1 - 0.075)
	want := []float64{2 * x, 4 * 0.75 * x, 6}
	if got := p.System.Loads(); !floats.EqualApprox(got, want, 1e-12) || p.System.Load() != floats.Sum(got) {
		t.Errorf("loads %v and %v in all, want %v", got, p.System.Load(), want)
	}
	if slips := p.System.Slips(); slips != nil {
		t.Errorf("slips: %q", slips)
	}
	checkRoundTrip(t, p)
	checkRoundTrip(t, mustRead(t, strings.Replace(valid, "servers: 4", "servers: 4, shared: true", 1)))
}

func TestARateOfZeroNeedsNoUnit(t *testing.T) {
	p := mustRead(t, `version: 1
groups: [{name: a, servers: 9}]
traffic:
  - {name: y, rate: 0, service: 48h, route: [a]}
  - {name: x, rate: 3/day, service: 1day, route: [a], then: [{traffic: y, share: 0.5}]}`)
	if got := p.System.Loads(); !floats.EqualApprox(got, []float64{3, 3}, 1e-12) {
		t.Errorf("loads %v, want 3 and 3", got)
	}
}

func TestADesignWithNoRoomForAWideTypeReadsBack(t *testing.T) {
	s := mustRead(t, stages(t)).System
	s.Groups[0].Servers = 1
	text, err := s.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	var back models.System
	if err := back.UnmarshalJSON(text); err != nil || back.Groups[0].Servers != 1 || back.Traffic[0].Width != 2 {
		t.Errorf("got %+v, %v", back, err)
	}
}

func TestFaultsOfWidthSourcesStagesAndSharing(t *testing.T) {
	for _, c := range []struct {
		edits []string
		line  int
		want  string
	}{
		{[]string{"width: 2", "width: 7"}, 6, "can hold more than 6"},
		{[]string{"width: 2, route: [ICU]", "width: 7, route: [{all: [ICU, ward]}]"}, 6, "can hold more than 6"},
		{[]string{"0.25, route: [ward]}", "0.25, route: [ward]}\noptimize: {scenarios: [{name: busy, load: 1.3, traffic: recovering}]}"}, 9, "changes nothing"},
		{[]string{"0.25, route: [ward]}", "0.25, route: [ward]}\noptimize: {vary: {servers: {min: 0, max: 1}}}"}, 6, "more than 1 within the lever"},
		{[]string{"width: 2", "width: 0"}, 6, "must not be 0"},
		{[]string{"sources: 30", "sources: 2.5"}, 8, "whole number"},
		{[]string{"sources: 30", "sources: 30, peakedness: 2"}, 8, "both sources and peakedness"},
		{[]string{"60%", "1.2"}, 6, "is 1.2, above 1"},
		{[]string{"60%", "-0.1"}, 6, "negative"},
		{[]string{", share: 60%", ""}, 6, "share is missing"},
		{[]string{"share: 0.2", "share: 0.95"}, 7, "add up to 1.05"},
		{[]string{"traffic: critical", "traffic: recovering"}, 7, "repeated"},
		{[]string{"traffic: critical", "traffic: critcal"}, 7, `did you mean "critical"?`},
		{[]string{"traffic: critical", "traffic: residents"}, 7, "its own `sources`"},
		{[]string{"60%", "1", "{traffic: critical, share: 0.1}, ", "", "share: 0.2", "share: 1"}, 7, "no request leaves"},
		{[]string{"60%", "1", "share: 0.2", "share: 0.8999"}, 6, "more than the limit of 1000 times"},
		{[]string{"servers: 20", "servers: 20, shared: true"}, 6, "cannot go with `shared`"},
		{[]string{"rate: 0.25", "rate: 0.25, when_full: wait"}, 6, "cannot go with `when_full: wait`"},
	} {
		_, err := read(strings.NewReplacer(c.edits...).Replace(stages(t)))
		if e, ok := errors.AsType[*models.Error](err); !ok || e.Line != c.line || e.Remedy == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q at line %d", c.edits, err, c.want, c.line)
		}
	}
}

func TestAWidthMayWaitForTheSearchToMakeRoom(t *testing.T) {
	mustRead(t, strings.Replace(stages(t), "width: 2", "width: 7", 1)+"optimize: {vary: {servers: {min: 0, max: 7}}}")
}
