package queue

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// checkpointFiles names the two files that a job's checkpoints go to in turn, and
// then the single one of layout 1. That is only read, so a worker of layout 1 never
// meets a checkpoint in a later format.
func (k Key) checkpointFiles() []string {
	return []string{string(k) + ".checkpoint.a", string(k) + ".checkpoint.b", string(k) + ".checkpoint"}
}

// Checkpoints is the place where a job's checkpoints are kept.
type Checkpoints struct {
	// Damaged counts those that Newest passed over.
	Damaged int

	queue *Queue
	files []string
	// good is the file that the next Put must leave alone.
	good string
}

// Checkpoints returns the place for a job's checkpoints.
func (q *Queue) Checkpoints(key Key) *Checkpoints {
	return &Checkpoints{queue: q, files: key.checkpointFiles()}
}

// Newest returns the latest checkpoint that is whole, or nil if there is none.
func (c *Checkpoints) Newest(ctx context.Context, whole func([]byte) bool) ([]byte, error) {
	var found []description
	for _, name := range c.files {
		switch d, err := c.queue.describe(ctx, name); {
		case err == nil:
			found = append(found, d)
		case errors.Is(err, ErrDamaged):
			c.Damaged++
		case !Lost(err):
			return nil, err
		}
	}
	slices.SortFunc(found, func(a, b description) int { return cmp.Compare(b.sequence, a.sequence) })
	for _, d := range found {
		data, err := c.queue.Get(ctx, d.Name)
		if err != nil && !Lost(err) {
			return nil, err
		} else if err == nil && whole(data) {
			c.good = d.Name
			return data, nil
		}
		c.Damaged++
	}
	return nil, nil
}

// Put stores a checkpoint, and keeps the one before.
func (c *Checkpoints) Put(ctx context.Context, data []byte) error {
	name := c.files[0]
	if name == c.good {
		name = c.files[1]
	}
	err := c.queue.Put(ctx, name, data)
	if err == nil {
		c.good = name
	}
	return err
}
