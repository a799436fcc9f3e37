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
	"example.com/spillway/optimize"
)

// mostFailures is how often in a row a job may fail before it is set aside.
const mostFailures = 4

// Worker takes jobs from a queue, one at a time.
type Worker struct {
	Queue   *queue.Queue
	Threads int
	// Idle is how long it waits for a job before it stops, or 0 for ever.
	Idle time.Duration
	Log  *log.Logger
}

// Run works until ctx ends, and then hands its job back with a checkpoint.
func (w Worker) Run(ctx context.Context) error {
	for busy, lost := time.Now(), false; w.Idle == 0 || time.Since(busy) < w.Idle; {
		d, err := w.Queue.Next(ctx)
		switch {
		case d != nil:
			w.handle(ctx, d)
			busy = time.Now()
		case ctx.Err() != nil:
			return ctx.Err()
		case w.Queue.Closed():
			return errors.New("the server has closed the connection; check the token")
		case err != nil:
			if !lost {
				w.Log.Printf("waiting for the queue: %v", err)
			}
			_ = queue.Pause(ctx, 500*time.Millisecond)
		}
		lost = err != nil
	}
	return nil
}

// afterwards gives the last messages of an interrupted job a little time.
func afterwards(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
}

func (w Worker) handle(ctx context.Context, d *queue.Delivery) {
	err := w.attempt(ctx, d)
	last, cancel := afterwards(ctx)
	defer cancel()
	switch {
	case err == nil:
		d.Done(last)
	case ctx.Err() != nil:
		d.HandBack(last, nil)
	default:
		w.Log.Printf("a job failed, and goes back to the queue: %v", err)
		d.HandBack(last, err)
	}
}

// attempt returns nil once the job has an outcome, from this worker or another.
func (w Worker) attempt(ctx context.Context, d *queue.Delivery) error {
	if d.Repeated() {
		if outcome, err := w.Queue.Outcome(ctx, d.Key); outcome != nil || err != nil {
			return err
		}
	}
	if d.Failures >= mostFailures {
		_, err := w.Queue.Conclude(ctx, queue.Outcome{Key: d.Key,
			Error: fmt.Sprintf("set aside after %d failures: %s", d.Failures, cmp.Or(d.LastError, "its worker died, perhaps for lack of memory"))})
		return err
	}
	jobFile, _ := d.Key.Files()
	data, err := w.Queue.Get(ctx, jobFile)
	if err != nil {
		return err
	}
	job, err := decode(data)
	if err != nil {
		return err
	}
	result, err := w.search(ctx, d, job)
	if err != nil {
		return fmt.Errorf("%s: %w", job.Name, err)
	}
	if data, err = json.Marshal(result); err != nil {
		return err
	}
	// The work is done, so it is worth waiting for the server to come back.
	outcome := queue.Outcome{Key: d.Key, Result: string(d.Key) + ".result." + rand.Text()}
	for began := time.Now(); ; {
		first := false
		if err = w.Queue.Put(ctx, outcome.Result, data); err == nil {
			first, err = w.Queue.Conclude(ctx, outcome)
		}
		if err == nil && !first {
			w.Queue.Remove(ctx, outcome.Result)
		}
		if err == nil || w.Queue.Closed() || time.Since(began) > 3*queue.Lease || queue.Pause(ctx, time.Second) != nil {
			return err
		}
	}
}

func (w Worker) search(ctx context.Context, d *queue.Delivery, job *Job) (*optimize.Result, error) {
	_, checkpoint := d.Key.Files()
	o, began := job.Options, time.Now()
	o.Threads = w.Threads
	var err error
	if o.Resume, err = w.Queue.Get(ctx, checkpoint); err != nil && !errors.Is(err, queue.ErrMissing) {
		return nil, err
	}
	if o.Resume != nil && errors.Is(optimize.Check(job.Problem, o), optimize.ErrDamagedCheckpoint) {
		w.Log.Printf("%s: its checkpoint is damaged, so it starts afresh", job.Name)
		o.Resume = nil
	}
	if o.Resume != nil {
		w.Log.Printf("%s: resumed from its checkpoint", job.Name)
	} else {
		w.Log.Printf("%s: started", job.Name)
	}
	// Checkpoints go up beside the search, so that an outage does not stall it.
	// A newer one takes the place of one that is still waiting.
	waiting, sent := make(chan []byte, 1), make(chan struct{})
	go func() {
		defer close(sent)
		for data := range waiting {
			if err := w.Queue.Put(context.WithoutCancel(ctx), checkpoint, data); err != nil {
				w.Log.Printf("%s: a checkpoint could not be stored: %v", job.Name, err)
			} else {
				d.Progressed(ctx)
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
