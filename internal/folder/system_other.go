//go:build !windows

package folder

import (
	"io/fs"
	"os"
	"syscall"
)

var (
	fullErrors = []error{syscall.ENOSPC, syscall.EDQUOT}
	busyErrors = []error{syscall.EBUSY, syscall.ETXTBSY}
)

// hasOtherNames reports whether a file has hard links.
func hasOtherNames(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}

// keepOwner gives f the owner of an older file, as far as this user may.
func keepOwner(f *os.File, old fs.FileInfo) {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok && f.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = f.Chown(-1, int(stat.Gid))
	}
}
