package main

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/spillway/internal/chart"
	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/grid"
	"example.com/spillway/internal/report"
	"example.com/spillway/internal/sweep"
)

type sweepFlags struct {
	vary          []string
	csv, plot     string
	asJSON, force bool
}

func sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep FILE --vary SETTING=VALUES",
		Short: "Evaluate a system across one or two settings",
		Long: `Evaluate the system at each value of one or two settings.

Settings: load (a factor on every rate), reserve, omega (which may be off),
servers (in every group) and servers:NAME (in a group or a pool). Servers are
set in every shift, in place of by_shift. Values are a list
such as 0,1,2 or a range FROM:TO:STEP.`,
		Example: `  spillway sweep hospitals.yaml --vary load=0.8:1.3:0.1 --plot load.png
  spillway sweep admission.yaml --vary omega=3:8,off --vary reserve=0:2 --method iesa+ --csv map.csv`,
		Args: oneFile, ValidArgsFunction: completeProblemFiles,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	cmd.Flags().StringArrayVar(&f.vary, "vary", nil, "`SETTING=VALUES`; give it once or twice")
	cmd.Flags().Var(&valueFlag{"", "M,M…"}, "method", "methods to run, auto or all (default: iesa+ or the first approximation that applies, and simulate)")
	addSimulationFlags(cmd.Flags())
	addWithinFlag(cmd.Flags())
	cmd.Flags().Lookup("precision").Usage = "stop simulating when the 95 % interval is within this share of the blocking (default 0.02, or 2e7 arrivals)"
	cmd.Flags().StringVar(&f.csv, "csv", "", "write the table to this `FILE`")
	cmd.Flags().StringVar(&f.plot, "plot", "", "plot blocking, or the share late if there is a deadline, on a log scale to this `FILE` (.png, .svg or .pdf)")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the results as JSON")
	cmd.Flags().BoolVar(&f.force, "force", false, "overwrite a table or a plot that is not from a sweep")
	completeMethods(cmd, "method")
	return cmd
}

func parseAxes(texts []string) ([]grid.Axis, error) {
	axes := make([]grid.Axis, len(texts))
	for i, text := range texts {
		var err error
		if axes[i], err = grid.Parse(text); err != nil {
			return nil, err
		}
	}
	return axes, nil
}

func (f *sweepFlags) run(cmd *cobra.Command, path string) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.plot), "."))
	if f.plot != "" && !slices.Contains([]string{"png", "svg", "pdf"}, format) {
		return badUsage("--plot is %q; give a name that ends in .png, .svg or .pdf", f.plot)
	}
	if len(f.vary) < 1 || len(f.vary) > 2 {
		return badUsage("give --vary once or twice, as in --vary load=0.8:1.2:0.1")
	}
	axes, err := parseAxes(f.vary)
	if err != nil {
		return err
	}
	p, err := readProblem(cmd, path)
	if err != nil {
		return err
	}
	settings := newSettings(cmd, p.Run)
	options, err := settings.simulation()
	if err != nil {
		return err
	}
	if p.System, err = settings.timed(p); err != nil {
		return err
	}
	if options.Arrivals == 0 && options.Precision == 0 {
		options.Arrivals, options.Precision = 2e7, 0.02
	}
	methods, optional, err := chooseMethods(settings.text("method"), p.System)
	if err != nil {
		return err
	}
	if err := f.claim(cmd, format); err != nil {
		return err
	}
	bar := newProgress(cmd.ErrOrStderr())
	options.Progress = func(done float64) { bar.show(done, "sweeping") }
	result, err := sweep.Run(cmd.Context(), p.System, axes, methods, optional, options)
	if bar.end(); err != nil {
		return inFile(path, err)
	}
	warn(cmd, result.Warnings...)
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), result)
	} else {
		var t report.Text
		result.Print(&t)
		if line := report.Expectations(p.System); line != "" {
			t.Line("%s", line)
		}
		err = t.Flush(cmd.OutOrStdout())
	}
	if err == nil && f.csv != "" {
		err = folder.WriteFile(f.csv, result.Sheet().CSV())
	}
	if err != nil || f.plot == "" {
		return err
	}
	image, err := result.Chart(p.System.Name).Render(format, plotWidth, plotHeight)
	if err != nil {
		return err
	}
	return folder.WriteFile(f.plot, image)
}

const plotWidth, plotHeight = 640, 380

// plotHeads is how many bytes all plots of a format begin with: up to their size, or
// in a PDF the first object.
var plotHeads = map[string]int{"png": 24, "svg": 100, "pdf": 40}

// claim returns an error if the table or the plot would replace a file that is not
// from a sweep.
func (f *sweepFlags) claim(cmd *cobra.Command, format string) error {
	isTable := func(old []byte) bool {
		heading, _, _ := bytes.Cut(old, []byte("\n"))
		return bytes.Contains(heading, []byte(",method,blocking,low,high"))
	}
	isPlot := func(old []byte) bool {
		blank, err := chart.Chart{}.Render(format, plotWidth, plotHeight)
		return err == nil && bytes.HasPrefix(old, blank[:plotHeads[format]])
	}
	for path, isOurs := range map[string]func([]byte) bool{f.csv: isTable, f.plot: isPlot} {
		if err := spareInputs(cmd, path); err != nil {
			return err
		}
		if info, err := os.Stat(path); err != nil || f.force || info.Size() == 0 || !info.Mode().IsRegular() {
			continue
		}
		if old, _ := os.ReadFile(path); !isOurs(old) { // what cannot be read is not ours
			return badUsage("Spillway did not write %s, and would overwrite it; choose another name, or replace it with --force", path)
		}
	}
	return nil
}
