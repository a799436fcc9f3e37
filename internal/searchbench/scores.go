package searchbench

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"slices"

	"example.com/spillway/objectives"
)

const scoresVersion = 1

// Scores is what one program achieved.
type Scores struct {
	Version  int       `json:"version"`
	Name     string    `json:"name"`
	Outcomes []Outcome `json:"outcomes"`
}

// Outcome holds a problem's runs, in the order of their seeds.
type Outcome struct {
	Problem string `json:"problem"`
	// Fingerprint changes with the problem and its budgets.
	Fingerprint uint32 `json:"fingerprint"`
	Runs        []Run  `json:"runs"`
}

// Run is one search, judged. A lower score is better.
type Run struct {
	Score float64 `json:"score"`
	// Error is the half-width of the judge's 95 % interval, as a share of the score.
	Error float64 `json:"error"`
	// Failed is empty unless the score bears the penalty for a constraint.
	Failed objectives.Verdict `json:"failed,omitempty"`
	// Seconds is the processor time of the search.
	Seconds float64 `json:"seconds"`
}

func (p Problem) fingerprint() uint32 {
	return crc32.ChecksumIEEE(fmt.Append(nil, p.File, p.Evaluations, p.Arrivals, p.Costs))
}

// Score is the geometric mean over the runs.
func (o Outcome) Score() float64 {
	score := 1.0
	for _, r := range o.Runs {
		score *= math.Pow(r.Score, 1/float64(len(o.Runs)))
	}
	return score
}

// failures notes how many runs bear the penalty, if any do.
func (o Outcome) failures() string {
	failed := slices.DeleteFunc(slices.Clone(o.Runs), func(r Run) bool { return r.Failed == "" })
	if len(failed) == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d failed)", len(failed))
}

// Load reads a file that Save wrote.
func Load(path string) (Scores, error) {
	var s Scores
	text, err := os.ReadFile(path)
	if err != nil {
		return s, err
	}
	if json.Unmarshal(text, &s) != nil || s.Version != scoresVersion {
		return s, fmt.Errorf("%s does not hold scores of version %d; write it with -out", path, scoresVersion)
	}
	return s, nil
}

// Save writes the scores as JSON.
func (s Scores) Save(path string) error {
	s.Version = scoresVersion
	text, err := json.MarshalIndent(s, "", " ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o666)
}

// Table returns rows with the first program's scores, and the others' as ratios to
// them. A ratio is over the seeds that both ran, and a mean over the problems that both ran.
func Table(first Scores, others ...Scores) ([][]string, error) {
	rows := [][]string{{"Problem", first.Name}}
	for _, o := range first.Outcomes {
		rows = append(rows, []string{o.Problem, fmt.Sprintf("%.4g", o.Score()) + o.failures()})
	}
	means := []string{"geometric mean", ""}
	for _, other := range others {
		rows[0] = append(rows[0], other.Name)
		product, n := 1.0, 0.0
		for i, base := range first.Outcomes {
			at := slices.IndexFunc(other.Outcomes, func(o Outcome) bool { return o.Problem == base.Problem })
			if at < 0 {
				rows[i+1] = append(rows[i+1], "")
				continue
			}
			o := other.Outcomes[at]
			if o.Fingerprint != base.Fingerprint {
				return nil, fmt.Errorf("%s and %s ran different versions of %s; measure the older again", first.Name, other.Name, o.Problem)
			}
			seeds := min(len(o.Runs), len(base.Runs))
			o.Runs, base.Runs = o.Runs[:seeds], base.Runs[:seeds]
			ratio := o.Score() / base.Score()
			product, n = product*ratio, n+1
			rows[i+1] = append(rows[i+1], fmt.Sprintf("%.3f", ratio)+o.failures())
		}
		mean := ""
		if n > 0 {
			mean = fmt.Sprintf("%.3f", math.Pow(product, 1/n))
		}
		means = append(means, mean)
	}
	return append(rows, means), nil
}
