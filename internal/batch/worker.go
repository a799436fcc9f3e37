package batch

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"time"

	"example.com/spillway/internal/queue"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

const (
	// mostFailures is how often in a row a job may fail before it is set aside.
	mostFailures = 4
	// leastWait is how long even a worker with a short Idle keeps a result for a
	// server that does not take it.
	leastWait = time.Hour
)

// Worker takes jobs from a queue, one at a time.
type Worker struct {
	Queue   *queue.Queue
	Threads int
	// Idle is how long it waits for a job before it stops, or 0 for ever.
	Idle time.Duration
	Log  *log.Logger
	// home is the batch whose coordinator it runs in, if any. It stays for that
	// batch's sake when it meets another's job of another version.
	home string
}

// jobError is a fault of the job's own. No other error counts against it.
type jobError struct{ error }

// Run works until ctx ends, and then hands its job back with a checkpoint. It also
// ends at a job of another version.
func (w Worker) Run(ctx context.Context) error {
	for busy, lost := time.Now(), false; w.Idle == 0 || time.Since(busy) < w.Idle; {
		d, err := w.Queue.Next(ctx)
		switch {
		case d != nil:
			if err := w.handle(ctx, d); err != nil {
				return err
			}
			busy = time.Now()
		case ctx.Err() != nil:
			return ctx.Err()
		case w.Queue.Closed():
			return errors.New("the server has closed the connection; check the token")
		case err != nil:
			if !lost {
				w.Log.Printf("waiting for the queue: %v", err)
			}
			_ = queue.Pause(ctx, queue.Lease/20)
		}
		lost = err != nil
	}
	return nil
}

