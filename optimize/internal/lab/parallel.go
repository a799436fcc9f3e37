package lab

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// ForEach calls do for 0 to n−1 on so many threads. The tasks can be as short as a
// few microseconds, too short for a goroutine each.
func ForEach(ctx context.Context, threads, n int, do func(i int) error) error {
	var next atomic.Int64
	errs := make([]error, n)
	work := func() {
		for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			errs[i] = Contain(func() error { return do(i) })
		}
	}
	var wg sync.WaitGroup
	for range min(threads, n) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	return cmp.Or(append(errs, ctx.Err())...)
}

// Contain turns a panic into an error, so that a defect met by one search does not
// end a whole night's batch.
func Contain(do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v\n%s", p, debug.Stack())
		}
	}()
	return do()
}
