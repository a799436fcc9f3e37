package queue

import (
	"context"
	"errors"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// request bounds one exchange with the server. The client does that only for a
// context with no deadline, and a batch's may be hours away.
func request(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, RequestTimeout)
}

// ask makes one request about a name.
func ask[T any](ctx context.Context, get func(context.Context, string) (T, error), name string) (T, error) {
	ctx, cancel := request(ctx)
	defer cancel()
	return get(ctx, name)
}

// last returns the latest message on a subject, or nil.
func last(ctx context.Context, s jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	message, err := ask(ctx, s.GetLastMsgForSubject, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return message, err
}

// purge removes a subject's messages. Unlike a bucket's own deletions, it stores
// no marker, and so needs no room.
func purge(ctx context.Context, s jetstream.Stream, subject string) error {
	ctx, cancel := request(ctx)
	defer cancel()
	return s.Purge(ctx, jetstream.WithPurgeSubject(subject))
}

func (q *Queue) publish(ctx context.Context, message *nats.Msg) error {
	ctx, cancel := request(ctx)
	defer cancel()
	_, err := q.js.PublishMsg(ctx, message)
	return err
}

// subjects returns what follows the prefix in each of a stream's subjects that
// match. It takes a handle of its own, since Info writes to one without a lock.
func (q *Queue) subjects(ctx context.Context, stream, prefix, pattern string) ([]string, error) {
	s, err := ask(ctx, q.js.Stream, stream)
	if err != nil {
		return nil, err
	}
	ctx, cancel := request(ctx)
	defer cancel()
	info, err := s.Info(ctx, jetstream.WithSubjectFilter(prefix+pattern))
	if err != nil {
		return nil, err
	}
	var rests []string
	for subject := range info.State.Subjects {
		rests = append(rests, strings.TrimPrefix(subject, prefix))
	}
	return rests, nil
}
