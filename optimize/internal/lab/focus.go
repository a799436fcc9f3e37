package lab

import (
	"math"
	"slices"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

// fociOf returns the blockings that a problem's goals depend on, which a simulation
// must resolve even if they are too rare to count.
func fociOf(p *models.Problem) (foci []evaluate.Focus) {
	add := func(q models.Quantity, limit float64) {
		for _, t := range q {
			switch types := p.System.Match(t.Traffic); {
			case t.Weight == 0:
			case t.Metric == models.WorstBlocking && limit > 0:
				for i := range types {
					foci = append(foci, evaluate.Focus{Types: types[i : i+1], Limit: limit / t.Weight})
				}
			case t.Metric == models.Blocking || t.Metric == models.WorstBlocking:
				foci = append(foci, evaluate.Focus{Types: types, Limit: limit / t.Weight})
			}
		}
	}
	for _, c := range p.SubjectTo {
		add(c.Quantity, c.Max)
	}
	if len(p.Minimize) == 0 {
		add(models.Quantity{{Metric: models.Blocking, Weight: 1}}, 0)
	}
	for _, q := range p.Minimize {
		// Beside another metric, a blocking too rare to count is too small to matter.
		if !slices.ContainsFunc(q, func(t models.Term) bool { return t.Metric != models.Blocking && t.Metric != models.WorstBlocking }) {
			add(q, 0)
		}
	}
	return foci
}

const (
	// A replication that is to be split takes so many nominal seconds, or this share
	// of the whole budget if that is less.
	splitSeconds, splitShare = 0.1, 0.01
	// A limit is too rare to count if so long a run would see fewer losses at it.
	countableLosses = 30
)

// rareRun returns the fewest arrivals in a replication that tell anything of the
// foci's limits, for a run of so many nominal seconds. It is 0 if none is rare.
func rareRun(foci []evaluate.Focus, effort evaluate.Effort, budget float64) int64 {
	if math.IsInf(effort.Split, 1) || !slices.ContainsFunc(foci, func(f evaluate.Focus) bool {
		return f.Limit > 0 && f.Limit*splitSeconds/effort.Arrival < countableLosses
	}) {
		return 0
	}
	return int64(min(splitSeconds, splitShare*budget) / effort.Arrival)
}
