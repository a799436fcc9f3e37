package importer

import (
	"maps"
	"math"
	"slices"
)

// A report with no count of 0, and below sparseCount on average, leaves out its
// empty intervals. A busier one has none, so its gaps are times it does not cover.
const sparseCount = 5

// reportCover is the time that a report covers.
type reportCover struct {
	seconds float64
	// gaps says that the times between its rows count too: those in hours, on the days of times.
	gaps  bool
	hours openHours
	times []float64
}

// counts returns a test of whether a time is covered.
func (c reportCover) counts(lengths map[float64]float64) func(float64) bool {
	return func(wall float64) bool { return c.gaps && c.hours.include(wall) || lengths[wall] > 0 }
}

func (r *intervalReader) covered(starts []float64, totals, lengths map[float64]float64) reportCover {
	var reported, requests float64
	var times []float64
	hasZero := false
	for _, at := range starts {
		reported, requests, hasZero = reported+lengths[at], requests+totals[at], hasZero || totals[at] == 0
	}
	last := starts[len(starts)-1]
	whole := last + lengths[last] - starts[0]
	// An hour that the clocks skipped is no gap.
	skipped := -r.changes.gained(func(wall float64) bool { return lengths[wall] == 0 && !r.changes.repeat(wall) })
	switch {
	case reported >= whole*(1-uneven) && lengths[last] >= 28*day || reported+skipped >= whole || r.job.Period != "":
		return reportCover{seconds: reported}
	case r.job.Hours == "all":
		return reportCover{seconds: whole, gaps: true}
	case r.holding() >= day/2:
		r.job.note("requests last beyond the gaps between the intervals, so the gaps count as time with no arrivals")
		return reportCover{seconds: math.Ceil(whole/day) * day, gaps: true}
	case hasZero || requests >= sparseCount*float64(len(starts)):
		r.job.note("%s between the intervals have no row, and count as closed; to count them as time with no requests, give --hours all", spell(whole-reported))
		return reportCover{seconds: reported}
	}
	for _, at := range starts {
		for i := 0.0; i < totals[at]; i++ {
			times = append(times, at+lengths[at]*(i+0.5)/math.Ceil(totals[at]))
		}
	}
	r.job.note("the counts are small and none is 0, so intervals with no row count as empty; if they were closed, give --period %sh", figure(reported/hour))
	hours, _ := parseHours(r.job.Hours) // it was checked before the rows were read
	if hours == nil && lengths[last] < day {
		hours = findHours(times, sureMissing)
	}
	if hours == nil || whole <= hours[0].length {
		return reportCover{seconds: whole, gaps: true}
	}
	r.job.note("the report covers only %s of each day, so the rates are those of these hours", hours)
	return reportCover{max(hours.span(times), reported), true, hours, times}
}

// findChanges looks for changes of clocks in a report by the hour or less. Rows with a
// zone are counted in true time already.
func (r *intervalReader) findChanges(rows []interval) {
	readings, starts := make([]reading, len(rows)), make([]float64, len(rows))
	for i := range rows {
		readings[i], starts[i] = reading{at: &rows[i].start, count: rows[i].count}, rows[i].at
	}
	if step, _ := stepOf(distinctTimes(starts)); step > hour || r.start.date < 0 {
		return
	}
	if changes := findClockChanges(r.job, readings); !rows[0].start.Zoned {
		r.changes = changes
	}
}

func variationOfIntervals(r *intervalReader, rows []interval, lengths map[float64]float64, covered reportCover) *variation {
	walls := map[float64]float64{}
	for _, row := range rows {
		walls[row.at] = row.start.Wall
	}
	starts := slices.Sorted(maps.Keys(walls))
	first, last := walls[starts[0]], walls[starts[len(starts)-1]]+lengths[starts[len(starts)-1]]
	v := newVariation(r.ledger, first)
	if v.Step = slices.Max(slices.Collect(maps.Values(lengths))); v.Step > day+hour {
		v.obstacle = "the intervals are longer than a day"
		return v
	}
	for _, row := range rows {
		v.add(row.of, row.start.Wall, lengths[row.at], row.count)
	}
	switch {
	case covered.hours != nil:
		// Its times are in UTC, and a zone's offset moves them all alike.
		offset, hours, times := first-starts[0], slices.Clone(covered.hours), slices.Clone(covered.times)
		for i := range times {
			times[i] += offset
		}
		for i := 0; i < len(hours) && r.job.Hours == ""; i++ {
			hours[i].from += offset
		}
		v.coverRequests(times, hours)
	case covered.gaps:
		v.cover(first, first+covered.seconds)
	default:
		for _, at := range starts {
			v.cover(walls[at], walls[at]+lengths[at])
		}
		v.Closed = covered.seconds < last-first-hour || last-first < day
	}
	v.allowFor(r.changes, covered.counts(lengths))
	return v
}
