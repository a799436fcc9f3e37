package iesa

import (
	"slices"
	"sync"
)

// lanes is the number of segments that the inner loop takes at once.
const lanes = 4

// quad is the same attempt of four segments: the load offered to each and
// refused by each, summed over the levels so far. It fills a cache line.
type quad struct{ offered, refused [lanes]float64 }

// rows holds the classes of a quad, each times lanes. Every lane adds to an entry of its
// own in the class's row, so that it seldom waits for another's sum.
type rows [lanes]uint32

// store is the memory of a layer's runs.
type store struct {
	quads []quad
	rows  []rows
}

// stores keeps it from one solve for the next.
var stores = sync.Pool{New: func() any { return new(store) }}

// empty returns room for n quads.
func (s *store) empty(n int) store {
	if len(s.quads) < n {
		s.quads, s.rows = make([]quad, n), make([]rows, n)
	} else {
		clear(s.quads[:n])
	}
	return *s
}

// run is the segments of a layer that have k attempts. Each block of k quads
// holds four of them; the last block is padded with segments that have no load.
type run struct {
	k        int
	segments []segment
	store
	// gone is the load of each segment that has left the layer.
	gone []float64
}

// pack lays a layer out in runs, and offers each segment its stream's load.
func (s *solver) pack(l layer) []run {
	slices.SortStableFunc(l.segments, func(a, b segment) int { return (a.end - a.start) - (b.end - b.start) })
	var runs []run
	size := 0
	for rest := l.segments; len(rest) > 0; {
		k, n := rest[0].end-rest[0].start, 1
		for n < len(rest) && rest[n].end-rest[n].start == k {
			n++
		}
		blocks := (n + lanes - 1) / lanes
		runs, rest, size = append(runs, run{k: k, segments: rest[:n], gone: make([]float64, blocks*lanes)}), rest[n:], size+blocks*k
	}
	room, padding := s.store.empty(size), uint32(len(s.net.Classes)*lanes)
	for i := range runs {
		r := &runs[i]
		n := len(r.gone) / lanes * r.k
		r.store, room = store{room.quads[:n], room.rows[:n]}, store{room.quads[n:], room.rows[n:]}
		for q := n - r.k; q < n; q++ {
			r.rows[q] = rows{padding, padding, padding, padding}
		}
		for j, seg := range r.segments {
			block, lane := r.rows[j/lanes*r.k:][:r.k], uint(j)%lanes
			for n, class := range s.net.Class[seg.start:][:len(block)] {
				block[n][lane] = uint32(class) * lanes
			}
			r.quads[j/lanes*r.k].offered[lane] = s.passing[seg.stream]
			s.offered[s.net.Class[seg.start]] += s.passing[seg.stream]
		}
	}
	return runs
}

func (s *solver) unpack(runs []run, longest int) {
	room := make([]float64, longest)
	for _, r := range runs {
		for j, seg := range r.segments {
			block, lane := r.quads[j/lanes*r.k:][:r.k], uint(j)%lanes
			served := room[:len(block)]
			for n := range block {
				served[n] = block[n].offered[lane] - block[n].refused[lane]
			}
			s.passing[seg.stream] = r.gone[j]
			if s.ledger.Serve(seg.stream, seg.start, served); s.served != nil {
				copy(s.served[seg.start:], served)
			}
		}
	}
}

// advancePortable takes the first reach attempts of a run up one level.
func advancePortable(r run, reach int, fateOf func(class int32, n int) fate, blocking, added []float64) {
	for j := range r.segments {
		block, lane := r.quads[j/lanes*r.k:][:reach], uint(j)%lanes
		arriving, gone := 0.0, r.gone[j]
		for n := range block {
			q, row := &block[n], r.rows[j/lanes*r.k+n][lane]
			class := int32(row / lanes)
			refused := q.offered[lane] * blocking[class]
			overflow, f := refused-q.refused[lane], fateOf(class, n)
			q.offered[lane], q.refused[lane] = q.offered[lane]+arriving, refused
			added[uint(row)+lane] += arriving
			arriving, gone = overflow*f.stays, gone+overflow*f.leaves
		}
		r.gone[j] = gone
	}
}
