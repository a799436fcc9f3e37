package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// holderSubject is where the worker that holds a job answers for it.
	holderSubject = "spillway.holder."
	// pollTime is how long one request for a job waits.
	pollTime      = 2 * time.Second
	beatsPerLease = 5
)

// Delivery is a job in a worker's hands. Heartbeats hold it there until it is
// done or handed back.
type Delivery struct {
	Key Key
	// Failures counts the deliveries in a row that ended badly with no progress
	// made, and LastError is the last one's, unless its worker died.
	Failures  int
	LastError string

	queue *Queue
	line  line
	// held ends when the job is let go or leaves the queue.
	held     context.Context
	drop     context.CancelFunc
	listener *nats.Subscription

	mutex sync.Mutex
	// number is that of the latest delivery, and replies holds where to answer for
	// each of the job's messages, by its sequence.
	number  int
	replies map[uint64]string
}

// ticket is one delivery of one message.
type ticket struct {
	Sequence uint64 `json:"sequence"`
	Number   int    `json:"number"`
	Reply    string `json:"reply"`
}

// tries is what JetStream's own count of deliveries leaves out.
type tries struct {
	// Excused is the last delivery that does not count against the job.
	Excused   int    `json:"excused"`
	LastError string `json:"last_error,omitempty"`
	// Returned is the last delivery that was handed back.
	Returned int `json:"returned,omitempty"`
}

// Next waits a short while for a job, and returns nil if none comes. With none of
// its own layout, it takes one from a batch of layout 1.
func (q *Queue) Next(ctx context.Context) (*Delivery, error) {
	if old, ok := q.busyLayout1(ctx); ok {
		for _, l := range []line{q.line, old} {
			if d, err := q.next(ctx, l, pollTime/10); d != nil || err != nil {
				return d, err
			}
		}
	}
	return q.next(ctx, q.line, pollTime)
}

func (q *Queue) busyLayout1(ctx context.Context) (l line, ok bool) {
	var err error
	if l.jobs, err = ask(ctx, q.js.Stream, layout1.stream); err != nil || l.jobs.CachedInfo().State.Msgs == 0 {
		return l, false
	}
	l.layout = layout1
	l.consumer, err = ask(ctx, l.jobs.Consumer, consumerName)
	return l, err == nil
}

func (q *Queue) next(ctx context.Context, l line, wait time.Duration) (*Delivery, error) {
	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	message, err := l.consumer.Next(jetstream.FetchContext(waiting))
	switch {
	case ctx.Err() == nil && (errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded)):
		return nil, nil
	case errors.Is(err, nats.ErrReconnectBufExceeded): // there is no buffer
		return nil, nats.ErrDisconnected
	case err != nil:
		return nil, err
	}
	meta, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	t := ticket{meta.Sequence.Stream, int(meta.NumDelivered), message.Reply()}
	d := &Delivery{Key: Key(strings.TrimPrefix(message.Subject(), l.prefix)), queue: q, line: l, number: t.Number, replies: map[uint64]string{t.Sequence: t.Reply}}
	var before tries
	if t.Number > 1 {
		if entry, err := ask(ctx, q.records.Get, triesRecord+string(d.Key)); err == nil {
			_ = json.Unmarshal(entry.Value(), &before) // without it, every delivery counts
		} else if !errors.Is(err, jetstream.ErrKeyNotFound) {
			return nil, err
		}
		d.Failures, d.LastError = max(t.Number-1-before.Excused, 0), before.LastError
	}
	private := q.embedded != nil && q.Address() == "" // so no holder has to reconnect
	if d.passToHolder(ctx, t, before.Returned != t.Number-1 && !private) {
		d.note(ctx, tries{Excused: before.Excused + 1, LastError: before.LastError})
		return nil, nil
	}
	d.held, d.drop = context.WithCancel(context.Background())
	if d.listener, err = q.conn.Subscribe(holderSubject+string(d.Key), d.takeOver); err != nil {
		d.drop()
		return nil, err
	}
	go d.beat()
	return d, nil
}

