// Package wyrand is Wang Yi's generator: a counter passed through one wide
// multiplication. Unlike those of math/rand it inlines and stays in a register,
// and the simulators spend only a few nanoseconds on a step.
package wyrand

import "math/bits"

// Rand is the counter.
type Rand uint64

// Step is what the counter gains for each number.
const Step = 0xa0761d6478bd642f

// Output returns the number for the counter as it stands.
func (w Rand) Output() uint64 {
	hi, lo := bits.Mul64(uint64(w), uint64(w)^0xe7037ed1a0b428db)
	return hi ^ lo
}

// Uint64 makes it a rand.Source.
func (w *Rand) Uint64() uint64 {
	*w += Step
	return w.Output()
}

// Below returns a number from 0 to n−1.
func (w *Rand) Below(n int) int {
	hi, _ := bits.Mul64(w.Uint64(), uint64(n))
	return int(hi)
}

// Stream starts at a random point of the generator's cycle of 2⁶⁴, where two runs
// are all but sure not to overlap.
func Stream(seed uint64, stream int) Rand {
	w := Rand(seed)
	w = Rand(w.Uint64() + uint64(stream)*0x9e3779b97f4a7c15)
	w = Rand(w.Uint64())
	return Rand(w.Uint64())
}