// afterwards lets the last requests of an interrupted job have their time, unless
// the server can store nothing more.
func (w Worker) afterwards(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		select {
		case <-w.Queue.Broken():
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// handle returns an error if the worker should take no more jobs.
func (w Worker) handle(ctx context.Context, d *queue.Delivery) error {
	held, release := d.While(ctx)
	defer release()
	last, cancel := w.afterwards(ctx)
	defer cancel()
	err := w.attempt(held, last, d)
	failure, failed := errors.AsType[jobError](err)
	switch {
	case err == nil:
		d.Done(last)
	case held.Err() != nil:
		if ctx.Err() == nil {
			w.Log.Printf("a job was stopped, since it is withdrawn or done elsewhere")
		}
		d.HandBack(last, nil, 0)
	case errors.Is(err, errOtherVersion) && w.home != "" && w.home != d.Key.Batch():
		d.HandBack(last, nil, queue.Lease)
	case errors.Is(err, errOtherVersion):
		d.HandBack(last, nil, 0)
		return err
	case failed:
		w.Log.Printf("a job failed, and goes back to the queue: %v", err)
		d.HandBack(last, failure, queue.Lease/10)
	default:
		w.Log.Printf("a job goes back to the queue, which is in trouble: %v", err)
		d.HandBack(last, nil, queue.Lease/10)
	}
	_ = w.Queue.TidyDiscarded(last, d.Key) // what stays expires in time
	return nil
}

// attempt returns nil once the job has an outcome, from this worker or another, or
// has no order to run by. What is worth storing after ctx ends is stored under last.
func (w Worker) attempt(ctx, last context.Context, d *queue.Delivery) error {
	if outcome, err := w.Queue.Outcome(ctx, d.Key); outcome != nil || err != nil {
		return err
	}
	data, err := w.Queue.Get(ctx, d.Key.Order())
	if queue.Lost(err) {
		return nil // a coordinator that wants the job submits it again
	} else if err != nil {
		return err
	}
	job, err := decode(data)
	switch {
	case errors.Is(err, errOtherVersion):
		return err
	case d.Failures >= mostFailures:
		_, err := w.Queue.Conclude(ctx, queue.Outcome{Key: d.Key,
			Error: fmt.Sprintf("set aside after %d failures: %s", d.Failures, cmp.Or(d.LastError, "its worker died, perhaps for lack of memory"))})
		return err
	case err != nil:
		return jobError{err}
	}
	checkpoints := w.Queue.Checkpoints(d.Key)
	if err := w.resume(ctx, job, checkpoints); err != nil {
		return err
	}
	result, err := w.search(ctx, job, func(checkpoint []byte) error {
		err := checkpoints.Put(last, checkpoint)
		if err == nil {
			d.Progressed(last)
		}
		return err
	})
	if err == nil {
		data, err = json.Marshal(result)
	}
	if err != nil {
		return jobError{fmt.Errorf("%s: %w", job.Name, err)}
	}
	return w.deliver(ctx, last, d.Key, job.Name, data)
}

// resume gives the job its newest whole checkpoint.
func (w Worker) resume(ctx context.Context, job *Job, checkpoints *queue.Checkpoints) error {
	checkpoint, err := checkpoints.Newest(ctx, job.whole)
	switch {
	case err != nil:
		return err
	case checkpoint == nil && checkpoints.Damaged > 0:
		w.Log.Printf("%s: its checkpoint is damaged, so it starts afresh", job.Name)
		fallthrough
	case checkpoint == nil:
		w.Log.Printf("%s: started", job.Name)
		return nil
	case checkpoints.Damaged > 0:
		w.Log.Printf("%s: its last checkpoint is damaged, so the one before is used", job.Name)
	}
	// A whole checkpoint of this very job is refused only by another version.
	if fault, ok := errors.AsType[*models.Error](job.resumable(checkpoint)); ok {
		return fmt.Errorf("%s: %s; %w", job.Name, fault.Cause, errOtherVersion)
	}
	w.Log.Printf("%s: resumed from its checkpoint", job.Name)
	job.Options.Resume = checkpoint
	return nil
}

// search runs the job. Checkpoints go up beside it, so that an outage does not
// stall it, and a newer one takes the place of one that is still waiting.
func (w Worker) search(ctx context.Context, job *Job, store func([]byte) error) (*optimize.Result, error) {
	o, began := job.Options, time.Now()
	o.Threads = w.Threads
	waiting, sent := make(chan []byte, 1), make(chan struct{})
	go func() {
		defer close(sent)
		for data := range waiting {
			if err := store(data); err != nil && w.Queue.Fault() == nil {
				w.Log.Printf("%s: a checkpoint could not be stored, so the one before stays: %v", job.Name, err)
			}
		}
	}()
	o.Save = func(data []byte) error {
		select {
		case <-waiting:
		default:
		}
		if ctx.Err() != nil || time.Since(began) > queue.Lease/5 { // less is quicker to do again
			waiting <- data
		}
		return nil
	}
	result, err := optimize.Run(ctx, job.Problem, o)
	close(waiting)
	<-sent
	return result, err
}

// deliver stores a result. The work is done, so it is worth waiting for a server
// that is away or full.
func (w Worker) deliver(ctx, last context.Context, key queue.Key, name string, result []byte) (err error) {
	outcome := queue.Outcome{Key: key, Result: string(key) + ".result." + rand.Text()}
	for began, stored, told := time.Now(), false, false; ; told = true {
		if !stored {
			err = w.Queue.Put(last, outcome.Result, result)
			stored = err == nil
		}
		if stored {
			var first bool
			if first, err = w.Queue.Conclude(last, outcome); first {
				return nil
			} else if err == nil {
				_ = w.Queue.Remove(last, outcome.Result) // or it expires in time
				return nil
			}
		}
		if ctx.Err() != nil || w.Queue.Closed() || w.Idle > 0 && time.Since(began) > max(w.Idle, leastWait) {
			return err
		}
		if !told {
			w.Log.Printf("%s: its result waits for the queue: %v", name, err)
		}
		_ = queue.Pause(ctx, queue.Lease/10) // if that ends it, one more try follows
	}
}