// beatTime follows the consumer's lease, which an operator may have set.
func (d *Delivery) beatTime() time.Duration {
	return min(d.line.consumer.CachedInfo().Config.AckWait, Lease) / beatsPerLease
}

// passToHolder gives the delivery to a worker that is still on the job, if one
// answers. A server that was paused or restarted ends leases before it reads the
// heartbeats, so after a lapse the holder has some time to reconnect.
func (d *Delivery) passToHolder(ctx context.Context, t ticket, lapsed bool) bool {
	data, _ := json.Marshal(t)
	ctx, cancel := context.WithTimeout(ctx, 2*d.beatTime())
	defer cancel()
	for {
		if _, err := d.queue.conn.RequestWithContext(ctx, holderSubject+string(d.Key), data); err == nil {
			return true
		}
		if !lapsed || Pause(ctx, d.beatTime()/10) != nil {
			return false
		}
	}
}

// takeOver is the holder's side of passToHolder.
func (d *Delivery) takeOver(m *nats.Msg) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	var t ticket
	if json.Unmarshal(m.Data, &t) == nil && d.held.Err() == nil {
		d.number, d.replies[t.Sequence] = t.Number, t.Reply
		_ = m.Respond(nil)
	}
}

// latest returns the number of the latest delivery, and where to answer.
func (d *Delivery) latest() (int, []string) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.number, slices.Collect(maps.Values(d.replies))
}

// signal sends one of JetStream's acknowledgements. If it is lost, the job is
// delivered again.
func (d *Delivery) signal(text string) {
	_, replies := d.latest()
	for _, reply := range replies {
		_ = d.queue.conn.Publish(reply, []byte(text))
	}
}

// beat keeps the lease, and notices when the job has left the queue, which the
// server does not tell its holder.
func (d *Delivery) beat() {
	go func() {
		for Pause(d.held, d.beatTime()) == nil {
			if message, err := last(d.held, d.line.jobs, d.line.prefix+string(d.Key)); message == nil && err == nil {
				d.drop()
			}
		}
	}()
	for d.signal("+WPI"); Pause(d.held, d.beatTime()) == nil; {
		d.signal("+WPI")
	}
}

// While returns a context that also ends when the job leaves the queue, because it
// is withdrawn or another worker has done it.
func (d *Delivery) While(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(d.held, cancel)
	return ctx, cancel
}

func (d *Delivery) release() {
	d.drop()
	_ = d.listener.Unsubscribe()
}

// note is a best effort: without it, a delivery counts against the job.
func (d *Delivery) note(ctx context.Context, t tries) {
	data, _ := json.Marshal(t)
	ctx, cancel := request(ctx)
	defer cancel()
	_, _ = d.queue.records.Put(ctx, triesRecord+string(d.Key), data)
}

// Progressed clears the failures so far.
func (d *Delivery) Progressed(ctx context.Context) {
	if number, _ := d.latest(); d.Failures > 0 {
		d.note(ctx, tries{Excused: number - 1})
		d.Failures = 0
	}
}

// Done takes the job off the queue.
func (d *Delivery) Done(ctx context.Context) {
	d.release()
	_, replies := d.latest()
	for _, reply := range replies {
		limited, cancel := request(ctx)
		_, _ = d.queue.conn.RequestWithContext(limited, reply, []byte("+ACK"))
		cancel()
	}
	if d.line.layout == layout1 { // whose coordinator would leave these
		_ = d.queue.Remove(ctx, d.Key.checkpointFiles()[:2]...)
	}
}

// HandBack returns the job to the queue, to be delivered again after a delay.
// Without a failure, this does not count against it.
func (d *Delivery) HandBack(ctx context.Context, failure error, delay time.Duration) {
	d.release()
	number, _ := d.latest()
	t := tries{Excused: number - d.Failures, LastError: d.LastError, Returned: number}
	if failure != nil {
		t.Excused, t.LastError = t.Excused-1, failure.Error()
	}
	d.note(ctx, t)
	d.signal(fmt.Sprintf(`-NAK {"delay": %d}`, delay))
}
