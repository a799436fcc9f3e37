// Package wire writes values in a stated order and reads them back, bit for bit.
// One function lists a type's fields for both directions, so they cannot disagree.
//
// Everything is a varint. A float is its bits with the bytes reversed, which makes
// a whole number short. A list is its length plus one, or 0 for nil, and its items.
package wire

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Codec writes the values that it is given, and leaves them alone, or reads into them.
type Codec struct {
	// data is what has been written, or what is left to read.
	data            []byte
	reading, broken bool
}

// NewWriter returns a codec that appends to head.
func NewWriter(head []byte) *Codec { return &Codec{data: head} }

// NewReader returns a codec that reads data into zero values.
func NewReader(data []byte) *Codec { return &Codec{data: data, reading: true} }

// Written returns a writer's bytes.
func (c *Codec) Written() []byte { return c.data }

// Whole reports whether a reader found every value, and nothing more.
func (c *Codec) Whole() bool { return !c.broken && len(c.data) == 0 }

// number writes x, or returns the next number. A broken reader returns zeros.
func (c *Codec) number(x uint64) uint64 {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, x)
		return x
	}
	x, n := binary.Uvarint(c.data)
	if n <= 0 {
		c.data, c.broken = nil, true
		return 0
	}
	c.data = c.data[n:]
	return x
}

// length is number for a count of things that each take a byte or more.
func (c *Codec) length(n, offset int) int {
	x := c.number(uint64(n + offset))
	if c.reading && x > uint64(len(c.data)+offset) {
		c.data, c.broken, x = nil, true, 0
	}
	return int(x) - offset
}

// Bytes codes a string of bytes. What it reads is part of the reader's data.
func (c *Codec) Bytes(b *[]byte) {
	if n := c.length(len(*b), 0); c.reading {
		*b, c.data = c.data[:n:n], c.data[n:]
	} else {
		c.data = append(c.data, *b...)
	}
}

// Int codes an integer.
func Int[T ~int | ~int8 | ~int32 | ~int64](c *Codec, x *T) {
	if got := c.number(uint64(*x)); c.reading {
		*x = T(got)
	}
}

// Float codes a float.
func Float(c *Codec, x *float64) {
	if got := c.number(bits.ReverseBytes64(math.Float64bits(*x))); c.reading {
		*x = math.Float64frombits(bits.ReverseBytes64(got))
	}
}

// Bool codes a truth value.
func Bool(c *Codec, x *bool) {
	var bit uint64
	if *x {
		bit = 1
	}
	if got := c.number(bit); c.reading {
		*x = got != 0
	}
}

// List codes a slice, and keeps nil apart from empty.
func List[S ~[]T, T any](c *Codec, list *S, item func(*Codec, *T)) {
	n := len(*list)
	if *list == nil {
		n = -1
	}
	if n = c.length(n, 1); c.reading && n >= 0 {
		*list = make(S, n)
	}
	for i := 0; i < n && !c.broken; i++ {
		item(c, &(*list)[i])
	}
}

// Pointer codes what a pointer that is never nil points to.
func Pointer[T any](c *Codec, p **T, value func(*Codec, *T)) {
	if c.reading {
		*p = new(T)
	}
	value(c, *p)
}

// Optional codes a pointer that may be nil.
func Optional[T any](c *Codec, p **T, value func(*Codec, *T)) {
	present := *p != nil
	if Bool(c, &present); present {
		Pointer(c, p, value)
	}
}
