package profile

import (
	"math"
	"slices"
)

// classes gives the class of each weekday. The days of a class are fitted together.
type classes [week]int

var (
	allAlike     = classes{}
	weekendApart = classes{5: 1, 6: 1}
	allApart     = classes{0, 1, 2, 3, 4, 5, 6}
)

func (k classes) of(row int) int { return k[row%week] }

// sums adds up the rows of each class.
func (k classes) sums(t *table) (sums [week]daily) {
	for row := range t {
		sums[k.of(row)].add(&t[row], 1)
	}
	return sums
}

// curve is a way to fit the shape of a day.
type curve struct {
	slots int
	// passes is how often each slot is blurred into its neighbours.
	passes int
	// detail is the number of plain slots that would show about as much.
	detail int
}

var (
	// One slot shows no scatter, so that of flat is measured by the hour.
	flat = curve{1, 0, 24}
	// hourly holds the curves that need no more than a factor an hour, and finer the rest.
	hourly = []curve{{2, 0, 2}, {3, 0, 3}, {4, 0, 4}, {6, 0, 6}, {8, 0, 8}, {12, 0, 12}, {24, 24, 4}, {24, 8, 6}, {24, 3, 8}, {24, 1, 12}, {24, 0, 24}}
	finer  = []curve{{48, 1, 24}, {48, 0, 48}, {96, 0, 96}}
)

// priorCount is the arrivals by which a prediction leans to the mean, so that it never
// rules out what it has not seen.
const priorCount = 0.5

// fit returns factors whose mean over the seconds observed is 1.
func (c curve) fit(counts, seconds *daily, prior float64) (factors daily) {
	n, expected := counts.inSlots(c.slots), seconds.inSlots(c.slots)
	shape := slices.Repeat([]float64{1}, c.slots)
	if all, observed := counts.sum(), seconds.sum(); all > 0 && observed > 0 {
		for s := range expected {
			expected[s] *= all / observed
		}
		// Blurring lowers the peaks, which are what matters. A second round, on what
		// the first left over, restores them (Tukey's twicing).
		n = c.blur(n)
		for range 1 + min(c.passes, 1) {
			for s, blurred := range c.blur(expected) {
				if blurred+prior > 0 {
					ratio := max(n[s]+prior, 0) / (blurred + prior)
					shape[s], expected[s] = shape[s]*ratio, expected[s]*ratio
				}
			}
		}
	}
	for cell := range factors {
		factors[cell] = shape[cell*c.slots/cells]
	}
	if mean := factors.dot(seconds) / seconds.sum(); mean > 0 {
		for cell := range factors {
			factors[cell] /= mean
		}
	}
	return factors
}

func (c curve) blur(values []float64) []float64 {
	values, next, n := slices.Clone(values), make([]float64, len(values)), len(values)
	for range c.passes {
		for s, v := range values {
			next[s] = (values[(s+n-1)%n] + 2*v + values[(s+1)%n]) / 4
		}
		values, next = next, values
	}
	return values
}

// dayShape says how the arrivals of a day are spread over it: by a curve fitted to some
// counts, in each class of days.
type dayShape struct {
	curve
	classes classes
	counts  *table
}

func (d dayShape) factors(seconds *table) (factors [week]daily) {
	counts, observed := d.classes.sums(d.counts), d.classes.sums(seconds)
	for weekday, k := range d.classes {
		factors[weekday] = d.fit(&counts[k], &observed[k], 0)
	}
	return factors
}

// deviance is that of each row of test, but for a constant, under the fit to the other
// rows. It takes the row's total as given, so busy and quiet days do not disturb it.
func (d dayShape) deviance(test, seconds *table) (deviance float64) {
	counts, observed := d.classes.sums(d.counts), d.classes.sums(seconds)
	for row := range test {
		if test[row].sum() == 0 || seconds[row].sum() <= 0 {
			continue
		}
		others, theirSeconds := counts[d.classes.of(row)], observed[d.classes.of(row)]
		others.add(&d.counts[row], -1)
		theirSeconds.add(&seconds[row], -1)
		factors := d.fit(&others, &theirSeconds, priorCount)
		mean := factors.dot(&seconds[row]) / seconds[row].sum()
		for cell, n := range test[row] {
			if n > 0 {
				deviance -= 2 * n * math.Log(factors[cell]/mean)
			}
		}
	}
	return deviance
}

// scatter measures the counts around their own fit, at the curve's detail. Slots shorter
// than the step of the log tell no more than those of that length.
func (d dayShape) scatter(seconds *table, step float64) (s scatter) {
	plain := dayShape{curve{slots: max(min(d.detail, int(day/max(step, cellLength))), 1)}, d.classes, d.counts}
	for cells%plain.slots != 0 {
		plain.slots--
	}
	factors := plain.factors(seconds)
	var fitted [week][cells]bool
	var classSeen [week]bool
	for row := range d.counts {
		all, weights := d.counts[row].sum(), seconds[row]
		for cell := range weights {
			weights[cell] *= factors[row%week][cell]
		}
		weight, k := weights.sum(), d.classes.of(row)
		if all == 0 || weight <= 0 {
			continue
		}
		n := d.counts[row].inSlots(plain.slots)
		for slot, w := range weights.inSlots(plain.slots) {
			if w <= 0 {
				continue
			}
			if s.add(n[slot], all*w/weight); !fitted[k][slot] {
				fitted[k][slot], s.freedom = true, s.freedom-1
			}
		}
		if classSeen[k] { // the row's total was given, and so was that of its class
			s.freedom--
		}
		classSeen[k] = true
	}
	return s
}
