package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"example.com/spillway/internal/folder"
)

// health is the embedded server's log. After a failed write the server answers no
// more until it is restarted, and only its log says why.
type health struct {
	dir    string
	broken context.Context
	report context.CancelCauseFunc
}

func newHealth(dir string) *health {
	h := &health{dir: dir}
	h.broken, h.report = context.WithCancelCause(context.Background())
	return h
}

// Broken is closed when the embedded server cannot go on.
func (q *Queue) Broken() <-chan struct{} { return q.health.broken.Done() }

// Fault says why the embedded server cannot go on, or is nil.
func (q *Queue) Fault() error { return context.Cause(q.health.broken) }

// The server allows itself three quarters of the disk that was free at its start,
// and some of its errors arrive as text alone.
var fullDiskTexts = []string{"resource limits exceeded for server", "out of file resources", "insufficient storage",
	syscall.ENOSPC.Error(), syscall.EDQUOT.Error(), syscall.EFBIG.Error(), "not enough space on the disk"}

func (h *health) Warnf(format string, args ...any) {
	line := strings.ToLower(fmt.Sprintf(format, args...))
	if slices.ContainsFunc(fullDiskTexts, func(text string) bool { return strings.Contains(line, text) }) ||
		slices.ContainsFunc(args, func(arg any) bool { err, ok := arg.(error); return ok && folder.DiskFull(err) }) {
		h.report(fmt.Errorf("cannot write the queue in %s: the disk is full; what was saved before is intact, so free some space and run the same command again", h.dir))
	} else if strings.Contains(line, "critical write error") || strings.Contains(line, "disabling jetstream") {
		h.report(fmt.Errorf("cannot write the queue in %s: %s; mend that, and run the same command again", h.dir, fmt.Sprintf(format, args...)))
	}
}

func (h *health) Errorf(format string, args ...any) { h.Warnf(format, args...) }

func (h *health) Fatalf(format string, args ...any) {
	h.Warnf(format, args...)
	h.report(errors.New("the queue did not start: " + fmt.Sprintf(format, args...)))
}

func (*health) Noticef(string, ...any) {}
func (*health) Debugf(string, ...any)  {}
func (*health) Tracef(string, ...any)  {}
