package main

import (
	"strconv"

	"github.com/spf13/pflag"

	"example.com/spillway/internal/units"
	"example.com/spillway/models"
)

func addWithinFlag(f *pflag.FlagSet) {
	f.Var(&valueFlag{"", "TIME"}, "within", "also give the share that is served within this time, such as 20s (default: those of the file's goals)")
}

// timed returns the problem's system with the deadline of --within, or else with those of
// its goals.
func (s *settings) timed(p *models.Problem) (*models.System, error) {
	system, text := *p.System, s.text("within")
	if system.Deadlines = p.Deadlines(); text == "" {
		return &system, nil
	}
	const longest = 1e15
	number, span, isRate := units.Cut(text)
	t, err := strconv.ParseFloat(number, 64)
	_, unit := models.ParseTimeUnit(system.TimeUnit)
	if span.Unit != "" && unit > 0 && span.Seconds() != unit {
		t = t * span.Seconds() / unit
	}
	switch {
	case err != nil || isRate || !(t >= 0 && t <= longest):
		s.reject("within", "a time of 0 or more, such as 20s or 8min")
	case t > 0 && span.Unit == "" && unit > 0:
		s.reject("within", "it a unit, as in "+number+"s or "+number+"min, since the file's times have one")
	case t > 0 && span.Unit != "" && unit == 0:
		s.reject("within", "a plain number, since the file's times have no unit")
	}
	system.Deadlines = []float64{t}
	return &system, s.err
}
