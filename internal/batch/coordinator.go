package batch

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/queue"
	"example.com/spillway/internal/report"
)

// Files that a batch keeps for itself in its folder, and in each job's.
const (
	queueFolder = ".queue"
	batchFile   = ".batch"
	jobFile     = ".job"
	sheetFile   = "summary.csv"
	pageFile    = "summary.html"
)

// Batch is some jobs and where they run.
type Batch struct {
	Jobs   []Job
	Out    string
	Access queue.Access
	// Workers is the number of jobs that run here at once, or −1 for as many as
	// there are Threads, which they share.
	Workers, Threads int
	// Force replaces other jobs' results, and files that Spillway did not write.
	Force bool
	// Inputs are the files that it was read from, which it never replaces.
	Inputs []string
	Log    *log.Logger
	// Progress, if not nil, is told how many jobs have ended.
	Progress func(ended, all int)
}

type coordinator struct {
	Batch
	queue *queue.Queue
	id    string
	rows  []report.JobRow
	// left holds the jobs that have not ended, by their index.
	left map[queue.Key]int
	// keepStore says that the queue holds work that a later run can use.
	keepStore bool
	// halt ends the batch, for a cause that waiting will not mend.
	halt context.CancelCauseFunc
	// trouble is the error that the batch is waiting out.
	trouble string
}

// Run does the jobs that the folder does not hold yet, and writes the summary. It
// returns a row for every job even if ctx ends first.
func (b Batch) Run(ctx context.Context) ([]report.JobRow, error) {
	dir, err := folder.Open(b.Out)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	b.Jobs = slices.Clone(b.Jobs) // some may be renamed
	c := &coordinator{Batch: b, rows: make([]report.JobRow, len(b.Jobs)), left: map[queue.Key]int{}}
	dir.Allow(b.Force, b.Inputs...)
	if err := dir.Claim(sheetFile, pageFile); err != nil {
		return nil, err
	}
	if c.id, err = identity(dir, filepath.Join(b.Out, batchFile)); err != nil {
		return nil, err
	}
	c.survey()
	c.Log.Printf("%d of %d jobs to run", len(c.left), len(b.Jobs))
	if len(c.left) > 0 {
		err = c.run(ctx)
	} else if b.Access.URL != "" {
		c.clearServer(ctx)
	}
	page, pageErr := report.BatchPage(c.rows)
	written := cmp.Or(pageErr, dir.Write(sheetFile, report.BatchSheet(c.rows).CSV()), dir.Write(pageFile, page))
	if err != nil && written != nil {
		c.Log.Printf("the summary is not up to date: %v", written)
	}
	return c.rows, cmp.Or(err, written)
}

// identity returns the random name that keeps a batch's jobs apart from others on
// the same server.
func identity(dir *folder.Folder, path string) (string, error) {
	data, err := os.ReadFile(path)
	if id := strings.TrimSpace(string(data)); id != "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return id, err
	}
	id := rand.Text()
	return id, dir.Write(batchFile, []byte(id+"\n"))
}

func (c *coordinator) end(i int, row report.JobRow) {
	row.Name = c.Jobs[i].Name
	c.rows[i] = row
	c.Log.Printf("%s: %s", row.Name, row.Summary())
}

func (c *coordinator) run(ctx context.Context) (err error) {
	store := filepath.Join(c.Out, queueFolder)
	if c.Access.URL != "" {
		c.queue, err = queue.Connect(ctx, c.Access, 5*time.Second)
	} else {
		c.queue, err = queue.Embed(ctx, store, c.Access)
	}
	if err != nil {
		return err
	}
	if address := c.queue.Address(); address != "" {
		c.Log.Printf("workers can join with: spillway worker --nats %s", address)
	}
	err = c.supervise(ctx)
	if len(c.left) > 0 && c.Access.URL != "" {
		// Its jobs would run before those of the next batch. Their checkpoints stay.
		if err := c.queue.WithdrawAll(context.WithoutCancel(ctx), c.id); err != nil {
			c.Log.Printf("its jobs could not be withdrawn, so workers may go on with them: %v", err)
		}
	}
	c.queue.Close()
	// Workers elsewhere may be waiting for this server to come back.
	if len(c.left) == 0 && !c.keepStore && c.Access.URL == "" && c.Access.Listen == "" {
		err = errors.Join(err, os.RemoveAll(filepath.Join(store, "jetstream")))
		_ = os.Remove(store) // unless it holds something of the user's
	}
	return err
}

// clearServer withdraws what earlier runs left on a shared server. The batch is
// done, so it does not need the server to be there.
func (c *coordinator) clearServer(ctx context.Context) {
	var err error
	if c.queue, err = queue.Connect(ctx, c.Access, 0); err == nil {
		_ = c.inherit(ctx)
		c.queue.Close()
	}
}

