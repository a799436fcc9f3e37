package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

type optimizeFlags struct {
	out                   string
	resume, force, asJSON bool
	replay                replayLog
}

func optimizeCommand() *cobra.Command {
	var f optimizeFlags
	cmd := &cobra.Command{
		Use:   "optimize FILE",
		Short: "Find a better design, and verify it",
		Long: `Search for a better design within the file's "optimize: vary:" levers. The
best design and yours are then simulated on fresh random numbers. A file with
constraints and no levers is only checked: does it meet them, and how much more
load can it take?

With --replay, a log's own requests go through the designs too. Where they do
clearly worse than the model says, they too must keep to the constraints.

With --out, the folder gets best.yaml (a problem file), result.json, report.html,
tables as CSV and xlsx, and checkpoints. Ctrl-C keeps the best design so far.`,
		Example: `  spillway optimize hospitals.yaml --time 2m --out results
  spillway optimize hospitals.yaml --time 8h --out results --resume
  spillway optimize fleet.yaml --replay dispatches.csv
  spillway optimize hospitals.yaml --evaluations 50000 --seed 7 --json`,
		Args: oneFile, ValidArgsFunction: completeProblemFiles,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	addSearchFlags(cmd.Flags())
	cmd.Flags().StringVar(&f.out, "out", "", "write the design, the result and the report to this `DIR`")
	cmd.Flags().BoolVar(&f.resume, "resume", false, "go on from the checkpoint in --out, if there is one; the budget includes what was spent")
	cmd.Flags().BoolVar(&f.force, "force", false, "start afresh in a folder that holds an earlier run, and replace any files of the same names")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the result as JSON")
	f.replay.addFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("resume", "force")
	completeMethods(cmd, "scorer")
	return cmd
}

func (f *optimizeFlags) run(cmd *cobra.Command, path string) error {
	p, err := readProblem(cmd, path)
	if err != nil {
		return err
	}
	settings := newSettings(cmd, p.Run)
	options, err := settings.search()
	if err != nil {
		return err
	}
	if f.out = settings.text("out"); f.resume && f.out == "" {
		return badUsage("--resume needs --out, the folder that holds the checkpoint")
	}
	if options.Replay, err = f.replay.read(cmd, p.System); err != nil {
		return err
	}
	if err := optimize.Check(p, options); err != nil {
		return inFile(path, err)
	}
	var dir *folder.Folder
	if f.out != "" {
		if dir, err = f.open(cmd, path, p, &options); err != nil {
			return err
		}
		defer dir.Close()
	}
	bar := newProgress(cmd.ErrOrStderr())
	options.Progress = func(at optimize.Progress) {
		bar.show(at.Done, fmt.Sprintf("%-11s %9d designs scored", at.Stage, at.Evaluations))
	}
	result, runErr := optimize.Run(cmd.Context(), p, options)
	bar.end()
	if result == nil {
		return runErr
	}
	warnings, _ := report.Cautions(result)
	warn(cmd, warnings...)
	var writeErr error
	if dir != nil {
		writeErr = dir.WriteResult(p, result)
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), result)
	} else {
		err = report.Summary(cmd.OutOrStdout(), result, f.out)
	}
	if err := errors.Join(writeErr, err); err != nil {
		return err
	}
	if !errors.Is(runErr, context.Canceled) && !result.Best.Feasible {
		subject := "no design is"
		if result.NoLevers {
			subject = "your design is not"
		}
		return &exitError{exitInfeasible, subject + " shown to meet the constraints: " + report.Unmet(result.Best)}
	}
	return runErr
}

// open takes the folder, and sets the options to save there and resume from it.
func (f *optimizeFlags) open(cmd *cobra.Command, path string, p *models.Problem, options *optimize.Options) (*folder.Folder, error) {
	dir, err := folder.Open(f.out)
	if err != nil {
		return nil, err
	}
	dir.Allow(f.force, path)
	switch {
	case f.resume:
		var warnings []string
		options.Resume, warnings, err = dir.Checkpoint(p, *options)
		if warn(cmd, warnings...); err == nil && options.Resume == nil && dir.Finished() {
			err = badUsage("%s holds a finished result but no checkpoint to go on from; choose another folder, or start afresh with --force", f.out)
		}
	case !f.force && folder.Used(f.out):
		err = badUsage("%s holds an earlier run; go on with --resume, start afresh with --force, or choose another folder", f.out)
	}
	if err == nil {
		err = dir.ClaimResult(p)
	}
	if err == nil && f.force {
		err = dir.Clear()
	}
	if err != nil {
		dir.Close()
		return nil, err
	}
	options.Save = dir.SaveCheckpoint
	return dir, nil
}
