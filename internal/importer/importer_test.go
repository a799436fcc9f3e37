package importer

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/spillway/evaluate"
)

// load imports the tables whose texts stand in the request in place of paths.
func load(t testing.TB, r Request) (*Outcome, error) {
	t.Helper()
	for name, text := range map[string]*string{"groups.csv": &r.Groups, "traffic.csv": &r.Traffic, "log.csv": &r.Log, "travel.csv": &r.Travel} {
		if path := filepath.Join(t.TempDir(), name); *text != "" {
			if err := os.WriteFile(path, []byte(*text), 0o600); err != nil {
				t.Fatal(err)
			}
			*text = path
		}
	}
	r.Nearest, r.Allowed = 2, 3
	return Import(t.Context(), r)
}

// describe gives each type as "name rate×service: route".
func describe(o *Outcome) string {
	var lines []string
	for m, t := range o.Problem.System.Traffic {
		lines = append(lines, fmt.Sprintf("%s %.5g×%.5g%s: %s", t.Name, t.Rate, t.Service, o.Problem.System.TimeUnit, o.Problem.System.DescribeRoute(m)))
	}
	return strings.Join(lines, "; ")
}

const sites = "Site,Beds,Lat,Lon\nA,10,60,0\nB,5,60,0.15\nC,8,60.1,0\nD,0,60,0.01\n"

func TestImport(t *testing.T) {
	for name, c := range map[string]struct {
		Request
		want, skipped string
	}{
		// Ten servers offered 5 erlangs carry 5 × (1 − 0.01838457).
		"occupancy": {Request{Groups: "name,ICU beds,All bed occupancy,ICU bed occupancy\nA,10,1,49.08077%\nB,4,1,100%\nTotal,14,1,0.5", Service: "5day"},
			"A 1×5day: A", "cell D3 (ICU bed occupancy) holds \"100%\""},
		// At 60° north, 0.15° of longitude is nearer than 0.1° of latitude.
		"coordinates": {Request{Groups: sites, Traffic: "zone,lat,lon,calls_per_day\nz,60,0,48\ny,61,0,x", Service: "30min"}, "z 48×0.020833day: A → B", "not a number"},
		"choices": {Request{Groups: sites, Traffic: "Type,Erlangs,2nd choice,1st choice\nx,3,a ,C\ny,1,,B\nz,1,E,A"},
			"x 3×1: C → A; y 1×1: B", `names "E", which is not a group`},
		"accents encoded two ways": {Request{Groups: "name,servers\nS\u00fcd,3", Traffic: "type,erlangs,route\nx,1,Su\u0308d"}, "x 1×1: Süd", ""},
		"route in a cell":          {Request{Groups: sites, Traffic: "name;rate;AHT (s);route\nx;120/h;90;A, B\ny;2/min;0:03:00;C > A"}, "x 120×0.025h: A → B; y 120×0.05h: C → A", ""},
		"filter and columns": {Request{Groups: "Ort,Land,n,Last\nA,DE,3,1\nA,de,4,2\nB,FR,4,2\n,DE,1,1", Where: []string{"land=De"},
			Columns: map[string]string{"name": "ort", "servers": "N", "erlangs": "Last"}}, "A 1×1: A; A (2) 2×1: A (2)", "is empty"},
		"log": {Request{Groups: sites, Period: "2day", Log: "site,start,end\nA,2024-01-01 00:00,2024-01-01 01:00\na,2024-01-01 10:00,2024-01-01 13:00\nA,2024-01-02 10:00,\nC,2024-01-02 10:00,2024-01-02 09:00"},
			"A 0.0625×2h: A → B", "before the request's start"},
	} {
		o, err := load(t, c.Request)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := describe(o); got != c.want || !strings.Contains(strings.Join(o.Skipped, "\n"), c.skipped) || c.skipped == "" && o.Skipped != nil {
			t.Errorf("%s: got %q, and skipped %q", name, got, o.Skipped)
		}
	}
}

func TestImportRefuses(t *testing.T) {
	for want, r := range map[string]Request{
		"no column gives the servers":  {Groups: "name,x\nA,1"},
		"no column gives the demand":   {Groups: sites},
		"could be the servers":         {Groups: "name,day beds,night beds,load\nA,1,2,1"},
		"no holding time":              {Groups: "name,beds,rate\nA,1,2"},
		"only one of the rate":         {Groups: "name,beds,rate\nA,1,2", Service: "5min"},
		"thousands or decimals":        {Groups: "name;beds;load\nA;1;1,200"},
		"no row is left":               {Groups: sites, Where: []string{"site=Z"}},
		"no table has the column":      {Groups: "name,beds,load\nA,1,2", Where: []string{"state=IL"}},
		`has a column "Staff"`:         {Groups: "name,beds,load\nA,1,2", Columns: map[string]string{"servers": "Staff"}},
		"several groups are called":    {Groups: "name,beds\nA,1\nA,2", Traffic: "name,load,route\nx,1,A"},
		"hours and minutes or minutes": {Groups: "name,beds,calls per hour,duration\nA,1,2,4:30"},
	} {
		if _, err := load(t, r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func millionRows() string {
	var log strings.Builder
	log.WriteString("id,site,timestamp,duration (min)\n")
	for i := range 1_000_000 {
		fmt.Fprintf(&log, "%d,%c,%s,%.2f\n", i, 'A'+i%3, time.Unix(int64(1.7e9+30*i), 0).UTC().Format("01/02/2006 15:04:05"), float64(i%900)/100)
	}
	return log.String()
}

func BenchmarkMillionRowLog(b *testing.B) {
	log := millionRows()
	for b.Loop() {
		o, err := load(b, Request{Groups: sites, Log: log})
		if err != nil || math.Abs(o.Problem.System.Traffic[0].Rate-960) > 0.01 {
			b.Fatal(err)
		}
	}
}

// BenchmarkMillionRowReplay reports the time of reading and replaying a log, over that of importing it.
func BenchmarkMillionRowReplay(b *testing.B) {
	log := millionRows()
	var importing, replaying time.Duration
	for b.Loop() {
		began := time.Now()
		o, err := load(b, Request{Groups: sites, Log: log})
		if err != nil {
			b.Fatal(err)
		}
		imported := time.Now()
		requests, _, err := replayOf(b, Request{Log: log}, o.Problem.System)
		if err != nil {
			b.Fatal(err)
		}
		if r, err := evaluate.Replay(b.Context(), o.Problem.System, requests, evaluate.Options{}); err != nil || r.Arrivals != 1_000_000 {
			b.Fatal(r.Arrivals, err)
		}
		importing, replaying = importing+imported.Sub(began), replaying+time.Since(imported)
	}
	b.ReportMetric(replaying.Seconds()/importing.Seconds(), "replay/import")
}

func FuzzImport(f *testing.F) {
	f.Add(sites, "zone,lat,lon,calls per day,los (h),choice 1\nz,60,0,48,2,A", "")
	f.Add("name,beds,occupancy\nA,3,50%", "", "")
	f.Add(sites, "", "type,date,time,duration\nA,1.2.2024,10:00,5min\nB,3.2.2024,10:00,0:10:00")
	f.Fuzz(func(t *testing.T, groups, traffic, log string) {
		if o, err := load(t, Request{Groups: groups, Traffic: traffic, Log: log}); err == nil && o.Problem.Validate() != nil {
			t.Fatal("an invalid problem was imported")
		}
	})
}
