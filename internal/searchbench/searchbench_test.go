package searchbench

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

func TestReleaseRanTodaysProblems(t *testing.T) {
	release, err := Load("testdata/release.json")
	if err != nil || len(release.Outcomes) != len(Problems()) {
		t.Fatalf("%d outcomes, %v", len(release.Outcomes), err)
	}
	for i, p := range Problems() {
		if _, _, err := models.Read(strings.NewReader(p.File), p.Name); err != nil {
			t.Error(err)
		}
		if o := release.Outcomes[i]; o.Fingerprint != p.fingerprint() || len(o.Runs) != 5 {
			t.Errorf("%s has changed; measure the release again", p.Name)
		}
	}
}

// One erlang on one server loses 1/2, and on two 1/5.
func TestJudgeAgainstErlang(t *testing.T) {
	system := func(servers string) string {
		return `{"version": 1, "groups": [{"name": "g", "servers": ` + servers + `}], "traffic": [{"name": "t", "rate": 1, "route": ["g"]}]`
	}
	point := func(servers string, feasible bool, figures ...float64) design {
		d := design{Model: json.RawMessage(system(servers) + "}"), Feasible: feasible}
		for _, value := range figures {
			d.Objectives = append(d.Objectives, objectives.Figure{Value: value})
		}
		return d
	}
	const limited = `"minimize": "cost", "subject_to": [{"metric": "blocking", "max": 0.25}]`
	for _, c := range []struct {
		goal   string
		costs  []float64
		out    output
		score  float64
		failed objectives.Verdict
	}{
		{limited, nil, output{Best: point("2", true)}, 2, ""},
		{limited, nil, output{Best: point("2", false)}, 2 * 1.25, objectives.NotShown},
		{limited, nil, output{Best: point("1", true)}, 1 * 1.25 * 2, objectives.Missed},
		{`"minimize": ["cost", "blocking"]`, []float64{0.5, 1, 3},
			output{Front: []design{point("1", true, 1, 0.02), point("2", true, 2, 0.01)}}, math.Cbrt(1 * 0.5 * 0.2), ""},
	} {
		file := system("1") + `, "optimize": {"vary": {"servers": {"min": 1, "max": 3}}, ` + c.goal + "}}"
		p, _, err := models.Read(strings.NewReader(file), "problem")
		if err != nil {
			t.Fatal(err)
		}
		j := judge{Problem{File: file, Costs: c.costs}, objectives.New(p), t.TempDir()}
		for _, source := range []string{"solved", "remembered"} {
			run, err := j.score(t.Context(), c.out)
			if err != nil || math.Abs(run.Score-c.score) > 1e-6 || run.Failed != c.failed {
				t.Errorf("%s, %s: got %+v, %v; want %g %s", c.goal, source, run, err, c.score, c.failed)
			}
		}
		if kept, _ := os.ReadDir(j.cache); len(kept) == 0 {
			t.Error("no judgement was kept")
		}
	}
}

func TestTableComparesLikeWithLike(t *testing.T) {
	first := Scores{Name: "old", Outcomes: []Outcome{{"a", 1, []Run{{Score: 2}, {Score: 8}}}, {"b", 2, []Run{{Score: 1}}}, {"c", 3, []Run{{Score: 3}}}}}
	second := Scores{Name: "new", Outcomes: []Outcome{{"b", 2, []Run{{Score: 8, Failed: objectives.Missed}}}, {"a", 1, []Run{{Score: 1}}}}}
	want := [][]string{{"Problem", "old", "new"}, {"a", "4", "0.500"}, {"b", "1", "8.000 (1 failed)"}, {"c", "3", ""}, {"geometric mean", "", "2.000"}}
	if got, err := Table(first, second); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	second.Outcomes[0].Fingerprint++
	if _, err := Table(first, second); err == nil {
		t.Error("different problems were compared")
	}
}
