// Package batch runs many searches through a queue, on one machine or several.
package batch

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"example.com/spillway/internal/grid"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// Job is one search. Its result goes to a folder with its name.
type Job struct {
	Name    string
	Problem *models.Problem
	Options optimize.Options
	// Fault says why the job cannot start, or is nil.
	Fault error
}

// orderVersion is the version of a job as it travels.
const orderVersion = 1

// order is all that a worker needs.
type order struct {
	Version     int               `json:"version"`
	Name        string            `json:"name"`
	Seed        uint64            `json:"seed"`
	Time        time.Duration     `json:"nanoseconds,omitempty"`
	Evaluations int64             `json:"evaluations,omitempty"`
	Scorer      string            `json:"scorer,omitempty"`
	Strategy    optimize.Strategy `json:"strategy,omitempty"`
	Problem     json.RawMessage   `json:"problem"`
}

// encode returns the job's order, and an identity that changes with anything that
// could change its result.
func (j *Job) encode() (data []byte, id string) {
	p := *j.Problem
	p.Run = models.Run{}
	// Neither can fail for a valid problem.
	problem, _ := p.MarshalJSON()
	data, _ = json.Marshal(order{orderVersion, j.Name, j.Options.Seed, j.Options.Time, j.Options.Evaluations, j.Options.Scorer, j.Options.Strategy, problem})
	sum := sha256.Sum256(data)
	return data, hex.EncodeToString(sum[:12])
}

func decode(data []byte) (*Job, error) {
	var o order
	if err := json.Unmarshal(data, &o); err != nil {
		return nil, fmt.Errorf("the job cannot be read: %w", err)
	}
	if o.Version != orderVersion {
		return nil, fmt.Errorf("the job has format version %d, and this worker reads %d; upgrade it", o.Version, orderVersion)
	}
	p, _, err := models.Read(bytes.NewReader(o.Problem), o.Name)
	return &Job{Name: o.Name, Problem: p, Options: optimize.Options{Seed: o.Seed, Time: o.Time, Evaluations: o.Evaluations, Scorer: o.Scorer, Strategy: o.Strategy}}, err
}

// Names returns a folder name for each file: its own without the extension, or as
// much of its path as tells it from the others.
func Names(paths []string) []string {
	names, uses := make([]string, len(paths)), map[string]int{}
	for i, path := range paths {
		names[i] = safeName(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
		uses[strings.ToLower(names[i])]++ // some file systems ignore case
	}
	taken := map[string]bool{"summary.csv": true, "summary.html": true}
	for i, path := range paths {
		if uses[strings.ToLower(names[i])] > 1 {
			names[i] = safeName(filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path)))
		}
		for base, n := names[i], 2; taken[strings.ToLower(names[i])]; n++ {
			names[i] = fmt.Sprintf("%s-%d", base, n)
		}
		taken[strings.ToLower(names[i])] = true
	}
	return names
}

func safeName(s string) string {
	s = strings.Trim(strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, s), ". ")
	if s == "" {
		return "job"
	}
	return s
}

// Expand returns a job for each point of a grid and each seed, all checked. With
// no seeds, the job keeps its own.
func (j Job) Expand(axes []grid.Axis, points [][]float64, seeds []float64) []Job {
	if j.Fault != nil {
		return []Job{j}
	}
	var jobs []Job
	for _, point := range points {
		at, p := j, *j.Problem
		for i, a := range axes {
			at.Name += "_" + safeName(a.Setting) + "-" + a.Label(point[i])
		}
		if at.Problem = &p; len(axes) > 0 {
			p.System, at.Fault = grid.Apply(p.System, axes, point)
		}
		if at.Fault == nil {
			at.Fault = optimize.Check(&p, at.Options)
		}
		if len(seeds) == 0 {
			jobs = append(jobs, at)
		}
		for _, seed := range seeds {
			seeded := at
			seeded.Options.Seed = uint64(seed)
			seeded.Name += fmt.Sprintf("_seed-%d", seeded.Options.Seed)
			jobs = append(jobs, seeded)
		}
	}
	return jobs
}
