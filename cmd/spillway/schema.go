package main

import (
	"github.com/spf13/cobra"

	"example.com/spillway/configs"
)

func schemaCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of the problem file, for editors",
		Example: "  spillway schema --out spillway.schema.json\n  # then begin a problem file with\n  # yaml-language-server: $schema=spillway.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			schema, err := configs.FS.ReadFile("schema.json")
			if err != nil {
				return err
			}
			return out.write(cmd, schema)
		},
	}
	out.addFlags(cmd, "standard output")
	return cmd
}
