// Package queue carries jobs, checkpoints and results over NATS JetStream.
//
// A work-queue stream holds one message for each job that is left, and an object
// store the jobs' content, which may pass the size of a message. A job's outcome
// is a key that can be created only once, so a job that is delivered twice has
// one result.
package queue

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	subjectPrefix = "spillway.jobs."
	// What a batch that was given up leaves on a cluster goes after this long.
	retention = 90 * 24 * time.Hour
)

// Lease is how long a job stays with a worker that has gone silent. Tests shorten
// it.
var Lease = 10 * time.Second

// Queue is a connection to the jobs of all batches on a server.
type Queue struct {
	conn     *nats.Conn
	embedded *server.Server
	js       jetstream.JetStream
	stream   jetstream.Stream
	consumer jetstream.Consumer
	objects  jetstream.ObjectStore
	records  jetstream.KeyValue
}

// existing returns what is there, so that an operator's settings such as replicas
// stay, and otherwise creates it.
func existing[T any](ctx context.Context, name string, get func(context.Context, string) (T, error), create func() (T, error)) (T, error) {
	if found, err := get(ctx, name); err == nil {
		return found, nil
	}
	return create()
}

func open(ctx context.Context, conn *nats.Conn, embedded *server.Server) (*Queue, error) {
	q := &Queue{conn: conn, embedded: embedded}
	if err := q.declare(ctx); err != nil {
		q.Close()
		return nil, fmt.Errorf("cannot set up the queue, which needs JetStream: %w", err)
	}
	return q, nil
}

func (q *Queue) declare(ctx context.Context) (err error) {
	if q.js, err = jetstream.New(q.conn); err != nil {
		return err
	}
	if q.stream, err = existing(ctx, "SPILLWAY_JOBS", q.js.Stream, func() (jetstream.Stream, error) {
		return q.js.CreateStream(ctx, jetstream.StreamConfig{Name: "SPILLWAY_JOBS", Subjects: []string{subjectPrefix + ">"}, Retention: jetstream.WorkQueuePolicy, MaxAge: retention})
	}); err != nil {
		return err
	}
	if q.consumer, err = existing(ctx, "workers", q.stream.Consumer, func() (jetstream.Consumer, error) {
		return q.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: Lease, MaxAckPending: -1, MaxWaiting: 10_000})
	}); err != nil {
		return err
	}
	if q.objects, err = existing(ctx, "spillway-files", q.js.ObjectStore, func() (jetstream.ObjectStore, error) {
		return q.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: "spillway-files", TTL: retention})
	}); err != nil {
		return err
	}
	q.records, err = existing(ctx, "spillway-records", q.js.KeyValue, func() (jetstream.KeyValue, error) {
		return q.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "spillway-records", TTL: retention})
	})
	return err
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

// Files returns the names of a job's description and of its checkpoint.
func (k Key) Files() (job, checkpoint string) { return string(k) + ".job", string(k) + ".checkpoint" }

// ErrMissing says that there is no such file.
var ErrMissing = jetstream.ErrObjectNotFound

// Put stores a file, in place of any with that name. A reader sees the old one or
// the new one, whole.
func (q *Queue) Put(ctx context.Context, name string, data []byte) error {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed) // the level is valid, and a buffer cannot fail
	_, _ = w.Write(data)
	_ = w.Close()
	ctx, cancel := transfer(ctx, b.Len())
	defer cancel()
	_, err := q.objects.Put(ctx, jetstream.ObjectMeta{Name: name}, &b)
	return err
}

// transfer allows for a slow link; the client's own limit is five seconds.
func transfer(ctx context.Context, bytes int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, 10*time.Second+time.Duration(bytes)*10*time.Microsecond)
}

// Get returns a file.
func (q *Queue) Get(ctx context.Context, name string) ([]byte, error) {
	info, err := q.objects.GetInfo(ctx, name)
	if err != nil {
		return nil, err
	}
	ctx, cancel := transfer(ctx, int(info.Size))
	defer cancel()
	packed, err := q.objects.GetBytes(ctx, name)
	if err != nil {
		return nil, err
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// Remove deletes files. Any that stay expire in time.
func (q *Queue) Remove(ctx context.Context, names ...string) {
	for _, name := range names {
		_ = q.objects.Delete(ctx, name)
	}
}

// Waiting returns the jobs of a batch that are queued or running.
func (q *Queue) Waiting(ctx context.Context, batch string) (map[Key]bool, error) {
	info, err := q.stream.Info(ctx, jetstream.WithSubjectFilter(subjectPrefix+batch+".*"))
	if err != nil {
		return nil, err
	}
	keys := map[Key]bool{}
	for subject := range info.State.Subjects {
		keys[Key(strings.TrimPrefix(subject, subjectPrefix))] = true
	}
	return keys, nil
}

// Submit queues a job.
func (q *Queue) Submit(ctx context.Context, key Key, job []byte) error {
	name, _ := key.Files()
	if err := q.Put(ctx, name, job); err != nil {
		return err
	}
	_, err := q.js.Publish(ctx, subjectPrefix+string(key), nil)
	return err
}

// Withdraw takes a job off the queue.
func (q *Queue) Withdraw(ctx context.Context, key Key) error {
	return q.stream.Purge(ctx, jetstream.WithPurgeSubject(subjectPrefix+string(key)))
}

// Outcome is how a job ended: with the file that holds its result, or with an
// error.
type Outcome struct {
	Key    Key    `json:"-"`
	Result string `json:"result,omitempty"`
	Error  string `json:"error,omitempty"`
}

// Conclude records a job's outcome, and reports whether it is the first.
func (q *Queue) Conclude(ctx context.Context, o Outcome) (bool, error) {
	data, _ := json.Marshal(o) // strings always encode
	_, err := q.records.Create(ctx, "outcome."+string(o.Key), data)
	if errors.Is(err, jetstream.ErrKeyExists) {
		// A try that seemed to fail may have arrived.
		first, err := q.Outcome(ctx, o.Key)
		return first != nil && *first == o, err
	}
	return err == nil, err
}

// Outcome returns a job's outcome, or nil if it has none yet.
func (q *Queue) Outcome(ctx context.Context, key Key) (*Outcome, error) {
	entry, err := q.records.Get(ctx, "outcome."+string(key))
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	o := &Outcome{Key: key}
	return o, json.Unmarshal(entry.Value(), o)
}

// Watch sends the keys of a batch's jobs as they get outcomes, until ctx ends. It
// is only a hint: after an outage it may miss some.
func (q *Queue) Watch(ctx context.Context, batch string) (<-chan Key, error) {
	watcher, err := q.records.Watch(ctx, "outcome."+batch+".*", jetstream.IgnoreDeletes(), jetstream.MetaOnly())
	if err != nil {
		return nil, err
	}
	keys := make(chan Key)
	go func() {
		for entry := range watcher.Updates() {
			if entry == nil {
				continue
			}
			select {
			case keys <- Key(strings.TrimPrefix(entry.Key(), "outcome.")):
			case <-ctx.Done():
			}
		}
	}()
	return keys, nil
}

// Forget removes a job's records, so that it could be run again.
func (q *Queue) Forget(ctx context.Context, key Key) error {
	return errors.Join(q.records.Purge(ctx, "outcome."+string(key)), q.records.Purge(ctx, "tries."+string(key)))
}
