package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// A richer shape must lower the deviance of the days left out by margin times the
	// dispersion of the counts. Noise does that in under 1 log of 100.
	margin = 15
	// The dispersion is taken at a bound that the true one exceeds with this chance.
	dispersionRisk = 0.025
)

// scatter is Pearson's statistic, with its degrees of freedom.
type scatter struct{ squares, freedom float64 }

func (s *scatter) add(seen, expected float64) {
	s.squares += (seen - expected) * (seen - expected) / expected
	s.freedom++
}

// dispersion bounds the variance of the counts over that of Poisson counts. It is at least 1.
func (s scatter) dispersion() float64 {
	if s.freedom < 1 {
		return math.Inf(1)
	}
	return max(1, s.squares/distuv.ChiSquared{K: s.freedom}.Quantile(dispersionRisk))
}

// model is a shape of the week: one of the day, times a level for each weekday.
type model struct {
	day    dayShape
	levels levels
}

func steady(counts *table) model {
	return model{dayShape{flat, allAlike, counts}, levels{allAlike, counts}}
}

func (m model) weekly() bool { return m.day.classes != allAlike || m.levels.classes != allAlike }

func (m model) varies() bool { return m.weekly() || m.day.curve != flat }

// rates returns figures in proportion to the arrivals a second.
func (m model) rates(seconds *table) [week]daily {
	factors := m.day.factors(seconds)
	rates := m.levels.classes.rates(totals(m.levels.counts), weigh(seconds, &factors), 0)
	for weekday, k := range m.levels.classes {
		for cell := range factors[weekday] {
			factors[weekday][cell] *= rates[k]
		}
	}
	return factors
}

// chooser picks among models for one log.
type chooser struct {
	seconds *table
	step    float64
	// classes and curves list what may be tried, from the simplest on.
	classes []classes
	curves  [][]curve
	margin  float64
}

// improve returns base, with whichever of its parts the counts predict clearly better
// on their own.
func (c *chooser) improve(base model, counts *table) model {
	for _, k := range c.classes {
		for _, curves := range c.curves {
			base.day = c.bestShape(base.day, counts, k, curves)
		}
	}
	factors := base.day.factors(c.seconds)
	w := weigh(c.seconds, &factors)
	for _, k := range c.classes {
		rival := levels{k, counts}
		if gain := base.levels.deviance(counts, w) - rival.deviance(counts, w); gain > c.margin && gain > c.margin*rival.scatter(w).dispersion() {
			base.levels = rival
		}
	}
	return base
}

// bestShape returns the curve that predicts best, provided that some curve clearly beats base.
func (c *chooser) bestShape(base dayShape, counts *table, k classes, curves []curve) dayShape {
	held := base.deviance(counts, c.seconds)
	best, most, beaten := base, 0.0, false
	for _, curve := range curves {
		rival := dayShape{curve, k, counts}
		gain := held - rival.deviance(counts, c.seconds)
		if gain > most {
			best, most = rival, gain
		}
		beaten = beaten || gain > c.margin && gain > c.margin*rival.scatter(c.seconds, c.step).dispersion()
	}
	if beaten {
		return best
	}
	return base
}

// hourByHour returns the curve of 24 slots that predicts best, whatever it gains. Of
// equals, as where there is one day, it takes the least blurred.
func (c *chooser) hourByHour(counts *table) dayShape {
	const rounding = 1e-6
	best, least := dayShape{}, math.Inf(1)
	for _, curve := range slices.Backward(hourly) {
		if rival := (dayShape{curve, allAlike, counts}); curve.slots == 24 {
			if deviance := rival.deviance(counts, c.seconds); deviance < least-rounding {
				best, least = rival, deviance
			}
		}
	}
	return best
}