// supervise returns when no job is left, or the batch cannot go on.
func (c *coordinator) supervise(ctx context.Context) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, c.halt = context.WithCancelCause(ctx)
	defer c.halt(nil)
	workers.Go(func() {
		select {
		case <-c.queue.Broken():
			c.halt(haltError{c.queue.Fault()})
		case <-ctx.Done():
		}
	})
	ended, err := c.queue.Watch(ctx, c.id)
	if err != nil {
		return err
	}
	for err = c.inherit(ctx); err != nil; err = c.inherit(ctx) {
		if c.await(ctx, err); ctx.Err() != nil {
			return cause(ctx)
		}
	}
	c.startWorkers(ctx, &workers)
	check := time.NewTimer(0)
	defer check.Stop()
	for len(c.left) > 0 {
		if c.Progress != nil {
			c.Progress(len(c.Jobs)-len(c.left), len(c.Jobs))
		}
		select {
		case <-ctx.Done():
			return cause(ctx)
		case key := <-ended:
			err = c.collect(ctx, key)
		case <-check.C:
			err = c.reconcile(ctx)
			check.Reset(queue.Lease)
		}
		if err != nil {
			c.await(ctx, err)
			check.Reset(0)
		} else {
			c.trouble = ""
		}
	}
	return nil
}

// cause says why a context ended. A signal's own cause would hide that it was
// cancelled.
func cause(ctx context.Context) error {
	if halted, ok := errors.AsType[haltError](context.Cause(ctx)); ok {
		return halted.error
	}
	return ctx.Err()
}

type haltError struct{ error }

// await gives the queue time to recover from an error, which it reports once.
func (c *coordinator) await(ctx context.Context, err error) {
	if c.queue.Closed() {
		c.halt(haltError{err})
	}
	if queue.Pause(ctx, queue.Lease/10) != nil {
		return
	}
	if err.Error() != c.trouble {
		c.trouble = err.Error()
		c.Log.Printf("waiting for the queue: %v", err)
	}
	_ = c.queue.Restore(ctx) // the next request shows whether it helped
}

func (c *coordinator) startWorkers(ctx context.Context, workers *sync.WaitGroup) {
	n := c.Workers
	if n < 0 {
		n = c.Threads
	}
	n = min(n, len(c.left))
	for i := range n {
		w := Worker{Queue: c.queue, Threads: max((c.Threads+i)/n, 1), Log: c.Log, home: c.id}
		workers.Go(func() { c.halt(haltError{w.Run(ctx)}) })
	}
}

// reconcile makes the queue hold the jobs that are left, in their order. The queue
// is asked before the outcomes, since a job leaves it only after it has one.
func (c *coordinator) reconcile(ctx context.Context) error {
	waiting, err := c.queue.Waiting(ctx, c.id)
	if err != nil {
		return err
	}
	ended, err := c.queue.Ended(ctx, c.id)
	if err != nil {
		return err
	}
	keys := slices.SortedFunc(maps.Keys(c.left), func(a, b queue.Key) int { return cmp.Compare(c.left[a], c.left[b]) })
	// Results come first, since collecting them frees room on the server.
	for _, key := range keys {
		if ended[key] {
			if err := c.collect(ctx, key); err != nil {
				return err
			}
		}
	}
	for _, key := range keys {
		if i, still := c.left[key]; still && !waiting[key] {
			order, _ := c.Jobs[i].encode()
			if err := c.queue.Submit(ctx, key, order); err != nil {
				return err
			}
		}
	}
	return nil
}

// collect writes a job's result if it has one. Its error is the queue's: a job
// that cannot be written has failed, but the others go on unless the disk is full.
func (c *coordinator) collect(ctx context.Context, key queue.Key) error {
	i, wanted := c.left[key]
	if !wanted {
		return nil
	}
	outcome, err := c.queue.Outcome(ctx, key)
	if outcome == nil || err != nil {
		return err
	}
	if outcome.Error != "" {
		delete(c.left, key)
		c.end(i, report.JobRow{Status: report.Failed, Message: outcome.Error})
		c.keepStore = true                                                       // for its checkpoint
		return errors.Join(c.queue.Withdraw(ctx, key), c.queue.Forget(ctx, key)) // so that the next batch tries it again
	}
	data, err := c.queue.Get(ctx, outcome.Result)
	if queue.Lost(err) { // it is damaged, or an earlier batch took it and its folder has gone
		return c.queue.Forget(ctx, key)
	} else if err != nil {
		return err
	}
	row, err := c.write(&c.Jobs[i], data)
	if folder.DiskFull(err) {
		c.halt(haltError{err})
		return err
	}
	delete(c.left, key)
	if err != nil {
		c.keepStore = true
		c.end(i, report.JobRow{Status: report.Failed, Message: err.Error()})
		return nil //nolint:nilerr // it is the job's failure, and in its row
	}
	c.end(i, row)
	return c.queue.Discard(ctx, key)
}

func (c *coordinator) write(job *Job, data []byte) (report.JobRow, error) {
	result, err := folder.ParseResult(data)
	if err != nil {
		return report.JobRow{}, err
	}
	path := filepath.Join(c.Out, job.Name)
	dir, err := folder.Open(path)
	if err != nil {
		return report.JobRow{}, err
	}
	defer dir.Close()
	dir.Allow(c.Force, c.Inputs...)
	// In this order, a crash at any point leaves a job that is plainly not done.
	_, id := job.encode()
	if err = dir.Clear(); err == nil {
		err = folder.WriteFile(filepath.Join(path, jobFile), fmt.Appendln(nil, id))
	}
	if err == nil {
		err = dir.WriteResult(job.Problem, result)
	}
	return report.NewJobRow(job.Name, result), err
}
