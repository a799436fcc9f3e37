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
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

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

// oneFile also puts the file that a pattern matches in its place.
func oneFile(_ *cobra.Command, args []string) error {
	paths, err := expandPatterns(args)
	if err != nil {
		return err
	} else if len(paths) != 1 {
		return fmt.Errorf("give one problem file, not %d", len(paths))
	}
	args[0] = paths[0]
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
	if err := spareInputs(cmd, o.path); err != nil {
		return err
	}
	if _, err := os.Stat(o.path); !o.force && !errors.Is(err, fs.ErrNotExist) {
		return badUsage("%s exists already; choose another name with --out, or overwrite it with --force", o.path)
	}
	return folder.WriteFile(o.path, data)
}

// spareInputs returns an error if a file to be written is one that the command reads.
func spareInputs(cmd *cobra.Command, path string) error {
	var inputs []string
	if cmd.ValidArgs == nil { // otherwise its arguments are not files
		inputs, _ = expandPatterns(cmd.Flags().Args()) // reading them has found any fault
	}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if list, ok := f.Value.(pflag.SliceValue); ok {
			inputs = append(inputs, list.GetSlice()...)
		} else if !slices.Contains([]string{"out", "csv", "plot"}, f.Name) {
			inputs = append(inputs, f.Value.String())
		}
	})
	if folder.IsAmong(path, inputs) {
		return badUsage("%s is an input of this command, and would be overwritten; choose another name", path)
	}
	return nil
}

func (o *output) writeProblem(cmd *cobra.Command, p *models.Problem, comment string) error {
	b := bytes.NewBufferString(comment)
	if err := p.WriteYAML(b); err != nil {
		return err
	}
	if err := folder.ReadsBack(b.Bytes()); err != nil {
		return err
	}
	return o.write(cmd, b.Bytes())
}
