package profile

import (
	"maps"
	"math"
	"slices"
)

// measureErrors finds how much the days differ around the model of all types together,
// and how well the rates are known.
func (l *Log) measureErrors(f *Fit, pooled model, seconds *table) {
	rates := pooled.rates(seconds)
	seen, expected := map[int]float64{}, map[int]float64{}
	for _, s := range l.covered {
		s.each(func(date, cell int, amount float64) { expected[date] += amount * rates[date%week][cell] })
	}
	var requests, types float64
	for _, list := range l.types {
		for _, s := range list {
			s.each(func(date, _ int, amount float64) { seen[date] += amount })
		}
		if n := total(list); n > 0 {
			requests, types = requests+n, types+1
		}
	}
	// The sliver of a day at an end of the log says nothing of whole ones.
	const sliver = 0.1
	var s scatter
	for _, date := range slices.Sorted(maps.Keys(expected)) {
		if expected[date] > sliver*requests/float64(len(expected)) {
			s.add(seen[date], expected[date])
		}
	}
	f.Each = min(math.Sqrt(types/requests), 1)
	// A day with mean m and a factor of deviation σ adds 1 + σ²m to the statistic, on average.
	days := s.freedom
	if freedom := days - float64(slices.Max(pooled.levels.classes[:])+1); freedom > 0 && f.Tested {
		f.DaySpread = math.Sqrt(max(s.squares/freedom-1, 0) * days / requests)
		f.All = min(f.DaySpread/math.Sqrt(days), 1)
	}
}
