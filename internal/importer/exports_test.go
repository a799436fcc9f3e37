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
