package folder

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"example.com/spillway/models"
)

// The ledger lists what Spillway has written in a folder: after its heading, a
// SHA-256 and a name on each line.
const (
	ledgerFile    = ".written"
	ledgerHeading = "spillway ledger 1\n"
)

// file is a name in the folder, with its new content.
type file struct {
	name string
	data []byte
}

func entry(name string, data []byte) string { return fmt.Sprintf("%x %s", sha256.Sum256(data), name) }

// openLedger reads the ledger, or begins one. In the folder of a run or a batch that
// kept none, the files of Spillway's names are Spillway's once it has written the first.
func (f *Folder) openLedger() error {
	f.written = map[string]bool{}
	data, err := os.ReadFile(f.file(ledgerFile))
	if err == nil {
		for line := range strings.Lines(strings.TrimPrefix(string(data), ledgerHeading)) {
			f.written[strings.TrimSpace(line)] = true
		}
		return nil
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var names []string
	if f.has(bestFile) && slices.ContainsFunc([]string{checkpointFile, previousFile, ".job"}, f.has) || f.holdsResult() {
		names = f.outputs()
	}
	if f.has(".batch") {
		names = append(names, "summary.csv", "summary.html")
	}
	for _, name := range names {
		if data, err := os.ReadFile(f.file(name)); err == nil {
			f.written[entry(name, data)] = true
		}
	}
	return nil
}

func (f *Folder) holdsResult() bool {
	_, err := ReadResult(f.path)
	return err == nil
}

// record enters files before they are written, beside what they replace, so that a
// crash in between leaves either as Spillway's.
func (f *Folder) record(files []file) error {
	maps.DeleteFunc(f.written, func(line string, _ bool) bool {
		_, name, _ := strings.Cut(line, " ")
		data, err := os.ReadFile(f.file(name))
		return errors.Is(err, fs.ErrNotExist) || err == nil && entry(name, data) != line
	})
	for _, x := range files {
		f.written[entry(x.name, x.data)] = true
	}
	text := []byte(ledgerHeading + strings.Join(slices.Sorted(maps.Keys(f.written)), "\n") + "\n")
	if old, _ := os.ReadFile(f.file(ledgerFile)); bytes.Equal(old, text) {
		return nil
	}
	return WriteFile(f.file(ledgerFile), text)
}

// Allow says what may be replaced beside what Spillway wrote: anything if force is
// set, but never one of the inputs.
func (f *Folder) Allow(force bool, inputs ...string) { f.force, f.inputs = force, inputs }

// Claim returns an error if one of the named files may not be replaced.
func (f *Folder) Claim(names ...string) error {
	var foreign []string
	for _, name := range names {
		if f.isInput(name) {
			return &models.Error{File: f.file(name), Cause: "this is an input of the run, and would be overwritten", Remedy: "choose another folder with --out"}
		}
		// A device or a pipe has no content to lose.
		if info, err := os.Stat(f.file(name)); err == nil && !f.force && (info.Mode().IsRegular() || info.IsDir()) {
			if data, err := os.ReadFile(f.file(name)); err != nil || !f.written[entry(name, data)] {
				foreign = append(foreign, name)
			}
		}
	}
	if foreign != nil {
		return &models.Error{File: f.path, Cause: "Spillway did not write " + strings.Join(foreign, ", ") + ", or not as it is now, and would overwrite it",
			Remedy: "move it away, choose another folder, or replace it with --force"}
	}
	return nil
}

func (f *Folder) isInput(name string) bool { return IsAmong(f.file(name), f.inputs) }

// IsAmong reports whether a file is one of some others, by whatever name. The name -
// stands for standard input.
func IsAmong(path string, others []string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && slices.ContainsFunc(others, func(name string) bool {
		other, err := os.Stat(name)
		if name == "-" {
			other, err = os.Stdin.Stat()
		}
		return err == nil && os.SameFile(info, other)
	})
}

// Write replaces a file of the folder, if that is allowed.
func (f *Folder) Write(name string, data []byte) error {
	if err := f.record([]file{{name, data}}); err != nil {
		return err
	}
	return f.put(file{name, data})
}

// put writes files that have been recorded. One that fails does not stop the rest.
func (f *Folder) put(files ...file) error {
	var errs []error
	for _, x := range files {
		err := f.Claim(x.name)
		if err == nil {
			err = WriteFile(f.file(x.name), x.data)
		}
		if errs = append(errs, err); DiskFull(err) {
			break
		}
	}
	return errors.Join(errs...)
}
