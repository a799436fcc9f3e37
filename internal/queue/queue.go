// Package queue carries jobs, checkpoints and results over NATS JetStream.
//
// A work-queue stream holds one message for each job that is left, and an object
// store the jobs' content, which may pass the size of a message. A job's outcome
// is a key that can be created only once, so a job that is delivered twice has
// one result.
package queue

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// layout names the stream that jobs wait in, and the start of their subjects.
type layout struct{ stream, prefix string }

// A worker of layout 1 counts a job or a checkpoint that it cannot read as the
// job's failure, so jobs wait in a stream that it does not know. A worker of layout
// 2 hands such a job back, so later formats need no further stream.
var (
	layout1 = layout{"SPILLWAY_JOBS", "spillway.jobs."}
	layout2 = layout{"SPILLWAY_JOBS_2", "spillway.jobs2."}
)

const (
	consumerName = "workers"
	// What a batch that was given up leaves on a server goes after this long.
	retention = 90 * 24 * time.Hour
)

// Tests shorten these.
var (
	// Lease is how long a job stays with a worker that has gone silent.
	Lease = 10 * time.Second
	// RequestTimeout is how long the server has to answer one request.
	RequestTimeout = 5 * time.Second
)

// line is a layout's stream on one server, with its consumer.
type line struct {
	layout
	jobs     jetstream.Stream
	consumer jetstream.Consumer
}

// Queue is a connection to the jobs of all batches on a server.
type Queue struct {
	line
	conn     *nats.Conn
	embedded *server.Server
	health   *health
	js       jetstream.JetStream
	records  jetstream.KeyValue
	// The streams behind the two buckets.
	files, recordStream jetstream.Stream
}

// existing returns what is there, so that an operator's settings such as replicas
// stay, and otherwise creates it.
func existing[T any](ctx context.Context, name string, get, create func(context.Context, string) (T, error)) (T, error) {
	found, err := ask(ctx, get, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrBucketNotFound) {
		return ask(ctx, create, name)
	}
	return found, err
}

func open(ctx context.Context, conn *nats.Conn, embedded *server.Server, h *health) (*Queue, error) {
	q := &Queue{line: line{layout: layout2}, conn: conn, embedded: embedded, health: h}
	if err := q.declare(ctx); err != nil {
		q.Close()
		if broken := q.Fault(); broken != nil {
			return nil, broken
		}
		return nil, fmt.Errorf("cannot set up the queue, which needs JetStream: %w", err)
	}
	return q, nil
}

func (q *Queue) declare(ctx context.Context) (err error) {
	if q.js, err = jetstream.New(q.conn); err != nil {
		return err
	}
	if _, err = existing(ctx, filesBucket, q.js.ObjectStore, func(ctx context.Context, name string) (jetstream.ObjectStore, error) {
		return q.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: name, TTL: retention})
	}); err != nil {
		return err
	}
	if q.files, err = ask(ctx, q.js.Stream, "OBJ_"+filesBucket); err != nil {
		return err
	}
	if q.records, err = existing(ctx, recordsBucket, q.js.KeyValue, func(ctx context.Context, name string) (jetstream.KeyValue, error) {
		return q.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: name, TTL: retention})
	}); err != nil {
		return err
	}
	if q.recordStream, err = ask(ctx, q.js.Stream, "KV_"+recordsBucket); err != nil {
		return err
	}
	if q.jobs, err = existing(ctx, q.stream, q.js.Stream, func(ctx context.Context, name string) (jetstream.Stream, error) {
		return q.js.CreateStream(ctx, jetstream.StreamConfig{Name: name, Subjects: []string{q.prefix + ">"}, Retention: jetstream.WorkQueuePolicy,
			MaxAge: retention, Replicas: q.recordStream.CachedInfo().Config.Replicas})
	}); err != nil {
		return err
	}
	q.consumer, err = existing(ctx, consumerName, q.jobs.Consumer, func(ctx context.Context, name string) (jetstream.Consumer, error) {
		return q.jobs.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: name, AckPolicy: jetstream.AckExplicitPolicy, AckWait: Lease, MaxAckPending: -1, MaxWaiting: 10_000})
	})
	return err
}

