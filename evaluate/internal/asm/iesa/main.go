// Command iesa writes the AVX form of advancePortable, for one set of fates.
package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of a quad. Its rows and a fate each take 16 bytes, so that one offset,
// which counts up to zero, serves all three.
const (
	refusedAt = 32
	quadSize  = 64
	stride    = 16
)

func main() {
	x.TEXT("advanceAVX", x.NOSPLIT, "func(quads, rows *byte, blocks, k, reach int, fates *byte, blocking, added, gone *float64)")
	load := func(name string) reg.Register { return x.Load(x.Param(name), x.GP64()) }
	quads, rows, fates := load("quads"), load("rows"), load("fates")
	blocking, added, gone, blocks, reach := load("blocking"), load("added"), load("gone"), load("blocks"), load("reach")
	x.IMUL3Q(operand.U32(stride), reach, reach)
	x.ADDQ(reach, rows)
	x.ADDQ(reach, fates)
	x.LEAQ(operand.Mem{Base: quads, Index: reach, Scale: quadSize / stride}, quads)
	x.NEGQ(reach)

	x.Label("block")
	offset, arriving, leaving := x.GP64(), x.YMM(), x.YMM()
	x.MOVQ(reach, offset)
	x.VXORPD(arriving, arriving, arriving)
	x.VMOVUPD(operand.Mem{Base: gone}, leaving)
	quad := operand.Mem{Base: quads, Index: offset, Scale: quadSize / stride}
	fate := operand.Mem{Base: fates, Index: offset, Scale: 1}

	x.Label("attempt")
	var row [4]reg.GPVirtual
	for lane := range row {
		row[lane] = x.GP64()
		x.MOVL(operand.Mem{Base: rows, Index: offset, Scale: 1, Disp: 4 * lane}, row[lane].As32())
	}
	blockingOf := func(lane int) operand.Mem { return operand.Mem{Base: blocking, Index: row[lane], Scale: 2} }
	addedBy := func(lane int) operand.Mem {
		return operand.Mem{Base: added, Index: row[lane], Scale: 8, Disp: 8 * lane}
	}
	refused, upper, offered, overflow, share := x.YMM(), x.XMM(), x.YMM(), x.YMM(), x.YMM()
	x.VMOVSD(blockingOf(0), refused.AsX())
	x.VMOVHPD(blockingOf(1), refused.AsX(), refused.AsX())
	x.VMOVSD(blockingOf(2), upper)
	x.VMOVHPD(blockingOf(3), upper, upper)
	x.VINSERTF128(operand.U8(1), upper, refused, refused)
	x.VMOVUPD(quad, offered)
	x.VMULPD(offered, refused, refused)
	x.VSUBPD(quad.Offset(refusedAt), refused, overflow)
	x.VADDPD(arriving, offered, offered)
	x.VMOVUPD(offered, quad)
	x.VMOVUPD(refused, quad.Offset(refusedAt))

	x.VEXTRACTF128(operand.U8(1), arriving, upper)
	for pair, values := range []reg.Register{arriving.AsX(), upper} {
		sum := x.XMM()
		x.VADDSD(addedBy(2*pair), values, sum)
		x.VMOVSD(sum, addedBy(2*pair))
		x.VUNPCKHPD(values, values, sum)
		x.VADDSD(addedBy(2*pair+1), sum, sum)
		x.VMOVSD(sum, addedBy(2*pair+1))
	}

	x.VBROADCASTSD(fate, share)
	x.VMULPD(overflow, share, share)
	x.VADDPD(share, leaving, leaving)
	x.VBROADCASTSD(fate.Offset(8), share)
	x.VMULPD(overflow, share, arriving)
	x.ADDQ(operand.U8(stride), offset)
	x.JNZ(operand.LabelRef("attempt"))

	x.VMOVUPD(leaving, operand.Mem{Base: gone})
	x.ADDQ(operand.U8(32), gone)
	length := load("k")
	x.IMUL3Q(operand.U32(stride), length, length)
	x.ADDQ(length, rows)
	x.LEAQ(operand.Mem{Base: quads, Index: length, Scale: quadSize / stride}, quads)
	x.DECQ(blocks)
	x.JNZ(operand.LabelRef("block"))
	x.VZEROUPPER()
	x.RET()
	x.Generate()
}
