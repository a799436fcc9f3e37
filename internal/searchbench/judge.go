package searchbench

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

const (
	// judgeSeed is no search's seed.
	judgeSeed = 987_654_321
	// exactSeconds is the longest that the judge spends on an exact chain.
	exactSeconds = 0.2
	// failure is the factor on the score of a design that fails its constraints.
	failure = 1.25
)

// output is what the judge needs of the program's JSON.
type output struct {
	Best  design   `json:"best"`
	Front []design `json:"front"`
}

type design struct {
	Model    json.RawMessage `json:"model"`
	Feasible bool            `json:"feasible"`
	objectives.Assessment
}

// judge scores the results of one problem, and keeps its judgements in a folder.
type judge struct {
	Problem
	goal  *objectives.Goal
	cache string
}

// score returns the judged first objective. It is 1.25 times that if the program has
// not shown the constraints to be met, or the judge shows one to be missed, and
// then also times the greatest ratio of a figure to its limit, if that is above 1.
func (j judge) score(ctx context.Context, out output) (Run, error) {
	if len(j.Costs) > 0 {
		return j.scoreFront(ctx, out.Front)
	}
	judged, err := j.assess(ctx, out.Best)
	if err != nil {
		return Run{}, err
	}
	return penalized(judged, out.Best.Feasible), nil
}

func penalized(judged objectives.Assessment, claimed bool) Run {
	first := judged.Objectives[0]
	run, excess := Run{Score: first.Value, Error: relativeError(first)}, 1.0
	for _, c := range judged.Constraints {
		excess = max(excess, c.Value/c.Max)
		if c.Interval[0] > c.Max {
			run.Failed = objectives.Missed
		} else if !claimed && run.Failed == "" {
			run.Failed = objectives.NotShown
		}
	}
	if run.Failed != "" {
		run.Score *= failure * excess
	}
	return run
}

func relativeError(f objectives.Figure) float64 {
	if f.Value == 0 {
		return 0
	}
	return (f.Interval[1] - f.Interval[0]) / 2 / f.Value
}

// scoreFront returns the geometric mean, over the problem's costs, of the judged
// blocking of the point that a reader with so much to spend would take. With no such
// point the blocking is 1.
func (j judge) scoreFront(ctx context.Context, front []design) (Run, error) {
	run, n := Run{Score: 1}, float64(len(j.Costs))
	for _, cost := range j.Costs {
		var taken *design
		for i, d := range front {
			if d.Objectives[0].Value <= cost && (taken == nil || d.Objectives[1].Value < taken.Objectives[1].Value) {
				taken = &front[i]
			}
		}
		if taken == nil {
			continue
		}
		judged, err := j.assess(ctx, *taken)
		if err != nil {
			return Run{}, err
		}
		run.Score *= math.Pow(judged.Objectives[1].Value, 1/n)
		run.Error += relativeError(judged.Objectives[1]) / n
	}
	return run, nil
}

func (j judge) assess(ctx context.Context, d design) (objectives.Assessment, error) {
	var judged objectives.Assessment
	p, _, err := models.Read(bytes.NewReader(d.Model), "the design")
	if err != nil {
		return judged, err
	}
	canonical, err := p.MarshalJSON()
	if err != nil {
		return judged, err
	}
	key := sha256.Sum256(fmt.Append(canonical, j.File, j.Arrivals, judgeSeed))
	path := filepath.Join(j.cache, fmt.Sprintf("%x.json", key[:16]))
	if kept, err := os.ReadFile(path); err == nil && json.Unmarshal(kept, &judged) == nil {
		return judged, nil
	}
	systems := j.goal.Systems(p.System)
	results := make([]evaluate.Result, len(systems))
	for i, s := range systems {
		if results[i], err = j.solve(ctx, s); err != nil {
			return judged, err
		}
	}
	judged = j.goal.Assess(systems, results)
	text, err := json.Marshal(judged)
	if err != nil {
		return judged, err
	}
	return judged, os.WriteFile(path, text, 0o666)
}

// solve starts a simulation congested, so that a design that can collapse does.
func (j judge) solve(ctx context.Context, s *models.System) (evaluate.Result, error) {
	name := "simulate"
	if evaluate.EffortOf(s).Exact < exactSeconds {
		name = "exact"
	}
	method, err := evaluate.Lookup(name)
	if err != nil {
		return evaluate.Result{}, err
	}
	return method.Evaluate(ctx, s, evaluate.Options{Seed: judgeSeed, Threads: 1, Arrivals: j.Arrivals, Congested: true})
}
