//go:build !amd64

package simulate

func runLanes(s *laneState, events []uint32) int { return runLanesPortable(s, events) }

func laneSlowness() float64 { return portableSlowness }
