package models_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"example.com/spillway/models"
)

const weekly = `version: 1
period: 1week
profiles: [{name: week, factors: [1, 1, 1, 1, 1, 0.5, 0]}]
shifts: [{name: day, start: "08:00"}, {name: night, start: 20h}]
uncertainty: {each: 10%, all: 0.05}
groups: [{name: a, servers: 9, by_shift: {night: 3}}, {name: pool, count: 2, servers: 1, by_shift: {day: 0}}]
traffic: [{name: x, rate: 14/day, profile: week, service: 1h, route: [a]}]
optimize: {vary: {servers: {max: 9, per: shift}}, subject_to: [{metric: peak_blocking, max: 5%}]}
`

func TestDailyShiftsRecurThroughAWeek(t *testing.T) {
	s := mustRead(t, weekly).System
	slots, arrivals, servers := s.Slots(), 0.0, 0.0
	for _, slot := range slots {
		arrivals += s.RateIn(0, slot) * (slot.End - slot.Start)
		servers += float64(s.ServersIn(0, slot.Shift)) * (slot.End - slot.Start) / 7
	}
	if near := func(a, b float64) bool { return a-b < 1e-9 && b-a < 1e-9 }; len(slots) != 21 || slots[0].Shift != 1 || slots[19].Shift != 0 ||
		!near(arrivals, 77) || !near(s.Traffic[0].MeanRate(), 11) || !near(servers, 6) || !near(s.MeanServers(0), 6) {
		t.Errorf("slots %v, with %v arrivals and %v servers", slots, arrivals, servers)
	}
	if closed := s.Under(models.Scenario{Load: 1, Closed: []int{0}}); closed.MeanServers(0) != 0 || s.ServersIn(0, 1) != 3 {
		t.Errorf("a closed group has %v servers", closed.MeanServers(0))
	}
	if once := mustRead(t, strings.Replace(weekly, "20h", "5day", 1)).System; len(once.Slots()) != 8 {
		t.Errorf("with a shift that starts later in the week, the slots are %v", once.Slots())
	}
}

func TestAPeriodReadsBackTheSame(t *testing.T) {
	p := mustRead(t, weekly)
	for range 2 {
		var text bytes.Buffer
		if err := p.WriteYAML(&text); err != nil {
			t.Fatal(err)
		}
		if back := mustRead(t, text.String()); !reflect.DeepEqual(back, p) || !strings.Contains(text.String(), "start: 8h") {
			t.Errorf("it reads back otherwise:\n%s", &text)
		}
		p.System.Shifts[0].Servers[1] = 4 // the pool's groups now differ
	}
}

func TestFaultsOfAPeriod(t *testing.T) {
	for _, c := range [][3]string{
		{"period: 1week\n", "", ":2: there are profiles but no period"},
		{"1week", "0h", ":2: period must not be 0"},
		{"0.5, 0]", "-1, 0]", `:3: a factor of profile "week" is negative`},
		{"[1, 1, 1, 1, 1, 0.5, 0]", "[0, 0]", `:3: all the factors of profile "week" are 0`},
		{"[1, 1, 1, 1, 1, 0.5, 0]", "[]", ":3: the number of factors"},
		{"[1, 1, 1, 1, 1, 0.5, 0]", "[" + strings.Repeat("1,", 10078) + "1]", ":2: the profiles and shifts divide the period into 10093 slots"},
		{"20h", "480min", `:4: shifts "day" and "night" start at the same time`},
		{"20h", "7day", `:4: shift "night" starts at 1week, outside the period of 1week`},
		{"20h", "20", ":4: a rate or time here has no unit"},
		{"10%", "2", ":5: each of uncertainty is 2"},
		{"night: 3", "nihgt: 3", `:6: unknown key "nihgt" in by_shift; did you mean "night"?`},
		{"profile: week", "profile: weak", `:7: unknown profile "weak"; did you mean "week"?`},
		{"shifts: [{name: day, start: \"08:00\"}, {name: night, start: 20h}]", "", ":6: by_shift is given, but there are no shifts"},
	} {
		if _, err := read(strings.Replace(weekly, c[0], c[1], 1)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("want %q, got %.200v", c[2], err)
		}
	}
}

// The sample of a system that varies must open, with this meaning, for good.
func TestReadVersion1WithAPeriod(t *testing.T) {
	p, _, err := models.ReadFile("testdata/v1-period.yaml")
	if err != nil {
		t.Fatal(err)
	}
	s := p.System
	shifts := []models.Shift{{Name: "day", Start: 7.5}, {Name: "night", Start: 20, Servers: map[int]int{0: 14}}}
	if s.Period != 168 || !reflect.DeepEqual(s.Shifts, shifts) || s.Uncertainty != (models.Uncertainty{Each: 0.1, All: 0.05}) ||
		len(s.Traffic[0].Profile.Factors) != 7 || !p.Vary.Servers.PerShift || p.SubjectTo[0].Quantity[0].Metric != models.PeakBlocking {
		t.Errorf("got %+v, with %+v", s, p)
	}
}
