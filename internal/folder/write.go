package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// WriteFile replaces a file with new content, or leaves it as it was: a reader
// never sees a part, even after a crash. The file keeps its mode, and a link to it
// stays a link. Only a file with hard links is written in place.
func WriteFile(path string, data []byte) error { return replace(path, data, "") }

// replace first moves the old file to keepAs, unless that is empty.
func replace(path string, data []byte, keepAs string) error {
	old, _ := os.Stat(path) // nil if there is none
	if old != nil && !old.IsDir() && (!old.Mode().IsRegular() || hasOtherNames(old) && keepAs == "") {
		return explain(path, os.WriteFile(path, data, 0o666)) // a pipe or a device cannot be replaced either
	}
	target := followLinks(path)
	temporary := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".part")
	err := writeSynced(temporary, data, old)
	if err == nil && keepAs != "" && old != nil {
		err = rename(target, keepAs)
	}
	if err == nil {
		err = rename(temporary, target)
	}
	if err != nil {
		_ = os.Remove(temporary)
		return explain(path, err)
	}
	if dir, err := os.Open(filepath.Dir(target)); err == nil {
		_ = dir.Sync() // not every system can sync a folder
		_ = dir.Close()
	}
	return nil
}

// followLinks returns the file that a symbolic link names, which need not exist.
func followLinks(path string) string {
	const longestChain = 40
	for range longestChain {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(next) {
			next = filepath.Join(dir, next)
		}
		path = next
	}
	return path
}

// renameFile is replaced in tests.
var renameFile = os.Rename

// rename waits a moment for a file that is open, as a virus scanner's briefly is.
func rename(from, to string) (err error) {
	const firstPause, lastPause = 20 * time.Millisecond, 400 * time.Millisecond
	for pause := firstPause; ; pause *= 2 {
		if err = renameFile(from, to); !among(err, busyErrors) || pause > lastPause {
			return err
		}
		time.Sleep(pause)
	}
}

// writeSynced gives the file the mode and the owner of an old one, if there is one.
func writeSynced(path string, data []byte, old fs.FileInfo) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && old != nil {
		keepOwner(f, old)
		_ = f.Chmod(old.Mode().Perm()) // not every file system has modes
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
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	if among(err, busyErrors) {
		return fmt.Errorf("cannot write %s: it is open in another program, or protected (%w); close it and run the command again", path, err)
	}
	if DiskFull(err) {
		return fmt.Errorf("cannot write %s: the disk is full (%w); what was saved before is intact, so free some space and resume", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
