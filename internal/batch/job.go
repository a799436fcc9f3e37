// Package batch runs many searches through a queue, on one machine or several.
package batch

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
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
	// Aliases are the names that it would have beside other files.
	Aliases []string
}

// orderVersion is the version of a job as it travels. A checkpoint has a version of
// its own.
const orderVersion = 1

// errOtherVersion says that a job is sound, but not for this worker.
var errOtherVersion = errors.New("run the same version of Spillway on every machine")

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

func (j *Job) order() order {
	p := *j.Problem
	p.Run = models.Run{}
	problem, _ := p.MarshalJSON() // it cannot fail for a valid problem
	return order{orderVersion, j.Name, j.Options.Seed, j.Options.Time, j.Options.Evaluations, j.Options.Scorer, j.Options.Strategy, problem}
}

// id changes with the name, and with anything that could change the result. Stored
// batches hold it, so it does not follow the version.
func (o order) id() string {
	o.Version = 1
	data, _ := json.Marshal(o)
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:12])
}

// search is the same for orders that can share a checkpoint.
func (o order) search() string {
	o.Name, o.Time, o.Evaluations = "", 0, 0
	return o.id()
}

// encode returns the job's order, and its identity.
func (j *Job) encode() (data []byte, id string) {
	o := j.order()
	data, _ = json.Marshal(o)
	return data, o.id()
}

func readOrder(data []byte) (o order, err error) {
	// Another version may give a key another type.
	if err = json.Unmarshal(data, &o); o.Version > orderVersion {
		return o, fmt.Errorf("the job has format version %d, and this worker reads %d; %w", o.Version, orderVersion, errOtherVersion)
	} else if err != nil {
		return o, fmt.Errorf("the job cannot be read: %w", err)
	}
	return o, nil
}

func decode(data []byte) (*Job, error) {
	o, err := readOrder(data)
	if err != nil {
		return nil, err
	}
	p, _, err := models.Read(bytes.NewReader(o.Problem), o.Name)
	if err != nil { // the coordinator read it
		return nil, fmt.Errorf("this worker cannot read the problem (%v); %w", err, errOtherVersion) //nolint:errorlint // it is not the user's input that is bad
	}
	return &Job{Name: o.Name, Problem: p, Options: optimize.Options{Seed: o.Seed, Time: o.Time, Evaluations: o.Evaluations, Scorer: o.Scorer, Strategy: o.Strategy}}, nil
}

// Names returns a folder name for each file: its own without the extension, or as
// much of its path as tells it from the others.
func Names(paths []string) []string {
	names, uses := make([]string, len(paths)), map[string]int{}
	for i, path := range paths {
		names[i] = shortName(path)
		uses[strings.ToLower(names[i])]++ // some file systems ignore case
	}
	taken := map[string]bool{sheetFile: true, pageFile: true}
	for i, path := range paths {
		if uses[strings.ToLower(names[i])] > 1 {
			names[i] = longName(path)
		}
		for base, n := names[i], 2; taken[strings.ToLower(names[i])]; n++ {
			names[i] = fmt.Sprintf("%s-%d", base, n)
		}
		taken[strings.ToLower(names[i])] = true
	}
	return names
}

// Aliases returns for each file the names that Names gives it as files of the same
// name come and go.
func Aliases(paths []string) [][]string {
	aliases, uses := make([][]string, len(paths)), map[string]int{}
	for _, path := range paths {
		uses[strings.ToLower(longName(path))]++
	}
	for i, path := range paths {
		aliases[i] = []string{shortName(path), longName(path)}
		for n := range uses[strings.ToLower(longName(path))] {
			aliases[i] = append(aliases[i], fmt.Sprintf("%s-%d", longName(path), n+2))
		}
	}
	return aliases
}

func shortName(path string) string {
	return safeName(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

func longName(path string) string {
	return safeName(filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path)))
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
	for i := range jobs {
		jobs[i].Aliases = nil
		for _, alias := range j.Aliases {
			jobs[i].Aliases = append(jobs[i].Aliases, alias+strings.TrimPrefix(jobs[i].Name, j.Name))
		}
	}
	return jobs
}