// Restore creates whatever a server has come back without.
func (q *Queue) Restore(ctx context.Context) error {
	return (&Queue{line: line{layout: layout2}, conn: q.conn}).declare(ctx)
}

// Address returns where the embedded server listens, or "".
func (q *Queue) Address() string {
	if q.embedded == nil || q.embedded.Addr() == nil {
		return ""
	}
	return q.embedded.ClientURL()
}

// Closed reports whether the connection is gone for good, as it is when a server
// comes back with another token.
func (q *Queue) Closed() bool { return q.conn.IsClosed() }

// Close ends the connection, and the embedded server if there is one.
func (q *Queue) Close() {
	_ = q.conn.FlushTimeout(time.Second)
	q.conn.Close()
	if q.embedded != nil {
		q.embedded.Shutdown()
		q.embedded.WaitForShutdown()
	}
}

// Key names a job as BATCH.JOB, in letters and digits.
type Key string

// Batch returns the first part of the key.
func (k Key) Batch() string {
	batch, _, _ := strings.Cut(string(k), ".")
	return batch
}

const orderSuffix = ".job"

// Order returns the name of the file that describes the job.
func (k Key) Order() string { return string(k) + orderSuffix }

// keys returns the jobs of a batch that have a message under a prefix.
func (q *Queue) keys(ctx context.Context, stream, prefix, batch string) (map[Key]bool, error) {
	names, err := q.subjects(ctx, stream, prefix, batch+".*")
	keys := map[Key]bool{}
	for _, name := range names {
		keys[Key(name)] = true
	}
	return keys, err
}

// Waiting returns the jobs of a batch that are queued or running.
func (q *Queue) Waiting(ctx context.Context, batch string) (map[Key]bool, error) {
	return q.keys(ctx, q.stream, q.prefix, batch)
}

// Stored returns the jobs of a batch that the server has an order for, queued or
// not.
func (q *Queue) Stored(ctx context.Context, batch string) ([]Key, error) {
	names, err := q.Files(ctx, batch)
	var keys []Key
	for _, name := range names {
		if key, ok := strings.CutSuffix(name, orderSuffix); ok {
			keys = append(keys, Key(key))
		}
	}
	return keys, err
}

// Submit queues a job, with no failures to its name.
func (q *Queue) Submit(ctx context.Context, key Key, order []byte) error {
	if err := q.Put(ctx, key.Order(), order); err != nil {
		return err
	}
	if err := purge(ctx, q.recordStream, recordSubject+triesRecord+string(key)); err != nil {
		return err
	}
	return q.publish(ctx, &nats.Msg{Subject: q.prefix + string(key)})
}

// Withdraw takes a job off the queue, and keeps its files. A worker that holds it
// stops with a checkpoint.
func (q *Queue) Withdraw(ctx context.Context, key Key) error {
	return purge(ctx, q.jobs, q.prefix+string(key))
}

// WithdrawAll withdraws every job of a batch.
func (q *Queue) WithdrawAll(ctx context.Context, batch string) error {
	return q.Withdraw(ctx, Key(batch+".*"))
}

// WithdrawLayout1 takes a batch's jobs out of the stream of layout 1. Their files
// and outcomes serve as they are.
func (q *Queue) WithdrawLayout1(ctx context.Context, batch string) error {
	s, err := ask(ctx, q.js.Stream, layout1.stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return purge(ctx, s, layout1.prefix+batch+".*")
}

// Discard removes every trace of a job. The order goes first: a worker that finds
// it gone removes what it has stored since.
func (q *Queue) Discard(ctx context.Context, key Key) error {
	if err := q.Remove(ctx, key.Order()); err != nil {
		return err
	}
	if err := q.Withdraw(ctx, key); err != nil {
		return err
	}
	return q.tidy(ctx, key)
}

// TidyDiscarded removes what a worker has stored for a job, if that was discarded
// meanwhile.
func (q *Queue) TidyDiscarded(ctx context.Context, key Key) error {
	if _, err := q.describe(ctx, key.Order()); !errors.Is(err, ErrMissing) {
		return err
	}
	return q.tidy(ctx, key)
}

func (q *Queue) tidy(ctx context.Context, key Key) error {
	if err := q.Remove(ctx, key.checkpointFiles()...); err != nil {
		return err
	}
	return q.Forget(ctx, key)
}
