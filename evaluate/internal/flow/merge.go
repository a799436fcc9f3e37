package flow

import (
	"math"
	"math/bits"
	"slices"

	"example.com/spillway/evaluate/internal/policy"
	"example.com/spillway/models"
)

// twins finds the types that differ only in rate and travel. It is an open hash table
// of streams, each as its number plus one.
type twins struct {
	slots []twin
	shift int
}

type twin struct {
	hash   uint32
	stream int32
}

func newTwins(types int) twins {
	size := bits.Len(uint(types)) + 1
	return twins{make([]twin, 1<<size), 64 - size}
}

// join returns the stream of an earlier type like t, whose route has no hunt and this hash. If
// there is none, it books t as the network's next stream and returns −1.
func (tw twins) join(net *Network, t *models.Traffic, hash uint64) int {
	if policy.Bursty(t) || t.Sources > 0 || len(t.Then) > 0 {
		return -1
	}
	const golden = 0x9e3779b97f4a7c15
	for _, at := range t.ServiceAt {
		hash = mix(hash, math.Float64bits(at.Time))
	}
	hash += math.Float64bits(t.Service) + math.Float64bits(t.Patience)>>1
	hash = (hash ^ hash>>32) * golden
	for i := hash >> tw.shift; ; i = (i + 1) & uint64(len(tw.slots)-1) {
		slot := &tw.slots[i]
		if slot.stream == 0 {
			*slot = twin{uint32(hash), int32(len(net.Streams) + 1)}
			return -1
		}
		if k := int(slot.stream - 1); slot.hash == uint32(hash) && alike(t, &net.System.Traffic[net.Streams[k].Type]) {
			return k
		}
	}
}

func mix(hash, x uint64) uint64 { return bits.RotateLeft64(hash, 7) + x }

func hashOf(route []models.Step) (hash uint64) {
	for i := range route {
		hash = mix(hash, uint64(route[i].Group)+1)
		for _, g := range route[i].Groups {
			hash = mix(hash, uint64(g))
		}
	}
	return hash
}

func alike(a, b *models.Traffic) bool {
	if len(a.Route) != len(b.Route) || a.Holds() != b.Holds() {
		return false
	}
	for i := range a.Route {
		if x, y := &a.Route[i], &b.Route[i]; x.Group != y.Group || x.Any != y.Any || !slices.Equal(x.Groups, y.Groups) {
			return false
		}
	}
	return a.Service == b.Service && a.Holding == b.Holding && a.Reserve == b.Reserve && a.Exceed == b.Exceed && a.Waits == b.Waits &&
		a.Patience == b.Patience && slices.Equal(a.ReserveAt, b.ReserveAt) && slices.Equal(a.ServiceAt, b.ServiceAt)
}

// Rider is a type that shares the stream of an earlier one.
type Rider struct {
	Type, Stream int32
}

// share gives the riders their part of what the first type of each stream was booked.
func (net *Network) share(o *Outcome) {
	if net.Riders == nil {
		return
	}
	part := func(m int, stream *Stream) {
		t, share := o.Types[stream.Type], net.System.Traffic[m].Load()/stream.Load
		o.Types[m] = TypeOutcome{t.Blocking, t.Overflow, share * t.Carried, share * t.Excess}
	}
	for _, r := range net.Riders {
		part(int(r.Type), &net.Streams[r.Stream])
	}
	for i := range net.Streams {
		if stream := &net.Streams[i]; stream.Shared {
			part(stream.Type, stream)
		}
	}
}

// Whole returns the load of which a stream is a part: its type's, with that of any riders.
func (net *Network) Whole(stream *Stream) float64 {
	if stream.Shared {
		return stream.Load
	}
	return net.System.Traffic[stream.Type].Load()
}
