// Command lanes writes the AVX2 form of runLanesPortable. It is in a module of its
// own, so that users of Spillway do not depend on avo.
package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vector of 128 lanes takes 1<<shift bytes, or this many registers.
const (
	shift = 7
	parts = 4
)

func at(base, offset reg.Register, part int) operand.Mem {
	return operand.Mem{Base: base, Index: offset, Scale: 1, Disp: 32 * part}
}

func main() {
	x.TEXT("runLanesAVX2", x.NOSPLIT, "func(events []uint32, busy, limits, lost, ops, start, pending *byte) int")
	load := func(name string) reg.Register { return x.Load(x.Param(name), x.GP64()) }
	events, count := x.Load(x.Param("events").Base(), x.GP64()), x.Load(x.Param("events").Len(), x.GP64())
	busy, limits, lost, ops, start := load("busy"), load("limits"), load("lost"), load("ops"), load("start")
	done, event, row, op, end := x.GP64(), x.GP64(), x.GP64(), x.GP64(), x.GP64()
	x.XORQ(done, done)

	x.Label("next")
	x.CMPQ(done, count)
	x.JGE(operand.LabelRef("finish"))
	x.MOVL(operand.Mem{Base: events, Index: done, Scale: 4}, event.As32())
	x.INCQ(done)
	x.BTRL(operand.U8(31), event.As32())
	x.JCC(operand.LabelRef("arrival"))

	x.Comment("A departure frees a server in each lane that has more busy than its slot.")
	slot := x.YMM()
	x.XORL(operand.U32(0x80), event.As32())
	x.VMOVD(event.As32(), slot.AsX())
	x.VPBROADCASTB(slot.AsX(), slot)
	x.SHRQ(operand.U8(8), event)
	x.SHLQ(operand.U8(shift), event)
	for part := range parts {
		n, leaves := x.YMM(), x.YMM()
		x.VMOVDQU(at(busy, event, part), n)
		x.VPCMPGTB(slot, n, leaves)
		x.VPADDB(leaves, n, n)
		x.VMOVDQU(n, at(busy, event, part))
	}
	x.JMP(operand.LabelRef("next"))

	x.Label("arrival")
	x.MOVL(operand.Mem{Base: start, Index: event, Scale: 4}, op.As32())
	x.MOVL(operand.Mem{Base: start, Index: event, Scale: 4, Disp: 4}, end.As32())
	var waiting [parts]reg.VecVirtual
	for part := range waiting {
		waiting[part] = x.YMM()
		x.VPCMPEQB(waiting[part], waiting[part], waiting[part])
	}

	x.Label("offer")
	limit := x.GP64()
	x.MOVL(operand.Mem{Base: ops, Index: op, Scale: 8}, row.As32())
	x.MOVL(operand.Mem{Base: ops, Index: op, Scale: 8, Disp: 4}, limit.As32())
	x.SHLQ(operand.U8(shift), row)
	x.SHLQ(operand.U8(shift), limit)
	for part, w := range waiting {
		n, taken := x.YMM(), x.YMM()
		x.VMOVDQU(at(busy, row, part), n)
		x.VMOVDQU(at(limits, limit, part), taken)
		x.VPCMPGTB(n, taken, taken)
		x.VPAND(w, taken, taken)
		x.VPSUBB(taken, n, n)
		x.VMOVDQU(n, at(busy, row, part))
		x.VPANDN(w, taken, w)
	}
	left, right := x.YMM(), x.YMM()
	x.VPOR(waiting[0], waiting[1], left)
	x.VPOR(waiting[2], waiting[3], right)
	x.VPOR(left, right, left)
	x.VPTEST(left, left)
	x.JZ(operand.LabelRef("next"))
	x.INCQ(op)
	x.CMPQ(op, end)
	x.JLT(operand.LabelRef("offer"))

	x.Comment("The lanes still waiting lose the request.")
	x.MOVQ(event, row)
	x.SHLQ(operand.U8(shift), row)
	for part, w := range waiting {
		n := x.YMM()
		x.VMOVDQU(at(lost, row, part), n)
		x.VPSUBB(w, n, n)
		x.VMOVDQU(n, at(lost, row, part))
	}
	pending := operand.Mem{Base: load("pending"), Index: event, Scale: 1}
	x.INCB(pending)
	x.CMPB(pending, operand.U8(255))
	x.JNE(operand.LabelRef("next"))

	x.Label("finish")
	x.Store(done, x.ReturnIndex(0))
	x.VZEROUPPER()
	x.RET()
	x.Generate()
}
