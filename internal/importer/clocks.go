package importer

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/spillway/internal/tables"
)

// clockChange is a stretch of the wall clock that was shown twice, or skipped.
type clockChange struct {
	from, length float64
	repeated     bool
}

// gain returns the seconds that passed beyond what the clock shows.
func (c clockChange) gain() float64 { return c.length * (2*one(c.repeated) - 1) }

type clockChanges []clockChange

// gained adds up the gains at the times that count.
func (changes clockChanges) gained(counts func(wall float64) bool) (sum float64) {
	for _, c := range changes {
		sum += c.gain() * one(counts(c.from))
	}
	return sum
}

// repeat reports whether the clock showed a time twice.
func (changes clockChanges) repeat(wall float64) bool {
	return slices.ContainsFunc(changes, func(c clockChange) bool { return c.repeated && wall >= c.from && wall < c.from+c.length })
}

// elapsed turns a length by the wall clock into a true one. Where an end lies in a
// repeated hour, it is the shortest that fits.
func (changes clockChanges) elapsed(start, length float64) float64 {
	end := start + length
	for _, c := range changes {
		if start < c.from && end >= c.from+c.length {
			length += c.gain()
		}
	}
	return length
}

func (changes clockChanges) String() string {
	var parts []string
	for _, c := range changes[:min(len(changes), shown)] {
		what := " was skipped"
		if c.repeated {
			what = " came twice"
		}
		parts = append(parts, openHours{{c.from, c.length}}.String()+" on "+dateOf(c.from).Format(time.DateOnly)+what)
	}
	return strings.Join(parts, ", ") + strings.Repeat(", …", int(one(len(changes) > shown)))
}

// reading is so many requests at a time.
type reading struct {
	at    *tables.Moment
	count float64
	// backward says that it ended before it began, by the clock.
	backward bool
}

// findClockChanges finds the changes between the first reading and the last, and says
// so. It brings readings in several zones to one clock.
func findClockChanges(j *job, readings []reading) (changes clockChanges) {
	if !slices.ContainsFunc(readings, func(r reading) bool { return !r.at.Zoned }) {
		changes = changesOfOffset(j, readings)
	} else {
		changes = changesByCustom(j, readings)
	}
	if changes != nil {
		j.note("the clocks changed: %s; times of day are by the clock, and lengths of time are true ones", changes)
	}
	return changes
}

// Clocks keep an offset for leastSeason or more, and change by mostChange or less.
const leastSeason, mostChange = 14 * day, 2 * hour

func changesOfOffset(j *job, readings []reading) (changes clockChanges) {
	offsets := map[float64]float64{}
	for _, r := range readings {
		offsets[r.at.Offset]++
	}
	if len(offsets) == 1 {
		if offsets[0] > 0 {
			j.note("the times are in UTC, and so are any hours, profiles and shifts; for local ones, export local times")
		}
		return nil
	}
	readings = slices.Clone(readings)
	slices.SortFunc(readings, func(a, b reading) int { return cmp.Compare(a.at.UTC(), b.at.UTC()) })
	for i := 1; i < len(readings); i++ {
		before, after := *readings[i-1].at, *readings[i].at
		if before.Offset == after.Offset {
			continue
		}
		c := changeBetween(before, after)
		if c.length > mostChange || len(changes) > 0 && c.from-changes[len(changes)-1].from < leastSeason {
			common := slices.MaxFunc(slices.Sorted(maps.Keys(offsets)), func(a, b float64) int { return cmp.Compare(offsets[a], offsets[b]) })
			for _, r := range readings {
				r.at.Wall, r.at.Offset = r.at.UTC()+common, common
			}
			j.note("the times are in several zones, and were all brought to the commonest, UTC%+g", common/hour)
			return nil
		}
		changes = append(changes, c)
	}
	return changes
}

// changeBetween places a change of offset at a customary time between two moments, or
// else at the last full hour.
func changeBetween(before, after tables.Moment) clockChange {
	low := min(before.Offset, after.Offset)
	c := clockChange{after.UTC() + low - intoHour(after.UTC()+low), math.Abs(after.Offset - before.Offset), after.Offset < before.Offset}
	for _, custom := range customs {
		for _, usual := range custom.between(before.UTC()+low, c.from+hour) {
			if usual.repeated == c.repeated {
				c.from = usual.from
				return c
			}
		}
	}
	return c
}

