package erlang

import "math"

// Split returns [B] and 1 − B, each to full relative precision.
func Split(a float64, n int) (lost, served float64) {
	if n == 0 {
		return 1, 0
	}
	spill := a * B(a, n-1)
	return spill / (float64(n) + spill), float64(n) / (float64(n) + spill)
}

// Takacs is [Split] for renewal arrivals and exponential holding times, by
// Takács's formula 1/B = Σₖ C(n,k) odds(1)…odds(k). With φ the Laplace transform
// of the gap between arrivals, in holding times, odds(k) is (1 − φ(k))/φ(k).
// It must not grow faster than k, as it does not for bursty arrivals.
func Takacs(odds func(k float64) float64, n int) (lost, served float64) {
	rest, term := 0.0, 1.0
	for k := 1; k <= n; k++ {
		ratio := float64(n-k+1) / float64(k) * odds(float64(k))
		if term *= ratio; term > 1e300 {
			return 0, 1
		}
		if rest += term; term < 1e-17*rest*(1-ratio) {
			break
		}
	}
	return 1 / (1 + rest), rest / (1 + rest)
}

// Excess returns the mean number by which a Poisson load of a erlangs, never
// refused, is above n servers, whatever its holding times.
func Excess(a float64, n int) float64 {
	if a <= 0 {
		return 0
	}
	servers := float64(n)
	logFactorial, _ := math.Lgamma(servers + 1)
	p := math.Exp(servers*math.Log(a) - a - logFactorial)
	// The sum runs away from the mean: over the excess, or else the idle servers.
	sum := max(a-servers, 0)
	for k := 1.0; p > 1e-20*sum; k++ {
		if a > servers {
			p *= (servers - k + 1) / a
		} else {
			p *= a / (servers + k)
		}
		sum += k * p
	}
	return sum
}
