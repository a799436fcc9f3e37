// Package anderson speeds up fixed-point iterations by Anderson mixing: the
// next point is the combination of the last few whose residual is least.
package anderson

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Mixer holds the recent history of one iteration.
type Mixer struct {
	// Differences of successive residuals and images, as rings.
	dResidual, dImage [][]float64
	residual, image   []float64
	gram, work        [][]float64
	weights           []float64
	steps             int
}

// New returns a mixer for vectors of length n that remembers depth steps.
func New(n, depth int) *Mixer {
	rows := func(count, length int) [][]float64 {
		store, r := make([]float64, count*length), make([][]float64, count)
		for i := range r {
			r[i] = store[i*length : (i+1)*length]
		}
		return r
	}
	return &Mixer{dResidual: rows(depth, n), dImage: rows(depth, n), residual: make([]float64, n), image: make([]float64, n),
		gram: rows(depth, depth), work: rows(depth, depth), weights: make([]float64, depth)}
}

// Reset forgets the history.
func (m *Mixer) Reset() { m.steps = 0 }

// Next replaces x with the next point to try, given its image under the map.
func (m *Mixer) Next(x, image []float64) {
	depth := len(m.gram)
	slot := (m.steps + depth - 1) % depth
	dResidual, dImage := m.dResidual[slot], m.dImage[slot]
	for i, y := range image {
		r := y - x[i]
		dResidual[i], dImage[i] = r-m.residual[i], y-m.image[i]
		m.residual[i], m.image[i], x[i] = r, y, y
	}
	used := min(m.steps, depth)
	m.steps++
	for i := range used {
		dot := floats.Dot(m.dResidual[i], dResidual)
		m.gram[i][slot], m.gram[slot][i] = dot, dot
		m.weights[i] = floats.Dot(m.dResidual[i], m.residual)
	}
	if !m.solve(used) {
		m.Reset()
		return
	}
	for i := range used {
		floats.AddScaled(x, -m.weights[i], m.dImage[i])
	}
}

// solve turns the weights into the solution of the lightly regularized normal
// equations. It runs in the scorers' inner loop, so it must not allocate.
func (m *Mixer) solve(n int) bool {
	a, w := m.work, m.weights
	for i := range n {
		copy(a[i], m.gram[i])
		a[i][i] *= 1 + 1e-10
	}
	for k := range n {
		if !(a[k][k] > 0) {
			return false
		}
		for i := k + 1; i < n; i++ {
			f := a[i][k] / a[k][k]
			for j := k + 1; j < n; j++ {
				a[i][j] -= f * a[k][j]
			}
			w[i] -= f * w[k]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			w[i] -= a[i][j] * w[j]
		}
		if w[i] /= a[i][i]; !(math.Abs(w[i]) < 1e6) {
			return false
		}
	}
	return true
}
