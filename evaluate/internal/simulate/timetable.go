package simulate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/spillway/evaluate/internal/wyrand"
	"example.com/spillway/models"
)

// timetable is the slots of a period, ready to be run. Replications share it.
type timetable []slotPlan

type slotPlan struct {
	models.Slot
	index int
	// table draws the events of the slot, of which there are count.
	table aliasTable
	count poisson
}

// newTimetable gives each type's events its rate times a weight, and adds the turns
// of servers, which come at the given rates.
func newTimetable(s *models.System, slots []models.Slot, weight func(*models.Traffic) float64, turns []float64) timetable {
	all := make(timetable, len(slots))
	rates := append(make([]float64, len(s.Traffic)), turns...)
	for i, slot := range slots {
		for m := range s.Traffic {
			rates[m] = s.RateIn(m, slot) * weight(&s.Traffic[m])
		}
		all[i] = slotPlan{Slot: slot, index: i, count: newPoisson(floats.Sum(rates) * (slot.End - slot.Start))}
		if all[i].count.mean > 0 {
			all[i].table = newAliasTable(rates)
		}
	}
	return all
}

// poisson draws a Poisson number: from a table where the mean is small, since a slot
// may hold only a few events.
type poisson struct {
	mean  float64
	table aliasTable
}

func newPoisson(mean float64) poisson {
	const mostTabled, deviations, spare = 200, 9, 12 // the rest has a chance under 1e-17
	if mean > mostTabled {
		return poisson{mean: mean}
	}
	chances := make([]float64, int(mean+deviations*math.Sqrt(mean))+spare)
	chances[0] = math.Exp(-mean)
	for n := 1; n < len(chances); n++ {
		chances[n] = chances[n-1] * mean / float64(n)
	}
	return poisson{mean, newAliasTable(chances)}
}

func (p *poisson) draw(rng *wyrand.Rand) int64 {
	if p.table == nil {
		return int64(distuv.Poisson{Lambda: p.mean, Src: rng}.Rand())
	}
	return int64(p.table.draw(rng.Uint64()))
}
