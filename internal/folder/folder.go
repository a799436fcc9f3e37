// Package folder keeps a run's output folder: its lock, its checkpoints and its
// result files.
package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

const (
	lockFile       = ".lock"
	checkpointFile = "checkpoint"
	previousFile   = "checkpoint.previous"
	resultFile     = "result.json"
	bestFile       = "best.yaml"
	problemFile    = "problem.yaml"
	frontFolder    = "front"
)

// Folder is an output folder that this process holds.
type Folder struct {
	path string
	lock *flock.Flock
	// written holds the lines of the ledger.
	written map[string]bool
	force   bool
	inputs  []string
}

// Open creates the folder if need be, and locks it. The system frees the lock
// when the process ends, however it ends.
func Open(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, explain(path, err)
	}
	f := &Folder{path: path, lock: flock.New(filepath.Join(path, lockFile))}
	locked, err := f.lock.TryLock()
	if err != nil {
		return nil, explain(path, err)
	}
	if !locked {
		return nil, fmt.Errorf("%s is locked: it is in use by another run; wait for that to end, or choose another folder", path)
	}
	if err := f.openLedger(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close frees the folder.
func (f *Folder) Close() { _ = f.lock.Close() }

func (f *Folder) file(name string) string { return filepath.Join(f.path, name) }

func (f *Folder) has(name string) bool {
	_, err := os.Stat(f.file(name))
	return err == nil
}

// Used reports whether a folder holds anything from an earlier run.
func Used(path string) bool {
	f := Folder{path: path}
	return f.has(resultFile) || f.has(bestFile) || f.has(checkpointFile) || f.has(previousFile)
}

// Finished reports whether the folder holds the result of a run that was not
// interrupted.
func (f *Folder) Finished() bool {
	r, err := ReadResult(f.path)
	return f.has(resultFile) && (err != nil || r.Stopped != optimize.Interrupted)
}

// Clear removes an earlier run's state and result, and nothing else.
func (f *Folder) Clear() error {
	if err := cmp.Or(f.Claim(resultFile), f.record(nil)); err != nil {
		return err
	}
	for _, name := range []string{resultFile, previousFile, checkpointFile} {
		if err := os.Remove(followLinks(f.file(name))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return explain(f.file(name), err)
		}
	}
	return nil
}

// SaveCheckpoint stores a checkpoint, and keeps the one before.
func (f *Folder) SaveCheckpoint(data []byte) error {
	if !f.has(ledgerFile) { // without one, the folder's other files would pass for a run's
		if err := f.record(nil); err != nil {
			return err
		}
	}
	return replace(f.file(checkpointFile), data, f.file(previousFile))
}

// Checkpoint returns the newest whole checkpoint, or nil if there has been none.
// One that cannot serve this problem and these options is an error.
func (f *Folder) Checkpoint(p *models.Problem, o optimize.Options) (data []byte, warnings []string, err error) {
	for _, name := range []string{checkpointFile, previousFile} {
		if o.Resume, err = os.ReadFile(f.file(name)); errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		err = optimize.Check(p, o)
		if fault, ok := errors.AsType[*models.Error](err); ok {
			fault.File = f.file(name)
		}
		if errors.Is(err, optimize.ErrDamagedCheckpoint) {
			warnings = append(warnings, f.file(checkpointFile)+" is damaged; going on from the checkpoint before it")
			continue
		}
		if err == nil && name == previousFile {
			// The next save must not put the damaged one in this one's place.
			err = explain(f.file(checkpointFile), os.Rename(f.file(previousFile), f.file(checkpointFile)))
		}
		return o.Resume, warnings, err
	}
	if warnings != nil {
		return nil, nil, &models.Error{File: f.file(checkpointFile), Cause: "the checkpoint is damaged, and there is no whole one before it", Remedy: "start afresh with --force"}
	}
	return nil, nil, nil
}
