package iesa

import "golang.org/x/sys/cpu"

//go:generate go -C ../asm run ./iesa -out ../iesa/kernel_amd64.s -pkg iesa

func advance(r run, reach int, fates []fate, blocking, added []float64) {
	if cpu.X86.HasAVX {
		advanceAVX(&r.quads[0], &r.rows[0], len(r.gone)/lanes, r.k, reach, &fates[0], &blocking[0], &added[0], &r.gone[0])
		return
	}
	advancePortable(r, reach, func(_ int32, n int) fate { return fates[n] }, blocking, added)
}

//go:noescape
func advanceAVX(quads *quad, rows *rows, blocks, k, reach int, fates *fate, blocking, added, gone *float64)
