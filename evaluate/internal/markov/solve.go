package markov

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/anderson"
)

// ErrNotConverged says that the iteration did not reach its tolerance.
var ErrNotConverged = errors.New("the balance equations did not converge")

const maxSweeps = 5000

// mostBand limits the memory of an elimination that is not sure to be cheap.
const mostBand = 2e7

// Solver solves one chain, perhaps many times with changing rates.
type Solver struct {
	chain       *Chain
	stay, image []float64
	mixer       *anderson.Mixer
	lumps       *lumping
}

// NewSolver returns a solver for the chain.
func NewSolver(c *Chain) *Solver {
	return &Solver{chain: c, stay: make([]float64, c.Len()), image: make([]float64, c.Len())}
}

// Solve turns the guess pi into the stationary distribution. It stops when a
// sweep changes no probability, however small, by more than the share tol.
func (s *Solver) Solve(ctx context.Context, pi []float64, tol float64) error {
	c := s.chain
	if c.Len() == 1 {
		pi[0] = 1
		return nil
	}
	if c.eliminationWork() <= 300*float64(len(c.Rate)) {
		return c.eliminate(ctx, pi)
	}
	err := s.iterate(ctx, pi, tol)
	if errors.Is(err, ErrNotConverged) && c.eliminationWork() < 2e10 && c.Len()*c.band < mostBand {
		return c.eliminate(ctx, pi)
	}
	return err
}

// SolveLong is [Solver.Solve] for a chain with a long queue, along which sweeps move slowly.
func (s *Solver) SolveLong(ctx context.Context, pi []float64, tol float64) error {
	if c := s.chain; c.eliminationWork() <= 30_000*float64(len(c.Rate)) && c.Len()*c.band < mostBand {
		return c.eliminate(ctx, pi)
	}
	return s.Solve(ctx, pi, tol)
}

// iterate runs symmetric Gauss–Seidel. Mixing settles the likely states; plain
// sweeps, which keep every value positive, then settle the rare ones.
func (s *Solver) iterate(ctx context.Context, pi []float64, tol float64) error {
	c := s.chain
	s.noteRates()
	if s.mixer == nil {
		s.mixer = anderson.New(c.Len(), 8)
	}
	s.mixer.Reset()
	floats.Scale(1/floats.Sum(pi), pi)
	for range maxSweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		copy(s.image, pi)
		if err := s.cycle(ctx, s.image); err != nil {
			return err
		}
		moved, settled := 0.0, true
		for i, p := range s.image {
			d := math.Abs(p - pi[i])
			moved += d
			if d > 10*tol*p+1e-60 {
				settled = false
			}
		}
		if settled && moved <= tol {
			copy(pi, s.image)
			return nil
		}
		if moved < 1e-14 {
			copy(pi, s.image)
			continue
		}
		s.mixer.Next(pi, s.image)
		for i, p := range pi {
			if p < 0 {
				pi[i] = s.image[i]
			}
		}
	}
	return ErrNotConverged
}

// noteRates finds the mean stay in each state.
func (s *Solver) noteRates() {
	clear(s.stay)
	for t, i := range s.chain.from {
		s.stay[i] += s.chain.Rate[t]
	}
	for i, out := range s.stay {
		s.stay[i] = 1 / out
	}
}

func (s *Solver) cycle(ctx context.Context, pi []float64) error {
	if s.lumps != nil {
		if err := s.lumps.rebalance(ctx, s.chain, pi); err != nil {
			return err
		}
	}
	s.sweep(pi)
	return nil
}

func (s *Solver) sweep(pi []float64) {
	c := s.chain
	balance := func(i int) {
		from := c.from[c.start[i]:c.start[i+1]]
		rate := c.Rate[c.start[i]:][:len(from)]
		in := 0.0
		for t, j := range from {
			in += pi[j] * rate[t]
		}
		pi[i] = in * s.stay[i]
	}
	for i := range pi {
		balance(i)
	}
	for i := len(pi) - 2; i >= 0; i-- {
		balance(i)
	}
	floats.Scale(1/floats.Sum(pi), pi)
}

func (c *Chain) eliminationWork() float64 {
	return float64(c.Len()) * float64(c.band) * float64(c.band)
}

// eliminate is the direct method of Grassmann, Taksar and Heyman on the band of
// the matrix. It never subtracts, so it is accurate however stiff the chain.
func (c *Chain) eliminate(ctx context.Context, pi []float64) error {
	n, w := c.Len(), c.band
	matrix := make([]float64, n*(2*w+1))
	row := func(i, from, to int) []float64 { return matrix[2*w*i+w+from : 2*w*i+w+to] }
	c.Transitions(func(t, from, to int) { row(from, to, to+1)[0] += c.Rate[t] })
	for k := n - 1; k > 0; k-- {
		if k%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		lo := max(k-w, 0)
		down := row(k, lo, k)
		out := floats.Sum(down)
		for i := lo; i < k; i++ {
			if up := row(i, k, k+1); up[0] > 0 {
				up[0] /= out
				floats.AddScaled(row(i, lo, k), up[0], down)
			}
		}
	}
	pi[0] = 1
	for k, live := 1, 0; k < n; k++ {
		pi[k] = 0
		for i := max(k-w, 0); i < k; i++ {
			pi[k] += pi[i] * row(i, k, k+1)[0]
		}
		if pi[k] > 1e100 {
			floats.Scale(1/pi[k], pi[live:k+1])
			for pi[live] == 0 {
				live++
			}
		}
	}
	floats.Scale(1/floats.Sum(pi), pi)
	return nil
}
