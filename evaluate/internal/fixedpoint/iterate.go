// Package fixedpoint holds the approximations that treat the groups as
// independent and solve for their blocking by iteration.
package fixedpoint

import (
	"context"
	"math"

	"example.com/spillway/evaluate/internal/flow"
)

const notConvergedWarning = "the fixed-point iteration did not converge, so these figures are its last iterate and may be far off; use another method"

// iterate moves x to a fixed point of update, which writes the image of x. It
// takes whole steps while they point the same way, because those lead to the
// nearest stable fixed point, and shortens them when they start to swing.
func iterate(ctx context.Context, x []float64, tol float64, maxSteps int, update func(image []float64) error) (converged bool, err error) {
	image, previous := make([]float64, len(x)), make([]float64, len(x))
	step := 1.0
	for range maxSteps {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if err := update(image); err != nil {
			return false, err
		}
		converged = true
		along, length := 0.0, 0.0
		for i, y := range image {
			d := y - x[i]
			converged = converged && math.Abs(d) <= tol*y+1e-100
			along, length = along+d*previous[i], length+previous[i]*previous[i]
			previous[i] = d
		}
		if converged {
			copy(x, image)
			return true, nil
		}
		if along < -0.3*length {
			step = max(step*0.6, 1e-3)
		}
		for i, y := range image {
			x[i] = (1-step)*x[i] + step*y
		}
	}
	return false, nil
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
