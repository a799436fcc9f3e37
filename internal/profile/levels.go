package profile

import "math"

// levels says how busy each class of days is, from some counts.
type levels struct {
	classes classes
	counts  *table
}

// weights is the seconds observed in each row, each times the factor of its time of day.
type weights [rows]float64

func weigh(seconds *table, factors *[week]daily) (w weights) {
	for row := range w {
		w[row] = seconds[row].dot(&factors[row%week])
	}
	return w
}

func totals(t *table) (sums [rows]float64) {
	for row := range t {
		sums[row] = t[row].sum()
	}
	return sums
}

// rates returns the arrivals a second of each class. One that was not observed has the mean.
func (k classes) rates(counts [rows]float64, w weights, prior float64) (rates [week]float64) {
	var n, seconds [week]float64
	all, observed := priorCount, 0.0
	for row := range w {
		n[k.of(row)], seconds[k.of(row)] = n[k.of(row)]+counts[row], seconds[k.of(row)]+w[row]
		all, observed = all+counts[row], observed+w[row]
	}
	for class := range rates {
		if rates[class] = all / observed; seconds[class] > 0 {
			rates[class] = (n[class] + prior) / (seconds[class] + prior*observed/all)
		}
	}
	return rates
}

// deviance is that of the total of each row of test, but for a constant, under the fit to
// the other rows.
func (l levels) deviance(test *table, w weights) (deviance float64) {
	counts, tested := totals(l.counts), totals(test)
	for row, weight := range w {
		if weight <= 0 {
			continue
		}
		others, theirWeights := counts, w
		others[row], theirWeights[row] = 0, 0
		rates := l.classes.rates(others, theirWeights, priorCount)
		seen, predicted := priorCount-tested[row], 0.0
		for other := range w {
			seen, predicted = seen+tested[other], predicted+rates[l.classes.of(other)]*theirWeights[other]
		}
		mean := rates[l.classes.of(row)] * weight * seen / predicted
		deviance += 2 * (mean - tested[row]*math.Log(mean))
	}
	return deviance
}

// scatter measures the totals of the rows around their own fit.
func (l levels) scatter(w weights) (s scatter) {
	counts := totals(l.counts)
	rates := l.classes.rates(counts, w, 0)
	var fitted [week]bool
	for row, weight := range w {
		if k := l.classes.of(row); weight*rates[k] > 0 {
			if s.add(counts[row], weight*rates[k]); !fitted[k] {
				fitted[k], s.freedom = true, s.freedom-1
			}
		}
	}
	return s
}
