package flow

import "math"

// ExcessRoom returns a number above capacity that a load which is never refused
// passes with a probability under 1e-13, at a group with so many servers.
func ExcessRoom(load float64, servers int) float64 {
	if load <= 0 {
		return 0
	}
	n := max(float64(servers), math.Ceil(load))
	for p := 1.0; p > 1e-13; p *= load / n {
		n++
	}
	return n - float64(servers)
}
