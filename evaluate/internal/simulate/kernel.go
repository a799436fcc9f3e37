package simulate

import (
	"math"
	"unsafe"
)

//go:generate go -C ../asm run ./lanes -out ../simulate/kernel_amd64.s -pkg simulate

// runLanesPortable applies events to every lane, eight lanes to a word. It
// returns how many it applied, stopping early when a loss counter is due to be
// flushed.
func runLanesPortable(s *laneState, events []uint32) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	words := func(v *vector) *[Width / 8]uint64 { return (*[Width / 8]uint64)(unsafe.Pointer(v)) }
	// less has a 1 in each byte where a < b as signed bytes.
	less := func(a, b uint64) uint64 {
		low := ^((a | tops) - (b &^ tops))
		return (a&^b | ^(a^b)&low) & tops >> 7
	}
	for i, e := range events {
		if e >= departure {
			busy, slot := words(&s.busy[e&^departure>>8]), uint64(uint8(e))*ones^tops
			for w, n := range busy {
				busy[w] = (n ^ tops - less(slot, n)) ^ tops
			}
			continue
		}
		var waiting [Width / 8]uint64
		for w := range waiting {
			waiting[w] = ones
		}
		left := uint64(ones)
		for _, op := range s.ops[s.start[e]:s.start[e+1]] {
			busy, limits := words(&s.busy[op.group]), words(&s.limits[op.limits])
			left = 0
			for w, n := range busy {
				taken := less(n, limits[w]) & waiting[w]
				busy[w] = (n ^ tops + taken) ^ tops
				waiting[w] &^= taken
				left |= waiting[w]
			}
			if left == 0 {
				break
			}
		}
		if left == 0 {
			continue
		}
		lost := words(&s.lost[e])
		for w := range lost {
			lost[w] += waiting[w]
		}
		if s.pending[e]++; s.pending[e] == math.MaxUint8 {
			return i + 1
		}
	}
	return len(events)
}

// portableSlowness is the portable kernel's time over the vector kernel's.
const portableSlowness = 3
