package importer

import (
	"strings"
	"testing"
)

// expect checks the types that a request gives, and something that is said of them.
func expect(t *testing.T, r Request, want, says string) {
	t.Helper()
	if o, err := load(t, r); err != nil {
		t.Errorf("want %q, got %v", want, err)
	} else if got := describe(o); got != want || !strings.Contains(said(o), says) {
		t.Errorf("want %q and %q, got %q and\n%s", want, says, got, said(o))
	}
}

func TestTotals(t *testing.T) {
	expect(t, Request{Groups: "site,beds,load\nA,4,1\nB,5,2\nEast Total,9,3"},
		"A 1×1: A; B 2×1: B", `marks a row of totals`)
	expect(t, Request{Groups: "site,beds,load\nEast Total,4,1\nGrand Total,4,1"},
		"East Total 1×1: East Total", `marks a row of totals`)
	expect(t, Request{Groups: "site,beds,load\nWales,9,3\nA,2,1\nB,3,1\nC,4,1"},
		"Wales 3×1: Wales; A 1×1: A; B 1×1: B; C 1×1: C", `--where "site!=Wales"`)
	expect(t, Request{Groups: "Quarter,site,beds,load\nQ1,A,4,1\nQ2,A,4,3\nTotal,A,8,4"},
		"A 2×1: A", `over 2 periods`)
	expect(t, Request{Groups: desk, Interval: "1h", Log: "Queue,Time,Calls,AHT (min)\nx,09:00,10,6\ny,09:00,20,6\nAll queues,09:00,30,6"},
		"x 10×0.1h: Desk; y 20×0.1h: Desk", `adds up the other types`)
	expect(t, Request{Groups: desk, Log: "Date,Interval,Calls,AHT (min)\n2024-05-06,09:00,10,6\n2024-05-06,09:30,20,6\n2024-05-06,,30,6"},
		"Desk 30×0.1h: Desk", `a day's total`)
}

func TestIntervalsWithNoCount(t *testing.T) {
	expect(t, Request{Groups: desk, Log: "Time,Calls,AHT (min)\n09:00,15,6\n09:30,-,-\n10:00,15,6"},
		"Desk 20×0.1h: Desk", `a dash`)
	expect(t, Request{Groups: desk, Log: "Time,Calls,AHT (min)\n09:00,15,6\n09:30,,\n10:00,15,6"},
		"Desk 30×0.1h: Desk", `interval of 30 min`)
}

func TestTotalTimeOfTheHandled(t *testing.T) {
	expect(t, Request{Groups: desk, Log: "Time,Offered,Answered,Total handle time (min)\n09:00,20,10,60\n09:30,10,10,60"},
		"Desk 30×0.1h: Desk", `divided by "Answered"`)
}

func TestUnservedMarks(t *testing.T) {
	expect(t, Request{Groups: desk, Period: "1h", Log: "Time,Duration (s),Status\n2024-05-06 08:00:07,360,Answered\n2024-05-06 08:09:01,20,Abandoned in queue"},
		"Desk 2×0.1h: Desk", `1 requests were not served`)
	expect(t, Request{Groups: desk, Period: "1h", Log: "Time,Duration (s),Disposition\n2024-05-06 08:00:07,360,ANSWERED\n2024-05-06 08:09:01,20,NO_ANSWER"},
		"Desk 2×0.1h: Desk", `1 requests were not served`)
	expect(t, Request{Groups: desk, Period: "1h", Log: "Time,Duration (s),Abandoned\n2024-05-06 08:00:07,360,N\n2024-05-06 08:09:01,20,Y"},
		"Desk 2×0.1h: Desk", `1 requests were not served`)
	expect(t, Request{Groups: desk, Period: "1h", Log: "Time,Duration (s),Answered (Y/N)\n2024-05-06 08:00:07,360,Y\n2024-05-06 08:09:01,20,N"},
		"Desk 2×0.1h: Desk", `1 requests were not served`)
}

func TestClockFormatInAHeading(t *testing.T) {
	expect(t, Request{Groups: "team,agents,Calls per hour,AHT (hh:mm:ss)\nA,5,10,00:06:00"},
		"A 10×0.1h: A", `service =`)
	expect(t, Request{Groups: "team,agents,Calls per hour,AHT (mm:ss)\nA,5,10,06:00"},
		"A 10×0.1h: A", `service =`)
	expect(t, Request{Groups: "team,agents,Calls per hour,AHT (h:mm)\nA,5,10,0:06"},
		"A 10×0.1h: A", `service =`)
}

func TestNumberedMatrix(t *testing.T) {
	expect(t, Request{Groups: "station,vehicles\n1,5\n2,5", Traffic: "zone,load\n1,1\n2,2\n3,1", Travel: "station,1,2,3\n1,5,1,9\n2,9,3,2"},
		"1 1×1: 1 → 2; 2 2×1: 1 → 2; 3 1×1: 2 → 1", `travel times`)
}

func TestPartialHoldingTime(t *testing.T) {
	expect(t, Request{Groups: desk, Log: "Time,Calls,Avg talk time (min),Avg wrap time (min)\n09:00,10,6,2\n09:30,10,6,2"},
		"Desk 20×0.1h: Desk", `leaves out "Avg wrap time (min)"`)
	expect(t, Request{Groups: desk, Period: "1h", Log: "Start,End,Talk time (s)\n2024-05-06 08:00,2024-05-06 08:06,300"},
		"Desk 1×0.1h: Desk", `with any wait`)
}

