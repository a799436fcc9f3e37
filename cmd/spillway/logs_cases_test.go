//go:build cases

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
)

// fleetBlocking fits a fleet to one log of San Francisco's dispatches. It returns the
// model's blocking, and that of another log replayed. As in the reference figures, the
// replay leaves out the one dispatch that has no end.
func fleetBlocking(t *testing.T, vehicles int, fitted, replayed string) (model, replay evaluate.Result) {
	t.Helper()
	groups, problem := filepath.Join(t.TempDir(), "fleet.csv"), filepath.Join(t.TempDir(), "fleet.yaml")
	if err := os.WriteFile(groups, fmt.Appendf(nil, "name,vehicles\nfleet,%d\n", vehicles), 0o600); err != nil {
		t.Fatal(err)
	}
	const start, end = "--column=time=Dispatch DtTm", "--column=end=Available DtTm"
	spillway(t, "import", groups, "--log", fitted, start, end, "--out", problem)
	var e evaluation
	if err := json.Unmarshal(spillway(t, "evaluate", problem, "--method", "simulate", "--arrivals", "2000000", "--replay", replayed, start, end, "--dates", "mdy", "--json"), &e); err != nil {
		t.Fatal(err)
	}
	t.Logf("%d vehicles, fitted to %s: %.4f; %s replayed: %.4f in %.4f", vehicles, filepath.Base(fitted), e.Results[0].Blocking, filepath.Base(replayed), e.Results[1].Blocking, *e.Results[1].Interval)
	return e.Results[0], e.Results[1]
}

func TestCaseAmbulanceLog(t *testing.T) {
	log := shared(t, "data/sf_ambulance_log.csv")
	const rounding = 0.00005
	if model, replay := fleetBlocking(t, 21, log, log); math.Abs(replay.Blocking-0.0416) > rounding || math.Abs(model.Blocking/replay.Blocking-1) > 0.25 {
		t.Error("21 vehicles should replay to 0.0416, and be predicted within 25 %")
	}
	if model, _ := fleetBlocking(t, 24, log, log); model.Blocking <= 0.01 {
		t.Error("24 vehicles should miss 1 %")
	}
	if model, replay := fleetBlocking(t, 26, log, log); math.Abs(replay.Blocking-0.0072) > rounding || model.Blocking > 0.01 {
		t.Error("26 vehicles should replay to 0.0072, and meet 1 %")
	}
}

func TestCaseAmbulanceWeekLeftOut(t *testing.T) {
	data, err := os.ReadFile(shared(t, "data/sf_ambulance_log.csv"))
	if err != nil {
		t.Fatal(err)
	}
	header, rows, _ := strings.Cut(string(data), "\n")
	var weeks [2]string
	for i := range weeks {
		text := []byte(header + "\n")
		for row := range strings.Lines(rows) {
			if (row >= "04/14") == (i == 1) {
				text = append(text, row...)
			}
		}
		weeks[i] = filepath.Join(t.TempDir(), fmt.Sprintf("week%d.csv", i+1))
		if err := os.WriteFile(weeks[i], text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for i := range weeks {
		if model, replay := fleetBlocking(t, 21, weeks[i], weeks[1-i]); !model.Describes(replay) {
			t.Errorf("week %d does not describe the other", i+1)
		}
	}
}
