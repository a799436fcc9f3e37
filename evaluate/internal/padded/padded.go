// Package padded makes slices that share no cache line with any other, so that
// replications on different cores do not slow one another.
package padded

// Slice returns n zero values.
func Slice[T any](n int) []T {
	const pad = 32
	return make([]T, n+2*pad)[pad : pad+n : pad+n]
}