func TestStepUnderHours(t *testing.T) {
	expect(t, Request{Groups: desk, Hours: "09:00-09:30,10:00-10:30", Log: "Time,Calls,AHT (min)\n09:00,15,6\n09:30,1,6\n10:00,15,6"},
		"Desk 30×0.1h: Desk", `interval of 30 min`)
}

// refuse checks that a request stops with a message.
func refuse(t *testing.T, r Request, says string) {
	t.Helper()
	if _, err := load(t, r); err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("want %q, got %v", says, err)
	}
}

func TestStepUnderWhere(t *testing.T) {
	const hourly = "Queue,Time,Calls,AHT (min)\nSales,10:00,9,6\nSales,11:00,9,6\nSales,12:00,9,6\nSales,13:00,9,6\n"
	help := []string{"Queue=Help"}
	expect(t, Request{Groups: desk, Where: help, Log: hourly + "Help,10:00,12,6\nHelp,13:00,18,6"},
		"Help 15×0.1h: Desk", `interval of 60 min`)
	expect(t, Request{Groups: desk, Where: help, Log: hourly + "Help,11:00,12,6"},
		"Help 12×0.1h: Desk", `before --where`)
	expect(t, Request{Groups: desk, Where: help, Log: hourly + "Help,08:00,12,6\nHelp,10:00,12,6\nHelp,12:00,12,6\nHelp,14:00,12,6"},
		"Help 6×0.1h: Desk", `the others are 60 min apart`)
}

func TestTotalTimeWithoutIntervals(t *testing.T) {
	const teams = "Team,Agents,Calls per hour,Total handle time (min)\nA,10,50,6"
	refuse(t, Request{Groups: teams}, `--column "service=Total handle time (min)"`)
	refuse(t, Request{Groups: desk, Traffic: "Type,Calls per hour,Total talk time (s)\nx,5,900"}, `all the requests of a row`)
	expect(t, Request{Groups: teams, Columns: map[string]string{"service": "Total handle time (min)"}}, "A 50×0.1h: A", `service =`)
	expect(t, Request{Groups: teams, Service: "12min"}, "A 50×0.2h: A", `rate =`)
	expect(t, Request{Groups: strings.Replace(teams, "Total", "Avg total", 1)}, "A 50×0.1h: A", `service =`)
	expect(t, Request{Groups: desk, Log: "Time,Calls,Avg total handle time (min)\n09:00,10,6\n09:30,10,6"}, "Desk 20×0.1h: Desk", `service =`)
}

// Each report counts one admission a day.
func TestCalendarIntervals(t *testing.T) {
	for _, c := range []struct{ log, interval, says string }{
		{"Date,Admissions\n2024-01-01,31\n2024-02-01,29\n2024-03-01,31", "", "calendar month"},
		{"Date,Admissions\n2023-01-31,31\n2023-02-28,28\n2023-03-31,31", "", "calendar month"},
		{"Date,Admissions\n2023-02-01,28\n2023-03-01,31", "1month", "calendar month"},
		{"Date,Admissions per month\n2023-02-01,28\n2023-03-01,31", "1month", "calendar month"},
		{"Start,End,Admissions\n2024-01-01,2024-01-31,31\n2024-02-01,2024-02-29,29", "", "calendar month"},
		{"Date,Admissions\n2023-01-01,90\n2023-04-01,91\n2023-07-01,92", "", "3 calendar months"},
		{"Date,Admissions\n2023-01-01,365\n2024-01-01,366", "", "12 calendar months"},
		{"Date,Admissions\n2023-01-02,28\n2023-01-30,28\n2023-02-27,28", "", "interval of 28 days"},
	} {
		expect(t, Request{Groups: desk, Service: "2day", Log: c.log, Interval: c.interval}, "Desk 1×2day: Desk", c.says)
	}
}

func TestSquareNumberedMatrix(t *testing.T) {
	request := func(corner, rows string) Request {
		return Request{Groups: "station,vehicles\n1,5\n2,5", Traffic: "zone,load\n1,1\n2,2", Travel: corner + ",1,2\n1,5,1\n2,9,7", TravelRows: rows}
	}
	const byTypes, byGroups = "1 1×1: 2 → 1; 2 2×1: 2 → 1", "1 1×1: 1 → 2; 2 2×1: 1 → 2"
	refuse(t, request("id", ""), "--travel-rows")
	refuse(t, request("id", "zones"), "use types or groups")
	expect(t, request("id", "types"), byTypes, `travel times`)
	expect(t, request("zone", "groups"), byGroups, `travel times`)
	expect(t, request("zone", ""), byTypes, `--travel-rows groups`)
	expect(t, request("station", ""), byGroups, `--travel-rows types`)
}

func TestOutcomes(t *testing.T) {
	const log = "Time,Duration (s),Disposition\n2024-05-06 08:00:07,360,ANSWERED\n2024-05-06 08:09:01,"
	expect(t, Request{Groups: desk, Period: "1h", Log: log + "20,FAILED"}, "Desk 2×0.1h: Desk", `1 requests were not served`)
	expect(t, Request{Groups: desk, Period: "1h", Log: log + "360,VOICEMAIL"}, "Desk 2×0.1h: Desk", `VOICEMAIL`)
}
