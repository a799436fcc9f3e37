//go:build cases

package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// These tests need the reference cases and data beside the checkout. Their budgets
// are counts, so they do not depend on the machine's speed.

func shared(t *testing.T, name string) string {
	t.Helper()
	root := filepath.Join("..", "..", "..", "shared")
	if _, err := os.Stat(filepath.Join(root, "cases")); err != nil {
		t.Skip("the reference cases are not beside the checkout")
	}
	return filepath.Join(root, name)
}

func spillway(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := run(t.Context(), args, &stdout, &stderr); status != exitDone {
		t.Fatalf("%q exits with %d: %s", args, status, &stderr)
	}
	return stdout.Bytes()
}

func optimized(t *testing.T, path string, evaluations int) (r optimize.Result) {
	t.Helper()
	if err := json.Unmarshal(spillway(t, "optimize", path, "--json", "--evaluations", fmt.Sprint(evaluations), "--out", t.TempDir()), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestCaseEvaluations(t *testing.T) {
	for _, c := range []struct {
		file, method    string
		want, tolerance float64
	}{{"ring", "exact", 0.0010544983, 1e-7}, {"two-layers", "simulate", 0.0069, 0.02}, {"two-layers", "conditioned", 0.0069, 0.05},
		{"two-layers", "iesa+", 0.0069 * math.Pow(10, -0.97), 0.07}, {"two-layers", "iesam+", 0.0069 * math.Pow(10, -0.89), 0.07}} {
		var e evaluation
		if err := json.Unmarshal(spillway(t, "evaluate", shared(t, "cases/"+c.file+".json"), "--method", c.method, "--json"), &e); err != nil {
			t.Fatal(err)
		}
		if got := e.Results[0].Blocking; math.Abs(got/c.want-1) > c.tolerance {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestCaseRoutes(t *testing.T) {
	for name, most := range map[string]float64{"cook-county-icus": 0.0011, "skewed-routes": 0.0031, "layer-split": 0.0046} {
		r := optimized(t, shared(t, "cases/"+name+".json"), 30_000)
		if got := r.Best.Verified; got.Interval[1] > most || got.Interval[1] < r.LowerBound {
			t.Errorf("%s: %v in %v, want from %v to %v", name, got.Blocking, got.Interval, r.LowerBound, most)
		}
	}
}

// A separate implementation of the same argument gives 0.000538.
func TestCaseCookCountysBound(t *testing.T) {
	p, _, err := models.ReadFile(shared(t, "cases/cook-county-icus.json"))
	if err != nil {
		t.Fatal(err)
	}
	// The bound comes first, so the search need not go on.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, _ := optimize.Run(ctx, p, optimize.Options{Evaluations: 225_000, Progress: func(optimize.Progress) { cancel() }})
	if r == nil || r.LowerBound < 0.00053 || r.LowerBound > 0.000541 {
		t.Errorf("got %+v", r)
	}
}

func TestCaseAdmission(t *testing.T) {
	r := optimized(t, shared(t, "cases/admission-14.7.json"), 200_000)
	if a := r.Best.Model.Admission; a.Reserve != 1 || a.Omega < 5 || a.Omega > 7 || !r.Baseline.Stability.Collapsed || r.Best.Stability.Collapsed {
		t.Errorf("load 14.7: %+v, stability %+v", a, r.Best.Stability)
	}
	if got := optimized(t, shared(t, "cases/admission-15.0.json"), 120_000).Best; got.Verified.Blocking > 1.02*0.0209 {
		t.Errorf("load 15: %+v gives %v", got.Model.Admission, got.Verified.Blocking)
	}
}

func TestCaseThreeICUs(t *testing.T) {
	best := optimized(t, shared(t, "cases/three-icus.json"), 100_000).Best
	if s := best.Model; s.Traffic[0].Reserve != 0 || s.Traffic[2].Reserve != 2 || math.Abs(best.Objectives[0].Value-0.00067) > 5e-6 {
		t.Errorf("got %+v", best.Objectives)
	}
}

func TestCasePublicData(t *testing.T) {
	for name, args := range map[string][]string{
		"county":   {"import", shared(t, "data/us_icu_hospitals.csv"), "--where", "State=IL", "--where", "County=Cook", "--service", "5day"},
		"edmonton": {"import", shared(t, "data/ems_stations.csv"), shared(t, "data/ems_edmonton_zones.csv"), "--where", "city=edmonton", "--service", "1h"},
		"nsfnet":   {"generate", "network", "--links", shared(t, "data/nsfnet_links.csv"), "--demands", shared(t, "data/nsfnet_traffic.csv")},
	} {
		path := filepath.Join(t.TempDir(), name+".yaml")
		spillway(t, append(args, "--out", path)...)
		if gain := optimized(t, path, 10_000).Gain; gain.Interval[0] <= 0 {
			t.Errorf("%s: the gain is %+v", name, gain)
		}
	}
}

// The ITU table gives loads, true to 0.5 %, so each blocking must lie between
// those at 0.5 % less and more.
func TestCaseErlangTable(t *testing.T) {
	data, err := os.ReadFile(shared(t, "data/erlangb_itu.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(rows) < 300 {
		t.Fatal(len(rows), err)
	}
	number := func(s string) float64 { v, _ := strconv.ParseFloat(s, 64); return v }
	fpa, _ := evaluate.Lookup("fpa")
	blocking := func(load, servers float64) float64 {
		s, _ := models.Hunt{Groups: 1, Servers: int(servers), Attempts: 1, Load: load}.Generate()
		r, err := fpa.Evaluate(t.Context(), s, evaluate.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return r.Blocking
	}
	for _, row := range rows[1:] {
		for c := 1; c < len(row); c++ {
			load, servers, want := number(row[c]), number(row[0]), number(rows[0][c])
			if blocking(0.995*load, servers) > want || blocking(1.005*load, servers) < want {
				t.Errorf("%v servers at %v erlangs: got %v, want %v", servers, load, blocking(load, servers), want)
			}
		}
	}
}
