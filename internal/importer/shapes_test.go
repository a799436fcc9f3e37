package importer

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/spillway/internal/tables"
)

const (
	desk  = "team,agents\nDesk,5\n"
	desks = "team,agents\nSales,5\nHelp,4\n"
)

func said(o *Outcome) string { return strings.Join(slices.Concat(o.Notes, o.Warnings, o.Causes), "\n") }

// Ten servers offered 5 erlangs carry 4.908077.
func TestShapes(t *testing.T) {
	for name, c := range map[string]struct {
		Request
		want, says string
	}{
		"intervals, weighted": {Request{Groups: desks, Log: "Skill,Interval start,Offered,Handled,Avg handle time (min)\nSales,2024-05-06 08:00,10,9,6\nHelp,2024-05-06 08:00,5,5,12\nSales,2024-05-06 08:15,30,28,2"},
			"Sales 80×0.05h: Sales; Help 10×0.2h: Help", "each interval of 15 min"},
		"intervals with closed hours": {Request{Groups: desk, Traffic: "Date,Interval,Calls,AHT\n2024-05-06,16:00-17:00,20,0:06:00\n2024-05-07,09:00-10:00,40,0:06:00\n2024-05-07,11:00-12:00,0,"},
			"Desk 20×0.1h: Desk", "count as closed"},
		"intervals that leave out the empty": {Request{Groups: desk, Log: "Hour,Calls,AHT (min)\n8,1,6\n9,2,6\n12,2,6"}, "Desk 1×0.1h: Desk", "count as empty"},
		"intervals with a total time":        {Request{Groups: desk, Log: "Time,Calls,Total talk time (min)\n08:00,10,60\n08:30,20,120"}, "Desk 30×0.1h: Desk", "divided by their count"},
		"intervals with a rate":              {Request{Groups: desk, Log: "Time,Calls per hour,AHT (min)\n08:00,10,6\n08:30,20,6"}, "Desk 15×0.1h: Desk", "interval of 30 min"},
		"intervals with their servers":       {Request{Groups: "Queue,Time,Agents,Calls,AHT (min)\nDesk,08:00,4,10,6\nDesk,08:30,6,20,6"}, "Desk 30×0.1h: Desk", "interval of 30 min"},
		"days":                               {Request{Groups: "ward,beds\nW,9", Log: "Date,Admissions,LOS (days)\n2024-05-06,3,2\n2024-05-07,0,\n2024-05-08,6,5"}, "W 3×4day: W", "interval of 24 h"},
		"a request with a number of patients": {Request{Groups: desk, Period: "1h", Log: "Time,Patients,Duration (min)\n2024-05-06 08:00:07,1,6\n2024-05-06 08:20:31,2,6"},
			"Desk 2×0.1h: Desk", "each row is one request"},
		"periods":                {Request{Groups: "Month,Site,Beds,Admissions per day,LOS (days)\nJan,A,9,1,6\nFeb,A,11,3,2"}, "A 2×3day: A", "each site and period"},
		"periods by their cells": {Request{Groups: "Stichtag,Site,Beds,Occupancy\n2023-H1,A,10,0.4\n2023-H2,A,10,0.5816154", Service: "5day"}, "A 1×5day: A", "2 periods in Stichtag"},
		"metrics": {Request{Groups: "Trust name,Year,Measure,Unit,Value\nA,2022,Beds,n,10\nA,2022,Beds occupied,n,4.908077\nA,2022,Mean stay,days,5\nB,2022,Beds,n,x"},
			"A 1×5day: A", `cell E5 (Value) holds "x"`},
		"occupied beds":       {Request{Groups: "site,beds,occupancy\nA,10,4.908077", OccupancyUnit: "servers"}, "A 5×1: A", "busy servers"},
		"average beds":        {Request{Groups: "site,beds,occupancy\nA,9.6,49.08077"}, "A 5×1: A", "rounded"},
		"spans":               {Request{Groups: "team,agents,Calls per 15 minutes,AHT (s)\nA,9,10,360\nB,9,10 per half hour,360"}, "A 40×0.1h: A; B 20×0.1h: B", "each group"},
		"matrix by a code":    {Request{Groups: "site,beds,zip\nA,1,X1 1\nB,1,X2\nC,1,X3", Traffic: "from,x11,X2,X9,load\nn,9,4,1,2\ns,3,,1,1"}, "n 2×1: B → A; s 1×1: A", `not used: "X9"`},
		"matrix turned round": {Request{Groups: desks, Traffic: "code,load\nn,2\ns,1\nw,1", Travel: "team,n,s\nSales,5,1\nHelp,2,8"}, "n 2×1: Help → Sales; s 1×1: Sales → Help", `"w" is not in the matrix`},
		"no header": {Request{Groups: desk, Period: "1h", ServiceUnit: "s", Log: "77,2024-05-06 08:00:07,Queue,300\n78,2024-05-06 08:09:07,Queue,420", Columns: map[string]string{"time": "2", "service": "4"}},
			"Desk 2×0.1h: Desk", "no header"},
		"never served": {Request{Groups: desk, Period: "1h", Log: "Time,Status,Duration (s)\n2024-05-06 08:00,ok,360\n2024-05-06 08:01,ok,0\n2024-05-06 08:07,Abandoned,20\n2024-05-06 08:09,,NULL"},
			"Desk 4×0.1h: Desk", "3 requests were not served"},
		"stays under a day": {Request{Groups: "ward,beds\nW,9", Period: "4day", Log: "Admitted,LOS (days)\n2024-05-06,0\n2024-05-07,4"}, "W 0.5×2day: W", "--zero unserved"},
		"one group":         {Request{Groups: desk, Period: "1h", Log: "Queue,Time,Duration (min)\nx,2024-05-06 08:00,6\ny,2024-05-06 08:01,12"}, "x 1×0.1h: Desk; y 1×0.2h: Desk", "takes every request"},
		"one group of several": {Request{Groups: desks, Where: []string{"team=Help"}, Period: "1h", Log: "Queue,Time,Duration (min)\nHelp,2024-05-06 08:00,6\nSales,2024-05-06 08:01,12"},
			"Help 1×0.1h: Help", "no group has its name"},
		"date and time apart": {Request{Groups: desk, Log: "Datum;Uhrzeit;Wait;End time\n06.05.2024;23:27;0:10;23:33\n06.05.2024;23:57;0:20;00:03"}, "Desk 2×0.1h: Desk", `time = "Uhrzeit"`},
		"one cause":           {Request{Groups: "site,beds,load\nA,1,1\n" + strings.Repeat("B,x,1\n", 40)}, "A 1×1: A", "40 rows (lines 3, 4, 5, 6, 7, …)"},
		"implausible":         {Request{Groups: "site,beds,calls per hour,LOS (s)\nA,9999,1,36"}, "A 1×0.01h: A", `36 s is unusual for "beds"`},
	} {
		if o, err := load(t, c.Request); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := describe(o); got != c.want || !strings.Contains(said(o), c.says) {
			t.Errorf("%s: got %q, and\n%s", name, got, said(o))
		}
	}
}

