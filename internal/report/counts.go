package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/spillway/internal/units"
	"example.com/spillway/models"
	"example.com/spillway/objectives"
)

// This file turns shares of the requests into numbers of them.

// nouns are the words for a request that the names of a file's types can bring in.
var nouns = []string{"patients", "admissions", "calls", "callers", "customers", "incidents", "viewers", "sessions", "orders", "jobs"}

// noun returns the one that is in the name of every type, or else "requests".
func noun(s *models.System) string {
	for _, word := range nouns {
		if !slices.ContainsFunc(s.Traffic, func(t models.Traffic) bool { return !slices.Contains(strings.Fields(strings.ToLower(t.Name)), word) }) {
			return word
		}
	}
	return "requests"
}

// counter counts among so many requests, which its unit puts in words.
type counter struct {
	among  float64
	unit   string
	yearly bool
}

// newCounter counts through a year if the system has a unit of time, and otherwise among
// enough requests for a given share of them to be a whole number.
func newCounter(s *models.System, share float64) counter {
	// How often finite sources call depends on the design.
	if seconds := units.Lengths[s.TimeUnit]; seconds > 0 && !hasSources(s) {
		rate := 0.0
		for m := range s.Traffic {
			rate += s.Traffic[m].MeanRate()
		}
		return counter{rate * units.Lengths["year"] / seconds, noun(s) + " a year", true}
	}
	const fewest, most, enough = 100, 1e6, 10
	among := float64(fewest)
	for among < most && among*share < enough {
		among *= 10
	}
	return counter{among: among, unit: "in " + amount(among) + " " + noun(s)}
}

// amount writes a count that has been rounded.
func amount(v float64) string {
	switch {
	case v >= 1e15 || v < 1000:
		return fmt.Sprintf("%.6g", v)
	case v >= 1e9:
		return fmt.Sprintf("%.6g billion", v/1e9)
	case v >= 1e6:
		return fmt.Sprintf("%.6g million", v/1e6)
	}
	return grouped(int64(math.Round(v)))
}

// place returns the value of the last of so many significant digits.
func place(v float64, digits int) float64 {
	return math.Pow(10, math.Floor(math.Log10(v))+1-float64(digits))
}

// rounded writes the count for a share, by one way of rounding, to so many digits.
func (c counter) rounded(share float64, digits int, round func(float64) float64) string {
	v := share * c.among
	if v <= 0 {
		return "0"
	}
	const slack = 1e9 // so that 70.00000000001 is not rounded up
	last := place(v, digits)
	return amount(last * round(math.Round(slack*v/last)/slack))
}

// Counts have so many digits, unless it takes more to tell two apart.
const usualDigits, mostDigits = 2, 4

// supported returns how many of so many digits a figure's interval leaves a meaning.
func (c counter) supported(f objectives.Figure, digits int) int {
	for digits > 1 && place(f.Value*c.among, digits-1) <= (f.Interval[1]-f.Interval[0])*c.among {
		digits--
	}
	return digits
}

// ends writes a figure's interval, rounded outward.
func (c counter) ends(f objectives.Figure, digits int) string {
	return c.rounded(f.Interval[0], digits, math.Floor) + " to " + c.rounded(f.Interval[1], digits, math.Ceil)
}

// about writes a figure as a count, or as the ends of one where its middle cannot be relied on.
func (c counter) about(f objectives.Figure, digits int) string {
	switch {
	case f.Interval[1] == 0:
		return "0"
	case f.Interval[0] == 0:
		return "at most " + c.rounded(f.Interval[1], usualDigits, math.Ceil)
	case f.Doubt != "":
		return c.ends(f, usualDigits)
	}
	return "about " + c.rounded(f.Value, c.supported(f, digits), math.Round)
}

// apart returns the digits that tell two figures apart, if their intervals allow that.
func (c counter) apart(a, b objectives.Figure) int {
	for digits := usualDigits; digits <= mostDigits; digits++ {
		if c.about(a, digits) != c.about(b, digits) {
			return digits
		}
	}
	return usualDigits
}
