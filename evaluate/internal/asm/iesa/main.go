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
	x.VMOVUPD(operand.Mem{Base: gone}, leaving)
	k := kernel{
		quad:     operand.Mem{Base: quads, Index: offset, Scale: quadSize / stride},
		rows:     operand.Mem{Base: rows, Index: offset, Scale: 1},
		fate:     operand.Mem{Base: fates, Index: offset, Scale: 1},
		blocking: blocking, added: added, arriving: arriving, leaving: leaving,
	}
	k.attempt(true)
	x.ADDQ(operand.U8(stride), offset)
	x.JZ(operand.LabelRef("done"))
	x.Label("attempt")
	k.attempt(false)
	x.ADDQ(operand.U8(stride), offset)
	x.JNZ(operand.LabelRef("attempt"))

	x.Label("done")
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

// kernel is where an attempt finds its operands.
type kernel struct {
	quad, rows, fate  operand.Mem
	blocking, added   reg.Register
	arriving, leaving reg.VecVirtual
}

// attempt takes one quad up a level. Nothing arrives at the first of a block.
func (k kernel) attempt(first bool) {
	var row [4]reg.GPVirtual
	for lane := range row {
		row[lane] = x.GP64()
		x.MOVL(k.rows.Offset(4*lane), row[lane].As32())
	}
	blockingOf := func(lane int) operand.Mem { return operand.Mem{Base: k.blocking, Index: row[lane], Scale: 2} }
	refused, upper, offered, overflow, share := x.YMM(), x.XMM(), x.YMM(), x.YMM(), x.YMM()
	x.VMOVSD(blockingOf(0), refused.AsX())
	x.VMOVHPD(blockingOf(1), refused.AsX(), refused.AsX())
	x.VMOVSD(blockingOf(2), upper)
	x.VMOVHPD(blockingOf(3), upper, upper)
	x.VINSERTF128(operand.U8(1), upper, refused, refused)
	x.VMOVUPD(k.quad, offered)
	x.VMULPD(offered, refused, refused)
	x.VSUBPD(k.quad.Offset(refusedAt), refused, overflow)
	x.VMOVUPD(refused, k.quad.Offset(refusedAt))
	if !first {
		x.VADDPD(k.arriving, offered, offered)
		x.VMOVUPD(offered, k.quad)
		k.addArriving(row)
	}
	x.VBROADCASTSD(k.fate, share)
	x.VMULPD(overflow, share, share)
	x.VADDPD(share, k.leaving, k.leaving)
	x.VBROADCASTSD(k.fate.Offset(8), share)
	x.VMULPD(overflow, share, k.arriving)
}

func (k kernel) addArriving(row [4]reg.GPVirtual) {
	addedBy := func(lane int) operand.Mem {
		return operand.Mem{Base: k.added, Index: row[lane], Scale: 8, Disp: 8 * lane}
	}
	upper := x.XMM()
	x.VEXTRACTF128(operand.U8(1), k.arriving, upper)
	for pair, values := range []reg.Register{k.arriving.AsX(), upper} {
		sum := x.XMM()
		x.VADDSD(addedBy(2*pair), values, sum)
		x.VMOVSD(sum, addedBy(2*pair))
		x.VUNPCKHPD(values, values, sum)
		x.VADDSD(addedBy(2*pair+1), sum, sum)
		x.VMOVSD(sum, addedBy(2*pair+1))
	}
}