func TestTwoReadings(t *testing.T) {
	for want, r := range map[string]Request{
		"--occupancy-unit percent or --occupancy-unit servers": {Groups: "site,beds,occupancy\nA,30,25\nB,12,9"},
		"--shape intervals or --shape requests":                {Groups: desk, Log: "Time,Patients,Duration (s)\n2024-05-06 08:00,1,9\n2024-05-06 08:15,1,9\n2024-05-06 08:30,2,9"},
		"--column count=HEADING, or give --shape requests":     {Groups: desk, Log: "Time,Anrufe,AHT (s)\n2024-05-06 08:00,11,9\n2024-05-06 08:15,31,9"},
		"--interval 30min":                   {Groups: desk, Log: "Time,Calls,AHT (s)\n2024-05-06 08:00,11,9\n2024-05-07 08:00,31,9"},
		`--where "Ward=x"`:                   {Groups: "name,Ward,Year,beds,load\nA,x,2020,1,1\nA,y,2020,1,1\nA,x,2021,1,1"},
		"--column traffic=HEADING":           {Groups: desks, Log: "Time,Duration (s)\n2024-05-06 08:00,9"},
		"--hours 09:00-10:00 or --hours all": {Groups: desk, Service: "3h", Log: poissonLog(1, 10, func(h float64) float64 { return 20 * one(h >= 9 && h < 10) })},
	} {
		if _, err := load(t, r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// poissonLog draws arrivals by thinning, at up to 60 an hour.
func poissonLog(seed uint64, days float64, perHour func(hourOfDay float64) float64) string {
	const most = 60
	random, lines := rand.New(rand.NewPCG(seed, 0)), []string{"timestamp"}
	for h := random.ExpFloat64() / most; h < 24*days; h += random.ExpFloat64() / most {
		if random.Float64()*most < perHour(math.Mod(h, 24)) {
			lines = append(lines, time.Unix(19_000*day+int64(h*hour), 0).UTC().Format(time.DateTime))
		}
	}
	return strings.Join(lines, "\n")
}

func TestHoursCovered(t *testing.T) {
	between := func(from, to, inside, outside float64) func(float64) float64 {
		return func(h float64) float64 { return outside + (inside-outside)*one(h >= from && h < to) }
	}
	for name, c := range map[string]struct {
		days, covered float64
		service       string
		rate          func(float64) float64
	}{
		"busy hour":      {10, 1, "5min", between(14, 15, 8, 0)},
		"office hours":   {5, 8.5, "5min", between(8.5, 17, 30, 0)},
		"night shift":    {9, 8, "5min", between(6, 22, 0, 20)},
		"two peaks":      {8, 3, "5min", func(h float64) float64 { return between(9, 11, 20, 0)(h) + between(16, 17, 20, 0)(h) }},
		"quiet at night": {7, 24, "5min", between(7, 21, 10, 0.2)},
		"dying away":     {7, 24, "5min", func(h float64) float64 { return 10 * math.Pow(math.Sin(math.Pi*h/24), 4) }},
		"sparse":         {60, 24, "5min", between(0, 24, 0.015, 0)},
		"long stays":     {30, 24, "3day", between(9, 17, 2, 0)},
	} {
		for seed := range uint64(20) {
			log := poissonLog(seed, c.days, c.rate)
			o, err := load(t, Request{Groups: desk, Log: log, Service: c.service})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			s := o.Problem.System
			got, want := s.Traffic[0].Rate*hour/seconds(s.TimeUnit), float64(strings.Count(log, "\n"))/c.days/c.covered
			// Over whole days, the time before the first request and after the last is not seen.
			if cut := strings.Contains(said(o), "the rates are those of these hours"); cut != (c.covered < 24) || math.Abs(got/want-1) > 0.02+0.25*one(!cut) {
				t.Errorf("%s, seed %d: %v an hour, want %v\n%s", name, seed, got, want, said(o))
			}
		}
	}
}

func TestFigures(t *testing.T) {
	o, err := load(t, Request{Groups: "team,agents,calls per hour,AHT (min)\nA,6,10,3\nB,4,30,7"})
	if want := "10 servers in 2 groups; 40 requests an hour; mean holding time 6 min; load 4 erlangs, 40 % of the servers"; err != nil || o.Figures != want {
		t.Errorf("got %q, %v", o.Figures, err)
	}
}

func TestFiguresOfANetwork(t *testing.T) {
	path := filepath.Join(t.TempDir(), "links.csv")
	if err := os.WriteFile(path, []byte("from,to,capacity,erlangs\nx,y,8,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if o, err := Network(path, path, 1, 1, tables.Options{}); err != nil || o.Figures != "8 servers in 1 group; load 2 erlangs, 25 % of the servers" {
		t.Errorf("got %q, %v", o.Figures, err)
	}
}
