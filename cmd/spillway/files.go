package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/spillway/internal/folder"
	"example.com/spillway/models"
)

// readProblem reads a problem file, or standard input for "-".
func readProblem(cmd *cobra.Command, path string) (p *models.Problem, err error) {
	var warnings []string
	if path == "-" {
		p, warnings, err = models.Read(cmd.InOrStdin(), "standard input")
	} else {
		p, warnings, err = models.ReadFile(path)
	}
	warn(cmd, warnings...)
	return p, err
}

// expandPatterns replaces each argument such as *.yaml with the files that match, as
// the shells of Windows do not. The name of a file that exists stands for itself.
func expandPatterns(args []string) ([]string, error) {
	var paths []string
	for _, arg := range args {
		if _, err := os.Lstat(arg); err == nil || !strings.ContainsAny(arg, "*?") {
			paths = append(paths, arg)
			continue
		}
		matches, _ := filepath.Glob(strings.ReplaceAll(arg, "[", "[[]")) // with no classes, every pattern is valid
		if len(matches) == 0 {
			return nil, badUsage("no file matches %s; check the folder and the ending", arg)
		}
		paths = append(paths, matches...)
	}
	return paths, nil
}

// inFile names the file in a fault that was found after reading it.
func inFile(path string, err error) error {
	if fault, ok := errors.AsType[*models.Error](err); ok && fault.File == "" {
		fault.File = path
	}
	return err
}

func oneFile(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give one problem file, not %d", len(args))
	}
	return nil
}

func completeProblemFiles(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt
}

func printJSON[T any](w io.Writer, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(v)
}

// output is where a command that makes one file puts it.
type output struct {
	path  string
	force bool
}

func (o *output) addFlags(cmd *cobra.Command, otherwise string) {
	cmd.Flags().StringVarP(&o.path, "out", "o", "", "write to this `FILE`, or - for standard output (default: "+otherwise+")")
	cmd.Flags().BoolVar(&o.force, "force", false, "overwrite the file if it exists")
}

func (o *output) toStdout() bool { return o.path == "" || o.path == "-" }

func (o *output) write(cmd *cobra.Command, data []byte) error {
	if o.toStdout() {
		_, err := cmd.OutOrStdout().Write(data)
		return err
	}
	if _, err := os.Stat(o.path); !o.force && !errors.Is(err, fs.ErrNotExist) {
		return badUsage("%s exists already; choose another name with --out, or overwrite it with --force", o.path)
	}
	return folder.WriteFile(o.path, data)
}

func (o *output) writeProblem(cmd *cobra.Command, p *models.Problem, comment string) error {
	b := bytes.NewBufferString(comment)
	if err := p.WriteYAML(b); err != nil {
		return err
	}
	return o.write(cmd, b.Bytes())
}
