//go:build !amd64

package iesa

func advance(r run, reach int, fates []fate, blocking, added []float64) {
	advancePortable(r, reach, func(_ int32, n int) fate { return fates[n] }, blocking, added)
}
