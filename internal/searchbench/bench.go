package searchbench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sync/errgroup"

	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// missedConstraint is the program's exit code for a result that fails a constraint.
const missedConstraint = 3

// Bench says how to measure a program.
type Bench struct {
	// Program is the path of a spillway, and Cache a folder for the judgements.
	Program, Cache string
	// Each problem is searched with the seeds 1 to Seeds, so many Jobs at once, each
	// on one thread.
	Seeds, Jobs int
}

// Measure searches a problem once with each seed, and judges the results.
func (b Bench) Measure(ctx context.Context, p Problem) (Outcome, error) {
	parsed, _, err := models.Read(strings.NewReader(p.File), p.Name)
	if err != nil {
		return Outcome{}, err
	}
	if err := os.MkdirAll(b.Cache, 0o777); err != nil {
		return Outcome{}, err
	}
	file, err := os.CreateTemp("", p.Name+"-*.yaml")
	if err != nil {
		return Outcome{}, err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if _, err := file.WriteString(p.File); errors.Join(err, file.Close()) != nil {
		return Outcome{}, fmt.Errorf("cannot write %s", file.Name())
	}
	j := judge{p, objectives.New(parsed), b.Cache}
	outcome := Outcome{Problem: p.Name, Fingerprint: p.fingerprint(), Runs: make([]Run, b.Seeds)}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(b.Jobs)
	for i := range outcome.Runs {
		group.Go(func() (err error) {
			if outcome.Runs[i], err = b.run(ctx, j, file.Name(), i+1); err != nil {
				return fmt.Errorf("%s, seed %d: %w", p.Name, i+1, err)
			}
			return nil
		})
	}
	return outcome, group.Wait()
}

func (b Bench) run(ctx context.Context, j judge, file string, seed int) (Run, error) {
	cmd := exec.CommandContext(ctx, b.Program, "optimize", file, "--json", "--threads=1",
		fmt.Sprint("--seed=", seed), fmt.Sprint("--evaluations=", j.Evaluations))
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	text, err := cmd.Output()
	if err != nil && cmd.ProcessState.ExitCode() != missedConstraint {
		return Run{}, fmt.Errorf("%w\n%s", err, &complaints)
	}
	var out output
	if err := json.Unmarshal(text, &out); err != nil {
		return Run{}, err
	}
	run, err := j.score(ctx, out)
	run.Seconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	return run, err
}
