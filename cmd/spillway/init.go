package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/spillway/configs"
)

func initCommand() *cobra.Command {
	var out output
	var names []string
	var list strings.Builder
	files, _ := configs.FS.ReadDir(".") // an embedded folder can always be read
	for _, f := range files {
		if name, ok := strings.CutSuffix(f.Name(), ".yaml"); ok {
			text, _ := configs.FS.ReadFile(f.Name())
			title, _, _ := strings.Cut(string(text), "\n")
			names = append(names, name)
			fmt.Fprintf(&list, "\n  %-13s%s", name, strings.TrimPrefix(title, "# "))
		}
	}
	cmd := &cobra.Command{
		Use:       "init [EXAMPLE]",
		Short:     "Write a commented example to start from",
		Long:      "Write EXAMPLE.yaml, a commented problem file that runs as it is. The default\nis hospitals.\n\nExamples:" + list.String(),
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			name := "hospitals"
			if len(args) > 0 {
				name = strings.TrimSuffix(args[0], ".yaml")
			}
			text, err := configs.FS.ReadFile(name + ".yaml")
			if err != nil {
				return badUsage("unknown example %q; use one of %s", name, strings.Join(names, ", "))
			}
			if out.path == "" {
				out.path = name + ".yaml"
			}
			if err := out.write(cmd, text); err != nil || out.toStdout() {
				return err
			}
			say(cmd.OutOrStdout(), "Wrote %s. Next: spillway optimize %[1]s --out results", out.path)
			return nil
		},
	}
	out.addFlags(cmd, "EXAMPLE.yaml")
	return cmd
}
