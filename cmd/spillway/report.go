package main

import (
	"github.com/spf13/cobra"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/report"
)

func reportCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a result's report and tables again",
		Long:  "Write report.html, design.xlsx and the CSV tables from the folder's result.json,\nand print its summary.",
		Args:  cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := folder.ReadResult(args[0])
			if err != nil {
				return err
			}
			dir, err := folder.Open(args[0])
			if err != nil {
				return err
			}
			defer dir.Close()
			dir.Allow(force)
			if err := dir.WriteReport(result); err != nil {
				return err
			}
			warnings, _ := report.Cautions(result)
			warn(cmd, warnings...)
			return report.Summary(cmd.OutOrStdout(), result, args[0])
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "also replace files that have been edited, or that Spillway did not write")
	return cmd
}
