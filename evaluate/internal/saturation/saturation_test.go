package saturation

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.com/spillway/models"
)

func TestOverloadIsHallsCondition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := &models.System{}
		for range 4 {
			s.Groups = append(s.Groups, models.Group{Servers: rapid.IntRange(0, 5).Draw(t, "servers")})
		}
		for range 5 {
			route := rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "route")[:rapid.IntRange(1, 3).Draw(t, "length")]
			s.Traffic = append(s.Traffic, models.Traffic{Rate: float64(rapid.IntRange(1, 12).Draw(t, "rate")) / 4, Service: 1, Waits: true, Route: models.Route(route...)})
		}
		n, worst, tightest := newNetwork(s, Endless, math.Min), math.Inf(-1), 0.0
		var culprits int
		for subset := 1; subset < 1<<5; subset++ {
			var set []int
			for m := range 5 {
				if subset>>m&1 == 1 {
					set = append(set, m)
				}
			}
			load, capacity := n.totals(set)
			if tightest = max(tightest, load/capacity); load-capacity >= worst {
				worst, culprits = load-capacity, subset
			}
		}
		o := Of(s)
		if (o != nil) != (worst >= 0) || math.IsInf(Relaxation(s), 1) != (tightest >= 1) {
			t.Fatalf("overload %+v and relaxation %v, where a set exceeds its capacity by %v", o, Relaxation(s), worst)
		}
		for m := 0; m < 5 && o != nil; m++ {
			if o.Types[m] != (culprits>>m&1 == 1) {
				t.Fatalf("overload %+v, want the types %b", o, culprits)
			}
		}
	})
}
