package queue

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	recordsBucket = "spillway-records"
	recordSubject = "$KV." + recordsBucket + "."
	outcomeRecord = "outcome."
	triesRecord   = "tries."
	endedSubject  = "spillway.ended."
)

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
	limited, cancel := request(ctx)
	defer cancel()
	_, err := q.records.Create(limited, outcomeRecord+string(o.Key), data)
	if errors.Is(err, jetstream.ErrKeyExists) {
		// A try that seemed to fail may have arrived.
		first, readErr := q.Outcome(ctx, o.Key)
		if first == nil {
			return false, errors.Join(err, readErr)
		} else if *first != o {
			return false, nil
		}
	} else if err != nil {
		return false, err
	}
	_ = q.conn.Publish(endedSubject+string(o.Key), nil) // only a hint
	return true, nil
}

// Outcome returns a job's outcome, or nil if it has none yet.
func (q *Queue) Outcome(ctx context.Context, key Key) (*Outcome, error) {
	entry, err := ask(ctx, q.records.Get, outcomeRecord+string(key))
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	o := &Outcome{Key: key}
	if json.Unmarshal(entry.Value(), o) != nil {
		o = &Outcome{Key: key, Error: "the record of its outcome is damaged"}
	}
	return o, nil
}

// Ended returns the jobs of a batch that may have an outcome.
func (q *Queue) Ended(ctx context.Context, batch string) (map[Key]bool, error) {
	return q.keys(ctx, "KV_"+recordsBucket, recordSubject+outcomeRecord, batch)
}

// Watch sends the keys of a batch's jobs as they get outcomes, until ctx ends. It
// is only a hint: in an outage it misses some.
func (q *Queue) Watch(ctx context.Context, batch string) (<-chan Key, error) {
	keys := make(chan Key)
	subscription, err := q.conn.Subscribe(endedSubject+batch+".*", func(m *nats.Msg) {
		select {
		case keys <- Key(m.Subject[len(endedSubject):]):
		case <-ctx.Done():
		}
	})
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() })
	}
	return keys, err
}

// Forget removes a job's result and its records, so that it could be run again.
func (q *Queue) Forget(ctx context.Context, key Key) error {
	outcome, err := q.Outcome(ctx, key)
	if outcome != nil && outcome.Result != "" {
		err = q.Remove(ctx, outcome.Result)
	}
	if err != nil {
		return err
	}
	return purge(ctx, q.recordStream, recordSubject+"*."+string(key))
}