// sunday is an hour of the first, second or last (−1) Sunday of a month.
type sunday struct {
	month     time.Month
	nth, hour int
}

func (s sunday) in(year int) float64 {
	earliest := time.Date(year, s.month, 7*s.nth-6, s.hour, 0, 0, 0, time.UTC)
	if s.nth < 0 {
		earliest = time.Date(year, s.month+1, -6, s.hour, 0, 0, 0, time.UTC)
	}
	return float64(earliest.AddDate(0, 0, (7-int(earliest.Weekday()))%7).Unix())
}

// custom is the hours that a region skips and repeats each year.
type custom struct{ skips, repeats sunday }

var customs = []custom{
	{sunday{time.March, 2, 2}, sunday{time.November, 1, 1}},   // North America
	{sunday{time.March, -1, 2}, sunday{time.October, -1, 2}},  // central Europe
	{sunday{time.March, -1, 1}, sunday{time.October, -1, 1}},  // western Europe
	{sunday{time.March, -1, 3}, sunday{time.October, -1, 3}},  // eastern Europe
	{sunday{time.October, 1, 2}, sunday{time.April, 1, 2}},    // Australia
	{sunday{time.September, -1, 2}, sunday{time.April, 1, 2}}, // New Zealand
	{sunday{time.April, 1, 2}, sunday{time.October, -1, 1}},   // North America until 2006
}

func (c custom) between(first, last float64) (changes clockChanges) {
	for year := dateOf(first).Year(); year <= dateOf(last).Year(); year++ {
		changes = append(changes, clockChange{c.skips.in(year), hour, false}, clockChange{c.repeats.in(year), hour, true})
	}
	slices.SortFunc(changes, func(a, b clockChange) int { return cmp.Compare(a.from, b.from) })
	return slices.DeleteFunc(changes, func(c clockChange) bool { return c.from <= first || c.from >= last })
}

// mayRepeat reports whether some region's clocks show a time twice.
func mayRepeat(wall float64) bool {
	return slices.ContainsFunc(customs, func(c custom) bool { return c.repeats.in(dateOf(wall).Year()) == wall-intoHour(wall) })
}

// A custom holds if it makes the log e^sureChange times as likely, and is ruled out
// at e^−noChange.
const sureChange, noChange = 7, 2

// changesByCustom finds the changes in times that have no zone: the small hours that are
// empty or twice as busy on some region's dates, or in which requests end before they begin.
func changesByCustom(j *job, readings []reading) (changes clockChanges) {
	var byTimeOfDay [day / hour]float64
	counts, backward := map[float64]float64{}, map[float64]bool{}
	first, last := math.Inf(1), math.Inf(-1)
	for _, r := range readings {
		wall := r.at.Wall
		first, last = min(first, wall), max(last, wall)
		if h := int(intoDay(wall) / hour); h < 6 {
			byTimeOfDay[h] += r.count
			if counts[wall-intoHour(wall)] += r.count; r.backward {
				backward[wall-intoHour(wall)] = true
			}
		}
	}
	// evidence is the log of the likelihood ratio, from the hour's share of the three around it.
	evidence := func(c clockChange) float64 {
		h, n, around := int(intoDay(c.from)/hour), counts[c.from], counts[c.from-hour]+counts[c.from+hour]
		odds := (byTimeOfDay[h] - n + 1) / (byTimeOfDay[h-1] + byTimeOfDay[h+1] - around + 2)
		switch {
		case c.repeated && backward[c.from]:
			return max(n, 2*sureChange)
		case c.repeated:
			return n*math.Ln2 - (n+around)*math.Log((1+2*odds)/(1+odds))
		case n > 0:
			return math.Inf(-1)
		}
		return around * math.Log1p(odds)
	}
	best := math.Inf(-1)
	for _, custom := range customs {
		usual, sum := custom.between(first, last), 0.0
		for _, c := range usual {
			sum += evidence(c)
		}
		if len(usual) > 0 && sum > best {
			changes, best = usual, sum
		}
	}
	if best >= sureChange {
		return changes
	}
	if best > -noChange && byTimeOfDay[1]+byTimeOfDay[2]+byTimeOfDay[3] > 0 {
		j.note("the times have no zone, and too few requests show whether the clocks changed, as they do in some countries (%s); they were taken not to", changes[:1])
	}
	return nil
}
