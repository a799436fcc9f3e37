package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/spillway/internal/folder"
	"example.com/spillway/internal/queue"
	"example.com/spillway/internal/report"
	"example.com/spillway/optimize"
)

// survey finds which jobs are at fault, done or still to do. A job keeps the name
// that it was finished under.
func (c *coordinator) survey() {
	done, taken := make([]bool, len(c.Jobs)), map[string]bool{}
	for i := range c.Jobs {
		job := &c.Jobs[i]
		if job.Fault != nil {
			continue
		}
		o := job.order()
		for _, o.Name = range append([]string{job.Name}, job.Aliases...) {
			if taken[strings.ToLower(o.Name)] || !c.marked(o) {
				continue
			}
			if result, err := folder.ReadResult(filepath.Join(c.Out, o.Name)); err == nil {
				job.Name, c.rows[i] = o.Name, report.NewJobRow(o.Name, result)
				done[i], taken[strings.ToLower(o.Name)] = true, true
				break
			}
		}
	}
	for i := range c.Jobs {
		if job := &c.Jobs[i]; !done[i] {
			for base, n := job.Name, 2; taken[strings.ToLower(job.Name)]; n++ {
				job.Name = fmt.Sprintf("%s-%d", base, n)
			}
			taken[strings.ToLower(job.Name)] = true
			c.admit(i)
		}
	}
}

// marked reports whether the folder with an order's name is that order's.
func (c *coordinator) marked(o order) bool {
	marker, err := os.ReadFile(filepath.Join(c.Out, o.Name, jobFile))
	return err == nil && strings.TrimSpace(string(marker)) == o.id()
}

// admit adds a job to those that are left, unless something stands in its way.
func (c *coordinator) admit(i int) {
	job := &c.Jobs[i]
	c.rows[i] = report.JobRow{Name: job.Name, Status: report.Unfinished}
	if job.Fault != nil {
		c.end(i, report.JobRow{Status: report.Invalid, Message: job.Fault.Error()})
		return
	}
	o, path := job.order(), filepath.Join(c.Out, job.Name)
	if !c.marked(o) && !c.Force && folder.Used(path) {
		c.end(i, report.JobRow{Status: report.Invalid, Message: path + " holds the result of another problem or budget; choose another folder, or replace it with --force"})
		return
	}
	if err := c.claim(job, path); err != nil {
		c.end(i, report.JobRow{Status: report.Invalid, Message: err.Error()})
		return
	}
	c.left[queue.Key(c.id+"."+o.id())] = i
}

// claim finds before a job runs whether its result would overwrite what it may not.
func (c *coordinator) claim(job *Job, path string) error {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	dir, err := folder.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	dir.Allow(c.Force, c.Inputs...)
	return dir.ClaimResult(job.Problem)
}

// inherit takes over what earlier runs of the batch left on the server. A job gets
// the work that was done on it under another name or budget, and the rest is
// discarded.
func (c *coordinator) inherit(ctx context.Context) error {
	if err := c.queue.WithdrawLayout1(ctx, c.id); err != nil {
		return err
	}
	stored, err := c.queue.Stored(ctx, c.id)
	if err != nil {
		return err
	}
	known := map[queue.Key]bool{}
	for _, key := range stored {
		known[key] = true
	}
	// heirs holds the jobs that are new to the server, by their search.
	heirs := map[string][]queue.Key{}
	for key, i := range c.left {
		if !known[key] && len(stored) > 0 {
			search := c.Jobs[i].order().search()
			heirs[search] = append(heirs[search], key)
		}
	}
	for _, key := range stored {
		if _, wanted := c.left[key]; wanted {
			err = c.pardon(ctx, key)
		} else {
			err = c.bequeath(ctx, key, heirs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// pardon lets a job that an earlier run set aside be tried again.
func (c *coordinator) pardon(ctx context.Context, key queue.Key) error {
	outcome, err := c.queue.Outcome(ctx, key)
	if outcome == nil || outcome.Error == "" {
		return err
	}
	if err := c.queue.Withdraw(ctx, key); err != nil {
		return err
	}
	return c.queue.Forget(ctx, key)
}

// bequeath passes the work of a job that the batch does not hold to an heir.
func (c *coordinator) bequeath(ctx context.Context, key queue.Key, heirs map[string][]queue.Key) error {
	data, err := c.queue.Get(ctx, key.Order())
	if queue.Lost(err) {
		return c.queue.Discard(ctx, key)
	} else if err != nil {
		return err
	}
	old, err := readOrder(data)
	candidates := heirs[old.search()]
	if len(candidates) == 0 {
		// A file that is bad today may be mended tomorrow.
		if errors.Is(err, errOtherVersion) || slices.ContainsFunc(c.rows, func(r report.JobRow) bool {
			return r.Status == report.Invalid && (old.Name == r.Name || strings.HasPrefix(old.Name, r.Name+"_"))
		}) {
			c.keepStore = true
			return c.queue.Withdraw(ctx, key)
		}
		if !c.marked(old) {
			c.Log.Printf("%s: withdrawn with its checkpoints, since its file has changed or left the batch", old.Name)
		}
		return c.queue.Discard(ctx, key)
	}
	at := max(slices.IndexFunc(candidates, func(k queue.Key) bool { return c.Jobs[c.left[k]].Name == old.Name }), 0)
	heir := candidates[at]
	heirs[old.search()] = slices.Delete(candidates, at, at+1)
	job := &c.Jobs[c.left[heir]]
	if job.Options.Time == old.Time && job.Options.Evaluations == old.Evaluations {
		// Only the name differs, so the job stays where it is, with its worker.
		c.left[key] = c.left[heir]
		delete(c.left, heir)
		return c.pardon(ctx, key)
	}
	checkpoint, err := c.queue.Checkpoints(key).Newest(ctx, job.whole)
	if checkpoint != nil {
		c.Log.Printf("%s: its budget has changed, and includes what its checkpoint has spent", job.Name)
		err = c.queue.Checkpoints(heir).Put(ctx, checkpoint)
	}
	if err != nil {
		return err
	}
	return c.queue.Discard(ctx, key)
}

// resumable returns why the job cannot go on from a checkpoint, or nil.
func (j *Job) resumable(checkpoint []byte) error {
	o := j.Options
	o.Resume = checkpoint
	return optimize.Check(j.Problem, o)
}

func (j *Job) whole(checkpoint []byte) bool {
	return !errors.Is(j.resumable(checkpoint), optimize.ErrDamagedCheckpoint)
}
