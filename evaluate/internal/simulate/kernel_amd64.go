package simulate

import "golang.org/x/sys/cpu"

func runLanes(s *laneState, events []uint32) int {
	if cpu.X86.HasAVX2 {
		return runLanesAVX2(events, &s.busy[0], &s.limits[0], &s.lost[0], &s.ops[0], &s.start[0], &s.pending[0])
	}
	return runLanesPortable(s, events)
}

func laneSlowness() float64 {
	if cpu.X86.HasAVX2 {
		return 1
	}
	return portableSlowness
}

//go:noescape
func runLanesAVX2(events []uint32, busy, limits, lost *vector, ops *laneOp, start *uint32, pending *uint8) int
