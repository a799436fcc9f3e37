package queue

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Delivery is a job in a worker's hands. Heartbeats hold it there until it is
// done or handed back.
type Delivery struct {
	Key Key
	// Failures counts the deliveries in a row that ended badly with no progress
	// made, and LastError is the last one's, unless its worker died.
	Failures  int
	LastError string

	queue   *Queue
	message jetstream.Msg
	number  int
	release context.CancelFunc
}

// tries is what JetStream's own count of deliveries leaves out.
type tries struct {
	// Excused is the last delivery that does not count against the job.
	Excused   int    `json:"excused"`
	LastError string `json:"last_error,omitempty"`
}

// Next waits a short while for a job, and returns nil if none comes.
func (q *Queue) Next(ctx context.Context) (*Delivery, error) {
	waiting, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	message, err := q.consumer.Next(jetstream.FetchContext(waiting))
	if ctx.Err() == nil && (errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded)) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	meta, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	d := &Delivery{Key: Key(strings.TrimPrefix(message.Subject(), subjectPrefix)), queue: q, message: message, number: int(meta.NumDelivered)}
	if d.number > 1 {
		var t tries
		if entry, err := q.records.Get(ctx, "tries."+string(d.Key)); err == nil {
			_ = json.Unmarshal(entry.Value(), &t) // without it, every delivery counts
		}
		d.Failures, d.LastError = d.number-1-t.Excused, t.LastError
	}
	var held context.Context
	held, d.release = context.WithCancel(context.Background())
	go func(beat time.Duration) {
		for Pause(held, beat) == nil {
			_ = message.InProgress() // a missed beat at worst runs the job twice
		}
	}(Lease / 5)
	return d, nil
}

// Repeated reports whether the job has been delivered before.
func (d *Delivery) Repeated() bool { return d.number > 1 }

// The notes below are best efforts: if one is lost, the job is delivered again.

func (d *Delivery) note(ctx context.Context, t tries) {
	data, _ := json.Marshal(t)
	_, _ = d.queue.records.Put(ctx, "tries."+string(d.Key), data)
}

// Progressed clears the failures so far.
func (d *Delivery) Progressed(ctx context.Context) {
	if d.Failures > 0 {
		d.note(ctx, tries{Excused: d.number - 1})
		d.Failures = 0
	}
}

// Done takes the job off the queue.
func (d *Delivery) Done(ctx context.Context) {
	d.release()
	_ = d.message.DoubleAck(ctx)
}

// HandBack returns the job to the queue. Without an error, this does not count
// against it.
func (d *Delivery) HandBack(ctx context.Context, failure error) {
	d.release()
	if failure == nil {
		d.note(ctx, tries{Excused: d.number - d.Failures, LastError: d.LastError})
		_ = d.message.Nak()
		return
	}
	d.note(ctx, tries{Excused: d.number - 1 - d.Failures, LastError: failure.Error()})
	_ = d.message.NakWithDelay(Lease / 10)
}
