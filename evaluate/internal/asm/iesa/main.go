// Command iesa writes the AVX form of advancePortable, for one set of fates.
package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of a quad, and the size of a fate.
const (
	refusedAt = 32
	classAt   = 64
	quadSize  = 80
	fateSize  = 16
)

func main() {
	x.TEXT("advanceAVX", x.NOSPLIT, "func(quads *byte, blocks, k, reach int, fates *byte, blocking, added, gone *float64)")
	load := func(name string) reg.Register { return x.Load(x.Param(name), x.GP64()) }
	quad, blocking, added, gone, blocks := load("quads"), load("blocking"), load("added"), load("gone"), load("blocks")
	skip := load("k")
	x.SUBQ(load("reach"), skip)
	x.IMUL3Q(operand.U32(quadSize), skip, skip)

	x.Label("block")
	fate, left := load("fates"), load("reach")
	arriving, leaving := x.YMM(), x.YMM()
	x.VXORPD(arriving, arriving, arriving)
	x.VMOVUPD(operand.Mem{Base: gone}, leaving)

	x.Label("attempt")
	var class [4]reg.GPVirtual
	for lane := range class {
		class[lane] = x.GP64()
		x.MOVL(operand.Mem{Base: quad, Disp: classAt + 4*lane}, class[lane].As32())
	}
	at := func(table reg.Register, lane int) operand.Mem {
		return operand.Mem{Base: table, Index: class[lane], Scale: 8}
	}
	refused, upper, offered, overflow, share := x.YMM(), x.XMM(), x.YMM(), x.YMM(), x.YMM()
	x.VMOVSD(at(blocking, 0), refused.AsX())
	x.VMOVHPD(at(blocking, 1), refused.AsX(), refused.AsX())
	x.VMOVSD(at(blocking, 2), upper)
	x.VMOVHPD(at(blocking, 3), upper, upper)
	x.VINSERTF128(operand.U8(1), upper, refused, refused)
	x.VMOVUPD(operand.Mem{Base: quad}, offered)
	x.VMULPD(offered, refused, refused)
	x.VSUBPD(operand.Mem{Base: quad, Disp: refusedAt}, refused, overflow)
	x.VADDPD(arriving, offered, offered)
	x.VMOVUPD(offered, operand.Mem{Base: quad})
	x.VMOVUPD(refused, operand.Mem{Base: quad, Disp: refusedAt})

	x.Comment("Lanes may share a class, so they add to it one at a time.")
	x.VEXTRACTF128(operand.U8(1), arriving, upper)
	for pair, values := range []reg.Register{arriving.AsX(), upper} {
		sum := x.XMM()
		x.VADDSD(at(added, 2*pair), values, sum)
		x.VMOVSD(sum, at(added, 2*pair))
		x.VUNPCKHPD(values, values, sum)
		x.VADDSD(at(added, 2*pair+1), sum, sum)
		x.VMOVSD(sum, at(added, 2*pair+1))
	}

	x.VBROADCASTSD(operand.Mem{Base: fate}, share)
	x.VMULPD(overflow, share, share)
	x.VADDPD(share, leaving, leaving)
	x.VBROADCASTSD(operand.Mem{Base: fate, Disp: 8}, share)
	x.VMULPD(overflow, share, arriving)
	x.ADDQ(operand.U8(quadSize), quad)
	x.ADDQ(operand.U8(fateSize), fate)
	x.DECQ(left)
	x.JNZ(operand.LabelRef("attempt"))

	x.VMOVUPD(leaving, operand.Mem{Base: gone})
	x.ADDQ(operand.U8(32), gone)
	x.ADDQ(skip, quad)
	x.DECQ(blocks)
	x.JNZ(operand.LabelRef("block"))
	x.VZEROUPPER()
	x.RET()
	x.Generate()
}
