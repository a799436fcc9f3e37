package report

import (
	"slices"
	"testing"

	"example.com/spillway/models"
)

func TestSpans(t *testing.T) {
	for want, c := range map[string]struct {
		unit               string
		period, start, end float64
	}{
		"08:00 to 09:30":         {"h", 24, 8, 9.5},
		"23:00 to 24:00":         {"min", 1440, 1380, 1440},
		"22:00 to 06:00":         {"h", 24, 22, 30},
		"00:00:30 to 00:01":      {"s", 86400, 30, 60},
		"Tue 08:00 to 09:00":     {"day", 7, 1 + 1./3, 1.375},
		"Sun 20:00 to Mon 08:00": {"h", 168, 164, 176},
		"Sat 00:00 to Sun 24:00": {"week", 1, 5. / 7, 1},
		"day 9 00:00 to 06:00":   {"h", 336, 192, 198},
		"60 min to 15 min":       {"min", 90, 60, 105},
		"0.5 to 1":               {"", 24, 0.5, 1},
	} {
		if got := newClock(&models.System{TimeUnit: c.unit, Period: c.period}).span(c.start, c.end); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestShiftsAreNamedWithTheirHours(t *testing.T) {
	s := &models.System{TimeUnit: "h", Period: 168, Shifts: []models.Shift{{Name: "b", Start: 20}, {Name: "a", Start: 8}}}
	if got := shiftNames(s); !recurDaily(s) || !slices.Equal(got, []string{"b (20:00 to 08:00)", "a (08:00 to 20:00)"}) {
		t.Errorf("daily shifts are %q", got)
	}
	s.Shifts[0].Start = 114
	if got := shiftNames(s); recurDaily(s) || !slices.Equal(got, []string{"b (Fri 18:00 to Mon 08:00)", "a (Mon 08:00 to Fri 18:00)"}) {
		t.Errorf("weekly shifts are %q", got)
	}
}
