package packing

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/spillway/evaluate/internal/erlang"
	"example.com/spillway/evaluate/internal/flow"
	"example.com/spillway/models"
)

// Solve evaluates the system under maximum packing, where a request moves to a
// dedicated server as soon as one is free. The numbers in service are then
// independent Poisson variables, truncated (Remark 1), so convolution over the
// shared servers in use gives each type's blocking.
func Solve(ctx context.Context, s *models.System) (*flow.Outcome, error) {
	l, _ := newLayout(s)
	loads := make([]float64, len(s.Traffic))
	for m := range loads {
		loads[m] = s.Traffic[m].Load()
	}
	return l.pack(ctx, s, loads)
}

func (l layout) pack(ctx context.Context, s *models.System, loads []float64) (*flow.Outcome, error) {
	types, n := len(loads), l.common
	// All in logarithms: weights[m][y] is for y of type m in the shared group, and
	// after[m] is the convolution of the types from m on.
	weights, after := make([][]float64, types), make([][]float64, types+1)
	for m := types - 1; m >= 0; m-- {
		weights[m] = make([]float64, n+1)
		for y, level := 1, logBlocking(loads[m], l.dedicated[m]); y <= n; y++ {
			level += math.Log(loads[m] / float64(l.dedicated[m]+y))
			weights[m][y] = level
		}
		if m > 0 {
			after[m] = convolve(weights[m], after[m+1])
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	outcome := flow.NewOutcome(s)
	var before []float64
	for m, w := range weights {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		others := convolve(before, after[m+1])
		if m+1 < types {
			before = convolve(before, w)
		}
		if loads[m] == 0 {
			continue
		}
		if others == nil {
			others = make([]float64, n+1)
			floats.AddConst(math.Inf(-1), others[1:])
		}
		// For each y: the weight of all states, of those with the shared group full,
		// and of those with it not full.
		all, full, open := make([]float64, n+1), make([]float64, n+1), make([]float64, n+1)
		atOwnLimit, cumulative := logBlocking(loads[m], l.dedicated[m]), math.Inf(-1)
		for y := n; y >= 0; y-- {
			spilling := w[y]
			if y == 0 {
				spilling = atOwnLimit
			}
			full[y], open[y] = spilling+others[n-y], spilling+cumulative
			cumulative = logAdd(cumulative, others[n-y])
			all[y] = w[y] + cumulative
		}
		total, t := logSum(all), &outcome.Types[m]
		t.Blocking = math.Exp(logSum(full) - total)
		t.Carried = loads[m] * (1 - t.Blocking)
		shared := 0.0
		for y := 1; y <= n; y++ {
			shared += float64(y) * math.Exp(all[y]-total)
		}
		if l.shared >= 0 {
			outcome.Carried[l.shared] += shared
		}
		if l.own[m] >= 0 {
			t.Overflow, outcome.Carried[l.own[m]] = math.Exp(logSum(open)-total), max(t.Carried-shared, 0)
		}
	}
	return outcome, nil
}

// logBlocking is the logarithm of Erlang's formula, also where that underflows.
func logBlocking(load float64, servers int) float64 {
	if b := erlang.B(load, servers); b > 0 {
		return math.Log(b)
	}
	factorial, _ := math.Lgamma(float64(servers + 1))
	return float64(servers)*math.Log(load) - factorial - load
}

func logAdd(a, b float64) float64 {
	if a, b = max(a, b), min(a, b); !(b-a > -40) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

func logSum(terms []float64) float64 {
	peak, sum := floats.Max(terms), 0.0
	for _, t := range terms {
		if t-peak > -40 {
			sum += math.Exp(t - peak)
		}
	}
	return peak + math.Log(sum)
}

// convolve works in logarithms, and takes nil for the identity.
func convolve(a, b []float64) []float64 {
	if a == nil {
		return b
	} else if b == nil {
		return a
	}
	out, terms := make([]float64, len(a)), make([]float64, len(a))
	for y := range out {
		for i := 0; i <= y; i++ {
			terms[i] = a[i] + b[y-i]
		}
		out[y] = logSum(terms[:y+1])
	}
	return out
}
