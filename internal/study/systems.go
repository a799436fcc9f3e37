package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/spillway/models"
)

type named struct {
	name string
	*models.System
}

// loadedTo scales a system's load until "conditioned" gives the blocking.
func loadedTo(s *models.System, target float64) *models.System {
	lo, hi := 0.05, 1.3*float64(s.Servers())/s.Load()
	for range 16 {
		if mid := (lo + hi) / 2; blocking("conditioned", s.Under(models.Scenario{Load: mid})) < target {
			lo = mid
		} else {
			hi = mid
		}
	}
	return s.Under(models.Scenario{Load: lo})
}

// paperSystems returns points from each of §6.1–6.9 of Chan and others (2016).
func paperSystems() (all []named) {
	add := func(f models.Layered, format string, args ...any) {
		s := must(f.Generate())
		if f.Load == 1 { // the paper sets these loads by the blocking
			s = loadedTo(s, 0.005)
		}
		all = append(all, named{fmt.Sprintf(format, args...), s})
	}
	usual := func(load float64) models.Layered { return layered([]int{60, 40}, []int{20, 20}, load) }
	for _, n := range []int{1, 2, 4, 8} {
		add(layered(slices.Repeat([]int{96 / n}, n), slices.Repeat([]int{48 / n}, n), 920), "6.1: %d × %d groups", n, 96/n)
	}
	for _, k := range []int{5, 20, 40} {
		add(layered([]int{60, 40}, []int{k, k}, 960), "6.2: %d attempts a layer", k)
	}
	for _, x := range []int{-15, 15} {
		add(layered([]int{50, 50}, []int{20 - x, 20 + x}, 960), "6.3: %d + %d attempts", 20-x, 20+x)
	}
	for _, n := range []int{20, 50} {
		add(layered([]int{100 - n, n}, []int{20, 20}, 960), "6.4: %d + %d groups", 100-n, n)
	}
	for _, n := range []int{100, 1000} {
		f := usual(960)
		f.Types = n
		add(f, "6.5: %d types", n)
	}
	for _, n := range []int{5, 40} {
		add(layered([]int{3 * n, 2 * n}, []int{n, n}, 1), "6.6: %d groups", 5*n)
	}
	for _, n := range []int{1, 20} {
		f := usual(1)
		f.Servers = n
		add(f, "6.7: groups of %d", n)
	}
	for _, load := range []float64{920, 990} {
		add(usual(load), "6.8: load %v", load)
	}
	f := usual(960)
	f.Skew, f.Proportional = 0.6, true
	add(f, "6.9: unbalanced")
	return all
}

// randomRoutes draws 20 to 80 equal groups in one or two layers, with 5 to 10
// types for each group and blocking of 0.2 to 3 %.
func randomRoutes(seed uint64) *models.System {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := 20 + rng.IntN(61)
	f := models.Layered{Groups: []int{n}, Attempts: []int{2 + rng.IntN(9)}, Servers: 2 + rng.IntN(24), Types: n * (5 + rng.IntN(6)), Load: float64(n), Skew: 0.4 * rng.Float64(), Seed: seed}
	if upper := n / (2 + rng.IntN(3)); rng.IntN(2) == 0 {
		f.Groups, f.Attempts = []int{n - upper, upper}, []int{1 + rng.IntN(6), 1 + rng.IntN(5)}
	}
	return loadedTo(must(f.Generate()), 0.002*math.Pow(15, rng.Float64()))
}

// town draws so many uneven groups on a map. Each has its own traffic, which tries
// the k nearest and is allowed the 8 nearest.
func town(seed uint64, n, k int) *models.System {
	rng, s := rand.New(rand.NewPCG(seed, 2)), &models.System{}
	x, y := make([]float64, n), make([]float64, n)
	for g := range n {
		x[g], y[g] = rng.Float64(), rng.Float64()
		s.Groups = append(s.Groups, models.Group{Name: fmt.Sprint(g), Servers: int(math.Exp(1 + 2.8*rng.Float64())), Layer: 1})
	}
	for g := range n {
		order := rng.Perm(n)
		slices.SortFunc(order, func(a, b int) int {
			return cmp.Compare(math.Hypot(x[a]-x[g], y[a]-y[g]), math.Hypot(x[b]-x[g], y[b]-y[g]))
		})
		s.Traffic = append(s.Traffic, models.Traffic{Name: fmt.Sprint(g), Rate: float64(s.Groups[g].Servers) * (0.5 + 0.4*rng.Float64()), Service: 1,
			Route: models.Route(order[:k]...), Allowed: order[:min(n, 8)]})
	}
	return s
}
