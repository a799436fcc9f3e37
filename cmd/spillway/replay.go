package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/importer"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
)

// replayLog is --replay, with the flags that say how to read the log.
type replayLog struct {
	request importer.Request
	columns []string
	reading *pflag.FlagSet
}

func (l *replayLog) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&l.request.Log, "replay", "", "also run the requests of this `LOG`, at their own times and lengths")
	l.reading = pflag.NewFlagSet("replay", pflag.ContinueOnError)
	l.reading.StringVar(&l.request.Hours, "hours", "", "the `HOURS` of each day to take from the log, such as 09:00-17:00")
	addLogFlags(l.reading, &l.request, &l.columns)
	l.reading.VisitAll(func(f *pflag.Flag) { f.Usage = "with --replay: " + f.Usage })
	cmd.Flags().AddFlagSet(l.reading)
}

// read returns the log's requests, or nil without --replay. It tells the user how they
// were read, even if that failed.
func (l *replayLog) read(cmd *cobra.Command, s *models.System) (log []evaluate.Request, err error) {
	if l.request.Log == "" {
		l.reading.VisitAll(func(f *pflag.Flag) {
			if f.Changed {
				err = badUsage("--%s says how to read a log; name the log with --replay LOG", f.Name)
			}
		})
		return nil, err
	}
	if l.request.Columns, err = parseColumns(l.columns); err != nil {
		return nil, err
	}
	log, o, err := importer.ReadReplay(cmd.Context(), l.request, s)
	for _, note := range o.Notes {
		say(cmd.ErrOrStderr(), "note: %s", note)
	}
	if n := len(o.Skipped); n > 0 {
		warn(cmd, fmt.Sprintf("%d row(s) could not be used, and were left out of the replay:", n))
	}
	for _, cause := range o.Causes[:min(len(o.Causes), listedCauses)] {
		say(cmd.ErrOrStderr(), "  %s", cause)
	}
	warn(cmd, o.Warnings...)
	return log, err
}

// disagreement returns a warning if the most trustworthy of the results does not describe a replay.
func disagreement(s *models.System, results []evaluate.Result, replay evaluate.Result) []string {
	for _, method := range []string{"exact", "simulate"} {
		if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Method == method }); i >= 0 {
			if results[i].Describes(replay) {
				return nil
			}
			if delays := report.Delays(s, results[i], replay); delays != "" {
				return []string{"the model does not describe this log: there is " + delays + "; trust the replay for these days, and import the log again to get its rates and profile"}
			}
			return []string{fmt.Sprintf("the model does not describe this log: it loses %.2g of the requests, and the log's own lose %.2g; "+
				"trust the replay for these days, and import the log again to get its rates and profile", results[i].Blocking, replay.Blocking)}
		}
	}
	if i := slices.IndexFunc(results, func(r evaluate.Result) bool { return r.Upper == nil && !r.Describes(replay) }); i >= 0 {
		if delays := report.Delays(s, results[i], replay); delays != "" {
			return []string{results[i].Method + " does not describe this log: there is " + delays + "; add --method simulate to see whether the approximation or the model is at fault"}
		}
		return []string{fmt.Sprintf("%s does not describe this log: it gives %.2g, and the log's own requests lose %.2g; "+
			"add --method simulate to see whether the approximation or the model is at fault", results[i].Method, results[i].Blocking, replay.Blocking)}
	}
	return nil
}
