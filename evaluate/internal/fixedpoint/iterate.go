// Package fixedpoint holds the approximations that treat the groups as
// independent and solve for their blocking by iteration.
package fixedpoint

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/flow"
)

const notConvergedWarning = "the fixed-point iteration did not converge, so these figures are its last iterate and may be far off; use another method"

// iterate moves x to a fixed point of update, which writes the image of x. It
// takes whole steps while they point the same way, because those lead to the
// nearest stable fixed point, and shortens them when they start to swing. Where they
// shrink slowly by a steady ratio, it leaps to the end of their series.
func iterate(ctx context.Context, x []float64, tol float64, maxSteps int, update func(image []float64) error) (converged bool, err error) {
	image, previous := make([]float64, len(x)), make([]float64, len(x))
	step, ratio := 1.0, 0.0
	for range maxSteps {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if err := update(image); err != nil {
			return false, err
		}
		converged = true
		along, length, size := 0.0, 0.0, 0.0
		for i, y := range image {
			d := y - x[i]
			converged = converged && math.Abs(d) <= tol*y+1e-100
			along, length, size = along+d*previous[i], length+previous[i]*previous[i], size+d*d
			previous[i] = d
		}
		if converged {
			copy(x, image)
			return true, nil
		}
		if along < -0.3*length {
			step = max(step*0.6, 1e-3)
		}
		before := ratio
		if ratio = along / length; step == 1 && geometric(ratio, before, size/length) && leap(x, previous, ratio) {
			clear(previous)
			continue
		}
		for i, y := range image {
			x[i] = (1-step)*x[i] + step*y
		}
	}
	return false, nil
}

// geometric reports whether steps that shrink by a ratio would keep it, and their direction,
// to the end. It is given the ratio of the step before, and that of the squared lengths.
func geometric(ratio, before, squares float64) bool {
	const slow, drift = 0.8, 0.1
	slack := drift * (1 - ratio)
	return slow < ratio && ratio < 1 && math.Abs(ratio-before) < slack*(1-ratio) && squares-ratio*ratio < slack*slack
}

// leap adds a step and all that would follow it, unless that is too far for the map to be linear.
func leap(x, step []float64, ratio float64) bool {
	const farthest = 0.1 // as a share of the way to 0 or 1
	for i, d := range step {
		if math.Abs(d) > farthest*(1-ratio)*min(x[i], math.Abs(1-x[i])) {
			return false
		}
	}
	floats.AddScaled(x, 1/(1-ratio), step)
	return true
}

// effort returns the tolerance and the most steps for a network of so many
// cells.
func effort(cells int, quick bool) (tol float64, maxSteps int) {
	if quick {
		return 1e-6, 1000
	}
	return 1e-11, min(max(2e9/(cells+1), 2000), 200_000)
}

func outcomeOf(net *flow.Network, served, lost, excess []float64, converged bool) *flow.Outcome {
	outcome := net.Outcome(served, lost, excess)
	if !converged {
		outcome.Warnings = append(outcome.Warnings, notConvergedWarning)
	}
	return outcome
}
