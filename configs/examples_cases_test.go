//go:build cases

package configs

import (
	"cmp"
	"io/fs"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// smallExamples show their gains in fewer evaluations than the rest.
var smallExamples = map[string]int64{"cells.yaml": 100, "video.yaml": 100, "sleeping.yaml": 1000}

func TestCaseExamplesRun(t *testing.T) {
	names, _ := fs.Glob(FS, "*.yaml")
	for _, name := range names {
		p, _, err := models.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		r, err := optimize.Run(t.Context(), p, optimize.Options{Seed: 1, Evaluations: cmp.Or(smallExamples[name], 5000)})
		if err != nil {
			t.Fatal(err)
		}
		if !r.Best.Feasible || r.Gain.Interval[0] <= 0 || p.System.Slips() != nil {
			t.Errorf("%s: feasible %v, gain %+v, slips %q", name, r.Best.Feasible, r.Gain, p.System.Slips())
		}
	}
}
