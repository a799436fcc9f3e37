package main

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/spillway/evaluate/internal/learned"
)

const (
	// The network begins with firstNodes, and grows by the best of so many random pairs.
	firstNodes, lastNodes, pairs = 10, 60, 50
	// Input weights are uniform within ±reach.
	reach = 2.0
	// ridge is the price of the squares of the output weights.
	ridge = 0.1
	// misfit is the error in log blocking that is expected even of a system simulated for ever.
	misfit = 0.02
)

// target is the log τ that a system calls for, and the weight of an error in it.
type target struct {
	in             learned.Inputs
	logTau, weight float64
}

// targetOf weighs a system by how far τ moves its blocking, against the noise of its simulation.
// Where τ hardly matters the bisection finds mostly noise.
func targetOf(e example) target {
	const step = 0.1
	tau := e.TauFor(e.Simulated)
	slope := math.Log(e.Blocking(tau*math.Exp(step))/e.Blocking(tau*math.Exp(-step))) / (2 * step)
	return target{e.Inputs(), math.Log(tau), slope / math.Hypot(e.Noise, misfit)}
}

// fit is the paper's extreme learning machine: the input weights are random and stay so,
// and the output weights come from least squares.
func fit(set []example) (learned.Network, error) {
	targets := make([]target, len(set))
	for i, e := range set {
		targets[i] = targetOf(e)
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	grown := func(net learned.Network, by int) learned.Network {
		net = slices.Clone(net)
		for range by {
			var n learned.Node
			for i := range n.In {
				n.In[i] = math.Round(1000*reach*(2*rng.Float64()-1)) / 1000
			}
			net = append(net, n)
		}
		return net
	}
	net := grown(nil, firstNodes)
	for len(net) < lastNodes {
		base, least := net, math.Inf(1)
		for range pairs {
			candidate := grown(base, 2)
			if cost := fitOutputs(candidate, targets); cost < least {
				net, least = candidate, cost
			}
		}
		if len(net) == len(base) {
			return nil, errors.New("no output weights fit the training set")
		}
	}
	return net, nil
}

// fitOutputs sets the output weights, and returns the sum of squares that they minimize.
func fitOutputs(net learned.Network, targets []target) float64 {
	h, y := mat.NewDense(len(targets), len(net), nil), mat.NewVecDense(len(targets), nil)
	for i, t := range targets {
		y.SetVec(i, t.weight*t.logTau)
		for j, n := range net {
			h.Set(i, j, t.weight*n.Activation(t.in))
		}
	}
	var normal mat.SymDense
	normal.SymOuterK(1, h.T())
	for j := range net {
		normal.SetSym(j, j, normal.At(j, j)+ridge)
	}
	var factors mat.Cholesky
	var projected, out mat.VecDense
	projected.MulVec(h.T(), y)
	if !factors.Factorize(&normal) || factors.SolveVecTo(&out, &projected) != nil {
		return math.Inf(1)
	}
	for j := range net {
		net[j].Out = math.Round(1e6*out.AtVec(j)) / 1e6
	}
	return mat.Dot(y, y) - mat.Dot(&out, &projected)
}

func medianError(net learned.Network, set []example) float64 {
	errs := make([]float64, len(set))
	for i, e := range set {
		errs[i] = math.Abs(e.Blocking(net.Tau(e.Symmetric))/e.Simulated - 1)
	}
	slices.Sort(errs)
	return errs[len(errs)/2]
}
