// Package profile finds the shape of a demand through the day or the week, and the
// spread of its holding times. It knows counts and times, and nothing of tables.
//
// A shape is kept only if it predicts days that were left out of its fit better than a
// simpler one does, by a margin that grows with the noise of the counts.
package profile

import "math"

const (
	day  = 24 * 60 * 60
	week = 7

	// A day is counted in so many cells.
	cells      = 96
	cellLength = day / cells
	// Days so far apart share a row, and are left out together. That bounds the work.
	rows = 8 * week
)

// Log is the arrivals of some types, and the times at which they were looked for. Times
// are in seconds by the wall clock from a Monday midnight, and are not negative.
type Log struct {
	types   [][]stretch
	covered []stretch
}

// stretch is an amount spread evenly over a length of time, which may be 0.
type stretch struct{ from, length, amount float64 }

// NewLog returns an empty log of so many types.
func NewLog(types int) *Log { return &Log{types: make([][]stretch, types)} }

// Add counts arrivals of a type, at some time within a length that may be 0.
func (l *Log) Add(kind int, from, length, count float64) {
	l.types[kind] = append(l.types[kind], stretch{from, length, count})
}

// Cover records that so many seconds were observed within a length of the clock. Calls
// add up, so an hour that the clocks skipped is taken back with negative seconds.
func (l *Log) Cover(from, length, seconds float64) {
	l.covered = append(l.covered, stretch{from, length, seconds})
}

// each gives the stretch's part in each cell of each day.
func (s stretch) each(use func(date, cell int, amount float64)) {
	i := int(s.from / cellLength)
	if s.length == 0 {
		use(i/cells, i%cells, s.amount)
		return
	}
	for end := s.from + s.length; float64(i*cellLength) < end; i++ {
		use(i/cells, i%cells, s.amount*(min(end, float64((i+1)*cellLength))-max(s.from, float64(i*cellLength)))/s.length)
	}
}

// daily has a figure for each cell of a day.
type daily [cells]float64

func (d *daily) sum() (sum float64) {
	for _, v := range d {
		sum += v
	}
	return sum
}

func (d *daily) dot(other *daily) (sum float64) {
	for c, v := range d {
		sum += v * other[c]
	}
	return sum
}

func (d *daily) add(other *daily, times float64) {
	for c, v := range other {
		d[c] += times * v
	}
}

// inSlots adds up the cells of each of n equal slots.
func (d *daily) inSlots(n int) []float64 {
	slots := make([]float64, n)
	for c, v := range d {
		slots[c*n/cells] += v
	}
	return slots
}

// table has the arrivals, or the seconds observed, of each row. Row 0 is of Mondays.
type table [rows]daily

func tabulate(lists ...[]stretch) *table {
	t := new(table)
	for _, list := range lists {
		for _, s := range list {
			s.each(func(date, cell int, amount float64) { t[date%rows][cell] += amount })
		}
	}
	return t
}

func total(list []stretch) (sum float64) {
	for _, s := range list {
		sum += s.amount
	}
	return sum
}

// Covered returns the seconds that were observed.
func (l *Log) Covered() float64 { return total(l.covered) }

// dates returns how many days have some time observed, and how many run from the first
// to the last.
func (l *Log) dates() (seen, spanned int) {
	dates, first, last := map[int]bool{}, math.MaxInt, 0
	for _, s := range l.covered {
		for date := int(s.from / day); float64(date*day) < s.from+s.length; date++ {
			dates[date], first, last = true, min(first, date), max(last, date)
		}
	}
	return len(dates), max(last-first+1, 0)
}

// openShares returns the share of each cell that was ever observed on its weekday or, if
// anyDay is set, on any day.
func (l *Log) openShares(anyDay bool) (open [week]daily) {
	const minute, minutes = 60, day / 60
	var seen [week][minutes]bool
	for _, s := range l.covered {
		for m := int(math.Round(s.from / minute)); m < int(math.Round((s.from+min(s.length, week*day))/minute)); m++ {
			seen[m/minutes%week][m%minutes] = true
		}
	}
	for weekday := range open {
		for m := range minutes {
			for other := range seen {
				if seen[other][m] && (anyDay || other == weekday) {
					open[weekday][m*minute/cellLength] += float64(minute) / cellLength
					break
				}
			}
		}
	}
	return open
}
