package iesa

import "slices"

// lanes is the number of segments that the inner loop takes at once.
const lanes = 4

// quad is the same attempt of four segments: the load offered to each and
// refused by each, summed over the levels so far.
type quad struct {
	offered, refused [lanes]float64
	class            [lanes]int32
}

// run is the segments of a layer that have k attempts. Each block of k quads
// holds four of them; the last block is padded with segments that have no load.
type run struct {
	k        int
	segments []segment
	quads    []quad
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
	if len(*s.store) < size {
		*s.store = make([]quad, size)
	} else {
		clear((*s.store)[:size])
	}
	store, padding := *s.store, int32(len(s.net.Classes))
	for i := range runs {
		r := &runs[i]
		n := len(r.gone) / lanes * r.k
		r.quads, store = store[:n], store[n:]
		for q := n - r.k; q < n; q++ {
			r.quads[q].class = [lanes]int32{padding, padding, padding, padding}
		}
		for j, seg := range r.segments {
			block, lane := r.quads[j/lanes*r.k:][:r.k], uint(j)%lanes
			for n, class := range s.net.Class[seg.start:][:len(block)] {
				block[n].class[lane] = class
			}
			block[0].offered[lane] = s.passing[seg.stream]
			s.offered[block[0].class[lane]] += s.passing[seg.stream]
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
			q := &block[n]
			class := q.class[lane]
			refused := q.offered[lane] * blocking[class]
			overflow, f := refused-q.refused[lane], fateOf(class, n)
			q.offered[lane], q.refused[lane] = q.offered[lane]+arriving, refused
			added[class] += arriving
			arriving, gone = overflow*f.stays, gone+overflow*f.leaves
		}
		r.gone[j] = gone
	}
}
