// Command spillway designs overflow loss systems. Run it with --help.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
)

// version is set by `make dist`.
var version = "0.1.0"

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInfeasible  = 3
	exitInterrupted = 130
)

func main() {
	// A search makes much short-lived garbage beside a small heap. A ballast that
	// is never touched costs no memory, and spaces the collections out.
	ballast := make([]byte, 24<<20)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

// exitError ends the program with a status that its message, if any, explains.
type exitError struct {
	status  int
	message string
}

func (e *exitError) Error() string { return e.message }

func badUsage(format string, args ...any) error {
	return &exitError{exitBadInput, fmt.Sprintf(format, args...)}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	started := false
	root := &cobra.Command{
		Use:   "spillway",
		Short: "Design overflow loss systems, and verify the designs by simulation",
		Long: `Spillway designs overflow loss systems: networks of server groups in which a
request tries its groups in order and is lost when all refuse it.

Settings come from flags, then SPILLWAY_* variables (SPILLWAY_SEED=2), then the
problem file's "run:" section. Exit status: 0 done, 1 failed, 2 bad input or
usage, 3 no design meets the constraints, 130 interrupted.`,
		Example:       "  spillway init hospitals\n  spillway optimize hospitals.yaml --out results",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			var err error
			// A SPILLWAY_OUT that is set for runs must not divert what generate prints.
			if runs := cmd.Flags().Lookup("threads") != nil; runs {
				err = applyVariables(cmd.Flags())
			}
			started = cmd.ValidateRequiredFlags() == nil && cmd.ValidateFlagGroups() == nil
			return err
		},
	}
	root.SetVersionTemplate("spillway {{.Version}}\n")
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.AddCommand(optimizeCommand(), evaluateCommand(), checkCommand(), initCommand(), schemaCommand(),
		generateCommand(), sweepCommand(), importCommand(), reportCommand(), batchCommand(), workerCommand())
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	status := exitStatus(err)
	if !started {
		status, err = exitBadInput, fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	}
	if status == exitInterrupted {
		err = errors.New("interrupted")
	}
	say(stderr, "spillway: %v", err)
	return status
}

func exitStatus(err error) int {
	var exit *exitError
	var input *models.Error
	var refusal *evaluate.RefusalError
	switch {
	case errors.As(err, &exit):
		return exit.status
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.As(err, &input), errors.As(err, &refusal):
		return exitBadInput
	}
	return exitFailed
}

// say writes one line of a message. Nothing can be done if that fails.
func say(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintln(w, report.Printable(fmt.Sprintf(format, args...)))
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, w := range warnings {
		say(cmd.ErrOrStderr(), "warning: %s", w)
	}
}
