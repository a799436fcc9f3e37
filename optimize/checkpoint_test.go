package optimize

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

var update = flag.Bool("update", false, "rewrite testdata/checkpoint.keys, and the sample of the newest checkpoint")

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(append([]string{"testdata"}, path...)...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func problemIn(t *testing.T, path ...string) *models.Problem {
	t.Helper()
	p, _, err := models.Read(strings.NewReader(string(read(t, path...))), "test")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// declare lists the keys of every struct that a checkpoint can hold, each type once.
func declare(t *testing.T, typ reflect.Type, path string, seen map[reflect.Type]string) (lines []string) {
	for typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice || typ.Kind() == reflect.Map || typ.Kind() == reflect.Array {
		if typ.Implements(reflect.TypeFor[json.Marshaler]()) {
			return []string{path + ": saved results"}
		} else if typ.Kind() != reflect.Pointer {
			path += "[]"
		}
		typ = typ.Elem()
	}
	if typ.Kind() != reflect.Struct {
		return []string{fmt.Sprintf("%s: %s", path, typ.Kind())}
	} else if first, ok := seen[typ]; ok {
		return []string{path + ": as " + first}
	}
	seen[typ] = path
	for _, f := range reflect.VisibleFields(typ) {
		key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case f.Anonymous, !f.IsExported() && typ == reflect.TypeFor[budget](): // its terms follow from the options
		case key == "" || key == "-":
			t.Errorf("%s.%s has no key, so a checkpoint would not hold it by a declared name", typ, f.Name)
		default:
			lines = append(lines, declare(t, f.Type, path+"."+key, seen)...)
		}
	}
	return lines
}

// A key that is renamed or removed needs a new version, and a migration.
func TestCheckpointKeysAreDeclared(t *testing.T) {
	got := fmt.Sprintf("version %d\n%s\n", checkpointVersion, strings.Join(declare(t, reflect.TypeFor[savedRun](), "", map[reflect.Type]string{}), "\n"))
	if *update {
		_ = os.WriteFile(filepath.Join("testdata", "checkpoint.keys"), []byte(got), 0o666)
	}
	if got != string(read(t, "checkpoint.keys")) {
		t.Errorf("the checkpoint's keys have changed:\n%s", got)
	}
}

// The sample of version 2, cut in a race, must resume for good.
func TestResumeVersion2(t *testing.T) {
	t.Parallel()
	p, o := problemIn(t, "v1", "cost.yaml"), Options{Seed: 1, Evaluations: 600}
	if *update {
		ctx, cancel := context.WithCancel(t.Context())
		cut, steps := o, 0
		cut.Save = func(data []byte) error { return os.WriteFile(filepath.Join("testdata", "v2.checkpoint"), data, 0o666) }
		cut.Progress = func(at Progress) {
			if at.Stage == racing {
				if steps++; steps == 2 {
					cancel()
				}
			}
		}
		_, _ = Run(ctx, p, cut)
		cancel()
	}
	o.Resume = read(t, "v2.checkpoint")
	s, err := newSearch(p, o)
	if err != nil || s.Scored == 0 || s.Race == nil || s.Race.Entrants[0].Results == nil {
		t.Fatalf("the race was not restored (%v)", err)
	}
	if r, err := Run(t.Context(), p, o); err != nil || !r.Best.Feasible {
		t.Errorf("it did not end met (%v)", err)
	}
	unknown := slices.Concat(o.Resume[:checkpointHeader], []byte(strings.Replace(string(o.Resume[checkpointHeader:]), `"standings"`, `"leaders"`, 1)))
	binary.BigEndian.PutUint32(unknown[checkpointHeader-4:], checksum(unknown))
	if o.Resume = unknown; !errors.Is(Check(p, o), ErrDamagedCheckpoint) {
		t.Error("a key that is not declared was dropped silently")
	}
}

// The samples are runs of release 0.1.0, cut at each stage, with the objective of the
// design that it gave there.
func TestVersion1KeepsItsBestDesignAndItsBudget(t *testing.T) {
	t.Parallel()
	var cuts []struct {
		File, Problem       string
		Seed                uint64
		Evaluations, Scored int64
		Done, Objective     float64
	}
	if err := json.Unmarshal(read(t, "v1", "index.json"), &cuts); err != nil || len(cuts) < 10 {
		t.Fatal(len(cuts), err)
	}
	simulate, _ := evaluate.Lookup("simulate")
	for _, c := range cuts {
		p := problemIn(t, "v1", c.Problem)
		o := Options{Seed: c.Seed, Evaluations: c.Evaluations, Resume: read(t, "v1", c.File)}
		s, err := newSearch(p, o)
		if err != nil {
			t.Fatal(c.File, err)
		}
		if done := s.Budget.Spent / (s.Budget.Total - s.Budget.Extra); s.Scored != c.Scored || math.Abs(min(done, 1)-c.Done) > 1e-9 {
			t.Errorf("%s: %d scored and %v spent, want %d and %v", c.File, s.Scored, done, c.Scored, c.Done)
		}
		goal := objectives.New(p)
		objective := func(s *models.System) float64 {
			systems := goal.Systems(s)
			results := make([]evaluate.Result, len(systems))
			for i := range systems {
				results[i], _ = simulate.Evaluate(t.Context(), systems[i], evaluate.Options{Precision: 0.015})
			}
			return goal.Assess(systems, results).Objectives[0].Value
		}
		if got := objective(s.lab.Space.System(s.leader())); got > 1.03*c.Objective {
			t.Errorf("%s: its leader has %v, and the release's had %v", c.File, got, c.Objective)
		}
		if c.Evaluations > 2000 {
			continue // the rest of the run would take long
		}
		r, err := Run(t.Context(), p, o)
		if err != nil || !r.Best.Feasible || r.Evaluations > c.Evaluations || !s.constrained && objective(r.Best.Model) > 1.03*c.Objective {
			t.Errorf("%s: ended on %+v after %d evaluations (%v)", c.File, r.Best.Objectives, r.Evaluations, err)
		}
	}
}
