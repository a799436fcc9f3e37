package importer

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"
)

// grid returns the commonest step between the distinct times of the rows, and
// whether they are spaced as intervals are.
func (s *sheet) grid(start stamp) (step float64, regular bool) {
	seen := map[float64]bool{}
	for _, row := range s.Rows {
		if at, err := s.moment(row, start); err == nil {
			if math.Mod(at, minute) != 0 {
				return 0, false
			}
			seen[at] = true
		} else if ambiguous(err) {
			s.job.fail(err)
			return 0, false
		}
	}
	kept := slices.Sorted(maps.Keys(seen))
	if step, regular = stepOf(kept); !regular {
		if whole, ok := stepOf(distinctTimes(kept, s.droppedTimes(start))); ok {
			return whole, true
		}
	}
	return step, regular
}

// Months, and longer periods, differ in length by up to this share.
const uneven = 0.11

// stepOf is grid for sorted, distinct times.
func stepOf(times []float64) (step float64, regular bool) {
	if len(times) < 2 {
		return 0, false
	}
	gaps := make([]float64, len(times)-1)
	for i := range gaps {
		gaps[i] = times[i+1] - times[i]
	}
	step = slices.Min(gaps)
	var single weighted
	for _, gap := range gaps {
		if gap <= step*(1+uneven) {
			single.add(gap, 1)
		}
	}
	if step >= 28*day {
		return single.mean(), true
	}
	// Reports start each day afresh, so the step need not divide the night.
	fits := !slices.ContainsFunc(gaps, func(gap float64) bool { return math.Mod(gap, step) != 0 && gap < leastClosed })
	return step, fits && (step >= 5*minute || single.weight >= 0.9*float64(len(gaps)))
}

// lengths returns the seconds of each interval, by its start.
func (r *intervalReader) lengths(rows []interval, starts []float64) (map[float64]float64, error) {
	given, err := flagDuration("--interval", r.job.Interval)
	if err != nil {
		return nil, err
	}
	step, times := r.reportStep(distinctTimes(starts, r.unused))
	if given.value > 0 && given.unit == "" {
		step = 0
	}
	stated := given.seconds() * one(given.unit != "")
	// So many days, if they are stated, are not months.
	if math.Abs(math.Remainder(stated, month)) < minute {
		r.calendar = calendarOf(times, cmp.Or(stated, step))
	}
	lengths := map[float64]float64{}
	for _, v := range rows {
		length := v.length
		if r.calendar.months > 0 {
			step = r.calendar.length(v.at)
			stated = step * one(stated > 0)
		}
		// An end may name the interval's last second, minute or day.
		if short := step - length; length > 0 && short > 0 && (short <= minute || step >= day && short <= day+uneven*step) {
			length = step
		}
		// One row a day, at a time of day, does not show how long it counts.
		length = cmp.Or(stated, length, step*one(step < day || intoDay(v.at) == 0))
		if lengths[v.at] = length; length == 0 {
			return nil, r.fault("give it with --interval, such as --interval 30min", "the rows do not show how long each interval is")
		}
	}
	for i := 1; i < len(starts); i++ {
		if length := lengths[starts[i-1]]; starts[i]-starts[i-1] < length*(1-uneven) {
			return nil, r.fault("check --interval, or keep the rows of one length with --where", "intervals of %s overlap, since some start %s apart", spell(length), spell(starts[i]-starts[i-1]))
		}
	}
	return lengths, nil
}

// distinctTimes returns the times of all the lists in order, each once.
func distinctTimes(lists ...[]float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}

// droppedTimes returns the starts of the rows that the filters left out.
func (s *sheet) droppedTimes(start stamp) (times []float64) {
	for _, row := range s.dropped {
		if at, err := s.moment(row, start); err == nil {
			times = append(times, at)
		}
	}
	return times
}

// Rows that follow each other this often at one step are unlikely to be scattered
// rows of a shorter one.
const leastSteps = 3

// reportStep returns the step of the report, or 0, and the times that show it. The
// rows that were filtered out count, unless those kept clearly have a step of their own.
func (r *intervalReader) reportStep(kept []float64) (float64, []float64) {
	own, regular := stepOf(kept)
	own *= one(regular)
	all := distinctTimes(kept, r.droppedTimes(r.start))
	step, regular := stepOf(all)
	if !regular || own > 0 && step >= own*(1-uneven) || r.job.Interval != "" {
		return own, kept
	}
	steps := 0
	for i := 1; i < len(kept); i++ {
		if kept[i]-kept[i-1] <= own*(1+uneven) {
			steps++
		}
	}
	if steps >= leastSteps && 2*steps >= len(kept) {
		r.job.warn("the rows that --where keeps were taken for intervals of %s, but the others are %s apart; if all are that long, say so with --interval", spell(own), spell(step))
		return own, kept
	}
	r.job.note("the step of %s is that of the rows before --where; if those kept have another, give --interval", spell(step))
	return step, all
}

// month is the mean length of one, in seconds.
const month = 365.25 / 12 * day

// calendar gives the lengths of intervals of whole months.
type calendar struct {
	// months is 0 if the intervals do not go by the calendar.
	months int
	// byEnd says that each is dated by its last day.
	byEnd bool
}

func dateOf(at float64) time.Time { return time.Unix(int64(at), 0).UTC() }

// calendarOf finds whether intervals of about a length are months, quarters or
// years: their dates are then the same day of the month, or its last.
func calendarOf(times []float64, length float64) calendar {
	months := math.Round(length / month)
	if months == 0 || math.Abs(length-months*month) > uneven*month {
		return calendar{}
	}
	byEnd := !slices.ContainsFunc(times, func(at float64) bool { return dateOf(at+day).Day() != 1 })
	if !byEnd && slices.ContainsFunc(times, func(at float64) bool { return dateOf(at).Day() != dateOf(times[0]).Day() }) {
		return calendar{}
	}
	return calendar{int(months), byEnd}
}

func (c calendar) length(at float64) float64 {
	if c.byEnd {
		next := dateOf(at + day)
		return next.Sub(next.AddDate(0, -c.months, 0)).Seconds()
	}
	first := dateOf(at).AddDate(0, 0, 1-dateOf(at).Day())
	return first.AddDate(0, c.months, 0).Sub(first).Seconds()
}
