//go:build !windows

package folder

import "syscall"

var (
	fullErrors = []error{syscall.ENOSPC, syscall.EDQUOT}
	busyErrors = []error{syscall.EBUSY, syscall.ETXTBSY}
)
