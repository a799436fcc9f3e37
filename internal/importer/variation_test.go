package importer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
)

const fleet = "name,vehicles\nfleet,20"

// calls is a log of Poisson arrivals that each last 20 minutes, at a rate an hour.
type calls struct {
	from time.Time
	days int
	rate func(time.Time) float64
}

const callLength = 20 * time.Minute

func (c calls) eachHour(use func(at time.Time, arrivals []time.Time)) {
	r := rand.New(rand.NewPCG(1, 1))
	for at := c.from; at.Before(c.from.AddDate(0, 0, c.days)); at = at.Add(time.Hour) {
		var arrivals []time.Time
		for t := r.ExpFloat64() / c.rate(at); t < 1; t += r.ExpFloat64() / c.rate(at) {
			arrivals = append(arrivals, at.Add(time.Duration(t*float64(time.Hour))))
		}
		use(at, arrivals)
	}
}

func (c calls) log(layout string) string {
	var text strings.Builder
	text.WriteString("start,end\n")
	c.eachHour(func(_ time.Time, arrivals []time.Time) {
		for _, at := range arrivals {
			fmt.Fprintf(&text, "%s,%s\n", at.Format(layout), at.Add(callLength).Format(layout))
		}
	})
	return text.String()
}

func (c calls) report(layout string) string {
	var text strings.Builder
	text.WriteString("Interval start,Calls offered,AHT (min)\n")
	c.eachHour(func(at time.Time, arrivals []time.Time) {
		if c.rate(at) > 0 {
			fmt.Fprintf(&text, "%s,%d,20\n", at.Format(layout), len(arrivals))
		}
	})
	return text.String()
}

// hourly returns the requests in an hour of the period.
func hourly(s *models.System, h int) float64 {
	t := s.Traffic[0]
	rate := t.Rate * hour / seconds(s.TimeUnit)
	if t.Profile == nil {
		return rate
	}
	hours := int(math.Round(s.Period * seconds(s.TimeUnit) / hour))
	return rate * t.Profile.Factors[h%hours*len(t.Profile.Factors)/hours]
}

var (
	monday   = time.Date(2024, 5, 6, 0, 0, 0, 0, time.UTC)
	thursday = monday.AddDate(0, 0, 3)
)

func between(at time.Time, from, to int) float64 { return one(at.Hour() >= from && at.Hour() < to) }

func busyAfternoons(at time.Time) float64 { return 10 + 30*between(at, 12, 18) }

func weekday(at time.Time) float64 { return one(at.Weekday()%6 != 0) }

func TestProfiles(t *testing.T) {
	office := func(at time.Time) float64 { return between(at, 8, 18) * (30 + 40*between(at, 8, 12)) }
	for name, c := range map[string]struct {
		calls
		Request
		days float64
		want func(time.Time) float64 // if not the rate of the log
	}{
		"steady":            {calls: calls{thursday, 8, func(time.Time) float64 { return 15 }}},
		"daily":             {calls: calls{thursday.Add(13 * time.Hour), 10, busyAfternoons}, days: 1},
		"asked for a week":  {calls: calls{thursday, 14, busyAfternoons}, Request: Request{Profile: "week"}, days: 7},
		"none":              {calls: calls{thursday, 5, busyAfternoons}, Request: Request{Profile: "none"}, want: func(time.Time) float64 { return 17.5 }},
		"no weekends":       {calls: calls{thursday, 16, func(at time.Time) float64 { return busyAfternoons(at) * weekday(at) }}, days: 7},
		"office hours":      {calls: calls{monday, 5, office}, days: 1},
		"steady while open": {calls: calls{monday, 5, func(at time.Time) float64 { return 40 * between(at, 9, 17) }}, want: func(time.Time) float64 { return 40 }},
		"the busy hours":    {calls: calls{monday, 5, office}, Request: Request{Hours: "10:00-14:00"}, want: func(time.Time) float64 { return 50 }},
	} {
		for shape, log := range map[string]string{"requests": c.log(time.DateTime), "intervals": c.report(time.DateTime)} {
			if shape == "intervals" && name == "no weekends" {
				c.Hours = "all" // or else they are closed, and the profile is that of a working day
			}
			r := c.Request
			r.Groups, r.Log = fleet, log
			o, err := load(t, r)
			c.Hours = strings.TrimPrefix(c.Hours, "all")
			if err != nil {
				t.Fatalf("%s, %s: %v", name, shape, err)
			}
			s, want := o.Problem.System, c.want
			if want == nil {
				want = c.rate
			}
			var wrong, all float64
			for h := range 7 * 24 {
				truth := want(monday.Add(time.Duration(h) * time.Hour))
				wrong, all = wrong+math.Abs(hourly(s, h)-truth), all+truth
			}
			if days := s.Period * seconds(s.TimeUnit) / day; days != c.days || wrong > 0.08*all || strings.Contains(said(o), "have no request") {
				t.Errorf("%s, %s: the period is %v days, and the hours are off by %.3f\n%s", name, shape, days, wrong/all, said(o))
			}
		}
	}
}

