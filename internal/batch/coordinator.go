package batch

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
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
)

// Batch is some jobs and where they run.
type Batch struct {
	Jobs   []Job
	Out    string
	Access queue.Access
	// Workers is the number of jobs that run here at once, or −1 for as many as
	// there are Threads, which they share.
	Workers, Threads int
	// Force replaces results that other jobs left under the same names.
	Force bool
	Log   *log.Logger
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
	// keepStore says that the queue holds a result that could not be written.
	keepStore bool
}

// Run does the jobs that the folder does not hold yet, and writes the summary. It
// returns a row for every job even if ctx ends first.
func (b Batch) Run(ctx context.Context) ([]report.JobRow, error) {
	dir, err := folder.Open(b.Out)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	c := &coordinator{Batch: b, rows: make([]report.JobRow, len(b.Jobs)), left: map[queue.Key]int{}}
	if c.id, err = identity(filepath.Join(b.Out, batchFile)); err != nil {
		return nil, err
	}
	for i := range b.Jobs {
		c.survey(i)
	}
	c.Log.Printf("%d of %d jobs to run", len(c.left), len(b.Jobs))
	if len(c.left) > 0 {
		err = c.run(ctx)
	}
	page, pageErr := report.BatchPage(c.rows)
	return c.rows, errors.Join(err, pageErr,
		folder.WriteFile(filepath.Join(b.Out, "summary.csv"), report.BatchSheet(c.rows).CSV()), folder.WriteFile(filepath.Join(b.Out, "summary.html"), page))
}

// identity returns the random name that keeps a batch's jobs apart from others on
// the same server.
func identity(path string) (string, error) {
	data, err := os.ReadFile(path)
	if id := strings.TrimSpace(string(data)); id != "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return id, err
	}
	id := rand.Text()
	return id, folder.WriteFile(path, []byte(id+"\n"))
}

// survey finds whether a job is at fault, done or still to do.
func (c *coordinator) survey(i int) {
	job := &c.Jobs[i]
	c.rows[i] = report.JobRow{Name: job.Name, Status: report.Unfinished}
	if job.Fault != nil {
		c.end(i, report.JobRow{Status: report.Invalid, Message: job.Fault.Error()})
		return
	}
	_, id := job.encode()
	path := filepath.Join(c.Out, job.Name)
	marker, _ := os.ReadFile(filepath.Join(path, jobFile)) // none if the job is new
	ours := strings.TrimSpace(string(marker)) == id
	if result, err := folder.ReadResult(path); err == nil && ours {
		c.rows[i] = report.NewJobRow(job.Name, result)
	} else if !ours && !c.Force && folder.Used(path) {
		c.end(i, report.JobRow{Status: report.Invalid, Message: path + " holds the result of another problem or budget; choose another folder, or replace it with --force"})
	} else {
		c.left[queue.Key(c.id+"."+id)] = i
	}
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
	c.queue.Close()
	// Workers elsewhere may be waiting for this server to come back.
	if len(c.left) == 0 && !c.keepStore && c.Access.URL == "" && c.Access.Listen == "" {
		err = errors.Join(err, os.RemoveAll(store))
	}
	return err
}

func (c *coordinator) supervise(ctx context.Context) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	ended, err := c.queue.Watch(ctx, c.id)
	if err != nil {
		return err
	}
	n := c.Workers
	if n < 0 {
		n = c.Threads
	}
	n = min(n, len(c.left))
	if err := c.reconcile(ctx); err != nil {
		return err
	}
	for i := range n {
		w := Worker{Queue: c.queue, Threads: max((c.Threads+i)/n, 1), Log: c.Log}
		workers.Go(func() { _ = w.Run(ctx) }) // it ends with the context or the connection, as this does
	}
	check := time.NewTicker(3 * queue.Lease)
	defer check.Stop()
	for len(c.left) > 0 {
		if c.Progress != nil {
			c.Progress(len(c.Jobs)-len(c.left), len(c.Jobs))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case key := <-ended:
			err = c.collect(ctx, key)
		case <-check.C:
			err = c.reconcile(ctx)
		}
		if err != nil && c.queue.Closed() {
			return err
		} else if err != nil && ctx.Err() == nil {
			c.Log.Printf("waiting for the queue: %v", err)
		}
	}
	return nil
}

// reconcile makes the queue hold just the jobs that are left, in their order. The
// queue is asked before the outcomes, since a job leaves it only after it has one.
func (c *coordinator) reconcile(ctx context.Context) error {
	waiting, err := c.queue.Waiting(ctx, c.id)
	if err != nil {
		return err
	}
	for key := range waiting {
		if _, wanted := c.left[key]; !wanted {
			if err := c.queue.Withdraw(ctx, key); err != nil {
				return err
			}
		}
	}
	keys := make([]queue.Key, len(c.Jobs))
	for key, i := range c.left {
		keys[i] = key
	}
	for i, key := range keys {
		if key == "" || waiting[key] {
			continue
		}
		if err := c.collect(ctx, key); err != nil {
			return err
		}
		if _, still := c.left[key]; still {
			order, _ := c.Jobs[i].encode()
			if err := c.queue.Submit(ctx, key, order); err != nil {
				return err
			}
		}
	}
	return nil
}

// collect writes a job's result if it has one. Its error is the queue's: a job
// that cannot be written has failed, but the others go on.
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
		return errors.Join(c.queue.Withdraw(ctx, key), c.queue.Forget(ctx, key)) // so that the next batch tries it again
	}
	data, err := c.queue.Get(ctx, outcome.Result)
	if errors.Is(err, queue.ErrMissing) { // an earlier batch took it, and its folder has gone
		return c.queue.Forget(ctx, key)
	} else if err != nil {
		return err
	}
	row, err := c.write(&c.Jobs[i], data)
	if err != nil {
		row, c.keepStore = report.JobRow{Status: report.Failed, Message: err.Error()}, true
	} else {
		order, checkpoint := key.Files()
		c.queue.Remove(ctx, outcome.Result, order, checkpoint)
	}
	delete(c.left, key)
	c.end(i, row)
	return nil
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
