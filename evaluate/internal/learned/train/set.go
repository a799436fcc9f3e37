package main

import (
	"context"
	"math"
	"math/rand/v2"

	"example.com/spillway/evaluate"
	"example.com/spillway/evaluate/internal/learned"
	"example.com/spillway/models"
)

const (
	systems = 450
	// A system is simulated until IESA⁺ would have lost so many, within these bounds on the arrivals.
	losses, leastArrivals, mostArrivals = 2000, 1e6, 1.5e7
)

// example is a system with its simulated blocking, and the standard error of the logarithm of that.
type example struct {
	learned.Symmetric
	Simulated, Noise float64
}

// draw returns a system whose sizes, and whose blocking by IESA⁺, are uniform in their logarithms.
func draw(rng *rand.Rand) learned.Symmetric {
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	whole := func(lo, hi int) int { return int(between(float64(lo), float64(hi+1))) }
	least, most := learned.Least, learned.Most
	for {
		x := learned.Symmetric{Groups: whole(least.Groups, most.Groups), Attempts: whole(least.Attempts, most.Attempts), Servers: whole(least.Servers, most.Servers)}
		target := between(learned.LeastBlocking, learned.MostBlocking)
		if x.Attempts > x.Groups {
			continue
		}
		x.Load = learned.Bisect(least.Load/2, 2*most.Load, func(load float64) bool {
			x.Load = load
			return x.Blocking(1) < target
		})
		if x.Load >= least.Load && x.Load <= most.Load {
			return x
		}
	}
}

func simulateSet() ([]example, error) {
	simulate, err := evaluate.Lookup("simulate")
	if err != nil {
		return nil, err
	}
	rng, set := rand.New(rand.NewPCG(seed, 0)), make([]example, systems)
	for i := range set {
		x := draw(rng)
		s, err := models.Hunt{Groups: x.Groups, Servers: x.Servers, Attempts: x.Attempts, Load: x.Load * float64(x.Groups*x.Servers)}.Generate()
		if err != nil {
			return nil, err
		}
		arrivals := min(max(losses/x.Blocking(1), leastArrivals), mostArrivals)
		r, err := simulate.Evaluate(context.Background(), s, evaluate.Options{Seed: seed + uint64(i), Arrivals: int64(arrivals)})
		if err != nil {
			return nil, err
		}
		set[i] = example{x, r.Blocking, (r.Interval[1] - r.Interval[0]) / 4 / r.Blocking}
	}
	return set, nil
}
