package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// WriteFile replaces a file with new content, or leaves it as it was: a reader
// never sees a part, even after a crash.
func WriteFile(path string, data []byte) error { return replace(path, data, "") }

// replace first moves the old file to keepAs, unless that is empty.
func replace(path string, data []byte, keepAs string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return explain(path, os.WriteFile(path, data, 0o666)) // a pipe or a device cannot be replaced
	}
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".part")
	err := writeSynced(temporary, data)
	if err == nil && keepAs != "" {
		if err = os.Rename(path, keepAs); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		return explain(path, err)
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every system can sync a folder
		_ = dir.Close()
	}
	return nil
}

func writeSynced(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return err
}

// DiskFull reports whether an error says that the disk or a quota is full.
func DiskFull(err error) bool { return among(err, fullErrors) }

func among(err error, kinds []error) bool {
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if DiskFull(err) {
		return fmt.Errorf("cannot write %s: the disk is full (%w); what was saved before is intact, so free some space and resume", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
