package simulate

import (
	"math"
	"math/bits"
)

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
