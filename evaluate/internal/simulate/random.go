package simulate

import (
	"math"
	"math/bits"
)

// wyrand is Wang Yi's generator: a counter passed through one wide
// multiplication. Unlike those of math/rand it inlines and stays in a register,
// and the simulators spend only a few nanoseconds on a step.
type wyrand uint64

const wyrandStep = 0xa0761d6478bd642f

func (w wyrand) output() uint64 {
	hi, lo := bits.Mul64(uint64(w), uint64(w)^0xe7037ed1a0b428db)
	return hi ^ lo
}

// Uint64 makes it a rand.Source.
func (w *wyrand) Uint64() uint64 {
	*w += wyrandStep
	return w.output()
}

// below returns a number from 0 to n−1.
func (w *wyrand) below(n int) int {
	hi, _ := bits.Mul64(w.Uint64(), uint64(n))
	return int(hi)
}

// streamStart places a stream at a random point of the generator's cycle of
// 2⁶⁴, where two runs are all but sure not to overlap.
func streamStart(seed uint64, stream int) wyrand {
	w := wyrand(seed)
	w = wyrand(w.Uint64() + uint64(stream)*0x9e3779b97f4a7c15)
	w = wyrand(w.Uint64())
	return wyrand(w.Uint64())
}

// aliasTable draws from a discrete distribution by Walker's method.
type aliasTable []aliasColumn

type aliasColumn struct {
	cut   uint64
	other uint64
}

func newAliasTable(weights []float64) aliasTable {
	total, heaviest := 0.0, 0
	for i, w := range weights {
		if total += w; w > weights[heaviest] {
			heaviest = i
		}
	}
	table, height := make(aliasTable, len(weights)), make([]float64, len(weights))
	var short, tall []int
	for i, w := range weights {
		table[i].other = uint64(i)
		if height[i] = w / total * float64(len(weights)); height[i] < 1 {
			short = append(short, i)
		} else {
			tall = append(tall, i)
		}
	}
	for len(short) > 0 {
		s, t := short[len(short)-1], heaviest // takes what rounding leaves over
		short = short[:len(short)-1]
		if len(tall) > 0 {
			t = tall[len(tall)-1]
			if height[t] -= 1 - height[s]; height[t] < 1 {
				tall, short = tall[:len(tall)-1], append(short, t)
			}
		}
		table[s] = aliasColumn{cut: uint64(math.Ldexp(max(height[s], 0), 63)) << 1, other: uint64(t)}
	}
	return table
}

// draw maps 64 random bits to an outcome, without a branch. It leaves the low
// 32 bits as good as unused.
func (t aliasTable) draw(r uint64) uint64 {
	column, fraction := bits.Mul64(r, uint64(len(t)))
	c := &t[column]
	_, own := bits.Sub64(fraction, c.cut, 0)
	return c.other ^ (c.other^column)&-own
}
