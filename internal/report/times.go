package report

import (
	"math"
	"strconv"
	"strings"

	"example.com/spillway/evaluate"
	"example.com/spillway/internal/doubts"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// scale shows a quantity in a unit: times a factor, and with the unit's name if it has one.
type scale struct {
	factor float64
	unit   string
}

var unscaled = scale{factor: 1}

// scaleFor returns the unit in which a person would give a time.
func (c clock) scaleFor(t float64) scale {
	switch length := math.Abs(t) * c.seconds; {
	case c.unit == "":
		return unscaled
	case length > 0 && length < 0.1:
		return scale{c.seconds * 1e3, "ms"}
	case length < 120:
		return scale{c.seconds, "s"}
	case length < 3*hourSeconds:
		return c.minutes()
	case length < 3*daySeconds:
		return scale{c.seconds / hourSeconds, "h"}
	}
	return scale{c.seconds / daySeconds, "days"}
}

// minutes is the scale of every time in a table, so that its headings never change.
func (c clock) minutes() scale {
	if c.unit == "" {
		return unscaled
	}
	return scale{c.seconds / 60, "min"}
}

// isTime reports whether the quantity of that name is a wait, a travel, or a sum of them.
func isTime(name string) bool {
	for term := range strings.SplitSeq(name, " + ") {
		if _, metric, weighted := strings.Cut(term, " × "); weighted {
			term = metric
		}
		if metric, _, _ := strings.Cut(term, " of "); metric != string(models.Wait) && metric != string(models.Travel) {
			return false
		}
	}
	return true
}

// scaleOf returns the scale for a quantity of about some size.
func (c clock) scaleOf(name string, size float64) scale {
	if !isTime(name) {
		return unscaled
	}
	return c.scaleFor(size)
}

// tableScale returns the scale for a quantity in a table.
func (c clock) tableScale(name string) scale {
	if !isTime(name) {
		return unscaled
	}
	return c.minutes()
}

// label adds the unit to a heading.
func (s scale) label(name string) string {
	if s.unit == "" {
		return name
	}
	return name + " (" + s.unit + ")"
}

func (s scale) apply(f objectives.Figure) objectives.Figure {
	f.Value, f.Interval = f.Value*s.factor, [2]float64{f.Interval[0] * s.factor, f.Interval[1] * s.factor}
	return f
}

// after puts the unit after a value, and before any range.
func (s scale) after(text string) string {
	if s.unit == "" {
		return text
	}
	value, ends, ranged := strings.Cut(text, " (")
	if ranged {
		return value + " " + s.unit + " (" + ends
	}
	return value + " " + s.unit
}

// noEnd is shown for the wait of a queue that grows without end.
const noEnd = "without end"

// endless reports whether a value of a quantity holds such a wait, whatever its weight.
func endless(name string, v float64) bool {
	const leastWeight = 1e-15
	return math.Abs(v) >= leastWeight*evaluate.Endless && (strings.Contains(name, string(models.Wait)) || strings.Contains(name, string(models.Travel)))
}

// figure shows a quantity with its interval, and a time with its unit.
func (c clock) figure(f objectives.Figure) string {
	if f.Name == settles {
		return settles
	}
	if f.Doubt == doubts.NoneServed {
		return "none served"
	}
	if endless(f.Name, f.Value) {
		return noEnd
	}
	s := c.scaleOf(f.Name, f.Value)
	return s.after(figure(s.apply(f)))
}

// number shows a value of a quantity.
func (c clock) number(name string, v float64) string {
	if endless(name, v) {
		return noEnd
	}
	s := c.scaleOf(name, v)
	return s.after(number(v * s.factor))
}

// limit shows a time that the user gave, in full.
func (c clock) limit(t float64) string {
	s := c.scaleFor(t)
	return s.after(strconv.FormatFloat(t*s.factor, 'g', 6, 64))
}

// perCent shows a share with its interval. It has the decimals that tell the ends apart,
// and never rounds up to all.
func perCent(share float64, interval [2]float64) string {
	const mostDecimals = 4
	decimals := 1
	text := func(v float64) string { return strconv.FormatFloat(100*min(max(v, 0), 1), 'f', decimals, 64) }
	ranged := interval[0] != interval[1]
	for decimals < mostDecimals && (ranged && text(interval[0]) == text(interval[1]) || share < 1 && text(share) == text(1)) {
		decimals++
	}
	if !ranged {
		return text(share) + " %"
	}
	return text(share) + " % (" + text(interval[0]) + " to " + text(interval[1]) + ")"
}
