package verify

import (
	"math"

	"example.com/spillway/objectives"
)

// deepest is how many standard errors below a chosen gain its interval may reach.
const deepest = 8

// Chosen widens the interval of a gain that is reported only because it came out
// above zero: had it not, the baseline would have been kept. Given that, the gain
// is a normal variable cut off at zero, and the lower end is the mean under which
// so high a one is as rare as the interval allows. A clear gain is left as it is.
func Chosen(gain objectives.Figure) objectives.Figure {
	spread := (gain.Value - gain.Interval[0]) / normal(usualRisk)
	if spread <= 0 || gain.Value < 0 {
		return gain
	}
	z := gain.Value / spread
	above := func(x float64) float64 { return math.Erfc(x / math.Sqrt2) }
	near, far := normal(usualRisk), float64(deepest)
	for far-near > 1e-9 {
		if below := (near + far) / 2; above(below) > usualRisk*above(below-z) {
			near = below
		} else {
			far = below
		}
	}
	gain.Interval[0] = gain.Value - near*spread
	return gain
}