func TestDatesAloneGiveNoDailyProfile(t *testing.T) {
	log := calls{monday, 28, func(at time.Time) float64 { return 1 + 2*weekday(at) }}.log(time.DateOnly)
	o, err := load(t, Request{Groups: fleet, Log: log, Service: "2day"})
	if err != nil {
		t.Fatal(err)
	}
	if s := o.Problem.System; len(s.Profiles) != 1 || len(s.Profiles[0].Factors) != 7 || math.Abs(hourly(s, 0)-3) > 0.2 || math.Abs(hourly(s, 6*24)-1) > 0.2 {
		t.Errorf("got %s\n%s", describe(o), said(o))
	}
}

func TestProfileRefused(t *testing.T) {
	log := calls{monday, 3, busyAfternoons}
	for want, r := range map[string]Request{
		"shorter than that":        {Groups: fleet, Log: log.log(time.DateTime), Profile: "week"},
		"not show times of day":    {Groups: fleet, Log: log.log(time.DateOnly), Profile: "day", Service: "1h"},
		"--period does not show":   {Groups: fleet, Log: log.log(time.DateTime), Profile: "day", Period: "1day"},
		"does not come from a log": {Groups: "name,beds,load\nA,1,2", Profile: "day"},
		"use day or week or none":  {Groups: fleet, Log: log.log(time.DateTime), Profile: "month"},
	} {
		if _, err := load(t, r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func replayOf(t testing.TB, r Request, s *models.System) ([]evaluate.Request, *Outcome, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(r.Log), 0o600); err != nil {
		t.Fatal(err)
	}
	r.Log = path
	return ReadReplay(t.Context(), r, s)
}

func TestChangesOfClocks(t *testing.T) {
	const rate = 40
	for _, c := range []struct{ zone, from, want string }{
		{"America/Chicago", "2024-03-09", "02:00-03:00 on 2024-03-10 was skipped"},
		{"America/Chicago", "2024-11-02", "01:00-02:00 on 2024-11-03 came twice"},
		{"Europe/Berlin", "2024-10-26", "02:00-03:00 on 2024-10-27 came twice"},
		{"Europe/London", "2024-03-30", "01:00-02:00 on 2024-03-31 was skipped"},
		{"Asia/Tokyo", "2024-10-26", ""},
	} {
		zone, _ := time.LoadLocation(c.zone)
		from, _ := time.ParseInLocation(time.DateOnly, c.from, zone)
		steady := calls{from, 3, func(time.Time) float64 { return rate }}
		requests, hours := float64(strings.Count(steady.log(""), "\n")-1), from.AddDate(0, 0, 3).Sub(from).Hours()
		for _, layout := range []string{time.DateTime, time.RFC3339, time.DateTime + " MST"} {
			if c.want == "" && strings.HasSuffix(layout, "MST") {
				continue
			}
			// The counts of one hour in a report are too few to show that it was doubled.
			busy := calls{from, 3, func(time.Time) float64 { return 10 * rate }}
			inReport := 0.0
			busy.eachHour(func(_ time.Time, arrivals []time.Time) { inReport += float64(len(arrivals)) })
			for log, requests := range map[string]float64{steady.log(layout): requests, busy.report(layout): inReport} {
				o, err := load(t, Request{Groups: fleet, Log: log})
				if err != nil {
					t.Fatalf("%s, %s: %v", c.zone, layout, err)
				}
				s := o.Problem.System
				if !strings.Contains(said(o), c.want) || strings.Contains(said(o), "the clocks changed:") != (c.want != "") || o.Skipped != nil || s.Period != 0 || strings.Contains(said(o), "repeat an interval") ||
					math.Abs(hourly(s, 0)*hours/requests-1) > 0.002 || math.Abs(s.Traffic[0].Service*seconds(s.TimeUnit)/callLength.Seconds()-1) > 1e-6 {
					t.Errorf("%s, %s: got %s, want a rate of %v\n%s", c.zone, layout, describe(o), requests/hours, said(o))
				}
			}
			log, o, err := replayOf(t, Request{Log: steady.log(layout)}, typesNamed("fleet"))
			byHour := map[int]int{}
			for _, q := range log {
				if byHour[int(q.Time/hour)]++; q.Holding != callLength.Seconds() || byHour[int(q.Time/hour)] > 1.6*rate {
					t.Fatalf("%s, %s: %+v is request %d of its hour", c.zone, layout, q, byHour[int(q.Time/hour)])
				}
			}
			if left := int(requests) - len(log); err != nil || left > 0 != strings.Contains(c.want, "twice") || left > 0 && !strings.Contains(said(o), fmt.Sprintf("%d were left out", left)) {
				t.Errorf("%s, %s: %d left out, %v\n%s", c.zone, layout, left, err, said(o))
			}
		}
	}
}

func TestProfileFollowsTheLocalClock(t *testing.T) {
	zone, _ := time.LoadLocation("America/Los_Angeles")
	log := calls{time.Date(2024, 10, 29, 0, 0, 0, 0, zone), 10, busyAfternoons}
	for _, text := range []string{log.log(time.RFC3339), log.report(time.RFC3339)} {
		o, err := load(t, Request{Groups: fleet, Log: text})
		if err != nil {
			t.Fatal(err)
		}
		for h, want := range map[int]float64{1: 10, 11: 10, 12: 40, 17: 40, 18: 10} {
			if got := hourly(o.Problem.System, h); math.Abs(got/want-1) > 0.15 {
				t.Errorf("hour %d has %v requests, want %v", h, got, want)
			}
		}
	}
}

func typesNamed(names ...string) *models.System {
	s := &models.System{TimeUnit: "h", Groups: []models.Group{{Name: "G", Servers: 1, Layer: 1}}}
	for _, name := range names {
		s.Traffic = append(s.Traffic, models.Traffic{Name: name, Rate: 1, Service: 1, Route: models.Route(0)})
	}
	return s
}

func TestReadReplay(t *testing.T) {
	const log = "Queue,Start,Duration (s),Status\nsales ,2024-05-08 10:00:30,60,ok\nHelp,2024-05-07 09:00,5,abandoned\nPrinted by,soon,5,ok\nHelp,2024-05-13 23:00,,ok\n"
	help, sales, late := evaluate.Request{Time: day + 9*hour, Holding: -1, Type: 1}, evaluate.Request{Time: 2*day + 10*hour + 30, Holding: 60}, evaluate.Request{Time: week + 23*hour, Holding: -1, Type: 1}
	both := typesNamed("Sales", "Help")
	for _, c := range []struct {
		Request
		*models.System
		want []evaluate.Request
		said string
	}{
		{Request{Log: log}, both, []evaluate.Request{help, sales, late}, "which is not a date"},
		{Request{Log: log, Hours: "9-17"}, both, []evaluate.Request{help, sales}, "1 requests at other times were left out"},
		{Request{Log: log, Where: []string{"queue=sales"}}, both, []evaluate.Request{sales}, `no request of "Help"`},
		{Request{Log: "Start,Duration (min)\n2024-05-08 10:00:30,1"}, typesNamed("calls"), []evaluate.Request{sales}, `every request is one of "calls"`},
		{Request{Log: "Start,Duration (min)\n2024-05-08 10:00:30+02:00,1\n2024-05-08 08:00:30Z,1\n2024-05-08 10:00:30+02:00,1"}, typesNamed("calls"), []evaluate.Request{sales, sales, sales}, "several zones"},
		{Request{Log: log}, typesNamed("Sales", "Billing"), nil, `log.csv:3: "Queue" names "Help", which the problem does not have`},
		{Request{Log: "Start,Duration (min)\n2024-05-08 10:00:30,1"}, both, nil, "no column gives the type"},
		{Request{Log: "Start,Duration (min)\n10:00:30,1"}, typesNamed("calls"), nil, "no column has their dates"},
		{Request{Log: calls{monday, 1, busyAfternoons}.report(time.DateTime)}, typesNamed("calls"), nil, "a replay needs the time of each"},
		{Request{Log: log}, &models.System{}, nil, "no unit of time"},
		{Request{Log: log, Where: []string{"town=x"}}, both, nil, "no table has the column"},
	} {
		got, o, err := replayOf(t, c.Request, c.System)
		if text := fmt.Sprint(said(o), o.Skipped, err); !slices.Equal(got, c.want) || !strings.Contains(text, c.said) {
			t.Errorf("want %v and %q, got %v and %s", c.want, c.said, got, text)
		}
	}
}

func TestAReplayWarnsOfWhatTheCalendarLeavesOpen(t *testing.T) {
	log := "Start,Duration (min)\n"
	for i := range 2 * leastRequests {
		log += monday.Add(time.Duration(i)*61*time.Second).Format(time.DateTime) + ",1\n"
	}
	const stray, pause, phase = "2014-05-07 10:00:00,1\n", "no request between 2014-05-07 and", "taken to start on Monday"
	for _, c := range []struct {
		more  string
		hours float64
		want  string
	}{{"", 24, ""}, {"", 168, ""}, {"", 8, ""}, {"", 336, phase}, {"", 5, phase}, {stray, 0, pause}} {
		s := typesNamed("calls")
		s.TimeUnit, s.Period = "h", c.hours
		_, o, err := replayOf(t, Request{Log: log + c.more}, s)
		if err != nil || (c.want == "") != (len(o.Warnings) == 0) || !strings.Contains(said(o), c.want) {
			t.Errorf("a period of %v h: want %q, got %q and %v", c.hours, c.want, o.Warnings, err)
		}
	}
}

func TestAReplayWarnsOfRequestsThatTheProfileRulesOut(t *testing.T) {
	const log = "Start,Duration (min)\n2024-05-08 07:59:59,1\n2024-05-08 08:00:00,1\n2024-05-09 15:00:00,1\n"
	for want, factors := range map[string][]float64{"1 of the log's 3": {0, 1, 1}, "2 of the log's 3": {1, 0, 1}, "": {1, 1, 0}} {
		s := typesNamed("calls")
		s.TimeUnit, s.Period, s.Traffic[0].Profile = "day", 1, &models.Profile{Factors: factors}
		_, o, err := replayOf(t, Request{Log: log}, s)
		if err != nil || (want == "") != (len(o.Warnings) == 0) || !strings.Contains(said(o), want) {
			t.Errorf("%v: want %q, got %q and %v", factors, want, o.Warnings, err)
		}
	}
}
