package queue

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Files are kept in the format of a NATS object store, but not by the client's
// methods. Its Put replaces a file's description before the chunks are
// acknowledged, its Get waits out its time for a chunk that is lost, and its Delete
// needs room in the bucket.
const (
	filesBucket        = "spillway-files"
	chunkSubject       = "$O." + filesBucket + ".C."
	descriptionSubject = "$O." + filesBucket + ".M."
	chunkSize          = 128 << 10
)

// What can be wrong with a file, beside the way to it.
var (
	ErrMissing = errors.New("the queue has no such file")
	ErrDamaged = errors.New("a file in the queue is damaged")
)

// Lost reports whether an error says that a file is missing or damaged, so that
// asking again will not help.
func Lost(err error) bool { return errors.Is(err, ErrMissing) || errors.Is(err, ErrDamaged) }

func subjectOf(name string) string {
	return descriptionSubject + base64.URLEncoding.EncodeToString([]byte(name))
}

// description says where a file's chunks are. A later file has a higher sequence.
type description struct {
	jetstream.ObjectInfo
	sequence uint64
}

func (q *Queue) describe(ctx context.Context, name string) (d description, err error) {
	message, err := last(ctx, q.files, subjectOf(name))
	switch {
	case err != nil:
		return d, err
	case message == nil:
		return d, ErrMissing
	case json.Unmarshal(message.Data, &d.ObjectInfo) != nil:
		return d, ErrDamaged
	case d.Deleted:
		return d, ErrMissing
	}
	d.sequence = message.Sequence
	return d, nil
}

// Put stores a file. Any with that name stays until the server has all of the new
// one.
func (q *Queue) Put(ctx context.Context, name string, data []byte) error {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid, and a buffer cannot fail
	_, _ = w.Write(data)
	_ = w.Close()
	old, err := q.describe(ctx, name)
	if err != nil && !Lost(err) {
		return err
	}
	digest := sha256.New()
	info := jetstream.ObjectInfo{ObjectMeta: jetstream.ObjectMeta{Name: name}, Bucket: filesBucket, NUID: rand.Text(), Size: uint64(packed.Len())}
	for chunk := range slices.Chunk(packed.Bytes(), chunkSize) {
		if err := q.publish(ctx, &nats.Msg{Subject: chunkSubject + info.NUID, Data: chunk}); err != nil {
			q.dropChunks(ctx, info.NUID)
			return err
		}
		digest.Write(chunk)
		info.Chunks++
	}
	info.Digest = jetstream.GetObjectDigestValue(digest)
	message := nats.NewMsg(subjectOf(name))
	message.Header.Set(jetstream.MsgRollup, jetstream.MsgRollupSubject)
	message.Data, _ = json.Marshal(info) // strings and numbers always encode
	err = q.publish(ctx, message)
	// Without an answer either description may stand, so both keep their chunks.
	if _, refused := errors.AsType[*jetstream.APIError](err); refused {
		q.dropChunks(ctx, info.NUID)
	} else if err == nil {
		q.dropChunks(ctx, old.NUID)
	}
	return err
}

// dropChunks is a best effort: any that stay expire in time.
func (q *Queue) dropChunks(ctx context.Context, id string) {
	if id != "" {
		_ = purge(context.WithoutCancel(ctx), q.files, chunkSubject+id)
	}
}

// Get returns a file.
func (q *Queue) Get(ctx context.Context, name string) ([]byte, error) {
	data, err := q.read(ctx, name)
	if !Lost(err) {
		return data, err
	}
	// The file may have been replaced meanwhile, or a replica may be behind.
	if err := Pause(ctx, Lease/20); err != nil {
		return nil, err
	}
	return q.read(ctx, name)
}

func (q *Queue) read(ctx context.Context, name string) ([]byte, error) {
	d, err := q.describe(ctx, name)
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	var after uint64
	for range d.Chunks {
		limited, cancel := request(ctx)
		chunk, err := q.files.GetMsg(limited, after+1, jetstream.WithGetMsgSubject(chunkSubject+d.NUID))
		if cancel(); errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil, ErrDamaged
		} else if err != nil {
			return nil, err
		}
		packed.Write(chunk.Data)
		after = chunk.Sequence
	}
	if r, err := gzip.NewReader(&packed); err == nil { // which checks the length and a checksum
		if data, err := io.ReadAll(r); err == nil {
			return data, nil
		}
	}
	return nil, ErrDamaged
}

// Remove deletes files, even from a full bucket.
func (q *Queue) Remove(ctx context.Context, names ...string) error {
	for _, name := range names {
		d, err := q.describe(ctx, name)
		if errors.Is(err, ErrMissing) {
			continue
		}
		if err == nil || Lost(err) {
			err = purge(ctx, q.files, subjectOf(name))
		}
		if err != nil {
			return err
		}
		q.dropChunks(ctx, d.NUID)
	}
	return nil
}

// Files returns the names of a batch's files, in order. Some may be of files that
// another client has deleted.
func (q *Queue) Files(ctx context.Context, batch string) ([]string, error) {
	encoded, err := q.subjects(ctx, "OBJ_"+filesBucket, descriptionSubject, ">")
	var names []string
	for _, text := range encoded {
		if name, err := base64.URLEncoding.DecodeString(text); err == nil && Key(name).Batch() == batch {
			names = append(names, string(name))
		}
	}
	slices.Sort(names)
	return names, err
}
