package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"example.com/spillway/internal/batch"
	"example.com/spillway/internal/grid"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
)

type batchFlags struct {
	vary            []string
	seeds, deadline string
	force           bool
}

func batchCommand() *cobra.Command {
	var f batchFlags
	cmd := &cobra.Command{
		Use:   "batch FILE… --out DIR",
		Short: "Optimize many problems, here or on several machines",
		Long: `Optimize each file, or each point of a grid, into a folder named after it. All
files are checked first; one that is bad or fails does not stop the others. The
same command again does only what is left. --time and --evaluations are for each
job.

Exit status, the first that applies: 130 interrupted, 1 a job failed or is
unfinished, 2 a file is bad, 3 a job is infeasible, 0 all are done.`,
		Example: `  spillway batch problems/*.yaml --out night --time 20m --deadline 06:30
  spillway batch icu.yaml --vary load=1:1.3:0.1 --seeds 1:3 --out surge
  spillway batch problems/*.yaml --out night --listen 0.0.0.0:4222 --token-file token`,
		Args: cobra.MinimumNArgs(1), ValidArgsFunction: completeProblemFiles,
		RunE: f.run,
	}
	flags := cmd.Flags()
	addSearchFlags(flags)
	flags.String("out", "", "write a folder for each job, and the summary, to this `DIR`")
	flags.StringArrayVar(&f.vary, "vary", nil, "run each file at these `SETTING=VALUES`, as in sweep; may be repeated")
	flags.StringVar(&f.seeds, "seeds", "", "run each file with these `SEEDS`, such as 1:5")
	flags.StringVar(&f.deadline, "deadline", "", "stop the whole batch after a `TIME` such as 8h, or at one such as 06:30")
	flags.BoolVar(&f.force, "force", false, "replace results that other problems or budgets left under the same names, and any other files of those names")
	flags.Var(&valueFlag{"", "N"}, "workers", "jobs to run here at once, sharing the threads; 0 leaves all to other machines (default: one for each thread)")
	flags.String("listen", "", "let workers join at this `ADDRESS`; beyond loopback it needs a token")
	addAccessFlags(flags)
	cmd.MarkFlagsMutuallyExclusive("listen", "nats")
	completeMethods(cmd, "scorer")
	return cmd
}

// parseDeadline reads a duration, the next time that the clock shows HH:MM, or a
// time in RFC 3339.
func parseDeadline(text string, now time.Time) (time.Time, error) {
	if d, err := time.ParseDuration(text); err == nil && d > 0 {
		return now.Add(d), nil
	}
	if t, err := time.Parse("15:04", text); err == nil {
		at := time.Date(now.Year(), now.Month(), now.Day(), t.Hour(), t.Minute(), 0, 0, now.Location())
		if !at.After(now) {
			at = at.AddDate(0, 0, 1)
		}
		return at, nil
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}
	return now, badUsage("--deadline is %q; give a time such as 8h, 06:30 or 2030-01-31T06:30:00Z", text)
}

func (f *batchFlags) run(cmd *cobra.Command, paths []string) error {
	ctx := cmd.Context()
	if f.deadline != "" {
		deadline, err := parseDeadline(f.deadline, time.Now())
		if err != nil {
			return err
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	settings := newSettings(cmd, models.Run{})
	b := batch.Batch{Out: settings.text("out"), Workers: -1, Threads: cmp.Or(settings.threads(), runtime.GOMAXPROCS(0)), Force: f.force}
	if settings.text("workers") != "" {
		b.Workers = int(settings.count("workers", 0, 4096))
	}
	var err error
	if _, err = settings.search(); err != nil {
		return err
	}
	if b.Access, err = settings.access(); err != nil {
		return err
	}
	switch {
	case b.Out == "":
		return badUsage("give --out DIR, the folder for the results")
	case b.Workers == 0 && b.Access.URL == "" && b.Access.Listen == "":
		return badUsage("with --workers 0 nothing would run; add --listen or --nats")
	}
	if paths, err = expandPatterns(paths); err != nil {
		return err
	}
	b.Inputs = paths
	if b.Jobs, err = f.jobs(cmd, paths); err != nil {
		return err
	}
	bar := newProgress(cmd.ErrOrStderr())
	b.Log = newLog(bar, b.Access)
	b.Progress = func(ended, all int) { bar.show(float64(ended)/float64(all), fmt.Sprintf("%d of %d jobs", ended, all)) }
	rows, err := b.Run(ctx)
	if bar.end(); rows == nil {
		return err
	}
	return summarize(cmd, b.Out, rows, err)
}

// jobs reads and checks every file.
func (f *batchFlags) jobs(cmd *cobra.Command, paths []string) ([]batch.Job, error) {
	axes, err := parseAxes(f.vary)
	if err != nil {
		return nil, err
	}
	points, err := grid.Points(axes)
	if err != nil {
		return nil, err
	}
	var seeds []float64
	if f.seeds != "" {
		if seeds, err = grid.Values(f.seeds, true); err != nil {
			return nil, err
		}
	}
	const mostJobs = 100_000
	if len(paths)*len(points)*max(len(seeds), 1) > mostJobs {
		return nil, badUsage("the batch has more than the limit of %d jobs; split it", mostJobs)
	}
	var jobs []batch.Job
	aliases := batch.Aliases(paths)
	for i, name := range batch.Names(paths) {
		job := batch.Job{Name: name, Aliases: aliases[i]}
		if job.Problem, job.Fault = readProblem(cmd, paths[i]); job.Fault == nil {
			job.Options, job.Fault = newSettings(cmd, job.Problem.Run).search()
		}
		for _, j := range job.Expand(axes, points, seeds) {
			j.Fault = inFile(paths[i], j.Fault)
			jobs = append(jobs, j)
		}
	}
	return jobs, nil
}

func summarize(cmd *cobra.Command, out string, rows []report.JobRow, err error) error {
	var t report.Text
	table := [][]string{{"job", "status", "objective", "your design", "best design"}}
	for _, row := range rows {
		table = append(table, append([]string{row.Name, string(row.Status)}, row.Figures()...))
	}
	t.Table(table)
	t.Line("")
	t.Line("%s. See %s.", report.BatchTally(rows), filepath.Join(out, "summary.html"))
	flushErr := t.Flush(cmd.OutOrStdout())
	if errors.Is(err, context.DeadlineExceeded) {
		return &exitError{exitFailed, "the deadline came first; the same command goes on from the checkpoints"}
	} else if err != nil {
		return err
	}
	for _, worst := range []struct {
		report.Status
		exit int
	}{{report.Failed, exitFailed}, {report.Unfinished, exitFailed}, {report.Invalid, exitBadInput}, {report.Infeasible, exitInfeasible}} {
		if slices.ContainsFunc(rows, func(j report.JobRow) bool { return j.Status == worst.Status }) {
			return &exitError{worst.exit, report.BatchTally(rows)}
		}
	}
	return flushErr
}
