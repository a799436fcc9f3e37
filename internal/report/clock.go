package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"example.com/spillway/models"
)

const (
	hourSeconds = 3600
	daySeconds  = 24 * hourSeconds
	weekDays    = 7
)

// clock names the times of a period: by the time of day if it lasts whole days, and
// otherwise by the time since it began.
type clock struct {
	period float64
	// unit is the system's unit of time, of so many seconds; it may have none.
	unit    string
	seconds float64
	// days is the length of the period, or 0 if that is not whole days.
	days int
}

func newClock(s *models.System) clock {
	const rounding, mostDays = 1e-9, 1e6
	c := clock{period: s.Period}
	c.unit, c.seconds = models.ParseTimeUnit(s.TimeUnit)
	if days := c.period * c.seconds / daySeconds; math.Abs(days-math.Round(days)) < rounding*days && days < mostDays {
		c.days = int(math.Round(days))
	}
	return c
}

// name is what a sentence calls the period.
func (c clock) name() string {
	switch c.days {
	case 1:
		return "day"
	case weekDays:
		return "week"
	}
	return "period"
}

// elapsed writes a length of time.
func (c clock) elapsed(t float64) string {
	if c.unit == "" {
		return fmt.Sprintf("%.6g", t)
	}
	return fmt.Sprintf("%.6g %s", t, c.unit)
}

// day names a day of the period, counted from 0, with a space after any name.
func (c clock) day(i int) string {
	switch c.days {
	case 1:
		return ""
	case weekDays:
		return [...]string{"Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun "}[i%weekDays]
	}
	return fmt.Sprintf("day %d ", i%c.days+1)
}

func timeOfDay(seconds int) string {
	text := fmt.Sprintf("%02d:%02d", seconds/hourSeconds, seconds/60%60)
	if seconds%60 != 0 {
		text += fmt.Sprintf(":%02d", seconds%60)
	}
	return text
}

// span names a part of the period, such as "Mon 08:00 to 09:00". It may run on into the next.
func (c clock) span(start, end float64) string {
	if c.days == 0 {
		if end > c.period {
			end -= c.period
		}
		return c.elapsed(start) + " to " + c.elapsed(end)
	}
	from, to := int(math.Round(start*c.seconds)), int(math.Round(end*c.seconds))
	first, last := from/daySeconds, (to-1)/daySeconds // midnight ends a day as 24:00
	text := c.day(first) + timeOfDay(from-first*daySeconds) + " to "
	if last != first {
		text += c.day(last)
	}
	return text + timeOfDay(to-last*daySeconds)
}

// axis returns the label of an axis over the period, and its ticks unless plain numbers serve.
func (c clock) axis() (label string, ticks []plot.Tick) {
	const mostLabels, hoursApart = 8, 3
	switch {
	case c.unit == "":
		return "time in the period", nil
	case c.days == 0:
		return "time in the period (" + c.unit + ")", nil
	case c.days == 1:
		for t := 0; t <= daySeconds; t += hoursApart * hourSeconds {
			ticks = append(ticks, plot.Tick{Value: c.period * float64(t) / daySeconds, Label: timeOfDay(t)})
		}
		return "", ticks
	}
	for day := 0; day < c.days; day += (c.days + mostLabels - 1) / mostLabels {
		ticks = append(ticks, plot.Tick{Value: c.period * float64(day) / float64(c.days), Label: strings.TrimSpace(c.day(day)) + "\n00:00"})
		if c.days <= mostLabels { // noon
			ticks = append(ticks, plot.Tick{Value: c.period * (float64(day) + 0.5) / float64(c.days)})
		}
	}
	return "", ticks
}

// recurDaily reports whether the shifts come round more than once in the period. One
// shift alone never ends.
func recurDaily(s *models.System) bool {
	slots, starts := s.Slots(), 0
	for i, slot := range slots {
		if slot.Shift != slots[(i+1)%len(slots)].Shift {
			starts++
		}
	}
	return starts > len(s.Shifts)
}

// shiftNames names each shift with its hours, as in "night (22:00 to 06:00)".
func shiftNames(s *models.System) []string {
	c := newClock(s)
	if recurDaily(s) {
		c.period, c.days = c.period/float64(c.days), 1
	}
	var starts []float64
	for _, shift := range s.Shifts {
		starts = append(starts, shift.Start, shift.Start+c.period)
	}
	slices.Sort(starts)
	names := make([]string, len(s.Shifts))
	for i, shift := range s.Shifts {
		names[i] = shift.Name + " (" + c.span(shift.Start, starts[slices.Index(starts, shift.Start)+1]) + ")"
	}
	return names
}
