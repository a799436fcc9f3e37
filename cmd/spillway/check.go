package main

import (
	"github.com/spf13/cobra"

	"example.com/spillway/internal/report"
	"example.com/spillway/optimize"
)

func checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check FILE",
		Short: "Check a problem file, and point out likely slips",
		Long:  "Read a problem file, show its load against its capacity, at the peak too, and warn\nof what is legal but probably not meant. It exits with 2 if the file is at fault.",
		Args:  oneFile, ValidArgsFunction: completeProblemFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := readProblem(cmd, args[0])
			if err != nil {
				return err
			}
			if p.Run.Method != "" {
				_, _, err = chooseMethods(p.Run.Method, p.System)
			}
			if err == nil && !p.Vary.IsZero() {
				err = optimize.Check(p, optimize.Options{Scorer: p.Run.Scorer})
			}
			if err != nil {
				return inFile(args[0], err)
			}
			warn(cmd, append(report.EndlessQueues(p), p.System.Slips()...)...)
			return report.Overview(cmd.OutOrStdout(), args[0], p)
		},
	}
}
