// Package configs holds the example problems that `spillway init` writes.
package configs

import "embed"

// FS holds the examples as NAME.yaml, each with its title on its first line, and
// the JSON Schema of the problem file as schema.json.
//
//go:embed *.yaml schema.json
var FS embed.FS
