package main

import (
	"math/rand/v2"

	"example.com/spillway/models"
)

// evenAmbulances are [ambulances] whose calls last as long from any station.
func evenAmbulances(seed uint64) *models.System {
	s := ambulances(seed)
	for m := range s.Traffic {
		s.Traffic[m].ServiceAt = nil
	}
	return s
}

// bursty gives each type a peakedness of 1 to 4.
func bursty(draw func(uint64) *models.System) func(uint64) *models.System {
	return func(seed uint64) *models.System {
		rng, s := rand.New(rand.NewPCG(seed, 6)), draw(seed)
		for m := range s.Traffic {
			s.Traffic[m].Peakedness = 1 + 3*rng.Float64()
		}
		return s
	}
}

// rivals measures the methods that "auto" must choose between.
func rivals(docs string) {
	smallTown := func(seed uint64) *models.System { return town(seed, 4+int(seed/2), 2+int(seed%3)) }
	forBursts := []string{"iesa-2s", "iesam+", "fpa-ipp"}
	publish(docs, "rivals", measured([]family{
		{"ambulances, one holding time", evenAmbulances, []string{"jarvis", "conditioned"}, []figure{lost, late}},
		{"small and uneven, bursty", bursty(smallTown), forBursts, []figure{lost}},
		{"random routes, bursty", bursty(randomRoutes), forBursts, []figure{lost}},
	}))
}
