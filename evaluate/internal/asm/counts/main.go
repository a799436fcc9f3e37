// Command counts writes the amd64 form of untilRefusalPortable. It has half the
// instructions that the compiler makes of that.
package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of a countEvent. A countColumn is three words: the cut and two events.
const (
	limitAt      = 8
	upAt         = 12
	slotsAt      = 16
	slotOffsetAt = 24
	drawnAt      = 32
)

// The constants of wyrand.
const weyl, mix = 0xa0761d6478bd642f, 0xe7037ed1a0b428db

func main() {
	x.TEXT("untilRefusal", x.NOSPLIT, "func(columns []byte, source *uint64, steps int) (rest int, arrivals int32, refused *byte)")
	columns, width := x.Load(x.Param("columns").Base(), x.GP64()), x.Load(x.Param("columns").Len(), x.GP64())
	steps, rng, step, mixer, arrivals := x.Load(x.Param("steps"), x.GP64()), x.GP64(), x.GP64(), x.GP64(), x.GP32()
	x.MOVQ(operand.Mem{Base: x.Load(x.Param("source"), x.GP64())}, rng)
	x.MOVQ(operand.U64(weyl), step)
	x.MOVQ(operand.U64(mix), mixer)
	x.XORL(arrivals, arrivals)

	x.Label("step")
	slot, event := x.GP64(), x.GP64()
	x.ADDQ(step, rng)
	x.MOVQ(rng, reg.RAX)
	x.XORQ(mixer, reg.RAX)
	x.MULQ(rng)
	x.XORQ(reg.RDX, reg.RAX)
	x.MOVL(reg.EAX, slot.As32())
	x.MULQ(width)
	x.LEAQ(operand.Mem{Base: reg.RDX, Index: reg.RDX, Scale: 2}, reg.RDX)
	x.CMPQ(reg.RAX, operand.Mem{Base: columns, Index: reg.RDX, Scale: 8})
	x.ADCQ(operand.U8(1), reg.RDX)
	x.MOVQ(operand.Mem{Base: columns, Index: reg.RDX, Scale: 8}, event)

	field := func(at int) operand.Mem { return operand.Mem{Base: event, Disp: at} }
	busy, n, after, slots := x.GP64(), x.GP64(), x.GP32(), x.GP64()
	x.INCQ(field(drawnAt))
	x.MOVL(field(upAt), after)
	x.ADDL(after, arrivals)
	x.MOVQ(field(0), busy)
	x.MOVL(operand.Mem{Base: busy}, n.As32())
	x.CMPL(n.As32(), field(limitAt))
	x.JGE(operand.LabelRef("refused"))
	x.MOVL(field(slotsAt), slots.As32())
	x.IMULQ(slots, slot)
	x.SHRQ(operand.U8(32), slot)
	x.ADDQ(field(slotOffsetAt), slot)
	x.CMPQ(slot, n)
	x.SBBL(operand.U8(0), after)
	x.ADDL(n.As32(), after)
	x.MOVL(after, operand.Mem{Base: busy})
	x.DECQ(steps)
	x.JNZ(operand.LabelRef("step"))
	x.XORQ(event, event)
	x.JMP(operand.LabelRef("done"))

	x.Label("refused")
	x.DECQ(steps)
	x.Label("done")
	x.MOVQ(rng, operand.Mem{Base: x.Load(x.Param("source"), x.GP64())})
	x.Store(steps, x.ReturnIndex(0))
	x.Store(arrivals, x.ReturnIndex(1))
	x.Store(event, x.ReturnIndex(2))
	x.RET()
	x.Generate()
}
