package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/report"
	"example.com/spillway/models"
)

// evaluation is what evaluate --json prints.
type evaluation struct {
	Version int `json:"version"`
	// TimeUnit is that of the results' times.
	TimeUnit string            `json:"time_unit,omitempty"`
	Results  []evaluate.Result `json:"results"`
	Skipped  []skippedMethod   `json:"skipped,omitempty"`
}

type skippedMethod struct {
	Method string `json:"method"`
	Reason string `json:"reason"`
}

func evaluateCommand() *cobra.Command {
	var asJSON, details bool
	var replay replayLog
	var methods strings.Builder
	for _, m := range nameable() {
		fmt.Fprintf(&methods, "\n  %-14s%s", m.Name(), m.Summary())
	}
	cmd := &cobra.Command{
		Use:   "evaluate FILE",
		Short: "Find the blocking, wait and travel of a system as it is",
		Long: `Evaluate the system by one or more methods. Only simulate, exact and bounds say
how near the truth they are; the others can be wrong by orders of magnitude.
"auto" picks one for you, and "all" runs every method that applies.

--replay also runs a log's own requests through the system, and warns if the model
does not describe them. The log is read as import reads it.

Methods:` + methods.String(),
		Example: "  spillway evaluate results/best.yaml --precision 0.005\n  spillway evaluate ring.yaml --method all\n  spillway evaluate call-centre.yaml --within 20s\n  spillway evaluate fleet.yaml --replay dispatches.csv",
		Args:    oneFile, ValidArgsFunction: completeProblemFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := readProblem(cmd, args[0])
			if err != nil {
				return err
			}
			if p.System, err = newSettings(cmd, p.Run).timed(p); err != nil {
				return err
			}
			log, err := replay.read(cmd, p.System)
			if err != nil {
				return err
			}
			e, err := runMethods(cmd, p, log)
			if err != nil {
				return err
			}
			for _, r := range e.Results {
				for _, w := range r.Warnings {
					warn(cmd, r.Method+": "+w)
				}
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), e)
			}
			var skipped []string
			for _, s := range e.Skipped {
				skipped = append(skipped, s.Method+" does not apply: it "+s.Reason)
			}
			return report.Evaluation(cmd.OutOrStdout(), p.System, e.Results, skipped, details)
		},
	}
	cmd.Flags().Var(&valueFlag{"", "M,M…"}, "method", "methods to run, auto or all (default: iesa+ or the first approximation that applies, and simulate)")
	addSimulationFlags(cmd.Flags())
	addWithinFlag(cmd.Flags())
	replay.addFlags(cmd)
	cmd.Flags().BoolVar(&details, "details", false, "list every type and group, not only the ten worst")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the results as JSON")
	completeMethods(cmd, "method")
	return cmd
}

func completeMethods(cmd *cobra.Command, flag string) {
	var names []string
	for _, m := range nameable() {
		names = append(names, m.Name()+"\t"+m.Summary())
	}
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)) // fails only for an unknown flag
}

// nameable returns "auto", and then every method.
func nameable() []evaluate.Method {
	auto, _ := evaluate.Lookup("auto") // it exists
	return append([]evaluate.Method{auto}, evaluate.Methods()...)
}

// chooseMethods reads a list of methods. Those that the user did not name one by
// one are optional: they are left out where they do not apply.
func chooseMethods(list string, s *models.System) (methods []evaluate.Method, optional bool, err error) {
	if list == "all" {
		return evaluate.Methods(), true, nil
	}
	if optional = list == ""; optional {
		cheap, _ := evaluate.Scorers(s)
		list = cheap + ",simulate"
	}
	for name := range strings.SplitSeq(list, ",") {
		m, err := evaluate.Lookup(strings.ToLower(strings.TrimSpace(name)))
		if err != nil {
			return nil, false, err
		}
		methods = append(methods, m)
	}
	return methods, optional, nil
}

// runMethods also replays the log, unless that is nil.
func runMethods(cmd *cobra.Command, p *models.Problem, log []evaluate.Request) (*evaluation, error) {
	settings := newSettings(cmd, p.Run)
	options, err := settings.simulation()
	if err != nil {
		return nil, err
	}
	methods, optional, err := chooseMethods(settings.text("method"), p.System)
	if err != nil {
		return nil, err
	}
	if !optional { // refuse before any time is spent on the other methods
		for _, m := range methods {
			if err := m.Check(p.System); err != nil {
				return nil, err
			}
		}
	}
	e := &evaluation{Version: 1, TimeUnit: p.System.TimeUnit}
	bar := newProgress(cmd.ErrOrStderr())
	defer bar.end()
	options.Progress = func(done float64) { bar.show(done, "simulating") }
	for _, m := range methods {
		r, err := m.Evaluate(cmd.Context(), p.System, options)
		switch refusal, refused := errors.AsType[*evaluate.RefusalError](err); {
		case err == nil:
			e.Results = append(e.Results, r)
		case optional && refused:
			e.Skipped = append(e.Skipped, skippedMethod{m.Name(), refusal.Reason})
		case optional && cmd.Context().Err() == nil && m.Name() != "simulate":
			e.Skipped = append(e.Skipped, skippedMethod{m.Name(), "failed (" + err.Error() + ")"})
		default:
			return nil, err
		}
	}
	if log == nil {
		return e, nil
	}
	options.Progress = func(done float64) { bar.show(done, "replaying") }
	replayed, err := evaluate.Replay(cmd.Context(), p.System, log, options)
	if err != nil {
		return nil, err
	}
	replayed.Warnings = append(replayed.Warnings, disagreement(p.System, e.Results, replayed)...)
	e.Results = append(e.Results, replayed)
	return e, nil
}
