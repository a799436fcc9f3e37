// Package erlang computes Erlang's loss formula and its inverse, and the delay formulas C and A.
package erlang

import "math"

// B returns the share of a Poisson load of a erlangs that n servers lose.
//
// It sums 1/B = Σₖ n(n−1)…(n−k+1)/aᵏ, whose terms are positive, so it is stable
// in overload and at tiny probabilities. It needs about √n terms.
func B(a float64, n int) float64 {
	if n > fewServers || a <= 0 {
		return Fractional(a, float64(n))
	}
	return finish(1, 1/a, 0, n)
}

// fewServers is the most for which it is quicker to take every term.
const fewServers = 64

// finish returns B for n servers, given 1/B for fewer and 1/a.
func finish(sum, inverse float64, fewer, n int) float64 {
	for k := fewer + 1; k <= n; k++ {
		sum = 1 + sum*(float64(k)*inverse)
	}
	return 1 / sum
}

// Each sets b[i] to B(a[i], n[i]) for all of n. It takes four at a time, so that no
// step waits for the one before.
func Each(b, a []float64, n []int) {
	for ; len(n) >= 4; b, a, n = b[4:], a[4:], n[4:] {
		b, a := (*[4]float64)(b), (*[4]float64)(a)
		if a[0] <= 0 || a[1] <= 0 || a[2] <= 0 || a[3] <= 0 || max(n[0], n[1], n[2], n[3]) > fewServers {
			for i := range b {
				if b[i] = 0; a[i] > 0 || n[i] == 0 {
					b[i] = B(a[i], n[i])
				}
			}
			continue
		}
		x0, x1, x2, x3 := 1/a[0], 1/a[1], 1/a[2], 1/a[3]
		s0, s1, s2, s3, k := 1.0, 1.0, 1.0, 1.0, 0.0
		least := min(n[0], n[1], n[2], n[3])
		for range least {
			k++
			s0, s1, s2, s3 = 1+s0*(k*x0), 1+s1*(k*x1), 1+s2*(k*x2), 1+s3*(k*x3)
		}
		b[0], b[1], b[2], b[3] = finish(s0, x0, least, n[0]), finish(s1, x1, least, n[1]), finish(s2, x2, least, n[2]), finish(s3, x3, least, n[3])
	}
	for i := range n {
		b[i] = B(a[i], n[i])
	}
}

// Fractional extends [B] to any n ≥ 0 by 1/B = eᵃ a⁻ⁿ Γ(n+1, a)
// (Jagerman, 1984).
func Fractional(a, n float64) float64 {
	switch {
	case n <= 0:
		return 1
	case a <= 0:
		return 0
	}
	inverse, sum, term := 1/a, 0.0, 1.0
	for ; n >= 1; n-- {
		sum += term
		term *= n * inverse
		if term > 1e305 {
			return 0
		}
		if n < a && term*a < 1e-17*sum*(a-n) {
			return 1 / sum
		}
	}
	return 1 / (sum + term*belowOne(a, n))
}

// belowOne returns 1/B for 0 ≤ n < 1.
func belowOne(a, n float64) float64 {
	if n == 0 {
		return 1
	}
	s := n + 1
	if a < 3 { // Γ(s) less the series of the lower incomplete function
		series, term := 0.0, a/s
		for k := 1.0; term > 1e-17*series; k++ {
			series += term
			term *= a / (s + k)
		}
		return math.Exp(a-n*math.Log(a))*math.Gamma(s) - series
	}
	// Legendre's continued fraction, from a depth that gives full precision.
	tail := 0.0
	for k := math.Ceil(6 + 110/a); k >= 1; k-- {
		tail = k * (k - s) / (a + 2*k + 1 - s - tail)
	}
	return a / (a + 1 - s - tail)
}

// Servers returns the fractional number of servers that lose the share b of
// a erlangs, for a > 0 and 1e-290 ≤ b ≤ 1.
func Servers(a, b float64) float64 {
	if b >= 1 {
		return 0
	}
	target := math.Log(b)
	gap := func(n float64) float64 { return math.Log(max(Fractional(a, n), 1e-305)) - target }
	lo := a * (1 - b) // the servers cannot be fewer than the load that they carry
	atLo := gap(lo)
	hi, atHi := lo, atLo
	for width := 1 + math.Sqrt(a); atHi > 0; width *= 2 {
		lo, atLo = hi, atHi
		hi += width
		atHi = gap(hi)
	}
	// Regula falsi with the Illinois rule.
	for range 100 {
		if atHi == atLo || math.Abs(atHi) <= -1e-13*target {
			break
		}
		n := hi - atHi*(hi-lo)/(atHi-atLo)
		if n == hi {
			break
		}
		at := gap(n)
		if at*atHi < 0 {
			lo, atLo = hi, atHi
		} else {
			atLo /= 2
		}
		hi, atHi = n, at
	}
	return hi
}
